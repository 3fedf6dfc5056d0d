"""`bdopt.compare`: plan a campaign, and carry out the runs that its file does not hold yet."""

import logging
import os
from collections.abc import Callable, Sequence
from pathlib import Path

from bdopt.checking.crosscheck import selections
from bdopt.io.files import naming
from bdopt.lab.campaign.cells import Cell
from bdopt.lab.campaign.cluster import run_on_cluster
from bdopt.lab.campaign.entrants import Entrant, File, read_entrants
from bdopt.lab.campaign.handles import instance_handles, method_handles
from bdopt.lab.campaign.known import Optima, read_known
from bdopt.lab.campaign.local import run_locally
from bdopt.lab.campaign.results import Campaign, read_campaign
from bdopt.lab.campaign.sources import fingerprint
from bdopt.lab.campaign.store import open_store
from bdopt.model.errors import InputError
from bdopt.model.instance import Instance
from bdopt.model.question import Figure, Question, questions
from bdopt.solving.choosing import candidates
from bdopt.solving.interrupts import catching_interrupt
from bdopt.solving.job import Job, checked_limit, checked_settings, checked_step, checked_whole
from bdopt.solving.namesakes import distinct
from bdopt.solving.registry import MethodLike, Selection


def compare(
    files: File | Instance | Sequence[File | Instance],
    output: File,
    *,
    methods: str | Sequence[MethodLike] | None = None,
    seeds: int = 1,
    budget: Figure | None = None,
    target: Figure | None = None,
    time_limit: float = 60.0,
    threads: int | None = None,
    memory_limit: int | None = None,
    gap: float = 1e-6,
    time_step: Figure | None = None,
    known: File | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> Campaign:
    """Run every method on every question of every file or instance, with seeds 0 to `seeds - 1`.

    Results go to the SQLite file `output` as they arrive, and the same call resumes after an
    interrupt. Seeds from 1 also permute the instance. `memory_limit` is in MB, and `known` names a
    file of known optima, which replace those that the campaign holds for these instances.
    """
    chosen = distinct(selections(methods))
    step, limit = checked_step(time_step), checked_limit(time_limit)
    if not limit:
        raise InputError("time limit: a campaign needs one, at which to count the unsolved runs")
    settings = [
        checked_settings(gap, threads, seed) for seed in range(checked_whole("seeds", seeds))
    ]
    most_bytes = (
        None if memory_limit is None else checked_whole("memory limit", memory_limit) * 2**20
    )
    workers = None if workers is None else checked_whole("workers", workers)
    folder = Path(os.path.realpath(output)).parent
    entrants = read_entrants(files, folder)
    optima = read_known(Path(known), entrants) if known else {}
    jobs = [
        [
            Job(entrant.instance, question, own, step)
            for question in _asked(entrant, optima.get(entrant.digest), budget, target)
            for own in settings
        ]
        for entrant in entrants
    ]
    code_of = _fingerprinter()
    with catching_interrupt() as interrupt, open_store(Path(output), interrupt) as store:
        held = store.held()
        names = instance_handles(entrants, held.instances, folder)
        labels = method_handles(chosen, held.methods)
        cells = (
            Cell(name, entrant.digest, job, label, one, limit, most_bytes, code_of(one, job))
            for name, entrant, own_jobs in zip(names, entrants, jobs, strict=True)
            for job in own_jobs
            for label, one in zip(labels, chosen, strict=True)
        )
        planned = {cell.key: cell for cell in cells}
        if not known and any(entrant.digest in held.with_optima for entrant in entrants):
            logging.getLogger("bdopt").warning(
                "The known optima given earlier still hold; give a file of them to replace them."
            )
        finished = store.plan(entrants, planned, held, optima)
        waiting = [cell for key, cell in planned.items() if key not in finished]
        on_progress(done := len(planned) - len(waiting), len(planned))
        how = waiting, settings[0].threads, workers, interrupt
        for cell, record in (
            run_on_cluster(*how, scheduler) if scheduler and waiting else run_locally(*how)
        ):
            store.finish(cell.key, record)
            on_progress(done := done + 1, len(planned))
    return read_campaign(output)


def _asked(
    entrant: Entrant, listed: Optima | None, budget: Figure | None, target: Figure | None
) -> list[Question]:
    """The question given, or else the instance's own, or else those with a known optimum."""
    instance = entrant.instance
    if listed and all(one is None for one in (budget, target, instance.budget, instance.target)):
        return list(listed)
    with naming(entrant.path or entrant.name):
        return questions(instance, budget, target)


def _fingerprinter() -> Callable[[Selection, Job], list[object]]:
    """Gives the fingerprint of each method that may run, and reads its sources only once."""
    found: dict[tuple[int, str], list[object]] = {}

    def code_of(selection: Selection, job: Job) -> list[object]:
        concrete = candidates(selection, job)
        for own in concrete:
            if (id(selection), own.name) not in found:
                found[id(selection), own.name] = fingerprint(own)
        return [found[id(selection), own.name] for own in concrete]

    return code_of
