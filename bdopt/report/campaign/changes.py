"""Two campaigns side by side: what got faster, slower or wrong."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from bdopt.lab.campaign.cells import Record
from bdopt.lab.campaign.judging import KNOWN, WRONG, RunVerdict
from bdopt.lab.campaign.results import Campaign, judged
from bdopt.model.errors import InputError
from bdopt.report.campaign import ratios
from bdopt.report.campaign.forms import Format, Report, Section, count, points, rounded, text, whole
from bdopt.report.campaign.ratios import LEAST_GAP, Match, mean_gap
from bdopt.report.campaign.significance import adjusted
from bdopt.report.campaign.statistics import Problem, geometric_mean, problem_of
from bdopt.report.campaign.tables import (
    FINDING_COLUMNS,
    LEAD_COLUMNS,
    RATIO_COLUMNS,
    conditions,
    finding_row,
    status,
)
from bdopt.report.campaign.verdict import ratio_words
from bdopt.report.text import counted, percent
from bdopt.solving.identity import unused

_LEAST_FACTOR, _LEAST_SECONDS = 1.5, 0.01
"""One problem's time differs by less between two runs of the same code."""
_WORSE = (
    *("now wrong", "still wrong", "now unsupported", "no longer solved", "solved on fewer seeds"),
    *("worse plan", "slower"),
)
_BETTER = (
    *("mended", "now supported", "newly solved", "solved on more seeds", "better plan", "faster"),
)
_KINDS = _WORSE + _BETTER


class Changes:
    """Both campaigns are judged as one, so a plan from either refutes a claim of the other."""

    def __init__(self, old: Campaign, new: Campaign, shift: float) -> None:
        self._shift, self._unfinished = shift, {"old": old.unfinished, "new": new.unfinished}
        self._pooled = judged(_pooled_runs(old, new))
        sides: dict[tuple[str, Problem], dict[str, list[Record]]] = defaultdict(dict)
        for run in self._pooled.runs:
            sides[run["label"], problem_of(run)].setdefault(run["side"], []).append(run)
        matches: dict[str, list[Match]] = defaultdict(list)
        self._unmatched: Counter[tuple[str, str]] = Counter()
        for (method, _), runs in sides.items():
            if len(runs) == 1:
                self._unmatched[method, next(iter(runs))] += 1
                continue
            limit = min(run["limits"]["seconds"] for run in runs["old"] + runs["new"])
            matches[method].append(Match(limit, runs["old"], runs["new"]))
        if not matches:
            raise InputError("no method ran the same question of the same instance in both")
        self.matches = {method: ratios.timed_alike(own) for method, own in matches.items()}
        times = adjusted([ratios.time_ratio(own) for own in self.matches.values()])
        plans = adjusted([ratios.plan_lead(own) for own in self.matches.values()])
        self._ratios = dict(zip(matches, times, strict=True))
        self._leads = dict(zip(matches, plans, strict=True))

    @property
    def at_fault(self) -> list[str]:
        """The methods of the new campaign that failed or are refuted, and the known optima."""
        wrong = [
            r["label"] for r in self._pooled.runs if r["side"] == "new" and r["verdict"] in WRONG
        ]
        listed = [found.method for found in self._pooled.findings if found.method == KNOWN]
        return list(dict.fromkeys(wrong + listed))

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"campaign": run["side"], **row, "method": run["label"]}
            for run, row in zip(self._pooled.runs, self._pooled.rows(), strict=True)
        ]

    def report(self) -> Report:
        changed = self._changed()
        tally = Counter(row[0] for row in changed.values)
        listed = ", ".join(f"{number:,} {kind}" for kind, number in tally.items())
        total = counted(sum(map(len, self.matches.values())), "pairing")
        words = {method: ratio.word("slower", "faster") for method, ratio in self._ratios.items()}
        real = [method for method, ratio in self._ratios.items() if ratio.finding == "real"]
        plans = {method: lead.word("worse", "better") for method, lead in self._leads.items()}
        doubts = list(self._caveats())
        sentences = [
            f"Refuted or failed in the new campaign: {', '.join(self.at_fault)}."
            if self.at_fault
            else "No run of the new campaign failed or is refuted.",
            f"Of {total} of a method and a problem: {listed or 'none changed'}.",
            *(f"{m} now takes {ratio_words(self._ratios[m])}: a real change." for m in real),
            *([] if real else ["No method's time is shown to have changed as a whole."]),
            *(
                f"{method} now ends with {word.removeprefix('real: ')} plans: a real change."
                for method, word in plans.items()
                if word.startswith("real")
            ),
        ]
        # One problem can be slower by chance.
        is_worse = bool(
            {"real: slower", "real: worse"} & {*words.values(), *plans.values()}
        ) or any(tally[kind] for kind in _WORSE if kind != "slower")
        tables = [self._summary(words), changed, self._times(words), self._plans(plans)]
        return Report(
            "bad" if self.at_fault else "doubtful" if is_worse or doubts else "good",
            sentences + doubts,
            [*tables, *self._background()],
        )

    def _caveats(self) -> Iterator[str]:
        old, new = self._conditions()
        if differing := [name for name in ("limits", "hardware") if old[name] != new[name]]:
            yield f"The campaigns differ in {' and '.join(differing)}, so times may not compare."
        for method, (match, *_) in self.matches.items():
            if (was := _identity(match.first[0])) != (now := _identity(match.second[0])):
                yield f"Paired by name alone: {method} was {was}, and is now {now}."
        for side, runs in self._unfinished.items():
            if runs:
                yield f"Not finished in the {side} one: {counted(runs, 'planned run')}."
        if self._unmatched:
            yield f"Left out, as only one campaign has them: {self._unmatched.total():,} more."

    def _conditions(self) -> list[dict[str, list[str]]]:
        runs = self._pooled.runs
        return [conditions([run for run in runs if run["side"] == side]) for side in ("old", "new")]

    def _summary(self, words: dict[str, str]) -> Section:
        rows = []
        for method, matches in self.matches.items():
            sides = [[(m, m.first) for m in matches], [(m, m.second) for m in matches]]
            solved = [sum(m.solved_share(runs) for m, runs in side) for side in sides]
            means = [
                geometric_mean(
                    (geometric_mean(m.seconds(runs), self._shift) for m, runs in side), self._shift
                )
                for side in sides
            ]
            rows.append([method, len(matches), *solved, *means, words[method]])
        note = (
            "Over what both ran, cut at the shorter time limit. The mean is geometric, shifted by"
            f" {self._shift:g} s, with all that is unsolved at the limit. A heuristic is"
            " timed to its own end."
        )
        columns: dict[str, Format] = {"method": text, "problems": whole}
        columns |= {"old solved": count, "new solved": count}
        columns |= {"old mean s": rounded, "new mean s": rounded, "difference": text}
        return Section("Old and new", note, columns, rows)

    def _times(self, words: dict[str, str]) -> Section:
        columns: dict[str, Format] = {"method": text, "difference": text, "instances": whole}
        columns |= {"time new / old": rounded, **RATIO_COLUMNS}
        columns |= {"old at limit": whole, "new at limit": whole}
        rows = [[method, words[method], *ratio] for method, ratio in self._ratios.items()]
        return Section("Time ratios", ratios.OF_TIMES, columns, rows)

    def _plans(self, words: dict[str, str]) -> Section:
        columns: dict[str, Format] = {"method": text, "difference": text, "instances": whole}
        columns |= {"gap new - old": points, **LEAD_COLUMNS}
        columns |= {"old better": whole, "new better": whole}
        rows = [[method, words[method], *lead] for method, lead in self._leads.items()]
        return Section("Plan quality", ratios.OF_PLANS, columns, rows)

    def _changed(self) -> Section:
        rows = [
            [
                *(kind, method, match.second[0]["instance"], match.second[0]["asked"]),
                *map(_statuses, (match.first, match.second)),
                *(geometric_mean(match.seconds(runs)) for runs in (match.first, match.second)),
                *map(mean_gap, (match.first, match.second)),
            ]
            for method, matches in self.matches.items()
            for match in matches
            if (kind := _change(match))
        ]
        note = (
            f"Faster or slower means by a factor of {_LEAST_FACTOR:g} and by {_LEAST_SECONDS:g} s"
            " or more, with every seed of one side ahead of every seed of the other. Plans are"
            " compared likewise where the limits are equal, and proofs on the seeds that both ran."
            " One problem can change by chance; the next two tables say whether a method has."
        )
        columns: dict[str, Format] = dict.fromkeys(("change", "method", "instance"), text)
        columns |= dict.fromkeys(("question", "old status", "new status"), text)
        columns |= {"old s": rounded, "new s": rounded}
        columns |= {"old gap to best": percent, "new gap to best": percent}
        rows.sort(key=lambda row: _KINDS.index(row[0]))
        return Section("Changes", note, columns, rows, keys=4)

    def _background(self) -> Iterator[Section]:
        found = list(map(finding_row, self._pooled.findings))
        note = (
            "The claims of both campaigns are held against the verified plans of both, and the new"
            f" one's known optima.{'' if found else ' None fell.'}"
        )
        yield Section("Disagreements", note, FINDING_COLUMNS, found, keys=4)
        yield Section(
            "Left out",
            "What only one campaign ran. An instance that was edited counts as another."
            if self._unmatched
            else "Nothing: both ran the same.",
            {"method": text, "only in": text, "problems": whole},
            [[*key, problems] for key, problems in self._unmatched.items()],
        )
        old, new = self._conditions()
        rows = [[name, "; ".join(old[name]), "; ".join(new[name])] for name in old]
        columns: dict[str, Format] = dict.fromkeys(("item", "old", "new"), text)
        yield Section("Set-up", "What the runs ran under.", columns, rows)


def _pooled_runs(old: Campaign, new: Campaign) -> list[Record]:
    """Each with its `side`, and its method's `label` and instance's name as the new one has them.

    The old one's known optima are left out, since the new one may have withdrawn them.
    """
    names, labels = _old_names(old, new), _old_labels(old, new)
    runs = [run | {"side": "new", "label": run["method"]} for run in new.runs]
    for run in old.runs:
        own = {"side": "old", "label": labels[run["method"]], "instance": names[run["digest"]]}
        runs.append({key: value for key, value in run.items() if key != "known"} | own)
    return [run | {"method": f"{run['label']} ({run['side']})"} for run in runs]


def _old_names(old: Campaign, new: Campaign) -> dict[str, str]:
    """By content, so that a renamed instance matches and an edited one does not."""
    names = {run["digest"]: run["instance"] for run in new.runs}
    taken = set(names.values())
    return {
        run["digest"]: run["instance"] + (" (old)" if run["instance"] in taken else "")
        for run in old.runs
    } | names


def _old_labels(old: Campaign, new: Campaign) -> dict[str, str]:
    """A method is paired with the one that it is, or else with an unpaired one of its name."""
    now = {_identity(run): run["method"] for run in new.runs}
    was = {run["method"]: _identity(run) for run in old.runs}
    labels = {method: now[identity] for method, identity in was.items() if identity in now}
    for method in [method for method in was if method not in labels]:
        labels[method] = unused(method, labels.values())
    return labels


def _identity(run: Record) -> str:
    return str(run.get("identity") or run.get("label") or run["method"])


def _statuses(runs: list[Record]) -> str:
    tally = Counter(map(status, runs))
    return ", ".join(f"{n} {word}" if len(tally) > 1 else word for word, n in tally.items())


def _change(match: Match) -> str | None:
    was, now = ({run["verdict"] for run in runs} for runs in (match.first, match.second))
    if now & set(WRONG):
        return "still wrong" if was & set(WRONG) else "now wrong"
    if (RunVerdict.UNSUPPORTED in was) != (RunVerdict.UNSUPPORTED in now):
        return "now supported" if RunVerdict.UNSUPPORTED in was else "now unsupported"
    if was & set(WRONG):
        return "mended"
    return _change_in_proofs(match) or _change_in_plans(match) or _change_in_time(match)


def _change_in_proofs(match: Match) -> str | None:
    sides = match.first, match.second
    shared = {run["seed"] for run in match.first} & {run["seed"] for run in match.second}
    was, now = (
        match.solved_share([run for run in runs if run["seed"] in shared] or runs) for runs in sides
    )
    if now < was:
        return "solved on fewer seeds" if now else "no longer solved"
    if now > was:
        return "solved on more seeds" if was else "newly solved"
    return None


def _change_in_plans(match: Match) -> str | None:
    if not match.has_plans_to_compare:
        return None
    old, new = ([run["gap_to_best"] for run in runs] for runs in (match.first, match.second))
    return _apart(old, new, LEAST_GAP, "better plan", "worse plan")


def _change_in_time(match: Match) -> str | None:
    old, new = match.seconds(match.first), match.seconds(match.second)
    is_large = abs(geometric_mean(new) - geometric_mean(old)) >= _LEAST_SECONDS
    if is_large and not 1 / _LEAST_FACTOR < match.ratio < _LEAST_FACTOR:
        return _apart(old, new, 0, "faster", "slower")
    return None


def _apart(old: list[float], new: list[float], margin: float, less: str, more: str) -> str | None:
    return less if max(new) + margin < min(old) else more if max(old) + margin < min(new) else None
