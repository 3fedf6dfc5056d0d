"""A campaign read back and cross-checked."""

import json
import os
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bdopt.lab.campaign.cells import Record
from bdopt.lab.campaign.judging import Disagreement, judge
from bdopt.lab.campaign.quality import MEASURES
from bdopt.lab.campaign.store import read_store

if TYPE_CHECKING:
    import pandas

_SIZES = ("nodes", "variables", "constraints", "nonzeros", "root_bound")


@dataclass(frozen=True)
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
        """One flat row for each run."""
        plain = (
            "instance",
            "control_nodes",
            "asked",
            "method",
            "ran",
            "seed",
            "status",
            "stop_reason",
            "solved",
        )
        figures = ("objective", "cost", "reach", "bound", "gap", "root_gap")
        return [
            {key: run[key] for key in (*plain, *figures)}
            | {f"{part}_seconds": seconds for part, seconds in run["seconds"].items()}
            | {"peak_mb": round(run["statistics"].get("peak_bytes", 0) / 2**20) or None}
            | {key: run["statistics"].get(key) for key in _SIZES}
            | {f"limit_{key}": limit for key, limit in run["limits"].items()}
            | {"message": run["message"], "finished": run["finished"], **run["hardware"]}
            | {
                "versions": ", ".join(
                    f"{name} {version}" for name, version in run["versions"].items()
                )
            }
            | {key: run[key] for key in ("verdict", "permuted", "best_known", *MEASURES)}
            for run in self.runs
        ]

    def to_dataframe(self) -> "pandas.DataFrame":
        import pandas

        return pandas.DataFrame(self.rows())


def read_campaign(path: str | os.PathLike[str]) -> Campaign:
    """The latest runs in a campaign file, each claim tested against every verified plan."""
    return judged(*read_store(Path(path)))


def judged(runs: list[Record], unfinished: int = 0) -> Campaign:
    groups: dict[tuple[str, str], list[Record]] = defaultdict(list)
    for run in runs:
        groups[run["instance"], json.dumps(run["question"])].append(run)
    return Campaign(
        runs, [found for group in groups.values() for found in judge(group)], unfinished
    )
