"""`auto` on one thread, on networks that combine the traits of users' data and a binding rule.

Each question is run once, and the earlier gaps are read from that run's reports. The default draws
ten questions for 10 s each. The full benchmark is `--count 60 --limit 60`.
"""

import argparse
import json
import math
import re
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

from binding_rules import BUDGET_FOR_ALL, SORTS, binding_rules, nearly_all_served
from measuring import peak_megabytes, print_hardware, print_header, print_row, warm_up

import bdopt
from bdopt.heuristic.planner import Planner
from bdopt.io.save import as_document
from bdopt.lab.dice import Dice
from bdopt.lab.recipes import TRAITS, with_traits
from bdopt.model.question import questions
from bdopt.model.result import relative_gap
from bdopt.runtime.clock import Clock
from bdopt.runtime.method import Outcome, Settings
from bdopt.solving.job import Job
from bdopt.solving.solve import solve_job

MOMENTS = (5, 15, 60)
MOST_SMALL_SITES = 200
SIZES = (120, 200, 200, 200, 600)
TRAIT_CHANCE = 0.3
WORST_SHOWN = 8
NEARLY_ALL = "nearly_all"
DEAR_SORTS = ("min_probability", "subtree_reach", "mixed")

Case = tuple[str, Callable[[], bdopt.Instance]]
"""A label, and what makes the instance, which holds one question."""


class Run(NamedTuple):
    label: str
    is_small: bool
    is_ruled: bool
    status: str
    objective: float | None
    seconds: float
    limit: float
    megabytes: float
    gaps: list[tuple[float, float]]
    """The time and the gap at each report; infinite without a plan or a bound."""

    @property
    def is_proved(self) -> bool:
        return self.status in ("optimal", "infeasible")

    @property
    def overrun(self) -> float:
        return max(0.0, self.seconds - self.limit)

    def gap_at(self, moment: float) -> float:
        """Past the limit, the last one."""
        known = [gap for at, gap in self.gaps if at <= moment or moment >= self.limit]
        return known[-1] if known else math.inf


def drawn(count: int, seed: int) -> Iterator[Case]:
    """Every second question has a rule, and the sorts of rule take turns."""
    sorts = Dice(seed).some([*SORTS, NEARLY_ALL, NEARLY_ALL], len(SORTS) + 2)
    for number in range(count):
        dice = Dice(f"{seed} {number}")
        traits = [name for name in TRAITS if dice.chance(TRAIT_CHANCE)]
        sites, asked = dice.pick(SIZES), dice.pick(["budget", "target"])
        sort = sorts[number // 2 % len(sorts)] if number % 2 else None
        label = f"#{number} {'+'.join(traits) or 'plain'}, {sites}, {asked}, {sort or 'no rule'}"
        yield label, partial(_generated, seed * 1000 + number, sites, traits, asked, sort)


def _generated(
    seed: int, sites: int, traits: list[str], asked: str, sort: str | None
) -> bdopt.Instance:
    instance = bdopt.generate("backhaul", seed, nodes=sites, **with_traits(*traits))
    instance = instance._replace(**{"target" if asked == "budget" else "budget": None})
    if sort is None:
        return instance
    if sort == NEARLY_ALL:
        return nearly_all_served(instance, _good_plan)
    rules = binding_rules(instance, _good_plan(instance))
    if sort in DEAR_SORTS and instance.budget is not None:
        instance = instance._replace(budget=round(instance.budget * BUDGET_FOR_ALL, 0))
    return bdopt.constrain(instance, *rules.get(sort, rules["mixed"]))


def _good_plan(instance: bdopt.Instance) -> bdopt.Evaluation:
    """The heuristic's, which is the same on every machine however slow."""
    plan = Planner(instance, questions(instance, None, None)[0]).plan(Clock())
    return bdopt.evaluate(instance, plan or {})


def listed(path: Path) -> Iterator[Case]:
    """A line names a `base` in the folder of the file's name, `constraints` and a question."""
    for number, line in enumerate(map(json.loads, path.read_text().splitlines())):
        label = f"#{number} {line['base']}, {line.get('ask', '')}"
        yield label, partial(_loaded, path.with_suffix("") / f"{line['base']}.json", line)


def _loaded(base: Path, line: dict[str, Any]) -> bdopt.Instance:
    added = {key: line.get(key) for key in ("budget", "target")}
    added["constraints"] = line.get("constraints", [])
    return bdopt.load(as_document(bdopt.load(base)) | added)


def measured(label: str, document: dict[str, Any], limit: float) -> Run:
    warm_up("auto")
    instance, gaps = bdopt.load(document), []

    def note(objective: float | None, bound: float | None) -> None:
        gap = math.inf if objective is None or bound is None else relative_gap(objective, bound)
        gaps.append((time.monotonic() - start, gap))

    def watcher(_: str, best: Outcome) -> None:
        note(best.objective, best.bound)

    job = Job(instance, questions(instance, None, None)[0], Settings())
    start = time.monotonic()
    result = solve_job(job, "auto", limit, watcher)
    note(*((0.0, 0.0) if result.status == "infeasible" else (result.objective, result.bound)))
    return Run(
        label,
        len(instance.tree.terminals) <= MOST_SMALL_SITES,
        bool(instance.constraints),
        result.status,
        result.objective,
        gaps[-1][0],
        limit,
        peak_megabytes(with_workers=True),
        gaps,
    )


def percent(gap: float) -> str:
    return f"{gap:.2%}" if gap < math.inf else "none"


def print_run(run: Run) -> None:
    print_row(
        run.label,
        "none" if run.objective is None else f"{run.objective:.8g}",
        *(percent(run.gap_at(moment)) for moment in MOMENTS),
        f"{run.seconds:.1f}" if run.status == "optimal" else run.status,
        f"{run.overrun:.1f}",
        f"{run.megabytes:.0f}",
    )


def print_targets(runs: list[Run]) -> None:
    def row(target: str, group: list[Run], meets: Callable[[Run], bool], worst: str) -> None:
        print_row(target, f"{sum(map(meets, group))} of {len(group)}", worst)

    def gap_row(name: str, group: list[Run], moment: int, most: float) -> None:
        worst = percent(max((run.gap_at(moment) for run in group), default=0))
        target = f"{name}: a gap under {most:.1%} after {moment} s"
        row(target, group, lambda run: run.gap_at(moment) < most, worst)

    small, large = ([run for run in runs if run.is_small == side] for side in (True, False))
    ruled, free = ([run for run in small if run.is_ruled == side] for side in (True, False))
    print_header("target", "met", "worst")
    gap_row("small", small, 5, 0.1)
    gap_row("large", large, 15, 0.1)
    if seconds := [run.seconds for run in free]:
        worst = f"{max(seconds):.1f} s, geometric mean {geometric_mean(seconds):.1f} s"
        target = "small, no rule: proved within 30 s, geometric mean 5 s"
        row(target, free, lambda run: run.is_proved and run.seconds <= 30, worst)
    gap_row("small, with a rule", ruled, 60, 0.001)
    row("small, with a rule: four in five proved", ruled, lambda run: run.is_proved, "")
    gap_row("large", large, 60, 0.005)
    late, most = max(run.overrun for run in runs), max(run.megabytes for run in runs)
    row("ends within 1 s of its limit", runs, lambda run: run.overrun <= 1, f"{late:.1f} s")
    row("in under 2 GB", runs, lambda run: run.megabytes < 2048, f"{most:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, help="questions, as .jsonl, to run instead")
    parser.add_argument("--count", type=int, default=10, help="questions to draw")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--limit", type=float, default=10, help="seconds for each question")
    parser.add_argument("--only", default="", help="a regular expression that labels must hold")
    parser.add_argument("--save", type=Path, help="a folder to write the instances to, unsolved")
    given = parser.parse_args()
    cases = listed(given.file) if given.file else drawn(given.count, given.seed)
    chosen = [(label, make) for label, make in cases if re.search(given.only, label)]
    if not chosen:
        parser.error("no question is left")
    if given.save:
        given.save.mkdir(parents=True, exist_ok=True)
        for label, make in chosen:
            bdopt.save(make(), given.save / f"{re.sub(r'[#, ]+', '_', label[1:])}.json")
        return
    columns = [
        "objective",
        *(f"gap at {moment} s" for moment in MOMENTS),
        "proof s",
        "late s",
        "MB",
    ]
    print_hardware()
    print(f"The limit is {given.limit:g} s; gaps at later times are those at the limit.")
    print_header("question", *columns)
    runs = []
    for label, make in chosen:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            runs.append(pool.submit(measured, label, as_document(make()), given.limit).result())
        print_run(runs[-1])
    print_targets(runs)
    print_header("worst question", *columns)
    runs.sort(key=lambda run: (0 if run.is_proved else run.gaps[-1][1], run.seconds), reverse=True)
    for run in runs[:WORST_SHOWN]:
        print_run(run)


if __name__ == "__main__":
    main()
