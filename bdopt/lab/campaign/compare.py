"""`bdopt.compare`: plan a campaign, and carry out the runs that its file does not hold yet."""

import hashlib
import json
import os
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from bdopt.checking.crosscheck import selections
from bdopt.io.files import naming
from bdopt.io.load import load
from bdopt.io.save import as_document, json_text
from bdopt.lab.campaign.cells import Cell, storable
from bdopt.lab.campaign.cluster import run_on_cluster
from bdopt.lab.campaign.known import read_known
from bdopt.lab.campaign.local import run_locally
from bdopt.lab.campaign.results import Campaign, read_campaign
from bdopt.lab.campaign.sources import fingerprint
from bdopt.lab.campaign.store import open_store
from bdopt.model.errors import InputError
from bdopt.model.question import Figure, questions
from bdopt.solving.choosing import candidates
from bdopt.solving.interrupts import catching_interrupt
from bdopt.solving.job import Job, checked_limit, checked_settings, checked_step, checked_whole
from bdopt.solving.registry import MethodLike, Selection

File = str | os.PathLike[str]


def compare(
    files: Sequence[File],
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
    """Run every method on every question of every instance file, with seeds 0 to `seeds - 1`.

    Results go to the SQLite file `output` as they arrive, and the same call resumes after an
    interrupt. Seeds from 1 also permute the instance. `memory_limit` is in MB, and `known` names a
    file of known optima.
    """
    chosen, step, limit = selections(methods), checked_step(time_step), checked_limit(time_limit)
    if not limit:
        raise InputError("time limit: a campaign needs one, at which to count the unsolved runs")
    settings = [
        checked_settings(gap, threads, seed) for seed in range(checked_whole("seeds", seeds))
    ]
    most_bytes = (
        None if memory_limit is None else checked_whole("memory limit", memory_limit) * 2**20
    )
    workers = None if workers is None else checked_whole("workers", workers)
    optima = read_known(Path(known)) if known else {}
    fingerprints: dict[tuple[int, str], list[object]] = {}

    def code_of(selection: Selection, job: Job) -> list[object]:
        concrete = candidates(selection, job)
        for own in concrete:
            if (id(selection), own.name) not in fingerprints:
                fingerprints[id(selection), own.name] = fingerprint(own)
        return [fingerprints[id(selection), own.name] for own in concrete]

    cells, instances, answers = [], [], []
    for name, file in _named(files).items():
        instance = load(file)
        text = json_text(as_document(instance))
        digest = hashlib.sha256(text.encode()).hexdigest()
        instances.append((digest, instance.tree.control_count, text))
        listed = optima.get(name) or optima.get(instance.name or "") or {}
        answers += [
            (digest, json.dumps(question.to_dict()), optimum)
            for question, optimum in listed.items()
        ]
        is_asked = any(
            figure is not None for figure in (budget, target, instance.budget, instance.target)
        )
        with naming(file):
            asked = list(listed) if listed and not is_asked else questions(instance, budget, target)
        cells += [
            Cell(name, digest, job, selection, limit, most_bytes, code_of(selection, job))
            for job in (
                Job(instance, question, own, step) for question in asked for own in settings
            )
            for selection in chosen
        ]
    planned = {cell.key: cell for cell in cells}
    rows = [
        (
            key,
            c.name,
            c.digest,
            json.dumps(c.job.question.to_dict()),
            storable(c.selection.label),
            c.job.settings.seed,
        )
        for key, c in planned.items()
    ]
    with catching_interrupt() as interrupt, open_store(Path(output), interrupt) as store:
        finished = store.plan(instances, rows, answers)
        waiting = [cell for key, cell in planned.items() if key not in finished]
        on_progress(done := len(planned) - len(waiting), len(planned))
        how = waiting, settings[0].threads, workers, interrupt
        for cell, record in (
            run_on_cluster(*how, scheduler) if scheduler and waiting else run_locally(*how)
        ):
            store.finish(cell.key, record)
            on_progress(done := done + 1, len(planned))
    return read_campaign(output)


def _named(files: Sequence[File]) -> dict[str, Path]:
    """Instances go by their files' stems, or by their paths where stems repeat."""
    paths = list(
        dict.fromkeys(map(Path, [files] if isinstance(files, str | os.PathLike) else files))
    )
    stems = Counter(path.stem for path in paths)
    return {storable(path.stem if stems[path.stem] == 1 else str(path)): path for path in paths}
