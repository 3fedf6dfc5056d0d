"""`auto` under each kind of side constraint, made so that it binds, with `milp-context` beside it.

python scripts/benchmark_constraints.py [l | xl | deep | check]...
"""

import sys
from collections.abc import Iterator
from statistics import geometric_mean
from typing import NamedTuple

from binding_rules import binding_rules
from measuring import (
    BENCH,
    Measurement,
    Question,
    measure,
    print_hardware,
    print_header,
    print_row,
)

import bdopt
from bdopt.constraints import Constraint

EARLY_SECONDS = 2
CHECK_SECONDS = 30


class Group(NamedTuple):
    """The sorts of rule are dealt out to the bases in turn, so that a run takes minutes."""

    seconds: float
    bases: list[tuple[str, str]]
    compact_every: int
    """`milp-context` is asked one in so many questions, since it mostly uses up the limit."""


GROUPS = {
    "l": Group(20, [("mesh-l-1", "budget"), ("direct-l-1", "budget"), ("single-l-1", "target")], 3),
    "xl": Group(
        120, [("mesh-xl-1", "budget"), ("direct-xl-1", "target"), ("single-xl-1", "target")], 15
    ),
    "deep": Group(120, [("relay", "target"), ("backup", "budget"), ("broadcast", "budget")], 15),
}
NETWORKS: dict[str, dict[str, float]] = {
    "relay": {},
    "backup": {"paths": 2},
    "broadcast": {"direct": 0.5},
}
COMPACT_SECONDS = 20


class Base(NamedTuple):
    label: str
    instance: bdopt.Instance
    question: Question
    rules: dict[str, list[Constraint]]


def base(name: str, asked: str) -> Base:
    if name in NETWORKS:
        instance = bdopt.generate("backhaul", 1, nodes=200, **NETWORKS[name])
    else:
        instance = bdopt.load(BENCH / f"{name}.json")
    question = {asked: getattr(instance, asked)}
    rules = binding_rules(instance, bdopt.solve(instance, **question))
    return Base(f"{name}, {asked}", instance, question, rules)


def dealt(name: str) -> Iterator[tuple[Base, str]]:
    bases = [base(*own) for own in GROUPS[name].bases]
    for turn, sort in enumerate(sorted({sort for own in bases for sort in own.rules})):
        binding = [own for own in bases if sort in own.rules]
        if sort != "mixed":
            yield binding[turn % len(binding)], sort
    yield from ((own, "mixed") for own in bases if name == "l")


def is_settled(run: Measurement) -> bool:
    return run.result.status in ("optimal", "infeasible")


def shown(run: Measurement) -> str:
    result = run.result
    if is_settled(run):
        return f"{run.seconds:.3g}"
    if result.status in ("unsupported", "error"):
        return str(result.status)
    return f"{run}, " + ("no plan" if result.gap is None else f"gap {result.gap:.0%}")


def refute(claim: Measurement, other: Measurement, sense: int) -> None:
    """A fast wrong answer is no measurement."""
    found, bound = other.result.objective, claim.result.bound
    if found is not None and (
        claim.result.status == "infeasible"
        or (bound is not None and sense * (found - bound) > 1e-6 * found)
    ):
        sys.exit(f"{other.result.method} found {found}, against: {claim.result.message}")


def rules_table(name: str) -> list[str]:
    """Prints each question, and returns the group's lines of the summary."""
    group, runs, compact_runs, early_runs = GROUPS[name], [], [], []
    columns = ("case", "rule", "optimum", "auto", "by", "MB", "milp-context")
    print_header(*columns, *[f"after {EARLY_SECONDS} s: off, gap"] * (name == "l"))
    for turn, (own, sort) in enumerate(dealt(name)):
        ruled, sense = bdopt.constrain(own.instance, *own.rules[sort]), "budget" in own.question
        run = measure(ruled, "auto", time_limit=group.seconds, **own.question)
        optimum, others, cells = run.result.objective, [], [""]
        if turn % group.compact_every == 1:
            others.append(
                measure(ruled, "milp-context", time_limit=COMPACT_SECONDS, **own.question)
            )
            compact_runs.append(others[0])
            cells = [shown(others[0])]
        if name == "l" and optimum is not None:
            early = run
            if run.seconds > EARLY_SECONDS:
                others.append(
                    early := measure(ruled, "auto", time_limit=EARLY_SECONDS, **own.question)
                )
            off = abs((early.result.objective or 0) / optimum - 1)
            early_runs.append((off, 1.0 if early.result.gap is None else early.result.gap))
            cells.append("{:.1%}, {:.1%}".format(*early_runs[-1]))
        elif name == "l":
            cells.append("")
        for other in others:
            refute(run, other, 1 if sense else -1)
            refute(other, run, 1 if sense else -1)
        runs.append(run)
        answer = run.result.status if optimum is None else f"{optimum:,.7g}"
        print_row(
            own.label, sort, answer, shown(run), run.result.method, f"{run.megabytes:.0f}", *cells
        )
    seconds = [run.seconds for run in runs]
    lines = [
        f"{name} | {sum(map(is_settled, runs))} of {len(runs)} proved, geometric mean"
        f" {geometric_mean(seconds):.2g} s, at most {max(seconds):.3g} s and"
        f" {max(run.megabytes for run in runs):.0f} MB | {sum(map(is_settled, compact_runs))} of"
        f" {len(compact_runs)} proved in {COMPACT_SECONDS} s"
    ]
    if early_runs:
        offs, gaps = zip(*early_runs, strict=True)
        lines.append(
            f"{name}, stopped after {EARLY_SECONDS} s | at most {max(offs):.1%} from the optimum,"
            f" with a gap of at most {max(gaps):.1%} |"
        )
    return lines


def check_table() -> list[str]:
    """Only the two methods that can prove these; `bdopt check` also waits for all the others."""
    print_header("case", "bnb", "milp-price")
    confirmed = []
    for path in sorted(BENCH.glob("*-xl-*.json")):
        instance = bdopt.load(path)
        for asked in ("budget", "target"):
            question = {asked: getattr(instance, asked)}
            report = bdopt.check(
                instance, methods=["bnb", "milp-price"], time_limit=CHECK_SECONDS, **question
            )
            proofs = [result for result in report.results if result.status == "optimal"]
            confirmed.append(report.agreed and len(proofs) == 2)
            print_row(
                f"{path.stem}, {asked}",
                *(f"{r.seconds.total:.3g}" if r in proofs else r.status for r in report.results),
            )
    return [f"xl without rules | {sum(confirmed)} of {len(confirmed)} confirmed by two methods |"]


def main() -> None:
    known = [*GROUPS, "check"]
    if not set(names := sys.argv[1:] or known) <= set(known):
        sys.exit(__doc__)
    print_hardware()
    tables = [check_table() if name == "check" else rules_table(name) for name in names]
    print_header("cases", "auto", "milp-context")
    for lines in tables:
        for line in lines:
            print_row(line)


if __name__ == "__main__":
    main()
