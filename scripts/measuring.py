"""What the benchmark scripts share: one solve timed in a fresh process, and Markdown tables."""

import json
import math
import re
import resource
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import psutil

import bdopt
from bdopt.io.save import as_document
from bdopt.lab.campaign.cells import hardware

BENCH = Path(__file__).resolve().parent.parent / "tests" / "cases" / "bench"

Question = dict[str, float]


class Measurement(NamedTuple):
    result: bdopt.Result
    megabytes: float
    """The peak of the whole process; compact models run in another, and are not covered."""

    @property
    def seconds(self) -> float:
        return self.result.seconds.total

    @property
    def is_proved(self) -> bool:
        return self.result.status == "optimal"

    def __str__(self) -> str:
        return f"{self.seconds:.3g}" if self.is_proved else f"> {self.seconds:.0f}"


def measure(
    instance: bdopt.Instance, method: str, repeats: int = 1, **arguments: Any
) -> Measurement:
    """The median run, from a newly loaded instance to a verified result, with imports done."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_measure, as_document(instance), method, repeats, arguments).result()


def _measure(
    document: dict[str, Any], method: str, repeats: int, arguments: dict[str, Any]
) -> Measurement:
    warm_up(method)
    results = [
        bdopt.solve(bdopt.load(document), method=method, **arguments) for _ in range(repeats)
    ]
    median = sorted(results, key=lambda result: result.seconds.total)[repeats // 2]
    return Measurement(median, peak_megabytes())


def warm_up(method: str) -> None:
    """Import and compile what the method needs."""
    bdopt.solve(bdopt.example("optimistic"), method=method)
    if method in ("auto", "bnb"):
        bdopt.solve(bdopt.example("optimistic"), method="bnb@contexts=lazy")


def peak_megabytes(with_workers: bool = False) -> float:
    """Of this process so far. Workers that are still alive can be added only on Linux."""
    if not Path("/proc/self/status").exists():
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return peak / (2**20 if sys.platform == "darwin" else 2**10)
    # On Linux the figure above can be inherited from the parent.
    own = psutil.Process()
    processes = [own, *(own.children(recursive=True) if with_workers else ())]
    statuses = "".join(Path(f"/proc/{process.pid}/status").read_text() for process in processes)
    return sum(map(int, re.findall(r"VmHWM:\s*(\d+)", statuses))) / 2**10


def cases(folder: Path, pattern: str) -> Iterator[tuple[str, bdopt.Instance, Question, float]]:
    """Each question of the matching instances, with a label and its known optimum."""
    answers = json.loads(folder.with_suffix(".answers.json").read_text())
    for path in sorted(folder.glob(f"{pattern}.json")):
        instance = bdopt.load(path)
        for question in answers[path.stem]["questions"]:
            optimum = question.pop("optimum")
            yield f"{path.stem}, {next(iter(question))}", instance, question, optimum


def verify(run: Measurement, optimum: float | None) -> Measurement:
    """A fast wrong answer is no measurement."""
    wrong = run.is_proved and not math.isclose(
        run.result.objective or 0, optimum or 0, rel_tol=1.1e-6
    )
    if wrong or run.result.status in ("error", "infeasible"):
        sys.exit(
            f"{run.result.method}: {run.result.status}, {run.result.objective} against {optimum}"
        )
    return run


def print_hardware() -> None:
    print("{processor}, {cores} cores, {memory_gb} GB, {system}".format(**hardware()))


def print_header(*columns: str) -> None:
    print()
    print_row(*columns)
    print_row("---", *["---:"] * (len(columns) - 1))


def print_row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
