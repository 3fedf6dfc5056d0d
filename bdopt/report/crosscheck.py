"""A cross-check, for a person at a terminal."""

from rich.console import Console
from rich.text import Text

from bdopt.checking.crosscheck import Agreement, CrossCheck, Verdict
from bdopt.checking.findings import Finding
from bdopt.model.instance import Instance
from bdopt.model.result import Result, Status, StopReason
from bdopt.report.plan import show_kits
from bdopt.report.simulation import summary
from bdopt.report.terminal import badge, plain, table
from bdopt.report.text import counted, figure
from bdopt.solving.audit import Fault


def show_check(out: Console, title: str, instance: Instance, check: CrossCheck) -> None:
    for verdict in check.verdicts:
        out.print(plain(f"{title}, {verdict.question}", "bold"), soft_wrap=True)
        results = [result for result in check.results if result.question == verdict.question]
        second = [result for result in check.certificates if result.question == verdict.question]
        headers = ["method", "status", "cost", "reach", "bound", "seconds", ""]
        out.print(table(headers, map(_row, results + second), left=(0, 1, 6)))
        for result in results + second:
            if result.status == Status.UNSUPPORTED:
                out.print(plain(result.message, "dim"), soft_wrap=True)
        for simulated in check.simulations:
            if simulated.question == verdict.question:
                out.print(plain(summary(simulated.reach, simulated.simulation)), soft_wrap=True)
        if not any(finding.kind == Fault.TABLES_DIFFER for finding in check.findings):
            out.print(plain(_tables_sentence(check.table_plans), "dim"), soft_wrap=True)
        for finding in check.findings:
            if finding.question == verdict.question:
                _show_finding(out, instance, finding)
        out.print(
            Text.assemble(badge(verdict.agreement), "  ", plain(_sentence(verdict))), soft_wrap=True
        )
        out.print()


def _row(result: Result) -> list[str | Text]:
    figures = map(figure, (result.cost, result.reach, result.bound))
    note = "" if result.stop_reason == StopReason.DONE else result.stop_reason
    return [result.method, badge(result.status), *figures, f"{result.seconds.total:.2f}", note]


def _show_finding(out: Console, instance: Instance, finding: Finding) -> None:
    out.print(
        Text.assemble(plain(finding.kind, "bold red"), "  ", plain(finding.message)), soft_wrap=True
    )
    if finding.assignment is not None and finding.cost is not None:
        figures = f"costs {figure(finding.cost)} and reaches {figure(finding.reach)}"
        out.print(plain(f"The plan from {finding.witness} {figures}:"))
        show_kits(out, instance.tree, finding.assignment)


def _tables_sentence(plans: int) -> str:
    if not plans:
        return "The shared tables could not be held against the evaluator."
    return f"The shared tables match the evaluator on {counted(plans, 'random plan')}."


def _sentence(verdict: Verdict) -> str:
    if verdict.agreement == Agreement.DISAGREEMENT:
        return "At least one claim is wrong, as shown above."
    if verdict.agreement == Agreement.UNPROVED:
        return "No method proved an answer."
    answer = "that no plan exists"
    if verdict.optimum is not None:
        answer = f"the optimal {verdict.question.objective_name} {figure(verdict.optimum)}"
    alone = "Only " if verdict.agreement == Agreement.UNCONFIRMED else ""
    sentences = [f"{alone}{', '.join(verdict.confirmed_by)} proved {answer}."]
    if verdict.shared_search:
        sharing = " and ".join(verdict.shared_search)
        sentences.append(f"{sharing} used the same search, so they count as one opinion.")
    if verdict.rests_on_certificate:
        sentences.append(
            "No two independent methods proved it, so this rests on a certificate that the"
            " checker verified; `bdopt certify` writes one."
        )
    return " ".join(sentences)
