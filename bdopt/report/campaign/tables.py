"""A campaign's tables. Each note says how its figures are made."""

from collections import Counter
from collections.abc import Iterable

from bdopt.lab.campaign.cells import Record
from bdopt.lab.campaign.judging import WRONG, Disagreement, Verdict
from bdopt.report.campaign import ratios
from bdopt.report.campaign.forms import Format, Table, chance, count, rounded, text, whole
from bdopt.report.campaign.statistics import Scores, Standing, median_of
from bdopt.report.text import counted, figure, percent

RATIO_COLUMNS: dict[str, Format] = {"95% from": rounded, "95% to": rounded, "p": chance}
FINDING_COLUMNS: dict[str, Format] = {
    **dict.fromkeys(("instance", "question", "method"), text),
    "seed": whole,
    **dict.fromkeys(("fault", "evidence"), text),
}


def all_tables(scores: Scores) -> list[Table]:
    makers = standings, disagreements, pairs, quality, spread, solved_by_all, outcomes
    return [make(scores) for make in (*makers, formulations, runs, set_up)]


def standings(scores: Scores) -> Table:
    note = (
        f"Of {counted(len(scores.limits), 'problem')}, each counted by the share of its seeds. The"
        f" mean is geometric, shifted by {scores.shift:g} s, with the unsolved at the limit."
    )
    columns: dict[str, Format] = {"method": text, "solved": count, "unconfirmed": count}
    columns |= {"wrong or failed": count, "mean s": rounded}
    columns |= {"gap to best": percent, "primal integral": rounded}
    rows = [[*s[:5], s.gap_to_best, s.primal_integral] for s in _with_virtual_best(scores)]
    return Table("Ranking", note, columns, rows)


def disagreements(scores: Scores) -> Table:
    rows = list(map(finding_row, scores.campaign.findings))
    note = "These runs failed, or made a claim that a verified plan or a known optimum refutes."
    clean = "No run failed or is refuted. That alone confirms no proof: the verdict says which are."
    return Table("Disagreements", note if rows else clean, FINDING_COLUMNS, rows)


def finding_row(found: Disagreement) -> list[object]:
    return [found.instance, found.question, found.method, found.seed, found.kind, found.message]


def pairs(scores: Scores) -> Table:
    rows = [
        [first, second, ratio.word(f"{first} proves faster", f"{second} proves faster"), *ratio]
        for (first, second), ratio in ratios.pairs(scores).items()
    ]
    columns: dict[str, Format] = {"A": text, "B": text, "difference": text, "instances": whole}
    columns |= {"time B / A": rounded, **RATIO_COLUMNS, "A at limit": whole, "B at limit": whole}
    return Table("Pairs", ratios.METHOD if rows else "It takes two methods.", columns, rows)


def quality(scores: Scores) -> Table:
    note = (
        "The gap of a plan or a bound is its distance from the best known plan, as a share of the"
        " larger of the two, and 100% while there is none. The primal integral adds up the plan's"
        " gap from the start to the limit, and the dual integral the bound's; both are in seconds,"
        " and less is better. A refuted, failed, unsupported or missing run has 100% throughout."
        f" Means are arithmetic, over the {counted(len(scores.with_plans), 'problem')} with a known"
        " plan. The virtual best takes, for each problem and column, the method that does best over"
        " its seeds."
    )
    columns: dict[str, Format] = {"method": text, "best plan found": count, "gap to best": percent}
    columns |= {"primal integral": rounded, "dual integral": rounded}
    rows = [[s.method, *s[5:]] for s in _with_virtual_best(scores) if scores.with_plans]
    return Table("Plan quality", note, columns, rows)


def spread(scores: Scores) -> Table:
    rows = list(filter(None, map(scores.spread, scores.runs)))
    note = (
        "Seed 0 runs an instance as written; every other seed also permutes its types, kits, nodes,"
        " menus and links, alike for all methods. The lowest and highest mean are the ranking's,"
        " taken seed by seed. The ratios are of a problem's slowest seed to its fastest, where any"
        " solved it, with the others at the limit; they include the machine's own noise. The last"
        " column is the most that the gap to the best plan differs between a problem's seeds."
    )
    if stale := sum(run["seed"] > 0 and not run["permuted"] for run in scores.campaign.runs):
        note += f" The seed did not permute the instance in {counted(stale, 'run')} of format 1."
    columns: dict[str, Format] = {"method": text, "seeds": whole}
    columns |= dict.fromkeys(("lowest mean s", "highest mean s"), rounded)
    columns |= dict.fromkeys(("median ratio", "worst ratio"), rounded)
    columns |= {"solved on some seeds only": whole, "widest range of gap": percent}
    unknown = "Not known: it takes two or more seeds (--seeds)."
    return Table("Spread over seeds", note if rows else unknown, columns, rows)


def solved_by_all(scores: Scores) -> Table:
    methods, problems = scores.solved_by_all()
    note = (
        f"{len(problems):,} of {counted(len(scores.limits), 'problem')} had a proof from every"
        " method on every seed, so no limit enters these shifted geometric means. They flatter"
        " methods that fail on the hard problems."
    )
    if left_out := [method for method in scores.runs if method not in methods]:
        note += f" Left out for solving nothing: {', '.join(left_out)}."
    means = {method: scores.mean_seconds(method, problems) for method in methods if problems}
    rows = [
        [
            method,
            mean,
            mean / min(means.values()),
            _median((run for p in problems for run in scores.runs[method][p]), "nodes"),
        ]
        for method, mean in means.items()
    ]
    columns: dict[str, Format] = {"method": text, "mean s": rounded, "times the best": rounded}
    return Table("Solved by all", note, columns | {"median search nodes": whole}, rows)


def outcomes(scores: Scores) -> Table:
    kinds = ["confirmed", "unconfirmed", "timed out", "unproved", "unsupported", *map(str, WRONG)]
    rows = []
    for method, problems in scores.runs.items():
        own = scores.all_runs(method)
        tally = Counter(
            "timed out"
            if (run["verdict"], run["stop_reason"]) == (Verdict.UNPROVED, "time limit")
            else run["verdict"]
            for run in own
        )
        peak = max(run["statistics"].get("peak_bytes", 0) for run in own) / 2**20
        not_run = len(scores.limits) - len(problems)
        rows.append([method, len(own), *(tally[kind] for kind in kinds), not_run, peak or None])
    note = (
        "A proof is confirmed by another method's, or by a known optimum; other settings or seeds"
        " of one method do not count. Unproved runs ended before the limit without a proof."
    )
    headers = ["runs", *kinds, "problems not run", "peak MB"]
    return Table("Outcomes", note, {"method": text, **dict.fromkeys(headers, whole)}, rows)


def formulations(scores: Scores) -> Table:
    rows, sizes = [], ("variables", "constraints", "nonzeros")
    for method in scores.runs:
        own = [run for run in scores.all_runs(method) if run["verdict"] != Verdict.UNSUPPORTED]
        medians = [_median(own, key) for key in (*sizes, "nodes")]
        root_gap = median_of(run["root_gap"] for run in own)
        rows.append([method, *medians, root_gap, median_of(run["seconds"]["build"] for run in own)])
    note = (
        "Medians over each method's runs. The root gap lies between the best known plan and the"
        " first bound: a solver model's linear relaxation, or a native method's root."
    )
    columns: dict[str, Format] = {"method": text, **dict.fromkeys((*sizes, "search nodes"), whole)}
    columns |= {"root gap": percent, "build s": rounded}
    return Table("Formulation size and strength", note, columns, rows)


def runs(scores: Scores) -> Table:
    keys = "objective", "bound", "gap", "gap_to_best", "total_seconds", "peak_mb", "nodes"
    rows = [
        [
            *(row[key] for key in ("instance", "asked", "method", "seed")),
            status(run),
            *(row[key] for key in keys),
        ]
        for run, row in zip(scores.campaign.runs, scores.campaign.rows(), strict=True)
    ]
    columns: dict[str, Format] = dict.fromkeys(("instance", "question", "method"), text)
    columns |= {"seed": whole, "status": text, "objective": figure, "bound": figure, "gap": percent}
    columns |= {"gap to best": percent, "seconds": rounded, "peak MB": whole, "nodes": whole}
    note = "Times cover building, solving and verifying, but no start-up."
    return Table("Runs", note, columns, rows)


def status(run: Record) -> str:
    if run["verdict"] == Verdict.REFUTED:
        return f"refuted ({run['fault'] or 'said ' + run['status']})"
    remark = run["verdict"] if run["verdict"] == Verdict.UNCONFIRMED else run["stop_reason"]
    return str(run["status"]) + ("" if remark == "done" else f" ({remark})")


def set_up(scores: Scores) -> Table:
    rows = [[name, "; ".join(values)] for name, values in conditions(scores.campaign.runs).items()]
    return Table("Set-up", "What the runs ran under.", {"item": text, "value": text}, rows)


def conditions(records: list[Record]) -> dict[str, list[str]]:
    def limits(run: Record) -> str:
        words = "{seconds:g} s, {threads} thread(s), gap {gap:g}".format(**run["limits"])
        step = run["limits"]["time_step"]
        return words + (f", time step {step:g}" if step else "")

    machine = "{processor}, {cores} cores, {memory_gb} GB, {system}"
    return {
        "hardware": sorted({machine.format(**run["hardware"]) for run in records}),
        "limits": sorted(set(map(limits, records))),
        "versions": sorted({" ".join(pair) for run in records for pair in run["versions"].items()}),
    }


def _with_virtual_best(scores: Scores) -> list[Standing]:
    return [*scores.ranking, *([scores.virtual_best()] if len(scores.ranking) > 1 else [])]


def _median(records: Iterable[Record], statistic: str) -> float | None:
    return median_of(run["statistics"].get(statistic) for run in records)
