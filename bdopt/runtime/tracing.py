"""What passes between `frontier` and a method that finds a whole frontier at once."""

from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple, Protocol

from bdopt.model.instance import Assignment


class Claim(NamedTuple):
    """A point by a method's own arithmetic. Its functions can be pickled."""

    cost: Decimal | None
    """`None` if the method had to round costs."""
    reach: float
    plan: Callable[[], Assignment]
    volumes: Callable[[], dict[str, int]]


class Limit(NamedTuple):
    """No plan that costs at most `cost` reaches more than `reach`."""

    cost: float
    reach: float


class Tracer(Protocol):
    """Made from an instance, a budget or `None`, and a clock. That may raise `Unsupported`."""

    def advance(self, seconds: float, solves: float) -> bool:
        """Go on for some time, or for about the work of some single solves. True when done."""

    def claims(self) -> list[Claim]:
        """The points that are proved so far, cheapest first."""

    def limits(self) -> list[Limit]:
        """What is proved so far of the whole frontier."""
