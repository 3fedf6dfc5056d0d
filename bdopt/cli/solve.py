"""`bdopt solve`."""

import click

from bdopt.cli import shared


@click.command()
@shared.file_argument
@shared.question_options
@shared.method_option
@shared.time_limit_option(None, "the whole run")
@shared.threads_option
@shared.gap_option
@shared.time_step_option
@click.option(
    "-o", "--output", metavar="FILE", help="Also save the result, as .json, .csv or .xlsx."
)
@shared.json_option
def solve(
    file: str,
    budget: str | None,
    target: str | None,
    method: str,
    time_limit: float | None,
    threads: int | None,
    gap: float,
    time_step: str | None,
    output: str | None,
    as_json: bool,
) -> int:
    """Find the best plan for a budget or a target."""
    from pathlib import Path

    from bdopt.cli.inputs import load_question
    from bdopt.io.files import check_distinct
    from bdopt.io.plans import check_result_path, write_result
    from bdopt.report.progress import Progress
    from bdopt.running.job import Job, checked_settings, checked_step
    from bdopt.running.solve import solve_job

    if output:
        check_distinct([file], [output])
        check_result_path(Path(output))
    instance, question = load_question(file, budget, target)
    job = Job(instance, question, checked_settings(gap, threads), checked_step(time_step))
    with Progress().shown() as progress:
        result = solve_job(job, method, time_limit, progress.update)
    if as_json:
        shared.print_json(result.to_dict(detailed=True))
    elif result.status in ("unsupported", "error"):
        shared.tell(f"{file}: {result.message}")
    else:
        from bdopt.report.plan import show_result
        from bdopt.report.terminal import console

        show_result(console(), instance, result)
    if output and (result.assignment or output.lower().endswith(".json")):
        write_result(result, Path(output))
    return shared.exit_code(result)
