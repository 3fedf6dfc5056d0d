"""What a campaign shows, in a few sentences."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from bdopt.lab.campaign.judging import KNOWN, WRONG, RunVerdict
from bdopt.report.campaign import ratios
from bdopt.report.campaign.forms import Report, count, rounded
from bdopt.report.campaign.significance import LEAST_INSTANCES
from bdopt.report.campaign.statistics import Scores, problem_of
from bdopt.report.campaign.tables import all_tables, conditions
from bdopt.report.text import counted, listed, percent

_IN_A_SENTENCE = {
    "real": "a real difference",
    "doubtful": "a doubtful difference",
    "too few instances": "too few instances to tell if that is real",
}
_MOST_NAMES = 3
"""The verdict is a few sentences; the table of runs has every name."""


def campaign_report(scores: Scores) -> Report:
    campaign = scores.campaign
    answers = {problem_of(run): run["verdict"] for run in campaign.runs if run["solved"]}
    tally, doubts = Counter(answers.values()), list(caveats(scores))
    is_sure = tally[RunVerdict.CONFIRMED] == len(scores.limits) and not doubts
    sentences = [*_faults(scores), _proofs(tally, len(scores.limits)), *_leaders(scores)]
    sentences += _copies(scores)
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
    for method in scores.runs:
        if len({run.get("code") for run in scores.all_runs(method)} - {None}) > 1:
            yield f"The runs of {method} come from different versions of its code."


def _copies(scores: Scores) -> Iterator[str]:
    names: dict[str, dict[str, None]] = defaultdict(dict)
    for run in scores.campaign.runs:
        names[run["digest"]][run["instance"]] = None
    if copies := [listed(list(own), _MOST_NAMES) for own in names.values() if len(own) > 1]:
        more = f"; and {len(copies) - 1:,} more such groups" if copies[1:] else ""
        yield f"Copies count as one instance: {copies[0]}{more}."


def _faults(scores: Scores) -> Iterator[str]:
    for verdict in WRONG:
        if tally := Counter(r["method"] for r in scores.campaign.runs if r["verdict"] == verdict):
            named = (f"{counted(runs, 'run')} of {method}" for method, runs in tally.items())
            yield f"{verdict.capitalize()}: {', '.join(named)}."
    if beaten := sum(finding.method == KNOWN for finding in scores.campaign.findings):
        yield f"A verified plan beats {beaten:,} of the known optima."


def _proofs(tally: Counter[str], problems: int) -> str:
    parts = {
        "confirmed by a second method or a known optimum": tally[RunVerdict.CONFIRMED],
        "unconfirmed (proved by one method alone)": tally[RunVerdict.UNCONFIRMED],
        "unproved": problems - tally.total(),
    }
    answers = ", ".join(f"{number:,} {words}" for words, number in parts.items() if number)
    return f"Answers to {counted(problems, 'problem')}: {answers}."


def _leaders(scores: Scores) -> Iterator[str]:
    if len(scores.ranking) < 2:
        return
    first, second = scores.ranking[:2]
    if first.solved:
        flaw = ", but is also wrong or fails at times" if first.wrong else ""
        yield f"{first.method} ranks first, with {count(first.solved)} solved{flaw}."
        ratio = ratios.pairs(scores)[first.method, second.method]
        if ratio.ratio:
            yield f"Next is {second.method}, which takes {ratio_words(ratio)}: {_word(ratio)}."
    soonest = min(scores.ranking, key=lambda standing: standing.primal_integral or 0)
    if soonest.gap_to_best not in (None, 1) and (soonest != first or not first.solved):
        yield (
            f"{soonest.method} has good plans soonest, and ends {percent(soonest.gap_to_best)}"
            " from the best known on average."
        )
    if not first.solved:
        yield from _better_plans(scores)


def _better_plans(scores: Scores) -> Iterator[str]:
    """Of the two methods that end nearest to the best known plans."""
    best, second = (s.method for s in sorted(scores.ranking, key=lambda s: s.gap_to_best or 0)[:2])
    leads = ratios.plan_pairs(scores)
    lead = leads.get((best, second)) or leads[second, best]
    wins, losses = lead.first_better, lead.second_better
    if (best, second) not in leads:
        wins, losses = losses, wins
    if lead.instances:
        yield (
            f"{best} ends with better plans than {second} on {wins:,} of"
            f" {counted(lead.instances, 'instance')}, and worse on {losses:,}: {_word(lead)}."
        )


def _word(comparison: ratios.Ratio | ratios.Lead) -> str:
    return _IN_A_SENTENCE.get(comparison.finding, comparison.finding)


def ratio_words(ratio: ratios.Ratio) -> str:
    assert ratio.ratio
    sides = bool(ratio.first_at_limit), bool(ratio.second_at_limit)
    hedge = {(False, True): "at least ", (True, False): "at most "}.get(sides, "")
    words = f"{hedge}{rounded(ratio.ratio)} times as long"
    if ratio.low and ratio.high and ratio.instances >= LEAST_INSTANCES:
        words += f" (95% interval {rounded(ratio.low)} to {rounded(ratio.high)})"
    return words
