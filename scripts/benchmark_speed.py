"""bnb against the compact models and its own targets. Run it on an otherwise idle machine.

python scripts/benchmark_speed.py [SECTION...] [--public FOLDER]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean, median

from measuring import BENCH, cases, measure, print_hardware, print_header, print_row, verify

import bdopt

TREES = {
    "3,750 nodes, 4 levels, mesh": ("mesh", {"nodes": 3_750, "levels": 4}),
    "15,000 nodes, 4 levels, single": ("single", {"nodes": 15_000, "levels": 4}),
    "15,000 nodes, 4 levels, mesh": ("mesh", {"nodes": 15_000, "levels": 4}),
}


def shallow() -> None:
    print_header("case", "control nodes", "bnb", "auto", "MB")
    for pattern in ("*-m-*", "*-l-*", "*-xl-*", "level-1", "deep-1"):
        for label, instance, question, optimum in cases(BENCH, pattern):
            runs = [verify(measure(instance, m, 5, **question), optimum) for m in ("bnb", "auto")]
            print_row(label, f"{instance.tree.control_count:,}", *runs, f"{runs[0].megabytes:.0f}")


def large() -> None:
    """The second model only has to show whether it beats the first, so it gets that one's time."""
    print_header("case", "bnb", "milp-price", "milp-context", "cpsat-context", "ratio")
    ratios = []
    for label, instance, question, optimum in cases(BENCH, "*-l-*"):
        if "budget" not in question:
            continue
        bnb = verify(measure(instance, "bnb", 5, **question), optimum)
        price = verify(measure(instance, "milp-price", time_limit=60, **question), optimum)
        milp = verify(measure(instance, "milp-context", time_limit=60, **question), optimum)
        cpsat = verify(
            measure(instance, "cpsat-context", time_limit=milp.seconds, **question), optimum
        )
        ratios.append(min(milp.seconds, cpsat.seconds) / bnb.seconds)
        print_row(label, bnb, price, milp, cpsat, f"{ratios[-1]:,.0f}")
    print_row("geometric mean", "", "", "", "", f"{geometric_mean(ratios):,.0f}")


def trees() -> None:
    print_header("tree", "seconds", "MB", "on 2 threads", "speed-up")
    for label, (family, controls) in TREES.items():
        instance = bdopt.generate(family, 1, kits=5, types=10, **controls)
        for name in ("budget", "target"):
            question = {name: getattr(instance, name), "time_limit": 120}
            one = measure(instance, "bnb", **question)
            second = ["", ""]
            if one.seconds > 5:
                two = verify(measure(instance, "bnb", threads=2, **question), one.result.objective)
                second = [str(two), f"{one.seconds / two.seconds:.2f}"]
            print_row(f"{label}, {name}", one, f"{one.megabytes:,.0f}", *second)


def published(folder: Path) -> None:
    print_header("case", "bnb", "milp-context", "of that, in HiGHS", "HiGHS over bnb")
    for label, instance, question, optimum in cases(folder, "[cMk]*"):
        bnb = verify(measure(instance, "bnb", 3, **question), optimum)
        milp = verify(measure(instance, "milp-context", time_limit=120, **question), optimum)
        solver = milp.result.seconds.solve
        print_row(
            label.partition(",")[0], bnb, milp, f"{solver:.3g}", f"{solver / bnb.seconds:.3g}"
        )


def start_up() -> None:
    def seconds(cache: str, *arguments: str) -> float:
        started, environment = time.perf_counter(), os.environ | {"BDOPT_CACHE_DIR": cache}
        subprocess.run(
            [sys.executable, "-m", "bdopt", *arguments],
            env=environment,
            capture_output=True,
            check=True,
        )
        return time.perf_counter() - started

    solve = "solve", str(Path(bdopt.__file__).parent / "examples" / "flood-warning.yaml")
    print_header("whole process", "seconds")
    with tempfile.TemporaryDirectory() as cache:
        print_row("first `bdopt solve`, compiling", f"{seconds(cache, *solve):.3g}")
        for label, arguments in (
            ("`bdopt solve` on the example", solve),
            ("`bdopt --help`", ["--help"]),
        ):
            print_row(label, f"{median(seconds(cache, *arguments) for _ in range(5)):.2g}")
    with tempfile.TemporaryDirectory() as cache:
        bdopt.save(bdopt.example("backhaul"), deep := Path(cache) / "backhaul.json")
        print_row("the first on a deep network", f"{seconds(cache, 'solve', str(deep)):.3g}")


def main() -> None:
    sections = {"start-up": start_up, "shallow": shallow, "l": large, "trees": trees}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(sections)}; by default all")
    parser.add_argument(
        "--public", type=Path, help="published problems, with FOLDER.answers.json beside them"
    )
    options = parser.parse_args()
    if strangers := set(options.sections) - sections.keys():
        parser.error(f"unknown section: {', '.join(strangers)}")
    print_hardware()
    for name in options.sections or ([] if options.public else sections):
        sections[name]()
    if options.public:
        published(options.public)


if __name__ == "__main__":
    main()
