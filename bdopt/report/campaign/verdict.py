"""What a campaign shows, in a few sentences."""

from collections import Counter
from collections.abc import Iterator

from bdopt.lab.campaign.judging import KNOWN, WRONG, Verdict
from bdopt.report.campaign import ratios
from bdopt.report.campaign.forms import Report, count, rounded
from bdopt.report.campaign.statistics import Scores, problem_of
from bdopt.report.campaign.tables import all_tables, conditions
from bdopt.report.text import counted, percent

_IN_A_SENTENCE = {
    "real": "a real difference",
    "doubtful": "a doubtful difference",
    "too few instances": "too few instances to tell if that is real",
}


def campaign_report(scores: Scores) -> Report:
    campaign = scores.campaign
    answers = {problem_of(run): run["verdict"] for run in campaign.runs if run["solved"]}
    tally, doubts = Counter(answers.values()), list(caveats(scores))
    is_sure = tally[Verdict.CONFIRMED] == len(scores.limits) and not doubts
    sentences = [*_faults(scores), _proofs(tally, len(scores.limits)), *_leaders(scores)]
    return Report(
        "bad" if campaign.findings else "good" if is_sure else "doubtful",
        [*(sentences if campaign.runs else []), *doubts],
        all_tables(scores),
    )


def caveats(scores: Scores) -> Iterator[str]:
    if unfinished := scores.campaign.unfinished:
        yield f"Not finished: {counted(unfinished, 'planned run')}."
    found = conditions(scores.campaign.runs)
    if mixed := [name for name in ("limits", "hardware") if len(found[name]) > 1]:
        yield f"The runs differ in {' and '.join(mixed)}, so their times may not compare."
    if len({run["versions"].get("bdopt") for run in scores.campaign.runs} - {None}) > 1:
        yield "The runs come from different versions of bdopt."


def _faults(scores: Scores) -> Iterator[str]:
    for verdict in WRONG:
        if tally := Counter(r["method"] for r in scores.campaign.runs if r["verdict"] == verdict):
            named = (f"{counted(runs, 'run')} of {method}" for method, runs in tally.items())
            yield f"{verdict.capitalize()}: {', '.join(named)}."
    if listed := sum(finding.method == KNOWN for finding in scores.campaign.findings):
        yield f"A verified plan beats {listed:,} of the known optima."


def _proofs(tally: Counter[str], problems: int) -> str:
    parts = {
        "confirmed by a second method or a known optimum": tally[Verdict.CONFIRMED],
        "unconfirmed (proved by one method alone)": tally[Verdict.UNCONFIRMED],
        "unproved": problems - tally.total(),
    }
    listed = ", ".join(f"{number:,} {words}" for words, number in parts.items() if number)
    return f"Answers to {counted(problems, 'problem')}: {listed}."


def _leaders(scores: Scores) -> Iterator[str]:
    if len(scores.ranking) < 2:
        return
    first, second = scores.ranking[:2]
    if first.solved:
        flaw = ", but is also wrong or fails at times" if first.wrong else ""
        yield f"{first.method} ranks first, with {count(first.solved)} solved{flaw}."
        ratio = ratios.pairs(scores)[first.method, second.method]
        if ratio.ratio:
            word = _IN_A_SENTENCE.get(ratio.finding, ratio.finding)
            yield f"Next is {second.method}, which takes {ratio_words(ratio)}: {word}."
    soonest = min(scores.ranking, key=lambda standing: standing.primal_integral or 0)
    if soonest.gap_to_best not in (None, 1) and (soonest != first or not first.solved):
        yield (
            f"{soonest.method} has good plans soonest, and ends {percent(soonest.gap_to_best)}"
            " from the best known on average."
        )


def ratio_words(ratio: ratios.Ratio) -> str:
    assert ratio.ratio
    sides = bool(ratio.first_at_limit), bool(ratio.second_at_limit)
    hedge = {(False, True): "at least ", (True, False): "at most "}.get(sides, "")
    words = f"{hedge}{rounded(ratio.ratio)} times as long"
    if ratio.low and ratio.high and ratio.instances >= ratios.LEAST_INSTANCES:
        words += f" (95% interval {rounded(ratio.low)} to {rounded(ratio.high)})"
    return words
