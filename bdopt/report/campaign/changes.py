"""Two campaigns side by side: what got faster, slower or wrong."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from statistics import fmean
from typing import Any

from bdopt.lab.campaign.cells import Record
from bdopt.lab.campaign.judging import KNOWN, WRONG, Verdict
from bdopt.lab.campaign.results import Campaign, judged
from bdopt.model.errors import InputError
from bdopt.report.campaign import ratios
from bdopt.report.campaign.forms import Format, Report, Table, count, rounded, text, whole
from bdopt.report.campaign.ratios import Match
from bdopt.report.campaign.statistics import geometric_mean
from bdopt.report.campaign.tables import (
    FINDING_COLUMNS,
    RATIO_COLUMNS,
    conditions,
    finding_row,
    status,
)
from bdopt.report.campaign.verdict import ratio_words
from bdopt.report.text import counted, percent

_LEAST_FACTOR = 1.5
_LEAST_SECONDS = 0.01
_LEAST_GAP = 1e-4
_KINDS = (
    *("now wrong", "still wrong", "now unsupported", "no longer solved", "worse plan", "slower"),
    *("mended", "now supported", "newly solved", "better plan", "faster"),
)
"""Bad news first."""


class Changes:
    """Both campaigns are judged as one, so a plan from either refutes a claim of the other."""

    def __init__(self, old: Campaign, new: Campaign, shift: float) -> None:
        self._shift, self._unfinished = shift, {"old": old.unfinished, "new": new.unfinished}
        # Instances go by content, so that a renamed one matches and an edited one does not.
        names = {run["digest"]: run["instance"] for run in old.runs + new.runs}
        taken = {run["instance"]: run["digest"] for run in new.runs}
        for digest, name in names.items():
            names[digest] = name if taken.get(name, digest) == digest else f"{name} (old)"
        self._pooled = judged(
            [
                run
                | {"instance": names[run["digest"]], "side": side, "label": run["method"]}
                | {"method": f"{run['method']} ({side})"}
                for side, campaign in (("new", new), ("old", old))
                for run in campaign.runs
            ]
        )
        sides: dict[tuple[str, str, str], dict[str, list[Record]]] = defaultdict(dict)
        for run in self._pooled.runs:
            key = run["label"], run["instance"], run["asked"]
            sides[key].setdefault(run["side"], []).append(run)
        self.matches: dict[str, list[Match]] = defaultdict(list)
        self._unmatched: Counter[tuple[str, str]] = Counter()
        for (method, instance, _), runs in sides.items():
            if len(runs) == 1:
                self._unmatched[method, next(iter(runs))] += 1
                continue
            limit = min(run["limits"]["seconds"] for run in runs["old"] + runs["new"])
            self.matches[method].append(Match(instance, limit, runs["old"], runs["new"]))
        if not self.matches:
            raise InputError("no method ran the same question of the same instance in both")
        found = ratios.adjusted([ratios.time_ratio(own) for own in self.matches.values()])
        self._ratios = dict(zip(self.matches, found, strict=True))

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
        doubts = list(self._caveats())
        sentences = [
            f"Refuted or failed in the new campaign: {', '.join(self.at_fault)}."
            if self.at_fault
            else "No run of the new campaign failed or is refuted.",
            f"Of {total} of a method and a problem: {listed or 'none changed'}.",
            *(f"{m} now takes {ratio_words(self._ratios[m])}: a real change." for m in real),
            *([] if real else ["No method's time is shown to have changed as a whole."]),
        ]
        is_worse = "real: slower" in words.values() or any(map(tally.get, _KINDS[:5]))
        return Report(
            "bad" if self.at_fault else "doubtful" if is_worse or doubts else "good",
            sentences + doubts,
            [self._summary(words), changed, self._times(words), *self._background()],
        )

    def _caveats(self) -> Iterator[str]:
        old, new = self._conditions()
        if differing := [name for name in ("limits", "hardware") if old[name] != new[name]]:
            yield f"The campaigns differ in {' and '.join(differing)}, so times may not compare."
        for side, runs in self._unfinished.items():
            if runs:
                yield f"Not finished in the {side} one: {counted(runs, 'planned run')}."
        if self._unmatched:
            yield f"Left out, as only one campaign has them: {self._unmatched.total():,} more."

    def _conditions(self) -> list[dict[str, list[str]]]:
        runs = self._pooled.runs
        return [conditions([run for run in runs if run["side"] == side]) for side in ("old", "new")]

    def _summary(self, words: dict[str, str]) -> Table:
        rows = []
        for method, matches in self.matches.items():
            sides = [[(m, m.first) for m in matches], [(m, m.second) for m in matches]]
            solved = [sum(m.proofs(runs) / len(runs) for m, runs in side) for side in sides]
            means = [
                geometric_mean(
                    (geometric_mean(m.seconds(runs), self._shift) for m, runs in side), self._shift
                )
                for side in sides
            ]
            rows.append([method, len(matches), *solved, *means, words[method]])
        note = (
            "Over what both ran, cut at the shorter time limit. The mean is geometric, shifted by"
            f" {self._shift:g} s, with all that is unsolved at the limit."
        )
        columns: dict[str, Format] = {"method": text, "problems": whole}
        columns |= {"old solved": count, "new solved": count}
        columns |= {"old mean s": rounded, "new mean s": rounded, "difference": text}
        return Table("Old and new", note, columns, rows)

    def _times(self, words: dict[str, str]) -> Table:
        columns: dict[str, Format] = {"method": text, "difference": text, "instances": whole}
        columns |= {"time new / old": rounded, **RATIO_COLUMNS}
        columns |= {"old at limit": whole, "new at limit": whole}
        rows = [[method, words[method], *ratio] for method, ratio in self._ratios.items()]
        return Table("Time ratios", ratios.METHOD, columns, rows)

    def _changed(self) -> Table:
        rows = [
            [
                *(kind, method, match.instance, match.first[0]["asked"]),
                *(", ".join(dict.fromkeys(map(status, runs))) for runs in match[2:]),
                *(geometric_mean(match.seconds(runs)) for runs in match[2:]),
                *map(_gap, match[2:]),
            ]
            for method, matches in self.matches.items()
            for match in matches
            if (kind := _change(match))
        ]
        note = (
            f"Faster or slower means by a factor of {_LEAST_FACTOR:g} and by {_LEAST_SECONDS:g} s"
            " or more, with every seed of one side ahead of every seed of the other. Plans are"
            " compared likewise where the limits are equal and neither has a proof. One problem"
            " can change by chance; the time ratios say whether a method has."
        )
        columns: dict[str, Format] = dict.fromkeys(("change", "method", "instance"), text)
        columns |= dict.fromkeys(("question", "old status", "new status"), text)
        columns |= {"old s": rounded, "new s": rounded}
        columns |= {"old gap to best": percent, "new gap to best": percent}
        return Table("Changes", note, columns, sorted(rows, key=lambda row: _KINDS.index(row[0])))

    def _background(self) -> Iterator[Table]:
        found = list(map(finding_row, self._pooled.findings))
        note = "The claims of both campaigns are held against the verified plans of both."
        yield Table(
            "Disagreements", note + ("" if found else " None fell."), FINDING_COLUMNS, found
        )
        yield Table(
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
        yield Table("Set-up", "What the runs ran under.", columns, rows)


def _change(match: Match) -> str | None:
    old, new = match.first, match.second
    was, now = ({run["verdict"] for run in runs} for runs in (old, new))
    if now & set(WRONG):
        return "still wrong" if was & set(WRONG) else "now wrong"
    if (Verdict.UNSUPPORTED in was) != (Verdict.UNSUPPORTED in now):
        return "now supported" if Verdict.UNSUPPORTED in was else "now unsupported"
    if was & set(WRONG):
        return "mended"
    if bool(match.proofs(old)) != bool(match.proofs(new)):
        return "newly solved" if match.proofs(new) else "no longer solved"
    if match.proofs(new):
        before, after = match.seconds(old), match.seconds(new)
        is_large = abs(geometric_mean(after) - geometric_mean(before)) >= _LEAST_SECONDS
        if is_large and not 1 / _LEAST_FACTOR < match.ratio < _LEAST_FACTOR:
            return _apart(before, after, 0, "faster", "slower")
    elif _gap(new) is not None and all(r["limits"]["seconds"] == match.limit for r in old + new):
        before, after = ([run["gap_to_best"] for run in runs] for runs in (old, new))
        return _apart(before, after, _LEAST_GAP, "better plan", "worse plan")
    return None


def _apart(old: list[float], new: list[float], margin: float, less: str, more: str) -> str | None:
    return less if max(new) + margin < min(old) else more if max(old) + margin < min(new) else None


def _gap(runs: list[Record]) -> float | None:
    return None if runs[0]["gap_to_best"] is None else fmean(run["gap_to_best"] for run in runs)
