"""`bdopt phases`."""

import click

from bdopt.cli import shared


@click.command()
@shared.file_argument
@click.option(
    "--budget",
    "budgets",
    metavar="A",
    multiple=True,
    required=True,
    help="The money of one phase; give it once for each.",
)
@click.option("--final", metavar="PLAN", help="End with this saved plan, not with the best one.")
@shared.method_option
@shared.time_limit_option(None, "all solves together (--report takes as many again)")
@shared.threads_option
@shared.gap_option
@shared.output_option("the final plan with its phases")
@click.option("--report", metavar="FILE", help="Also write a page to hand over, as .html.")
@shared.picture_option("--map", "the sites of each phase")
@shared.json_option
def phases(
    file: str,
    budgets: tuple[str, ...],
    final: str | None,
    method: str,
    time_limit: float | None,
    threads: int | None,
    gap: float,
    output: str | None,
    report: str | None,
    map: str | None,
    as_json: bool,
) -> int:
    """Say what to buy in each phase, on the way to the best plan for all the money.

    In each phase a site stays as it is or takes its final kit. Money left over is carried on.
    """
    from pathlib import Path

    import bdopt
    from bdopt.analysis.phases import in_phases
    from bdopt.cli.inputs import load_and_warn, load_plan
    from bdopt.io.files import naming
    from bdopt.io.results import check_page_path, check_result_path, write_result
    from bdopt.model.question import Question
    from bdopt.report.phases import show_phases
    from bdopt.report.progress import Progress
    from bdopt.report.terminal import console
    from bdopt.solving.job import Job, checked_settings

    shared.check_outputs([file, final], [output, report, map])
    instance = load_and_warn(file)
    given = None if final is None else load_plan(instance, final)
    if output:
        check_result_path(Path(output), instance)
    if report:
        check_page_path(Path(report))
    if map:
        from bdopt.report.pictures.site_map import check_has_positions

        with naming(file):
            check_has_positions(instance)
    job = Job(instance, Question(), checked_settings(gap, threads))
    with Progress().shown() as progress:
        found = in_phases(job, budgets, given, method, time_limit, progress.update)
    if as_json:
        shared.print_json(found.to_dict(detailed=True))
    elif found.assignment:
        show_phases(console(), instance, found)
    else:
        shared.tell(f"{file}: {found[-1].message}")
    if found.assignment:
        if output:
            write_result(found, Path(output))
        if map:
            bdopt.plot_map(instance, found, map)
            shared.tell(f"Wrote {map}.")
        if report:
            with shared.writing_page(report):
                bdopt.write_report(instance, found, report, time_limit=time_limit)
    return max(shared.exit_code(result) for result in found)
