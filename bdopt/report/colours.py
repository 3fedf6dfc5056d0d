"""Colours that stay apart under the common kinds of colour blindness."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from bdopt.model.question import REACH_NOISE

_STRONG = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442")
"""M. Okabe and K. Ito's palette."""
_SERIES = (*_STRONG[:6], "#332288", "#661100", _STRONG[6])
"""With two dark ones of P. Tol's. Yellow comes last, since a thin line of it is faint."""


class Fill(NamedTuple):
    colour: str
    stripes: int | None = None
    """The angle of white stripes across it, in degrees."""


class Band(NamedTuple):
    """The terminals whose chance is at least `floor`, and below that of the next band."""

    name: str
    floor: float
    colour: str
    shape: str = "dot"


INK = "#1b2430"
RARE_KIT = Fill("#b5b5b5")
BANDS = (
    Band("never", 0.0, "#c1121f", "cross"),
    Band("under 50%", math.ulp(0), "#2d0a57"),
    Band("50 to 90%", 0.5, "#8a6fc0"),
    Band("90 to 99%", 0.9, "#dcd3ee"),
    Band("99% or more", 0.99, "#ffffff"),
)
"""In one hue that no kit has, so that they differ in grey too."""
_PHASES = ("#440154", "#3b528b", "#21918c", "#5ec962", "#d9b300")
"""From dark to light, along S. van der Walt and N. Smith's viridis."""


def band_of(chance: float) -> Band:
    """A chance that rounding has left a hair below a floor is on it."""
    return next(band for band in reversed(BANDS) if chance * (1 + REACH_NOISE) >= band.floor)


def phase_colour(number: int, phases: int) -> str:
    if phases > len(_PHASES):
        return colour(number - 1)
    return _PHASES[(number - 1) * (len(_PHASES) - 1) // max(1, phases - 1)]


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
