"""A campaign's tables. Each note says how its figures are made."""

from collections import Counter
from collections.abc import Iterable

from bdopt.lab.campaign.cells import Record
from bdopt.lab.campaign.judging import WRONG, Disagreement, RunVerdict
from bdopt.report.campaign import ratios
from bdopt.report.campaign.forms import Format, Section, chance, count, points, rounded, text, whole
from bdopt.report.campaign.statistics import Scores, Standing, median_of
from bdopt.report.text import counted, figure, percent

RATIO_COLUMNS: dict[str, Format] = {"95% from": rounded, "95% to": rounded, "p": chance}
LEAD_COLUMNS: dict[str, Format] = {"95% from": points, "95% to": points, "p": chance}
FINDING_COLUMNS: dict[str, Format] = {
    **dict.fromkeys(("instance", "question", "method"), text),
    "seed": whole,
    **dict.fromkeys(("fault", "evidence"), text),
}
_PAIR_COLUMNS: dict[str, Format] = {"A": text, "B": text, "difference": text, "instances": whole}
_NO_PAIR = "It takes two methods."


def all_tables(scores: Scores) -> list[Section]:
    makers = standings, disagreements, pairs, quality, plan_pairs, spread, solved_by_all, outcomes
    return [make(scores) for make in (*makers, formulations, runs, set_up)]


def standings(scores: Scores) -> Section:
    note = (
        f"Of {counted(len(scores.limits), 'problem')}, each counted by the share of its seeds."
        f" Times are geometric means, shifted by {scores.shift:g} s. Mean s is what the runs really"
        " took, where the method takes the problem. The times to come within 1% of the best known"
        " plan, and to a proof, count a run that never does at the limit. The rank is by solved,"
        " then time to a proof, then primal integral."
    )
    columns: dict[str, Format] = {"method": text, "solved": count, "unconfirmed": count}
    columns |= {"wrong or failed": count, "mean s": rounded, "gap to best": percent}
    columns |= dict.fromkeys(("primal integral", "s to 1%", "s to proof"), rounded)
    rows = [
        [
            *(s.method, s.solved, s.unconfirmed, s.wrong, s.run_seconds, s.gap_to_best),
            *(s.primal_integral, s.seconds_to_near, s.mean_seconds if s.solved else None),
        ]
        for s in _with_virtual_best(scores)
    ]
    return Section("Ranking", note, columns, rows)


def disagreements(scores: Scores) -> Section:
    rows = list(map(finding_row, scores.campaign.findings))
    note = "These runs failed, or made a claim that a verified plan or a known optimum refutes."
    clean = "No run failed or is refuted. That alone confirms no proof: the verdict says which are."
    return Section("Disagreements", note if rows else clean, FINDING_COLUMNS, rows, keys=4)


def finding_row(found: Disagreement) -> list[object]:
    return [found.instance, found.question, found.method, found.seed, found.kind, found.message]


def pairs(scores: Scores) -> Section:
    rows = []
    for (first, second), ratio in ratios.pairs(scores).items():
        by_proof = all(match.by_proof for match in ratios.matches_of(scores, first, second))
        wins = "proves faster" if by_proof else "ends sooner"
        rows.append([first, second, ratio.word(f"{first} {wins}", f"{second} {wins}"), *ratio])
    columns = _PAIR_COLUMNS | {"time B / A": rounded, **RATIO_COLUMNS}
    columns |= {"A at limit": whole, "B at limit": whole}
    return Section("Pairs", ratios.OF_TIMES if rows else _NO_PAIR, columns, rows, keys=2)


def plan_pairs(scores: Scores) -> Section:
    rows = [
        [first, second, lead.word(f"{first} finds better", f"{second} finds better"), *lead]
        for (first, second), lead in ratios.plan_pairs(scores).items()
    ]
    columns = _PAIR_COLUMNS | {"gap B - A": points, **LEAD_COLUMNS}
    columns |= {"A better": whole, "B better": whole}
    return Section("Plan pairs", ratios.OF_PLANS if rows else _NO_PAIR, columns, rows, keys=2)


def quality(scores: Scores) -> Section:
    note = (
        "The gap of a plan or a bound is its distance from the best known plan, as a share of the"
        " larger of the two, and 100% while there is none. The primal integral adds up the plan's"
        " gap from the start to the limit, and the dual integral the bound's; both are in seconds,"
        " and less is better. A refuted, failed, unsupported or missing run has 100% throughout."
        f" Means are arithmetic, over the {counted(len(scores.with_plans), 'problem')} with a known"
        " plan. The time to come within 1% of that plan is a shifted geometric mean, with the limit"
        " for a run that never does. The virtual best takes, for each problem and column, the"
        " method that does best over its seeds."
    )
    columns: dict[str, Format] = {"method": text, "best plan found": count, "gap to best": percent}
    columns |= {"primal integral": rounded, "dual integral": rounded}
    columns |= {"within 1%": count, "s to 1%": rounded}
    rows = [
        [
            *(s.method, s.best_found, s.gap_to_best, s.primal_integral, s.dual_integral),
            *(s.near_found, s.seconds_to_near),
        ]
        for s in _with_virtual_best(scores)
        if scores.with_plans
    ]
    return Section("Plan quality", note, columns, rows)


def spread(scores: Scores) -> Section:
    rows = list(filter(None, map(scores.spread, scores.runs)))
    note = (
        "Seed 0 runs an instance as written; every other seed also permutes its types, kits, nodes,"
        " menus and links, alike for all methods. The lowest and highest mean are the ranking's"
        " time to a proof, taken seed by seed. The ratios are of a problem's slowest seed to its"
        " fastest, where any solved it, with the others at the limit; they include the machine's"
        " own noise. A method that proves nothing has its real times. The last column is the most"
        " that the gap to the best plan differs between a problem's seeds."
    )
    if stale := sum(run["seed"] > 0 and not run["permuted"] for run in scores.campaign.runs):
        note += f" The seed did not permute the instance in {counted(stale, 'run')} of format 1."
    columns: dict[str, Format] = {"method": text, "seeds": whole}
    columns |= dict.fromkeys(("lowest mean s", "highest mean s"), rounded)
    columns |= dict.fromkeys(("median ratio", "worst ratio"), rounded)
    columns |= {"solved on some seeds only": whole, "widest range of gap": percent}
    unknown = "Not known: it takes two or more seeds (--seeds)."
    return Section("Spread over seeds", note if rows else unknown, columns, rows)


def solved_by_all(scores: Scores) -> Section:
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
    return Section("Solved by all", note, columns | {"median search nodes": whole}, rows)


def outcomes(scores: Scores) -> Section:
    kinds = ["confirmed", "unconfirmed", "timed out", "unproved", "unsupported", *map(str, WRONG)]
    rows = []
    for method, problems in scores.runs.items():
        own = scores.all_runs(method)
        tally = Counter(
            "timed out"
            if (run["verdict"], run["stop_reason"]) == (RunVerdict.UNPROVED, "time limit")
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
    return Section("Outcomes", note, {"method": text, **dict.fromkeys(headers, whole)}, rows)


def formulations(scores: Scores) -> Section:
    rows, sizes = [], ("variables", "constraints", "nonzeros")
    for method in scores.runs:
        own = [run for run in scores.all_runs(method) if run["verdict"] != RunVerdict.UNSUPPORTED]
        medians = [_median(own, key) for key in (*sizes, "nodes")]
        root_gap = median_of(run["root_gap"] for run in own)
        rows.append([method, *medians, root_gap, median_of(map(_build_seconds, own))])
    note = (
        "Medians over each method's runs. The root gap lies between the best known plan and the"
        " first bound: a compact model's linear relaxation, or a native method's root."
    )
    columns: dict[str, Format] = {"method": text, **dict.fromkeys((*sizes, "search nodes"), whole)}
    columns |= {"root gap": percent, "build s": rounded}
    return Section("Formulation size and strength", note, columns, rows)


def _build_seconds(run: Record) -> float | None:
    """A method that never says that its model is built has all its time under one of the two."""
    build, solve = run["seconds"]["build"], run["seconds"].get("solve")
    return float(build) if build and (solve or run["stop_reason"] != "done") else None


def runs(scores: Scores) -> Section:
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
    return Section("Runs", note, columns, rows, keys=4)


def status(run: Record) -> str:
    if run["verdict"] == RunVerdict.REFUTED:
        return f"refuted ({run['fault'] or 'said ' + run['status']})"
    remark = run["verdict"] if run["verdict"] == RunVerdict.UNCONFIRMED else run["stop_reason"]
    return str(run["status"]) + ("" if remark == "done" else f" ({remark})")


def set_up(scores: Scores) -> Section:
    rows = [[name, "; ".join(values)] for name, values in conditions(scores.campaign.runs).items()]
    return Section("Set-up", "What the runs ran under.", {"item": text, "value": text}, rows)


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
