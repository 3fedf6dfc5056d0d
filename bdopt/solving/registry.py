"""Finding methods by name."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pkgutil import resolve_name

from bdopt.model.errors import InputError, unknown
from bdopt.runtime.method import Method, Outcome, Task
from bdopt.solving.identity import short_name

CHOOSERS = {
    "auto": "the fastest method that takes the instance",
    "milp": "milp-context on shallow trees, milp-flow on deep ones",
    "cpsat": "cpsat-context if it fits, else cpsat-time",
}

MethodLike = str | Method | Callable[[Task], Outcome]


@dataclass(frozen=True)
class Selection:
    """A method as the user named it. `method` is `None` for one of the `CHOOSERS`."""

    name: str
    method: Method | None
    options: dict[str, str] = field(default_factory=dict)

    @property
    def label(self) -> str:
        return "@".join([self.name, *(f"{key}={value}" for key, value in self.options.items())])


@cache
def _entry_points() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group="bdopt.methods")}


def installed() -> list[str]:
    """The names of all methods, bdopt's own first."""
    points = _entry_points()
    order = ("enumerate", "bnb", "dp", "dp-relaxed", "cpsat-context", "milp-context")
    own = [name for name in points if points[name].module.startswith(("bdopt.", "formulations."))]
    return list(dict.fromkeys([*(name for name in order if name in points), *own, *points]))


def select(wanted: MethodLike) -> Selection:
    """Resolve `name` or `module:function`, either followed by any number of `@key=value`."""
    if not isinstance(wanted, str):
        method = _as_method(wanted, repr(wanted))
        return Selection(short_name(method), method)
    name, *pairs = wanted.strip().split("@")
    if bad := [pair for pair in pairs if "=" not in pair]:
        raise InputError(f"method {wanted!r}: an option is written @key=value, not @{bad[0]}")
    options = dict(pair.split("=", 1) for pair in pairs)
    if name in CHOOSERS:
        return Selection(name, None, options)
    if ":" not in name and name not in _entry_points():
        raise InputError(unknown("method", name, [*CHOOSERS, *installed()]))
    try:
        found = resolve_name(name) if ":" in name else _entry_points()[name].load()
    except Exception as error:
        raise InputError(
            f"method {name!r} cannot be loaded: {type(error).__name__}: {error}"
        ) from None
    return Selection(name, _as_method(found, name), options)


def _as_method(found: object, name: str) -> Method:
    if isinstance(found, Method):
        return found
    if callable(found):
        return Method(found)
    raise InputError(f"method {name} is neither a function nor a bdopt.Method")
