"""`bdopt frontier`."""

from typing import Any

import click

from bdopt.cli import shared


@click.command()
@shared.file_argument
@click.option("--budget", metavar="A", help="Leave out points that cost more than A.")
@click.option("--points", type=int, metavar="N", help="Only N exact points, spread over the range.")
@shared.method_option
@shared.time_limit_option(None, "finding the points")
@shared.json_option
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
@click.option("--plans", is_flag=True, help="With --json or --csv, add each node's kit.")
@shared.picture_option("--plot", "the frontier")
def frontier(
    file: str,
    budget: str | None,
    points: int | None,
    method: str,
    time_limit: float | None,
    as_json: bool,
    as_csv: bool,
    plans: bool,
    plot: str | None,
) -> int:
    """List the plans that no other beats in both cost and reach."""
    import bdopt
    from bdopt.cli.inputs import load_and_warn
    from bdopt.io.sheets import csv_text
    from bdopt.report import frontier as forms
    from bdopt.report.progress import progress_bar

    if as_json and as_csv:
        raise click.UsageError("give --json or --csv, not both")
    shared.check_outputs([file], [plot])
    instance = load_and_warn(file)
    with progress_bar("points") as show:
        options: dict[str, Any] = {"points": points, "method": method, "time_limit": time_limit}
        found = bdopt.frontier(
            instance, budget, **options, on_progress=lambda done: show(done, points)
        )
        for done, point in enumerate(found):
            show(done, len(found))
            _ = point.assignment if plans else point.volumes
    if found.message:
        shared.tell(found.message)
    if as_json:
        shared.print_json(forms.as_document(found, plans))
    elif as_csv:
        click.echo(csv_text(forms.as_rows(instance, found, plans)), nl=False)
    elif found or found.unproved:
        shared.print_lines(forms.as_lines(found))
        if found.ceiling:
            shared.tell("The ceiling is proved for every cost up to that of the next point.")
    if plot and (found or found.unproved):
        bdopt.plot_frontier(found, plot)
    return shared.exit_code(found)
