"""Packing units and arrivals for the compiled code."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bdopt.jit.arrays import floats, ints, starts
from bdopt.runtime.clock import Clock
from formulations.price.layout import ArrivalNet
from formulations.price.pricing.arrivals import trace
from formulations.price.program import Program
from formulations.price.units import Units


def pack(program: Program, units: Units, clock: Clock) -> tuple[ArrivalNet, float]:
    """Also returns a ceiling on the reach."""
    structure = program.structure
    track = bool(program.minima) or len(program.reach_below) > 1
    by_row = trace(structure, track, clock)
    arrivals = [by_row[unit.row] for unit in units.all]
    demands = [demand for own in arrivals for demand in own.demands]
    first_source, first_move, moves, moved = dict[int, int](), [], [], 0
    sources = 0
    masks = [units.allowed(units.all[0])]
    mask_after: list[list[int]] = [[]]
    known = 1
    for unit, own in zip(units.all[1:], arrivals[1:], strict=True):
        clock.check()
        if id(own.moves) not in first_source:
            first_source[id(own.moves)] = sources
            size = arrivals[unit.parent].gain.size + 1
            first_move.append(moved + np.searchsorted(own.moves.source, np.arange(size)))
            moves.append(own.moves)
            sources, moved = sources + size, moved + len(own.moves.source)
        allowed = units.allowed(unit)
        numbers = {mask: known + place for place, mask in enumerate(dict.fromkeys(allowed))}
        masks.append(list(numbers))
        mask_after.append([numbers[mask] for mask in allowed])
        known += len(numbers)
    net = ArrivalNet(
        each=units.each,
        first_option=units.first_option,
        own=units.own,
        menu=ints(own.gain.shape[1] for own in arrivals),
        first_child=starts(len(unit.children) for unit in units.all),
        children=ints(child for unit in units.all for child in unit.children),
        first_arrival=starts(len(own.times) for own in arrivals),
        matters=_joined(
            (sum((c.max(axis=1) for _, c in own.demands), own.potential) > 0 for own in arrivals),
            bool,
        ),
        first_gain=starts(own.gain.size for own in arrivals),
        gain=_joined((own.gain.ravel() for own in arrivals), float),
        first_source=ints(first_source.get(id(own.moves), 0) for own in arrivals),
        first_move=_joined(first_move, np.int64),
        move_target=_joined((own.target for own in moves), np.int64),
        move_chance=_joined((own.chance for own in moves), float),
        first_demand=starts(len(own.demands) for own in arrivals),
        demand_least=floats(least for least, _ in demands),
        demand_start=starts(chances.size for _, chances in demands),
        demand_chance=_joined((chances.ravel() for _, chances in demands), float),
        first_after=starts(map(len, mask_after)),
        mask_after=ints(mask for own in mask_after for mask in own),
        mask_start=starts(len(mask) for own in masks for mask in own),
        allows=np.array([flag for own in masks for mask in own for flag in mask], bool),
    )
    return net, float(arrivals[0].potential[0])


def _joined(arrays: Iterable[Any], kind: Any) -> Any:
    return np.concatenate([np.empty(0, kind), *arrays], dtype=kind)
