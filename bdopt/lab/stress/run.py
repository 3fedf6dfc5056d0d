"""A stress test from the first instance to the files that reproduce its failures."""

import logging
import re
import shlex
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from threading import Lock

from bdopt.io.files import write_text
from bdopt.io.load import load
from bdopt.io.save import as_document
from bdopt.io.yaml_text import yaml_text
from bdopt.lab.stress.examiner import CROSS_CHECK, Examiner, Failure
from bdopt.lab.stress.random_instances import Document, random_document
from bdopt.lab.stress.shrink import shrink
from bdopt.model.machine import usable_cores
from bdopt.running.registry import Selection


@dataclass(frozen=True)
class Reproduction:
    seed: int
    check: str
    method: str
    kind: str
    message: str
    nodes: int
    file: str
    command: str


@dataclass
class Summary:
    instances: int = 0
    failing_instances: int = 0
    failures: list[Reproduction] = field(default_factory=list)
    """One for each method and kind of fault: the first instance that showed it, shrunk."""
    timed_out: dict[str, list[int]] = field(default_factory=dict)
    """By method, the seeds on which it ran out of time."""


def stress(
    seeds: Iterable[int],
    methods: Sequence[Selection],
    examiner: Examiner,
    folder: Path,
    keep_going: bool,
    on_instance: Callable[[int], None] = lambda done: None,
) -> Summary:
    """Every method joins each cross-check, and they take turns at the checks against themselves."""
    summary, lock, pending = Summary(), Lock(), iter(seeds)
    first: dict[tuple[str, str], tuple[int, Failure]] = {}

    def work() -> None:
        while not examiner.interrupt.is_set() and (keep_going or not first):
            with lock:
                if (seed := next(pending, None)) is None:
                    return
            own = replace(examiner, timed_out=[])
            failures = own.examine(random_document(seed), methods, [methods[seed % len(methods)]])
            with lock:
                summary.instances += not examiner.interrupt.is_set()
                summary.failing_instances += bool(failures)
                for method in set(own.timed_out):
                    summary.timed_out.setdefault(method, []).append(seed)
                for failure in failures:
                    first.setdefault(
                        (failure.finding.method, failure.finding.kind), (seed, failure)
                    )
                on_instance(summary.instances)

    with ThreadPoolExecutor(usable_cores()) as pool:
        for worker in [pool.submit(work) for _ in range(usable_cores())]:
            worker.result()
    if first:
        logging.getLogger("bdopt").warning("Shrinking; Ctrl-C keeps what has been reached.")
    summary.failures = [_reproduce(*found, methods, examiner, folder) for found in first.values()]
    return summary


def _reproduce(
    seed: int, failure: Failure, methods: Sequence[Selection], examiner: Examiner, folder: Path
) -> Reproduction:
    finding = failure.finding
    involved = [m for m in methods if m.label in (finding.method, finding.witness)] or list(methods)
    self_checked = [] if failure.check == CROSS_CHECK else involved

    def fails(document: Document) -> bool:
        nonlocal finding
        for again in (
            []
            if examiner.interrupt.is_set()
            else examiner.examine(document, involved, self_checked)
        ):
            if again.finding.method == finding.method:
                finding = again.finding
                return True
        return False

    document = shrink(random_document(seed), fails)
    stem = re.sub(r"[^A-Za-z0-9]+", "-", f"{finding.method} {failure.finding.kind} {seed}")
    path, labels = folder / f"{stem}.yaml", ",".join(method.label for method in involved)
    verb = ["stress", "--replay"] if self_checked else ["check"]
    command = shlex.join(
        [
            "bdopt",
            *verb,
            str(path),
            "--methods",
            labels,
            "--time-limit",
            f"{examiner.time_limit or 'inf'}",
        ]
    )
    remarks = [f"Found by {failure.check}: {finding.message}", f"Reproduce with: {command}"]
    write_text(path, yaml_text(as_document(load(document)), remarks), make_folder=True)
    return Reproduction(
        seed,
        failure.check,
        finding.method,
        finding.kind,
        finding.message,
        len(document["nodes"]),
        str(path),
        command,
    )
