"""bnb on deep networks, for both questions. It takes about 3 minutes on an idle machine.

python scripts/benchmark_deep.py [FILE...]

Files are measured in place of the generated networks. One without a target is asked for the reach
that its budget buys.
"""

import math
import sys
from statistics import geometric_mean

from measuring import Measurement, measure, print_hardware, print_header, print_row, verify

import bdopt

FAMILIES: dict[str, dict[str, float]] = {
    "relay": {},
    "backup": {"paths": 2},
    "broadcast": {"direct": 0.2},
}
SEEDS = {200: (1, 2, 3), 600: (1, 2, 3), 3000: (1,)}
LIMIT = 120
EARLY_SECONDS = 5


def both_questions(instance: bdopt.Instance) -> list[tuple[dict[str, float], Measurement]]:
    by_budget = {"budget": instance.budget}
    most = measure(instance, "bnb", time_limit=LIMIT, **by_budget)
    by_target = {"target": instance.target or most.result.reach}
    least = measure(instance, "bnb", time_limit=LIMIT, **by_target)
    # One question's plan may answer the other too, and must then keep to its bound.
    rich, lean = most.result, least.result
    if (lean.cost <= instance.budget and lean.reach > rich.bound * (1 + 1e-9)) or (
        rich.reach >= by_target["target"] and rich.cost < lean.bound
    ):
        sys.exit(f"{instance.name}: the answers to its two questions contradict each other")
    return [(by_budget, most), (by_target, least)]


def measure_group(label: str, instances: list[bdopt.Instance]) -> list[list[str]]:
    """Prints the group's row, and returns a row for each of its long runs."""
    runs, long_runs = [], []
    for instance in instances:
        for question, run in both_questions(instance):
            runs.append(run)
            if run.seconds > EARLY_SECONDS:
                early = measure(instance, "bnb", time_limit=EARLY_SECONDS, **question).result.gap
                two = measure(instance, "bnb", time_limit=LIMIT, threads=2, **question)
                verify(two, run.result.objective)
                figures = f"{math.inf if early is None else early:.2%}", str(run), str(two)
                speed_up = f"{run.seconds / two.seconds:.2f}"
                long_runs.append([f"{label}, {next(iter(question))}", *figures, speed_up])
    seconds = [run.seconds for run in runs]
    print_row(
        label,
        max(instance.tree.depths[-1] for instance in instances),
        f"{sum(run.is_proved for run in runs)} of {len(runs)}",
        f"{geometric_mean(seconds):.2g}",
        f"{max(seconds):.2g}",
        f"{max(run.megabytes for run in runs):.0f}",
    )
    return long_runs


def generated() -> dict[str, list[bdopt.Instance]]:
    return {
        f"{sites:,} sites, {family}": [
            bdopt.generate("backhaul", seed, nodes=sites, **controls) for seed in seeds
        ]
        for sites, seeds in SEEDS.items()
        for family, controls in FAMILIES.items()
    } | {"300 nodes, mesh": [bdopt.generate("mesh", 1, nodes=300, levels=7, kits=5, types=10)]}


def main() -> None:
    given = {str(instance.name): [instance] for instance in map(bdopt.load, sys.argv[1:])}
    print_hardware()
    print_header("networks", "most levels", "proved", "mean s", "longest s", "MB")
    long_runs = [row for group in (given or generated()).items() for row in measure_group(*group)]
    print_header("long run", f"gap after {EARLY_SECONDS} s", "seconds", "on 2 threads", "speed-up")
    for row in long_runs:
        print_row(*row)


if __name__ == "__main__":
    main()
