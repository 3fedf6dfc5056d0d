"""`bdopt compare`."""

from typing import Any

import click

from bdopt.cli import shared
from bdopt.cli.shared import Exit


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option(
    "-o",
    "--output",
    default="campaign.sqlite",
    show_default=True,
    metavar="FILE",
    help="Results go here, and resume from here.",
)
@shared.question_options
@shared.methods_option
@click.option(
    "--seeds",
    type=int,
    default=1,
    show_default=True,
    metavar="N",
    help="Run everything with N seeds.",
)
@shared.time_limit_option(60.0, "each run")
@shared.threads_option
@click.option(
    "--memory-limit",
    type=int,
    metavar="MB",
    help="For each run.  [default: its share of the free memory]",
)
@shared.gap_option
@shared.time_step_option
@click.option("--known", metavar="FILE", help="Also check against these known optima.")
@click.option(
    "--workers",
    type=int,
    metavar="N",
    help="Runs at a time.  [default: as many as the cores allow]",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@shared.json_option
def compare(files: tuple[str, ...], output: str, as_json: bool, **options: Any) -> int:
    """Run instances x methods x seeds under limits, and cross-check the results."""
    from dataclasses import asdict

    import bdopt
    from bdopt.lab.campaign.store import CAMPAIGN_FORMAT
    from bdopt.report.campaign.tables import disagreements, standings
    from bdopt.report.progress import progress_bar
    from bdopt.report.terminal import console, plain, table

    left = 0
    with progress_bar("runs") as show:

        def on_progress(done: int, total: int) -> None:
            nonlocal left
            left = total - done
            show(done, total)

        campaign = bdopt.compare(files, output, on_progress=on_progress, **options)
    if as_json:
        findings = [asdict(finding) for finding in campaign.findings]
        shared.print_json(
            {
                "format": CAMPAIGN_FORMAT,
                "agreed": campaign.agreed,
                "findings": findings,
                "runs": campaign.rows(),
            }
        )
    else:
        out = console()
        for part in (disagreements(campaign), standings(campaign)):
            out.print(plain(part.title, "bold"), plain(part.note))
            out.print(table(part.headers, part.rows, part.left) if part.rows else "")
    if left:
        shared.tell(f"Interrupted with {left:,} runs left; the same command resumes.")
        return Exit.INTERRUPTED
    return Exit.OK if campaign.agreed else Exit.DISAGREEMENT
