"""Ways to split a region. Each gives the likelier part first."""

from bisect import bisect_right

import numpy as np

from bdopt.native.bnb.problem import Candidate, Problem, Region

_SHARE_OF_A_LUMP = 0.1
"""Two plans that differ at this share of the shapes differ by more than a few ties."""


_MOST_BANS_FOR_LUMPS = 12
"""If so many splits have not broken a lump up, more would only multiply the regions."""

_SHARE_WORTH_KEEPING = 0.5
"""A dive keeps a type if the relaxation makes at least this share of its greatest volume."""


def halves(region: Region, kind: int, cut: float, above_first: bool) -> list[Region]:
    """A type's volumes up to `cut`, and beyond it."""
    below, above = region.copy(), region.copy()
    below.high[kind], above.low[kind] = cut, cut + 1
    below.has_new_bans = not cut
    return [above, below] if above_first else [below, above]


def by_volume(problem: Problem, region: Region, cheap: Candidate, dear: Candidate) -> list[Region]:
    """On the type whose chord misleads most about the mixture of two plans."""
    volume = cheap.volume + problem.dear_share(cheap, dear) * (dear.volume - cheap.volume)
    if not problem.narrow(region):
        return []
    kind, cut = problem.worst_chord(region, volume)
    if kind < 0:
        return [region]
    is_above = volume[kind] > (cut or _SHARE_WORTH_KEEPING * region.high[kind])
    return halves(region, kind, cut, is_above)


def _differ_at(problem: Problem, shape: int, cheap: Candidate, dear: Candidate) -> bool:
    options = problem.options(shape)
    return bool(cheap.usage[options].argmax() != dear.usage[options].argmax())


def by_root(problem: Problem, region: Region, cheap: Candidate, dear: Candidate) -> list[Region]:
    """On the root's kit, if two plans differ in it; else nothing."""
    root = problem.structure.root
    differs = _differ_at(problem, root, cheap, dear)
    return _by_kit(problem, region, root, cheap, dear) if differs else []


def by_lump(problem: Problem, region: Region, cheap: Candidate, dear: Candidate) -> list[Region]:
    """On the highest node at which two plans differ, if much changes with it; else nothing.

    Their mixture is then far from any real plan. Mere ties look the same, so it is done sparingly.
    """
    structure, differences = problem.structure, np.flatnonzero(cheap.usage != dear.usage)
    is_lump = len(differences) / 2 > _SHARE_OF_A_LUMP * len(structure.shapes)
    if not is_lump or np.count_nonzero(~region.allowed) > _MOST_BANS_FOR_LUMPS:
        return []
    shape = bisect_right(structure.first_option, differences[-1]) - 1
    return _by_kit(problem, region, shape, cheap, dear) if structure.copies[shape] == 1 else []


def _by_kit(problem: Problem, region: Region, shape: int, *plans: Candidate) -> list[Region]:
    """One part in which a single node has the likelier plan's kit, and one with the rest."""
    options = problem.options(shape)
    usage = plans[problem.dear_share(*plans) > 0.5].usage if plans else region.allowed
    open_options = np.flatnonzero(region.allowed[options]) + options.start
    if not len(open_options):
        return []
    chosen = open_options[usage[open_options].argmax()]
    with_it, without = region.copy(), region.copy()
    with_it.allowed, without.allowed = region.allowed.copy(), region.allowed.copy()
    with_it.allowed[options] = False
    with_it.allowed[chosen], without.allowed[chosen] = True, False
    with_it.has_new_bans = without.has_new_bans = True
    return [with_it, without]


def for_room(problem: Problem, region: Region, *plans: Candidate) -> list[Region]:
    """Of a region that outgrows memory: on the highest single node that still has a choice.

    One at which the cheap and the dear plan differ comes first, since that also lowers the bound.
    """
    structure = problem.structure
    choices = np.add.reduceat(region.allowed.astype(int), structure.first_option[:-1])
    shapes = np.flatnonzero((choices > 1) & (np.array(structure.copies) == 1))[::-1].tolist()
    if not shapes:
        problem.unsettled.add(region.merit, out_of_memory=True)
        return []
    differing = (shape for shape in shapes if plans and _differ_at(problem, shape, *plans))
    return _by_kit(problem, region, next(differing, shapes[0]), *plans)
