"""Colours that stay apart under the common kinds of colour blindness."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

_STRONG = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442")
"""M. Okabe and K. Ito's palette."""
_SERIES = (*_STRONG[:6], "#332288", "#661100", _STRONG[6])
"""With two dark ones of P. Tol's. Yellow comes last, since a thin line of it is faint."""


class Fill(NamedTuple):
    colour: str
    stripes: int | None = None
    """The angle of white stripes across it, in degrees."""


def colour(index: int) -> str:
    """For lines and dots."""
    return _SERIES[index % len(_SERIES)]


def kit_fills(kits: Iterable[str | None]) -> dict[str | None, Fill]:
    """The commonest kits come first. Stripes follow plain colours, and the rarest may get none."""
    used = Counter(filter(None, kits))
    fills = [Fill(strong, stripes) for stripes in (None, 45, 0) for strong in _STRONG]
    named: dict[str | None, Fill] = {
        kit: fill for (kit, _), fill in zip(used.most_common(), fills, strict=False)
    }
    return named | {None: Fill("#333333")}
