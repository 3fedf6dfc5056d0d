"""`bdopt.check`: independent methods on one instance, and whether they agree."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from enum import StrEnum
from threading import Event
from typing import Any

from bdopt.checking.findings import Finding, SimulatedPlan, findings, simulate_plan
from bdopt.checking.tables import TableCheck, check_tables
from bdopt.jit.compiling import compile_kernels
from bdopt.model.display import html_table
from bdopt.model.errors import InputError
from bdopt.model.instance import Instance
from bdopt.model.question import Figure, Question, questions
from bdopt.model.result import RESULT_FORMAT, Result, Status
from bdopt.runtime.clock import Clock
from bdopt.runtime.machine import usable_cores
from bdopt.solving.audit import Fault, Run
from bdopt.solving.choosing import candidates
from bdopt.solving.interrupts import catching_interrupt
from bdopt.solving.job import Job, checked_limit, checked_settings, checked_step
from bdopt.solving.registry import MethodLike, Selection, installed, select
from bdopt.solving.runner import Runner, Watcher
from bdopt.solving.workers.worker import memory_share


class Agreement(StrEnum):
    CONFIRMED = "confirmed"
    UNCONFIRMED = "unconfirmed"
    UNPROVED = "unproved"
    DISAGREEMENT = "disagreement"


@dataclass(frozen=True)
class Verdict:
    """On one question. It takes the proofs of two different methods to confirm an answer."""

    question: Question
    agreement: Agreement
    confirmed_by: list[str]
    optimum: float | None
    """`None` if nothing was proved, or if the question was proved infeasible."""

    def to_dict(self) -> dict[str, Any]:
        return {
            **vars(self),
            "question": self.question.to_dict(),
            "agreement": self.agreement.value,
        }


@dataclass(frozen=True)
class CrossCheck:
    results: list[Result]
    findings: list[Finding]
    verdicts: list[Verdict]
    simulations: list[SimulatedPlan]
    table_plans: int = 0
    """On how many random plans the methods' shared tables were held against the evaluator."""

    @property
    def agreed(self) -> bool:
        """No method failed or was refuted. Whether any was confirmed is in `verdicts`."""
        return not self.findings

    def _repr_html_(self) -> str:
        verdicts = [f"{verdict.question}: {verdict.agreement}." for verdict in self.verdicts]
        headers = ["question", "method", "status", "cost", "reach", "bound"]
        rows = ([getattr(result, key) for key in headers] for result in self.results)
        return html_table(
            " ".join([*verdicts, *map(str, self.findings)]), headers, rows, len(self.results)
        )

    def to_dict(self) -> dict[str, Any]:
        parts = {
            key: [item.to_dict() for item in value] if isinstance(value, list) else value
            for key, value in vars(self).items()
        }
        return {"format": RESULT_FORMAT, "agreed": self.agreed, **parts}


def check(
    instance: Instance,
    budget: Figure | None = None,
    *,
    target: Figure | None = None,
    methods: str | Sequence[MethodLike] | None = None,
    time_limit: float | None = 60.0,
    gap: float = 1e-6,
    time_step: Figure | None = None,
    simulate: bool = False,
) -> CrossCheck:
    """Run each method in a process of its own, and test every claim against every plan.

    With no question given, the instance's own are asked. `methods` defaults to all that are
    installed, and `time_limit` holds for each of them. `simulate` also holds the evaluator
    against a Monte Carlo run of the best plan. The tables that the methods share are always held
    against the evaluator, on random plans.
    """
    settings, step = checked_settings(gap, None), checked_step(time_step)
    jobs = [
        Job(instance, question, settings, step) for question in questions(instance, budget, target)
    ]
    with catching_interrupt() as interrupt:
        runs = run_all(jobs, selections(methods), time_limit, interrupt)
        tables = check_tables(instance, interrupt)
    return judge(runs, tables, gap, instance if simulate else None)


def selections(methods: str | Sequence[MethodLike] | None) -> list[Selection]:
    if isinstance(methods, str):
        methods = [name for name in methods.split(",") if name.strip()]
    chosen = [
        select(method) for method in dict.fromkeys(installed() if methods is None else methods)
    ]
    if not chosen:
        raise InputError("methods: name at least one")
    return chosen


def run_all(
    jobs: Sequence[Job],
    methods: Sequence[Selection],
    time_limit: float | None,
    interrupt: Event,
    watcher: Watcher | None = None,
    on_done: Callable[[Run], None] = lambda _: None,
) -> list[Run]:
    """Every method on every job, as many at a time as there are cores."""
    limit = checked_limit(time_limit)
    pairs = [(selection, job) for job in jobs for selection in methods]
    concrete = [chosen.method for pair in pairs for chosen in candidates(*pair) if chosen.method]
    compile_kernels(
        [module for method in concrete for module in method.all_kernels], Clock(None, interrupt)
    )
    workers = min(usable_cores(), len(pairs))
    runner = Runner(isolated=True, most_bytes=memory_share(workers), watcher=watcher)

    def run_one(pair: tuple[Selection, Job]) -> Run:
        on_done(run := runner.run(*pair, Clock(limit, interrupt)))
        return run

    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(run_one, pairs))


def judge(
    runs: Sequence[Run], tables: TableCheck, gap: float, to_simulate: Instance | None = None
) -> CrossCheck:
    found, results = findings(runs, gap), [run.result for run in runs]
    asked = dict.fromkeys(result.question for result in results)
    simulations = []
    for question in asked:
        found += tables.findings(question)
        planned = [run for run in runs if run.result.question == question and run.result.assignment]
        if to_simulate and planned:
            best = max(planned, key=lambda run: question.sense * (run.result.objective or 0))
            simulations.append(simulated := simulate_plan(to_simulate, best))
            found += simulated.findings(best)
    verdicts = [_verdict(question, results, found) for question in asked]
    return CrossCheck(results, found, verdicts, simulations, tables.plans)


def _verdict(question: Question, results: list[Result], found: list[Finding]) -> Verdict:
    own = [finding for finding in found if finding.question == question]
    at_fault = {finding.method for finding in own}
    proofs = [
        result
        for result in results
        if result.question == question
        and result.status in (Status.OPTIMAL, Status.INFEASIBLE)
        and result.method not in at_fault
    ]
    # One method under two settings is still one opinion.
    opinions = len({result.method.split("@")[0] for result in proofs})
    agreement = (Agreement.UNPROVED, Agreement.UNCONFIRMED, Agreement.CONFIRMED)[min(opinions, 2)]
    if any(finding.kind != Fault.FAILED for finding in own):
        agreement = Agreement.DISAGREEMENT
    values = [result.objective for result in proofs if result.objective is not None]
    optimum = max(values, key=lambda value: question.sense * value) if values else None
    return Verdict(question, agreement, list(dict.fromkeys(r.method for r in proofs)), optimum)
