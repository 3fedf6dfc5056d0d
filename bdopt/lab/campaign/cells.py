"""One run of a campaign: what identifies it, how it is carried out, and what is recorded."""

import json
import math
import platform
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from decimal import Decimal
from functools import cache
from numbers import Integral, Real
from pathlib import Path
from threading import Event
from typing import Any

from bdopt.checking.capabilities import versions
from bdopt.lab.campaign.entrants import digest_of, storable
from bdopt.lab.campaign.permutation import permuted
from bdopt.lab.campaign.quality import thinned
from bdopt.model.result import Status, StopReason
from bdopt.runtime.clock import Clock
from bdopt.runtime.machine import total_memory, usable_cores
from bdopt.solving.choosing import candidates
from bdopt.solving.identity import opinion
from bdopt.solving.job import Job
from bdopt.solving.registry import Selection
from bdopt.solving.runner import Runner
from bdopt.solving.workers.worker import memory_share

Record = dict[str, Any]


@dataclass(frozen=True)
class Cell:
    name: str
    """The instance's handle."""
    digest: str
    job: Job
    label: str
    """The method's handle."""
    selection: Selection
    time_limit: float
    memory_limit: int | None
    """In bytes."""
    code: list[object]
    """The fingerprint of each method that may run, as it was when the campaign began."""

    @property
    def key(self) -> str:
        """Changes with anything that could change the run."""
        job = self.job
        asked = job.question.to_dict(), str(job.question.budget and job.question.budget.normalize())
        method = self.label, self.code
        settings = job.settings.seed, job.settings.threads, job.settings.gap, str(job.time_step)
        identity = (
            self.name,
            self.digest,
            asked,
            method,
            settings,
            self.time_limit,
            self.memory_limit,
        )
        return digest_of(json.dumps(identity))


def carry_out(cell: Cell, interrupt: Event) -> Record | None:
    """`None` if it was interrupted: half a run must not pass for a finished one."""
    job = cell.job
    most_bytes = cell.memory_limit or memory_share(max(1, usable_cores() // job.settings.threads))
    if job.settings.seed:
        job = replace(job, instance=permuted(job.instance, job.settings.seed))
    _ = job.instance.tree  # Builds the tree off the clock, as loading does.
    runner = Runner(isolated=True, most_bytes=most_bytes, untimed_start=True)
    run = runner.run(cell.selection, job, Clock(cell.time_limit, interrupt))
    result = run.result
    if result.stop_reason == StopReason.INTERRUPT:
        return None
    statistics = {str(key): _as_stored(value) for key, value in result.statistics.items()}
    chosen = candidates(cell.selection, job)
    ran = next((one.method for one in chosen if one.label == result.method), None)
    if ran and ran.relaxation and result.status != Status.UNSUPPORTED and not job.time_step:
        # Outside the timed run, since the solver itself never needs the plain relaxation.
        relaxation = Selection("relaxation", replace(ran, run=ran.relaxation))
        relaxed = runner.run(relaxation, job, Clock(cell.time_limit, interrupt)).result
        statistics |= {} if relaxed.bound is None else {"root_bound": relaxed.bound}
    return {
        **result.to_dict(),
        "instance": cell.name,
        "method": storable(cell.selection.label),
        "ran": storable(result.method),
        "opinion": ran and opinion(ran),
        "code": cell.selection.method and digest_of(json.dumps(cell.code)),
        "seed": job.settings.seed,
        "permuted": bool(job.settings.seed),
        "objective": result.objective,
        "fault": run.fault and run.fault.kind.value,
        "statistics": statistics,
        "history": thinned(run.history),
        "limits": {
            "seconds": cell.time_limit,
            "threads": job.settings.threads,
            "bytes": most_bytes,
            "gap": job.settings.gap,
            "time_step": job.time_step and float(job.time_step),
        },
        "versions": {"python": platform.python_version(), **(versions(ran) if ran else {})},
        "hardware": hardware(),
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
    }


def _as_stored(statistic: object) -> object:
    """JSON takes neither numpy's numbers, which plug-ins often count in, nor infinities."""
    if isinstance(statistic, Integral):
        return int(statistic)
    if isinstance(statistic, Real | Decimal):
        return float(statistic) if math.isfinite(statistic) else None
    return None if statistic is None else str(statistic)


@cache
def hardware() -> dict[str, Any]:
    processor = platform.processor() or platform.machine()
    if (details := Path("/proc/cpuinfo")).exists():
        names = [line for line in details.read_text().splitlines() if line.startswith("model name")]
        processor = names[0].partition(":")[2].strip() if names else processor
    gigabytes = round(total_memory() / 2**30)
    return {
        "processor": processor,
        "cores": usable_cores(),
        "memory_gb": gigabytes,
        "system": platform.system(),
    }
