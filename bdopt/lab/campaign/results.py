"""A campaign read back and cross-checked."""

import json
import os
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bdopt.checking.findings import refuted_claim
from bdopt.lab.campaign.cells import Record
from bdopt.lab.campaign.store import open_store
from bdopt.model.question import Question, read_amount
from bdopt.model.result import Status, relative_gap
from bdopt.running.audit import Fault, beats

if TYPE_CHECKING:
    import pandas

KNOWN = "known optima"
_SIZES = ("nodes", "variables", "constraints", "nonzeros", "root_bound")


@dataclass(frozen=True)
class Disagreement:
    instance: str
    question: str
    method: str
    seed: int
    kind: str
    message: str
    witness: str | None = None
    """The method whose verified plan proves it; that plan is in its run's record."""


@dataclass(frozen=True)
class Campaign:
    runs: list[Record]
    """Each finished run's whole record. `solved` marks a proof that nothing refutes."""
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
            for run in self.runs
        ]

    def to_dataframe(self) -> "pandas.DataFrame":
        import pandas

        return pandas.DataFrame(self.rows())


def read_campaign(path: str | os.PathLike[str]) -> Campaign:
    """The latest runs in a campaign file, each claim tested against every verified plan."""
    with open_store(Path(path), create=False) as store:
        runs, unfinished = store.read()
    groups: dict[tuple[str, str], list[Record]] = defaultdict(list)
    for run in runs:
        groups[run["instance"], json.dumps(run["question"])].append(run)
    return Campaign(
        runs, [finding for group in groups.values() for finding in _judge(group)], unfinished
    )


def _judge(runs: list[Record]) -> Iterator[Disagreement]:
    """Check the runs of one question, and add to each record what follows from them all."""
    budget, target = runs[0]["question"].get("budget"), runs[0]["question"].get("target")
    question = Question(
        None if budget is None else read_amount("budget", budget).normalize(), target
    )
    planned = [run for run in runs if run["objective"] is not None]
    best = max(planned, key=lambda run: question.sense * run["objective"], default=None)
    witnesses = [(best["objective"], best["method"])] if best else []
    known = runs[0].get("known")
    where = runs[0]["instance"], str(question)
    if best and "known" in runs[0] and (known is None or beats(question, best["objective"], known)):
        listed = "that it is infeasible" if known is None else f"the optimum {known:.12g}"
        message = (
            f"The file lists {listed}, but a plan from {best['method']} has"
            f" {best['objective']:.12g}."
        )
        yield Disagreement(
            *where, KNOWN, best["seed"], Fault.BEATEN_OPTIMUM, message, best["method"]
        )
    witnesses += [] if known is None else [(known, KNOWN)]
    for run in runs:
        fault: tuple[str, str, str | None] | None
        fault = (run["fault"], run["message"], None) if run["fault"] else None
        for value, witness in witnesses:
            claims = Status(run["status"]), run["objective"], run["bound"]
            if not fault and (
                claim := refuted_claim(*claims, question, value, run["limits"]["gap"])
            ):
                fault = (
                    claim[0],
                    f"{run['method']} {claim[1]}, but {witness} has {value:.12g}.",
                    witness,
                )
        if fault:
            yield Disagreement(*where, run["method"], run["seed"], *fault)
        root = run["statistics"].get("root_bound")
        run["asked"] = str(question)
        run["solved"] = not fault and run["status"] in (Status.OPTIMAL, Status.INFEASIBLE)
        run["best_known"] = witnesses[0][0] if witnesses else None
        run["root_gap"] = (
            relative_gap(witnesses[0][0], root) if witnesses and root is not None else None
        )
