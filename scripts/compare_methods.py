"""Every formulation on HiGHS, CP-SAT and SCIP, on the `s` and `m` cases, as Markdown tables.

python scripts/compare_methods.py [--sizes s m] [--time-limit 25] [--minutes 11.5] [--folder DIR]

It needs `bdopt[scip]` and uses all cores. After so many minutes it prints what it has, and it
resumes if it is run again. `bdopt report` on the campaign in the folder gives the full report.
"""

import argparse
import signal
import statistics
import sys
from collections.abc import Sequence
from pathlib import Path
from threading import Timer
from typing import Any

from measuring import BENCH, print_hardware, print_header, print_row

import bdopt

Run = dict[str, Any]

METHODS = {
    "milp-context": "context, HiGHS",
    "cpsat-context": "context, CP-SAT",
    "milp-context@solver=scip_direct": "context, SCIP",
    "milp-time": "time, HiGHS",
    "cpsat-time": "time, CP-SAT",
    "milp-time@solver=scip_direct": "time, SCIP",
    "milp-price": "price, HiGHS",
}
FORMULATIONS = {"milp-context": "context", "milp-time": "time"}
"""The method whose model stands for each compact formulation."""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", nargs="+", default=["s", "m"])
    parser.add_argument("--time-limit", type=float, default=25)
    parser.add_argument("--minutes", type=float, default=11.5)
    parser.add_argument("--folder", type=Path, default=Path("build/comparison"))
    given = parser.parse_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    deadline = Timer(60 * given.minutes, signal.raise_signal, [signal.SIGINT])
    deadline.daemon = True
    deadline.start()
    campaign = bdopt.compare(
        [path for size in given.sizes for path in sorted(BENCH.glob(f"*-{size}-*.json"))],
        given.folder / "methods.sqlite",
        methods=list(METHODS),
        time_limit=given.time_limit,
        known=BENCH.with_suffix(".answers.json"),
        on_progress=lambda done, total: print(f"\r{done}/{total}", end="", file=sys.stderr),
    )
    deadline.cancel()
    print(file=sys.stderr)
    cases: dict[str, dict[str, Run]] = {}
    for run in campaign.rows():
        cases.setdefault(f"{run['instance']}, {run['asked'].split()[0]}", {})[run["method"]] = run
    by_size = {
        size: {name: cases[name] for name in sorted(cases) if f"-{size}-" in name}
        for size in given.sizes
    }
    print_hardware()
    print_models({name: runs for own in by_size.values() for name, runs in own.items()})
    print_header("case", *METHODS.values())
    for size, own in by_size.items():
        print_times(size, own, given.time_limit)
    print(
        f"\nSeconds to a proof, or in brackets the gap left after {given.time_limit:g} s."
        " The mean is geometric, shifted by 1 s, with anything unproved counted at the limit."
    )
    if campaign.unfinished:
        print(f"{campaign.unfinished} runs are still to do: run it again.", file=sys.stderr)
    for finding in campaign.findings:
        print(finding, file=sys.stderr)
    return int(not campaign.agreed or campaign.unfinished > 0)


def print_models(cases: dict[str, dict[str, Run]]) -> None:
    sizes = {"variables": "variables", "constraints": "rows", "nonzeros": "nonzeros"}
    parts = [*sizes.values(), "root gap"]
    columns = [f"{name}: {part}" for name in FORMULATIONS.values() for part in parts]
    print_header("case", *columns, "price: root gap")
    for name, runs in cases.items():
        cells = []
        for run in (runs.get(method, {}) for method in FORMULATIONS):
            cells += [f"{run[key]:,.0f}" if run.get(key) else "-" for key in sizes]
            cells.append(percent(run.get("root_gap")))
        print_row(name, *cells, percent(runs.get("milp-price", {}).get("root_gap")))


def print_times(size: str, cases: dict[str, dict[str, Run]], limit: float) -> None:
    for name, runs in cases.items():
        print_row(name, *(outcome(runs.get(method)) for method in METHODS))
    columns = [[runs[method] for runs in cases.values() if method in runs] for method in METHODS]
    print_row(f"**`{size}`: proved**", *(sum(run["solved"] for run in own) for own in columns))
    print_row(f"**`{size}`: mean**", *(mean_seconds(own, limit) for own in columns))


def outcome(run: Run | None) -> str:
    if run is None:
        return "-"
    if run["solved"]:
        return f"{run['total_seconds']:.3g}"
    if run["status"] != "feasible":
        return "(no plan)" if run["status"] == "unknown" else f"({run['status']})"
    return "(no bound)" if run["gap"] is None else f"({percent(run['gap'])})"


def mean_seconds(runs: Sequence[Run], limit: float) -> str:
    shifted = [1 + (r["total_seconds"] if r["solved"] else limit) for r in runs]
    return f"{statistics.geometric_mean(shifted) - 1:.3g}" if runs else "-"


def percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.1%}" if share >= 0.01 else f"{share:.2%}"


if __name__ == "__main__":
    sys.exit(main())
