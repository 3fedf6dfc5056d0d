"""`bdopt.check`: independent methods on one instance, and whether they agree."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from enum import StrEnum
from threading import Event
from typing import Any

from bdopt.checking.findings import Finding, SimulatedPlan, findings, simulate_plan
from bdopt.checking.opinions import (
    CERTIFICATE,
    has_two_opinions,
    proofs,
    second_opinion,
    sharing_a_search,
)
from bdopt.checking.tables import check_tables
from bdopt.jit.compiling import compile_kernels
from bdopt.model.display import html_table
from bdopt.model.errors import InputError
from bdopt.model.instance import Instance
from bdopt.model.question import Figure, Question, questions
from bdopt.model.result import RESULT_FORMAT, Result
from bdopt.runtime.clock import Clock
from bdopt.runtime.machine import usable_cores
from bdopt.solving.audit import Fault, Run
from bdopt.solving.choosing import candidates
from bdopt.solving.interrupts import catching_interrupt
from bdopt.solving.job import Job, checked_limit, checked_settings, checked_step
from bdopt.solving.namesakes import told_apart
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
    """On one question. It takes two independent proofs to confirm an answer."""

    question: Question
    agreement: Agreement
    confirmed_by: list[str]
    optimum: float | None
    """`None` if nothing was proved, or if the question was proved infeasible."""
    shared_search: list[str] = field(default_factory=list)
    """Those of `confirmed_by` that count as one opinion, since they used the same search."""

    @property
    def rests_on_certificate(self) -> bool:
        return CERTIFICATE in self.confirmed_by

    def to_dict(self) -> dict[str, Any]:
        return {
            **vars(self),
            "question": self.question.to_dict(),
            "agreement": self.agreement.value,
            "rests_on_certificate": self.rests_on_certificate,
        }


@dataclass(frozen=True)
class CrossCheck:
    results: list[Result]
    findings: list[Finding]
    verdicts: list[Verdict]
    simulations: list[SimulatedPlan]
    table_plans: int = 0
    """On how many random plans the methods' shared tables were held against the evaluator."""
    certificates: list[Result] = field(default_factory=list)
    """What a certificate proves, for each question that no two independent methods settled."""

    @property
    def agreed(self) -> bool:
        """No method failed or was refuted. Whether any was confirmed is in `verdicts`."""
        return not self.findings

    def _repr_html_(self) -> str:
        verdicts = [f"{verdict.question}: {verdict.agreement}." for verdict in self.verdicts]
        headers = ["question", "method", "status", "cost", "reach", "bound"]
        results = self.results + self.certificates
        rows = ([getattr(result, key) for key in headers] for result in results)
        caption = " ".join([*verdicts, *map(str, self.findings)])
        return html_table(caption, headers, rows, len(results))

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
    against the evaluator, on random plans. Where no two independent methods prove an answer, a
    certificate is the second opinion.
    """
    settings, step = checked_settings(gap, None), checked_step(time_step)
    jobs = [
        Job(instance, question, settings, step) for question in questions(instance, budget, target)
    ]
    with catching_interrupt() as interrupt:
        return check_jobs(jobs, told_apart(selections(methods)), time_limit, interrupt, simulate)


def selections(methods: str | Sequence[MethodLike] | None) -> list[Selection]:
    if isinstance(methods, str):
        methods = [name for name in methods.split(",") if name.strip()]
    chosen = [
        select(method) for method in dict.fromkeys(installed() if methods is None else methods)
    ]
    if not chosen:
        raise InputError("methods: name at least one")
    return chosen


def check_jobs(
    jobs: Sequence[Job],
    methods: Sequence[Selection],
    time_limit: float | None,
    interrupt: Event,
    simulate: bool,
    watcher: Watcher | None = None,
    on_done: Callable[[Run], None] = lambda _: None,
) -> CrossCheck:
    """The jobs ask different questions of one instance."""
    instance, limit = jobs[0].instance, checked_limit(time_limit)
    runs = _run_all(jobs, methods, limit, interrupt, watcher, on_done)
    tables, found = check_tables(instance, interrupt), findings(runs, jobs[0].settings.gap)
    verdicts, simulations, certificates = [], [], []
    for job in jobs:
        question = job.question
        found += tables.findings(question)
        own = [run for run in runs if run.result.question == question]
        if simulate and (planned := [run for run in own if run.result.assignment]):
            best = max(planned, key=lambda run: question.sense * (run.result.objective or 0))
            simulations.append(simulated := simulate_plan(instance, best))
            found += simulated.findings(best)
        results = [run.result for run in own]
        verdict = _verdict(job, methods, results, found)
        is_open = verdict.agreement in (Agreement.UNPROVED, Agreement.UNCONFIRMED)
        if is_open and not interrupt.is_set():
            certificate, faults = second_opinion(job, own, Clock(limit, interrupt))
            found += faults
            certificates += (second := [certificate] if certificate else [])
            verdict = _verdict(job, methods, results + second, found)
        verdicts.append(verdict)
    results = [run.result for run in runs]
    return CrossCheck(results, found, verdicts, simulations, tables.plans, certificates)


def _run_all(
    jobs: Sequence[Job],
    methods: Sequence[Selection],
    limit: float | None,
    interrupt: Event,
    watcher: Watcher | None,
    on_done: Callable[[Run], None],
) -> list[Run]:
    """Every method on every job, as many at a time as there are cores."""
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


def _verdict(
    job: Job, methods: Sequence[Selection], results: list[Result], found: list[Finding]
) -> Verdict:
    question = job.question
    own = [finding for finding in found if finding.question == question]
    at_fault = {finding.method for finding in own}
    standing = [result for result in proofs(results) if result.method not in at_fault]
    agreement = Agreement.UNCONFIRMED if standing else Agreement.UNPROVED
    if any(finding.kind != Fault.FAILED for finding in own):
        agreement = Agreement.DISAGREEMENT
    elif has_two_opinions(standing, methods, job):
        agreement = Agreement.CONFIRMED
    values = [result.objective for result in standing if result.objective is not None]
    optimum = max(values, key=lambda value: question.sense * value) if values else None
    shared = _names(sharing_a_search(standing))
    return Verdict(question, agreement, _names(standing), optimum, shared if shared[1:] else [])


def _names(results: list[Result]) -> list[str]:
    return list(dict.fromkeys(result.method for result in results))
