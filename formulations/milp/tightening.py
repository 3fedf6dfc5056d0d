"""A user's rows with their vast numbers cut down to what they need to be.

In `dish <= 1e10 * z`, a solver takes `z = 1e-10` for 0 and still allows a dish. If no plan has more
than 12 dishes, `dish <= 32 * z` says the same and leaves no such room. Every step here is worked
out in fractions, and keeps exactly the plans that the user's rows allow.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from formulations.common.linear import Row, Variable

_VAST = 1000
"""Numbers that are closer together than this trouble no solver, and are left as they are."""

_ROUNDS = 4
"""A bound passes along a chain of so many of the user's variables."""

_ROUNDING = Fraction(1, 10**12)
"""A row that is missed by this share of its limit may only look so, as 0.1 + 0.2 <= 0.3 does."""


class _Side(NamedTuple):
    """The sum of the terms is at most the limit."""

    terms: dict[int, Fraction]
    limit: Fraction


def is_vast(row: Row) -> bool:
    sizes = [abs(factor) for factor in row.terms.values()]
    return bool(sizes) and max(*sizes, abs(row.low or 0), abs(row.high or 0)) > _VAST * min(sizes)


def tightened(rows: Sequence[Row], variables: list[Variable], free: Collection[int]) -> list[Row]:
    """Also narrows the bounds of the `free` variables, which must stand in nothing but the rows."""
    with_free = [side for row in rows if any(n in free for n in row.terms) for side in _sides(row)]
    for _ in range(_ROUNDS):
        if not _narrow(with_free, variables, free):
            break
    return [new for row in rows for new in (_cut_down(row, variables) if is_vast(row) else [row])]


def _sides(row: Row) -> Iterator[_Side]:
    for sign, limit in ((1, row.high), (-1, row.low)):
        if limit is not None:
            terms = {number: sign * Fraction(factor) for number, factor in row.terms.items()}
            yield _Side(terms, sign * Fraction(limit))


def _end(factor: Fraction, variable: Variable) -> Fraction | None:
    """The bound at which a term is greatest, if it has one."""
    bound = variable.upper if factor > 0 else variable.lower
    return Fraction(bound) if math.isfinite(bound) else None


def _greatest_terms(side: _Side, variables: Sequence[Variable]) -> dict[int, Fraction]:
    """Those without a bound are left out."""
    ends = ((n, factor, _end(factor, variables[n])) for n, factor in side.terms.items())
    return {number: factor * end for number, factor, end in ends if end is not None}


def _narrow(sides: list[_Side], variables: list[Variable], free: Collection[int]) -> bool:
    """No objective holds a user's variable, so it need not go further than any row can ask."""
    asked: dict[tuple[int, bool], list[float]] = defaultdict(list)
    for side in sides:
        greatest = _greatest_terms(side, variables)
        room, unbounded = side.limit - sum(greatest.values()), side.terms.keys() - greatest
        for number, factor in side.terms.items():
            if number in free:
                enough = math.inf if factor < 0 else -math.inf
                if unbounded <= {number}:
                    enough = float((room + greatest.get(number, 0)) / factor)
                asked[number, factor < 0].append(enough)
    has_changed = False
    for number in {number for number, _ in asked}:
        own = variables[number]
        upper = min(own.upper, max([own.lower, *asked[number, True]]))
        lower = max(own.lower, min([upper, *asked[number, False]]))
        if math.isfinite(upper - lower) and _VAST * max(upper - lower, 1) < own.upper - own.lower:
            if own.is_whole:
                lower, upper = math.floor(lower), math.ceil(upper)
            variables[number] = own._replace(
                lower=max(lower, own.lower), upper=min(upper, own.upper)
            )
            has_changed = True
    return has_changed


def _cut_down(row: Row, variables: Sequence[Variable]) -> list[Row]:
    sides = list(_sides(row))
    smaller = [_smaller(side, variables) for side in sides]
    if smaller == sides:
        return [row]
    return [
        row._replace(
            terms={number: float(factor) for number, factor in side.terms.items()},
            low=None,
            high=float(side.limit),
        )
        for side in smaller
        if side is not None
    ]


def _smaller(side: _Side, variables: Sequence[Variable]) -> _Side | None:
    """`None` if it always holds."""
    if (excess := _reach_past_limit(side, variables, 1)) is not None:
        if excess <= 0:
            return None
        # One step of such a variable away from its worst end makes the row hold.
        side = _capped(side, variables, excess, 1)
    if (room := _reach_past_limit(side, variables, -1)) is not None:
        if room < -_ROUNDING * abs(side.limit):
            return _Side({}, Fraction(-1))
        # One step of such a variable away from its best end breaks the row.
        side = _capped(side, variables, max(room, min(map(abs, side.terms.values()))), -1)
    return side


def _reach_past_limit(side: _Side, variables: Sequence[Variable], sign: int) -> Fraction | None:
    """How far the sum can go above the limit, or below it for sign -1. `None` if without end."""
    total = -side.limit
    for number, factor in side.terms.items():
        if (end := _end(sign * factor, variables[number])) is None:
            return None
        total += factor * end
    return sign * total


def _capped(side: _Side, variables: Sequence[Variable], enough: Fraction, sign: int) -> _Side:
    """With smaller factors on whole variables, and the same meaning at the ends that `sign` picks.

    The cap is a power of two, which adds no digits, and so far above `enough` that it is clear.
    """
    cap = Fraction(2) ** math.ceil(math.log2(2 * enough))
    terms, limit = dict(side.terms), side.limit
    for number, factor in side.terms.items():
        own = variables[number]
        end = _end(sign * factor, own)
        is_stepping = own.lower == own.upper or (own.is_whole and end == int(end or 0))
        if abs(factor) > cap and is_stepping and end is not None:
            terms[number] = cap if factor > 0 else -cap
            limit += (terms[number] - factor) * end
    return _Side(terms, limit)
