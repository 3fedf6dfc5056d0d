"""A stress test from the first instance to the files that reproduce its failures."""

import logging
import re
import shlex
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from threading import Lock

from bdopt.checking.crosscheck import selections
from bdopt.checking.opinions import CERTIFICATE
from bdopt.io.files import write_text
from bdopt.io.load import load
from bdopt.io.save import as_document
from bdopt.io.yaml_text import yaml_text
from bdopt.lab.stress.examiner import CROSS_CHECK, Examination, Examiner, Failure, all_turns
from bdopt.lab.stress.families import FAMILIES, family_of
from bdopt.lab.stress.random_instances import Document
from bdopt.lab.stress.self_checks import SELF_CHECKS, TWO_THREADS
from bdopt.lab.stress.shrink import shrink
from bdopt.lab.stress.summary import Reproduction, Summary
from bdopt.runtime.machine import usable_cores
from bdopt.solving.audit import Fault
from bdopt.solving.namesakes import told_apart
from bdopt.solving.registry import Selection, select

_DEEP_BNB = "bnb@contexts=lazy"


def stressed_methods(names: str | None) -> list[Selection]:
    """By default all, and `bnb` once more as it treats deep trees, which are dear to confirm."""
    return told_apart(selections(names)) + ([select(_DEEP_BNB)] if names is None else [])


def examine_seed(
    seed: int, family: str, methods: Sequence[Selection], examiner: Examiner
) -> Examination:
    """Every method joins the cross-check, and they take turns at the checks against themselves."""
    every = all_turns(methods)
    # Where several others give their opinion, a method's own adds little.
    turns = (
        every[seed % len(methods) :: len(methods)]
        if len(methods) < 3
        else [every[seed % len(every)]]
    )
    if FAMILIES[family].branches:
        turns += [(method, TWO_THREADS) for method in methods if method.name == "bnb"]
    return examiner.examine(FAMILIES[family].make(seed), methods, turns)


def stress(
    seeds: Iterable[int],
    methods: Sequence[Selection],
    examiner: Examiner,
    folder: Path,
    keep_going: bool,
    on_instance: Callable[[int], None] = lambda done: None,
    families: Sequence[str] = tuple(FAMILIES),
) -> Summary:
    summary, lock, pending = Summary(), Lock(), iter(seeds)
    first: dict[tuple[str, str], tuple[int, str, Failure]] = {}

    def work() -> None:
        while not examiner.interrupt.is_set() and (keep_going or not first):
            with lock:
                if (seed := next(pending, None)) is None:
                    return
            family = family_of(seed, families)
            examination = examine_seed(seed, family, methods, examiner)
            with lock:
                if examination.failures or not examiner.interrupt.is_set():
                    summary.add(seed, family, examination)
                for failure in examination.failures:
                    first.setdefault(
                        (failure.finding.method, failure.finding.kind), (seed, family, failure)
                    )
                on_instance(summary.instances)

    with ThreadPoolExecutor(usable_cores()) as pool:
        for worker in [pool.submit(work) for _ in range(usable_cores())]:
            worker.result()
    if first:
        logging.getLogger("bdopt").warning("Shrinking; Ctrl-C keeps what has been reached.")
    summary.failures = [reproduce(*found, methods, examiner, folder) for found in first.values()]
    return summary


def reproduce(
    seed: int,
    family: str,
    failure: Failure,
    methods: Sequence[Selection],
    examiner: Examiner,
    folder: Path,
) -> Reproduction:
    finding = failure.finding
    involved = [m for m in methods if m.label in (finding.method, finding.witness)] or list(methods)
    if finding.kind == Fault.TABLES_DIFFER:
        involved = involved[:1]
    else:
        examiner = replace(examiner, table_plans=0)
    examiner = replace(examiner, certifies=failure.check == CERTIFICATE)
    turns = [(m, failure.check) for m in involved if failure.check in SELF_CHECKS]

    def fails(document: Document) -> bool:
        nonlocal finding
        for again in (
            []
            if examiner.interrupt.is_set()
            else examiner.examine(document, involved, turns).failures
        ):
            if again.finding.method == finding.method:
                finding = again.finding
                return True
        return False

    document = shrink(FAMILIES[family].make(seed), fails)
    stem = re.sub(r"[^A-Za-z0-9]+", "-", f"{finding.method} {failure.finding.kind} {seed}")
    path, labels = folder / f"{stem}.yaml", ",".join(method.label for method in involved)
    verb = ["check"] if failure.check == CROSS_CHECK else ["stress", "--replay"]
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
        family,
    )
