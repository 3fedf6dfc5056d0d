"""`bdopt solve`."""

import click

from bdopt.cli import shared


@click.command()
@shared.file_argument
@shared.question_options
@shared.method_option
@shared.time_limit_option(None, "the whole run (--report takes as many again)")
@shared.threads_option
@shared.gap_option
@shared.time_step_option
@click.option("--start", metavar="PLAN", help="Start from a saved plan, and return none worse.")
@click.option("--log", metavar="FILE", help="Save the solver's log; - shows it on standard error.")
@shared.output_option("the result")
@click.option("--report", metavar="FILE", help="Also write a page to hand over, as .html.")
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
    start: str | None,
    log: str | None,
    output: str | None,
    report: str | None,
    as_json: bool,
) -> int:
    """Find the best plan for a budget or a target."""
    from pathlib import Path

    from bdopt.cli.inputs import load_question
    from bdopt.io.files import check_distinct, identity
    from bdopt.io.results import check_page_path, check_result_path, write_result
    from bdopt.report.progress import Progress
    from bdopt.solving.job import Job, checked_settings, checked_step
    from bdopt.solving.solve import solve_job

    log_file = log if log != "-" else None
    check_distinct([start], [report, log_file])
    shared.check_outputs([file], [output, report, log_file])
    instance, question = load_question(file, budget, target)
    if output:
        check_result_path(Path(output), instance)
    if report:
        check_page_path(Path(report))
    job = Job(instance, question, checked_settings(gap, threads), checked_step(time_step))
    with Progress().shown() as progress:
        watcher = None if log == "-" else progress.update
        result = solve_job(job, method, time_limit, watcher, start, log == "-" or log or False)
    if as_json:
        shared.print_json(result.to_dict(detailed=True))
    elif result.status in ("unsupported", "error"):
        shared.tell(f"{file}: {result.message}")
    else:
        from bdopt.report.plan import show_result
        from bdopt.report.terminal import console

        show_result(console(), instance, result)
    if output:
        if start and identity(start) == identity(output):
            # Only an answer may take the place of the plan that the run started from.
            is_wanted = result.status in ("optimal", "feasible")
        else:
            is_wanted = bool(result.assignment) or output.lower().endswith(".json")
        if is_wanted:
            write_result(result, Path(output))
        else:
            shared.tell(f"There is no plan to write to {output}.")
    if report and result.status not in ("unsupported", "error"):
        from bdopt.report.page.writing import write_report

        with shared.writing_page(report):
            write_report(instance, result, report, time_limit=time_limit)
    return shared.exit_code(result)
