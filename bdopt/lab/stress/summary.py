"""What a stress test has tried and found."""

from dataclasses import dataclass, field

from bdopt.lab.stress.examiner import Examination
from bdopt.model.result import Status, StopReason


@dataclass(frozen=True)
class Reproduction:
    seed: int
    check: str
    method: str
    kind: str
    message: str
    nodes: int
    file: str
    command: str
    family: str


@dataclass
class Summary:
    instances: int = 0
    failing_instances: int = 0
    failures: list[Reproduction] = field(default_factory=list)
    """One for each method and kind of fault: the first instance that showed it, shrunk."""
    timed_out: dict[str, list[int]] = field(default_factory=dict)
    """By method, the seeds on which it ran out of time."""
    unproved: dict[str, list[int]] = field(default_factory=dict)
    """By method, the seeds on which it ended by itself without a proof."""
    confirmed: int = 0
    """Instances without a failure on which two or more methods proved the answer."""
    families: dict[str, int] = field(default_factory=dict)

    def add(self, seed: int, family: str, examination: Examination) -> None:
        results = [*examination.results, *examination.further_results]
        provers = {
            result.method.split("@")[0]
            for result in examination.results
            if result.status in (Status.OPTIMAL, Status.INFEASIBLE)
        }
        self.instances += 1
        self.families[family] = self.families.get(family, 0) + 1
        self.failing_instances += bool(examination.failures)
        self.confirmed += len(provers) > 1 and not examination.failures
        late = {r.method for r in results if r.stop_reason == StopReason.TIME_LIMIT}
        unproved = {r.method for r in results if r.status in (Status.FEASIBLE, Status.UNKNOWN)}
        for seeds, methods in ((self.timed_out, late), (self.unproved, unproved - late)):
            for method in sorted(methods):
                seeds.setdefault(method, []).append(seed)
