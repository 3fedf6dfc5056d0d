"""What a stress test has tried and found."""

from dataclasses import dataclass, field

from bdopt.checking.opinions import proofs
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
    """Instances without a failure on which two independent methods proved the answer."""
    families: dict[str, int] = field(default_factory=dict)
    certified: int = 0
    """Instances without a failure on which the checker verified a certificate of the answer."""
    beyond_the_checker: int = 0
    """Those with a rule that it does not take."""

    def add(self, seed: int, family: str, examination: Examination) -> None:
        certificates = [examination.certificate] if examination.certificate else []
        results = [*examination.results, *examination.further_results, *certificates]
        self.instances += 1
        self.families[family] = self.families.get(family, 0) + 1
        self.failing_instances += bool(examination.failures)
        if not examination.failures:
            self.confirmed += examination.is_confirmed
            self.certified += len(proofs(certificates))
            self.beyond_the_checker += any(r.status == Status.UNSUPPORTED for r in certificates)
        late = {r.method for r in results if r.stop_reason == StopReason.TIME_LIMIT}
        unproved = {r.method for r in results if r.status in (Status.FEASIBLE, Status.UNKNOWN)}
        for seeds, methods in ((self.timed_out, late), (self.unproved, unproved - late)):
            for method in sorted(methods):
                seeds.setdefault(method, []).append(seed)
