"""`bdopt check`."""

from typing import TYPE_CHECKING, Any

import click

from bdopt.cli import shared
from bdopt.cli.shared import Exit

if TYPE_CHECKING:
    from bdopt.checking.crosscheck import CrossCheck
    from bdopt.model.instance import Instance


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@shared.question_options
@shared.methods_option
@shared.time_limit_option(60.0, "each method, and for a certificate")
@shared.gap_option
@shared.time_step_option
@click.option("--simulate", is_flag=True, help="Also hold the evaluator against a simulation.")
@click.option("--report", metavar="FILE", help="Also write the answer's page, as .html.")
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
    report: str | None,
    as_json: bool,
) -> int:
    """Solve by independent methods, and say whether they agree."""
    from bdopt.checking.crosscheck import check_jobs, selections
    from bdopt.cli.inputs import load_questions
    from bdopt.report.crosscheck import show_check
    from bdopt.report.progress import Progress
    from bdopt.report.terminal import console
    from bdopt.solving.interrupts import catching_interrupt
    from bdopt.solving.job import Job, checked_settings, checked_step
    from bdopt.solving.namesakes import told_apart

    chosen, settings = told_apart(selections(methods)), checked_settings(gap, None)
    loaded = {file: load_questions(file, budget, target) for file in files}
    if report:
        _check_report(report, files)
    checks = {}
    with catching_interrupt() as interrupt:
        for file, (instance, questions) in loaded.items():
            jobs = [
                Job(instance, question, settings, checked_step(time_step)) for question in questions
            ]
            with Progress().shown() as progress:
                checks[file] = check_jobs(
                    jobs, chosen, time_limit, interrupt, simulate, progress.update, progress.done
                )
            if not as_json:
                show_check(console(), file, instance, checks[file])
            if interrupt.is_set():
                break
    if as_json:
        shared.print_json(_merged(checks))
    if report and not interrupt.is_set():
        _write_page(report, loaded[files[0]][0], checks[files[0]])
    return Exit.INTERRUPTED if interrupt.is_set() else _exit_code(list(checks.values()))


def _check_report(report: str, files: tuple[str, ...]) -> None:
    from pathlib import Path

    from bdopt.io.files import check_distinct
    from bdopt.io.results import check_page_path

    if len(files) > 1:
        raise click.UsageError("--report writes one page, so give one FILE")
    check_distinct(files, [report])
    check_page_path(Path(report))
    shared.mention_leftovers([report])


def _write_page(report: str, instance: "Instance", check: "CrossCheck") -> None:
    """Of the first question's answer. A proof by certificate comes last, and is the one shown."""
    from bdopt.report.page.writing import write_report

    verdict = check.verdicts[0]
    if verdict.agreement == "disagreement" or not verdict.confirmed_by:
        shared.tell(f"{report} is not written, since no answer is proved beyond dispute.")
        return
    proofs = {
        r.method: r for r in check.results + check.certificates if r.question == verdict.question
    }
    with shared.writing_page(report):
        write_report(instance, proofs[verdict.confirmed_by[-1]], report)


def _merged(checks: dict[str, "CrossCheck"]) -> dict[str, Any]:
    documents = {file: check.to_dict() for file, check in checks.items()}
    lists = {
        key: [
            {"file": file, **item} for file, document in documents.items() for item in document[key]
        ]
        for key in ("verdicts", "findings", "simulations", "results", "certificates")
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
