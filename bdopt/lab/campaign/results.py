"""A campaign read back and cross-checked."""

import json
import os
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, median
from typing import TYPE_CHECKING, Any

from bdopt.lab.campaign.cells import Record
from bdopt.lab.campaign.judging import Disagreement, RunVerdict, judge
from bdopt.lab.campaign.quality import MEASURES
from bdopt.lab.campaign.store import read_store
from bdopt.model.display import html_table

if TYPE_CHECKING:
    import pandas

_PLAIN = (
    *("instance", "control_nodes", "asked", "method", "ran", "seed", "status", "stop_reason"),
    *("solved", "objective", "cost", "reach", "bound", "gap", "root_gap"),
)
_SIZES = ("nodes", "variables", "constraints", "nonzeros", "root_bound")


@dataclass(frozen=True, repr=False)
class Campaign:
    runs: list[Record]
    """Each finished run's whole record. `solved` marks a proof that nothing refutes, and
    `verdict` says whether anything confirms it."""
    findings: list[Disagreement]
    unfinished: int

    @property
    def agreed(self) -> bool:
        return not self.findings

    def rows(self) -> list[dict[str, Any]]:
        """One flat row for each run, which ends with every statistic that any method counted.

        One whose name a column has already becomes `statistic_NAME`.
        """
        rows = list(map(_row, self.runs))
        counted = dict.fromkeys(key for run in self.runs for key in run["statistics"])
        own = [key for key in counted if key not in (*_SIZES, "peak_bytes")]
        columns = {key: f"statistic_{key}" if key in rows[0] else key for key in own}
        return [
            row | {column: run["statistics"].get(key) for key, column in columns.items()}
            for row, run in zip(rows, self.runs, strict=True)
        ]

    def to_dataframe(self) -> "pandas.DataFrame":
        import pandas

        return pandas.DataFrame(self.rows())

    def __repr__(self) -> str:
        methods, instances = (len({run[key] for run in self.runs}) for key in ("method", "digest"))
        return (
            f"Campaign(runs={len(self.runs)}, methods={methods}, instances={instances},"
            f" findings={len(self.findings)}, unfinished={self.unfinished})"
        )

    def _repr_html_(self) -> str:
        by_method = defaultdict(list)
        for run in self.runs:
            by_method[run["method"]].append(run)
        rows = ([method, *_summary(runs)] for method, runs in by_method.items())
        headers = ["method", "runs", *RunVerdict, "median seconds", "mean gap to best, %"]
        caption = f"Runs: {len(self.runs):,} finished, {self.unfinished:,} not."
        shown = html_table(caption, headers, rows, len(by_method))
        if self.findings:
            found = ([f.instance, f.question, f.method, f.seed, f.message] for f in self.findings)
            headers = ["instance", "question", "method", "seed", "evidence"]
            shown += html_table("Disagreements", headers, found, len(self.findings))
        return shown


def _row(run: Record) -> dict[str, Any]:
    return (
        {key: run[key] for key in _PLAIN}
        | {f"{part}_seconds": seconds for part, seconds in run["seconds"].items()}
        | {"peak_mb": round(run["statistics"].get("peak_bytes", 0) / 2**20) or None}
        | {key: run["statistics"].get(key) for key in _SIZES}
        | {f"limit_{key}": limit for key, limit in run["limits"].items()}
        | {"message": run["message"], "finished": run["finished"], **run["hardware"]}
        | {"versions": ", ".join(map(" ".join, run["versions"].items()))}
        | {key: run[key] for key in ("verdict", "permuted", "best_known", *MEASURES)}
    )


def _summary(runs: list[Record]) -> list[object]:
    tally = Counter(run["verdict"] for run in runs)
    gaps = [run["gap_to_best"] for run in runs if run["gap_to_best"] is not None]
    seconds = round(median(run["seconds"]["total"] for run in runs), 3)
    gap = round(100 * fmean(gaps), 3) if gaps else None
    return [len(runs), *(tally[verdict] for verdict in RunVerdict), seconds, gap]


def read_campaign(path: str | os.PathLike[str]) -> Campaign:
    """The latest runs in a campaign file, each claim tested against every verified plan."""
    return judged(*read_store(Path(path)))


def judged(runs: list[Record], unfinished: int = 0) -> Campaign:
    groups: dict[tuple[str, str], list[Record]] = defaultdict(list)
    for run in runs:
        groups[run["digest"], json.dumps(run["question"])].append(run)
    return Campaign(
        runs, [found for group in groups.values() for found in judge(group)], unfinished
    )
