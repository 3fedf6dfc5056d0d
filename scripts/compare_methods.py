"""The formulations side by side, as Markdown tables.

python scripts/compare_methods.py shallow [--models flow table] [--solvers HiGHS] [--sizes s m]
python scripts/compare_methods.py deep [--sites 30 60 70 80] [--patience 3.5]

`shallow` runs every model on every solver that takes it, and needs `bdopt[scip]` for SCIP. `deep`
gives the flow a minute and a half for each backhaul network, and its rivals a multiple of the time
that the flow took. Both are campaigns: they resume if run again, and `bdopt report` on a file in
the folder gives the full report.
"""

import argparse
import statistics
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from measuring import BENCH, print_hardware, print_header, print_row

import bdopt

Run = dict[str, Any]
Cases = dict[str, dict[str, Run]]
"""By case and method."""

SCIP = "@solver=scip_direct"
METHODS = {
    "milp-context": ("context", "HiGHS"),
    "cpsat-context": ("context", "CP-SAT"),
    "milp-context" + SCIP: ("context", "SCIP"),
    "milp-flow": ("flow", "HiGHS"),
    "milp-flow" + SCIP: ("flow", "SCIP"),
    "milp-time": ("time", "HiGHS"),
    "cpsat-time": ("time", "CP-SAT"),
    "milp-time" + SCIP: ("time", "SCIP"),
    "cpsat-table": ("table", "CP-SAT"),
    "milp-price": ("price", "HiGHS"),
}
SIZES = ("variables", "constraints", "nonzeros")
SECONDS_FOR_THE_FLOW = 90
MOST_SITES_FOR_CONTEXTS = 40
"""A larger network has millions of them."""


def main() -> int:
    models, solvers = (list(dict.fromkeys(names)) for names in zip(*METHODS.values(), strict=True))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["shallow", "deep"])
    parser.add_argument("--folder", type=Path, default=Path("build/comparison"))
    parser.add_argument("--workers", type=int, help="runs at a time; by default one to a core")
    own = parser.add_argument_group("shallow")
    own.add_argument("--models", nargs="+", choices=models, default=models)
    own.add_argument("--solvers", nargs="+", choices=solvers, default=solvers)
    own.add_argument("--sizes", nargs="+", default=["s", "m"])
    own.add_argument("--time-limit", type=float, default=25)
    own = parser.add_argument_group("deep")
    own.add_argument("--sites", nargs="+", type=int, default=[30, 60, 70, 80])
    own.add_argument("--seeds", nargs="+", type=int, default=[1])
    own.add_argument("--patience", type=float, default=3.5, help="the rivals' multiple")
    given = parser.parse_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    print_hardware()
    campaigns = shallow(given) if given.part == "shallow" else deep(given)
    for campaign in campaigns:
        if campaign.unfinished:
            print(f"{campaign.unfinished} runs are still to do: run it again.", file=sys.stderr)
        for finding in campaign.findings:
            print(finding, file=sys.stderr)
    return int(any(not campaign.agreed or campaign.unfinished for campaign in campaigns))


def shallow(given: argparse.Namespace) -> list[Any]:
    methods = [
        method
        for method, (model, solver) in METHODS.items()
        if model in given.models and solver in given.solvers
    ]
    campaign = bdopt.compare(
        [path for size in given.sizes for path in sorted(BENCH.glob(f"*-{size}-*.json"))],
        given.folder / "methods.sqlite",
        methods=methods,
        time_limit=given.time_limit,
        known=BENCH.with_suffix(".answers.json"),
        workers=given.workers,
        on_progress=lambda done, total: print(f"\r{done}/{total}", end="", file=sys.stderr),
    )
    print(file=sys.stderr)
    cases: Cases = {}
    for run in campaign.rows():
        cases.setdefault(f"{run['instance']}, {run['asked'].split()[0]}", {})[run["method"]] = run
    by_size = {
        size: {name: cases[name] for name in sorted(cases) if f"-{size}-" in name}
        for size in given.sizes
    }
    print_models({name: runs for own in by_size.values() for name, runs in own.items()}, methods)
    print_header("case", *(", ".join(METHODS[method]) for method in methods))
    for size, own in by_size.items():
        for name, runs in own.items():
            print_row(name, *(outcome(runs.get(method)) for method in methods))
        columns = [[runs[method] for runs in own.values() if method in runs] for method in methods]
        print_row(f"**`{size}`: proved**", *(sum(run["solved"] for run in c) for c in columns))
        print_row(f"**`{size}`: mean**", *(mean_seconds(c, given.time_limit) for c in columns))
    print(
        f"\nSeconds to a proof, or in brackets the gap left after {given.time_limit:g} s."
        " The mean is geometric, shifted by 1 s, with anything unproved counted at the limit."
    )
    return [campaign]


def deep(given: argparse.Namespace) -> list[Any]:
    methods = ["milp-flow", "milp-time", "milp-context", "cpsat-table"]
    cases: Cases = {}
    campaigns, ratios, has_unproved = [], [], False
    print_header("case", "levels", *(", ".join(METHODS[m]) for m in methods), "time over flow")
    for sites, seed in ((sites, seed) for sites in given.sites for seed in given.seeds):
        name, instance = f"{sites} sites, {seed}", bdopt.generate("backhaul", seed, nodes=sites)
        file = given.folder / f"deep-{sites}-{seed}.sqlite"
        asked = {"budget": instance.budget, "workers": given.workers}
        # bnb gives the optimum, which checks the others and gives their root gaps.
        first = bdopt.compare(
            instance, file, methods=["bnb", "milp-flow"], time_limit=SECONDS_FOR_THE_FLOW, **asked
        )
        flow = by_method(first)["milp-flow"]
        rivals = methods[1:] if sites <= MOST_SITES_FOR_CONTEXTS else ["milp-time"]
        limit = round(given.patience * flow["total_seconds"], 1)
        campaigns.append(bdopt.compare(instance, file, methods=rivals, time_limit=limit, **asked))
        runs = cases[name] = by_method(first) | by_method(campaigns[-1])
        time = runs["milp-time"]
        ratio = time["total_seconds"] / flow["total_seconds"]
        shown = "-" if not flow["solved"] else f"{'' if time['solved'] else '> '}{ratio:.1f}"
        print_row(name, max(instance.tree.depths), *(outcome(runs.get(m)) for m in methods), shown)
        if flow["solved"] and sites > MOST_SITES_FOR_CONTEXTS:
            ratios.append(ratio)
            has_unproved |= not time["solved"]
    print(
        "\nSeconds to a proof for the budget, or in brackets the gap left after"
        f" {given.patience:g} times the flow's time."
    )
    if ratios:
        mean = f"{'over ' if has_unproved else ''}{statistics.geometric_mean(ratios):.1f}"
        print(f"Beyond {MOST_SITES_FOR_CONTEXTS} sites, the ratio's geometric mean is {mean}.")
    print_models(cases, methods)
    return campaigns


def by_method(campaign: Any) -> dict[str, Run]:
    return {run["method"]: run for run in campaign.rows()}


def print_models(cases: Cases, methods: Sequence[str]) -> None:
    """Each model as the first of its methods has it: its size, then its root gap by question."""
    first: dict[str, str] = {}
    for method in methods:
        first.setdefault(METHODS[method][0], method)
    questions: dict[str, list[dict[str, Run]]] = {}
    for name, runs in cases.items():
        questions.setdefault(name.removesuffix(", budget").removesuffix(", target"), []).append(
            runs
        )
    print_header("case", *(f"{model}: {part}" for model in first for part in ("size", "root gap")))
    for name, asked in questions.items():
        cells = []
        for method in first.values():
            own = [runs.get(method, {}) for runs in asked]
            sizes = [f"{own[0][key]:,.0f}" for key in SIZES if own[0].get(key)]
            cells += [" / ".join(sizes) or "-", ", ".join(percent(r.get("root_gap")) for r in own)]
        print_row(name, *cells)
    print("\nSizes are variables / rows / nonzeros. Root gaps are for the budget, then any target.")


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
