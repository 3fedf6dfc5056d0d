"""A Monte Carlo run of a plan: every link is drawn, and no probability is ever calculated."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bdopt.evaluation.links import Links, TimedLink
from bdopt.evaluation.plan import KitsByRow, kits_by_row
from bdopt.model.errors import InputError
from bdopt.model.instance import Instance, Plan

_NEVER = 2**61
"""The arrival time of a signal that does not come. Two of these still add without overflow."""

_USUAL_TRIALS = 20_000
"""The interval is then under 0.7% of the total weight to either side."""
_LEAST_TRIALS = 30
"""With fewer, the normal approximation of the interval is poor."""
_MOST_TRIALS = 10**8
"""Each trial's reach is kept for the percentiles, and so many take 800 MB."""
_USUAL_DRAWS = 3 * 10**8
"""A few seconds' work."""
_MOST_DRAWS_PER_TRIAL = 2 * 10**8
"""A trial is drawn in one piece, and one array of so many takes 1.6 GB."""
_DRAWS_AT_A_TIME = 4 * 10**6
"""Enough to hide the cost of calling numpy, in arrays of 32 MB."""
_FALSE_ALARM = 1e-6
"""How often chance alone may make a right reach look wrong."""
_DEVIATIONS_FOR_95_PERCENT = 1.959964
_PERCENTILES = (0, 5, 25, 50, 75, 95, 100)

Times = NDArray[np.int64]


@dataclass(frozen=True)
class Simulation:
    trials: int
    seed: int
    mean: float
    """The estimate of the reach."""
    interval: tuple[float, float]
    """A 95% confidence interval for the reach, by the normal approximation."""
    deviation: float
    """The standard deviation of the weight reached in one trial."""
    percentiles: dict[int, float]
    total_weight: float

    def is_consistent_with(self, reach: float) -> bool:
        """False only if chance would explain the difference less than once in a million.

        This is the empirical Bernstein bound, which also allows for events too rare to be drawn.
        """
        log = math.log(4 / _FALSE_ALARM)
        sampling = self.deviation * math.sqrt(2 * log / self.trials)
        return abs(reach - self.mean) <= sampling + 7 * self.total_weight * log / (
            3 * (self.trials - 1)
        )


def simulate(
    instance: Instance,
    assignment: Plan,
    *,
    trials: int | None = None,
    seed: int = 0,
) -> Simulation:
    """Send the signal `trials` times: by default 20,000, or fewer on a very large tree."""
    if trials is not None and not 2 <= trials <= _MOST_TRIALS:
        raise InputError(f"trials: must lie between 2 and {_MOST_TRIALS:,}, but is {trials}")
    if seed < 0:
        raise InputError(f"seed: must not be negative, but is {seed}")
    network = _Network(
        instance, kits_by_row(instance.tree, assignment), np.random.default_rng(seed)
    )
    if network.size > _MOST_DRAWS_PER_TRIAL:
        raise InputError(
            f"a trial would draw {network.size:,} links, over the limit of"
            f" {_MOST_DRAWS_PER_TRIAL:,}"
        )
    trials = trials or max(_LEAST_TRIALS, min(_USUAL_TRIALS, _USUAL_DRAWS // network.size))
    batch = max(1, _DRAWS_AT_A_TIME // network.size)
    reached = np.concatenate(
        [network.send(min(batch, trials - done)) for done in range(0, trials, batch)]
    )
    mean, deviation = float(reached.mean()), float(reached.std(ddof=1))
    margin = _DEVIATIONS_FOR_95_PERCENT * deviation / math.sqrt(trials)
    percentiles = dict(
        zip(_PERCENTILES, np.percentile(reached, _PERCENTILES).tolist(), strict=True)
    )
    return Simulation(
        trials,
        seed,
        mean,
        (mean - margin, mean + margin),
        deviation,
        percentiles,
        instance.tree.total_weight,
    )


class _Network:
    def __init__(self, instance: Instance, plan: KitsByRow, random: np.random.Generator) -> None:
        tree = self._tree = instance.tree
        self._random, self._links = random, Links(instance)
        self._users = {
            row: {
                kit: np.flatnonzero([own == kit for own in kits])
                for kit in dict.fromkeys(kits)
                if kit
            }
            for row, kits in plan.items()
        }
        # Only times with as many digits as a float need coarser ticks to fit into 64 bits.
        longest = self._links.longest * 2 * tree.depths[-1]
        self._coarsening = longest // _NEVER + 1
        self._deadlines = {
            row: (longest if time is None else min(longest, time)) // self._coarsening
            for row, time in self._links.deadlines.items()
        }
        self._relaying = {kit.id for kit in instance.kits if kit.lateral}
        self._relaying |= {link.kit for link in instance.links if link.kind == "lateral"}
        self._direct_sources: dict[int, tuple[int, ...]] = {-1: ()}
        direct_kits = {kit.id for kit in instance.kits if kit.direct}
        direct_kits |= {link.kit for link in instance.links if link.kind == "direct"}
        self.size = sum(tree.copies)
        """About how many links one trial draws."""
        for row, users in self._users.items():
            own = (row,) if direct_kits & users.keys() else ()
            self._direct_sources[row] = self._direct_sources[tree.parent[row]] + own
            family = sum(tree.count[child] for child in tree.linked_children(row))
            self.size += sum(len(users[kit]) * family**2 for kit in self._relaying & users.keys())

    def send(self, trials: int) -> NDArray[np.float64]:
        """The weight reached in each trial."""
        tree = self._tree
        arrival: dict[int, Times] = {0: np.zeros((trials, 1), np.int64)}
        reached = np.zeros(trials)
        for row, users in self._users.items():
            family = {
                c: np.full((trials, tree.copies[row], tree.count[c]), _NEVER)
                for c in tree.linked_children(row)
            }
            for kit, copies in users.items():
                for child, times in self._hop(row, kit, arrival[row][:, copies]).items():
                    family[child][:, copies] = times
            if row in tree.residents:
                family[tree.residents[row]] = arrival[row][..., None].copy()
            for child, times in family.items():
                if tree.children[child]:
                    arrival[child] = times.reshape(trials, -1)
                    continue
                for source in self._direct_sources[row]:
                    self._send_direct(source, child, arrival[source], times)
                reached += tree.nodes[child].weight * (times <= self._deadlines[child]).sum(
                    axis=(1, 2)
                )
        return reached

    def _hop(self, row: int, kit: str, start: Times) -> dict[int, Times]:
        """Arrivals at each child row, by trial, copy of the parent and copy under it."""
        children, count = self._tree.linked_children(row), self._tree.count
        own = {}
        for child in children:
            own[child] = np.full((*start.shape, count[child]), _NEVER)
            for path in self._links.paths(kit, row, child):
                np.minimum(
                    own[child],
                    self._cross(path, start[..., None], own[child].shape),
                    out=own[child],
                )
        if kit not in self._relaying:
            return own
        siblings = np.concatenate(list(own.values()), axis=-1)
        counts, first, best = count[children.start : children.stop], 0, {}
        for child in children:
            links = [self._links.lateral(kit, other, child) or (0, 0.0) for other in children]
            p = np.tile(np.repeat([chance for _, chance in links], counts), (count[child], 1))
            np.fill_diagonal(p[:, first:], 0.0)
            delay = np.repeat([ticks // self._coarsening for ticks, _ in links], counts)
            works = self._random.random((*start.shape, *p.shape)) < p
            relayed = np.where(works, (siblings + delay)[..., None, :], _NEVER).min(axis=-1)
            best[child] = np.minimum(own[child], relayed)
            first += count[child]
        return best

    def _send_direct(self, source: int, terminal: int, start: Times, times: Times) -> None:
        by_source = times.reshape(len(times), self._tree.copies[source], -1)
        for kit, copies in self._users[source].items():
            if link := self._links.direct(kit, source, terminal):
                so_far = by_source[:, copies]
                by_source[:, copies] = np.minimum(
                    so_far, self._cross(link, start[:, copies, None], so_far.shape)
                )

    def _cross(self, link: TimedLink, start: Times, form: tuple[int, ...]) -> Times:
        ticks, p = link
        return np.where(self._random.random(form) < p, start + ticks // self._coarsening, _NEVER)
