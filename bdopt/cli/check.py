"""`bdopt check`."""

from typing import TYPE_CHECKING, Any

import click

from bdopt.cli import shared
from bdopt.cli.shared import Exit

if TYPE_CHECKING:
    from bdopt.checking.crosscheck import CrossCheck


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@shared.question_options
@shared.methods_option
@shared.time_limit_option(60.0, "each method")
@shared.gap_option
@shared.time_step_option
@click.option("--simulate", is_flag=True, help="Also hold the evaluator against a simulation.")
@shared.json_option
def check(
    files: tuple[str, ...],
    budget: str | None,
    target: str | None,
    methods: str | None,
    time_limit: float,
    gap: float,
    time_step: str | None,
    simulate: bool,
    as_json: bool,
) -> int:
    """Solve by independent methods, and say whether they agree."""
    from bdopt.checking.crosscheck import judge, run_all, selections
    from bdopt.checking.tables import check_tables
    from bdopt.cli.inputs import load_questions
    from bdopt.report.crosscheck import show_check
    from bdopt.report.progress import Progress
    from bdopt.report.terminal import console
    from bdopt.solving.interrupts import catching_interrupt
    from bdopt.solving.job import Job, checked_settings, checked_step

    chosen, settings = selections(methods), checked_settings(gap, None)
    loaded = {file: load_questions(file, budget, target) for file in files}
    checks = {}
    with catching_interrupt() as interrupt:
        for file, (instance, questions) in loaded.items():
            jobs = [
                Job(instance, question, settings, checked_step(time_step)) for question in questions
            ]
            with Progress().shown() as progress:
                runs = run_all(jobs, chosen, time_limit, interrupt, progress.update, progress.done)
                tables = check_tables(instance, interrupt)
            checks[file] = judge(runs, tables, gap, instance if simulate else None)
            if not as_json:
                show_check(console(), file, instance, checks[file])
            if interrupt.is_set():
                break
    if as_json:
        shared.print_json(_merged(checks))
    return Exit.INTERRUPTED if interrupt.is_set() else _exit_code(list(checks.values()))


def _merged(checks: dict[str, "CrossCheck"]) -> dict[str, Any]:
    documents = {file: check.to_dict() for file, check in checks.items()}
    lists = {
        key: [
            {"file": file, **item} for file, document in documents.items() for item in document[key]
        ]
        for key in ("verdicts", "findings", "simulations", "results")
    }
    agreed = all(check.agreed for check in checks.values())
    plans = sum(check.table_plans for check in checks.values())
    return {**next(iter(documents.values())), "agreed": agreed, **lists, "table_plans": plans}


def _exit_code(checks: list["CrossCheck"]) -> Exit:
    if not all(check.agreed for check in checks):
        return Exit.DISAGREEMENT
    if any(all(result.status == "unsupported" for result in check.results) for check in checks):
        return Exit.BAD_INPUT
    if any(not verdict.confirmed_by for check in checks for verdict in check.verdicts):
        return Exit.UNPROVED
    return Exit.OK
