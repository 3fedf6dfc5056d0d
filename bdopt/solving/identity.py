"""Telling methods apart by what they are, since two may share a name and one may have several."""

import hashlib
import inspect
import re
from collections.abc import Container, Iterator, Mapping
from contextlib import suppress
from dataclasses import is_dataclass
from functools import partial
from itertools import count
from types import CodeType
from typing import Any

from bdopt.runtime.method import Method

BUILT_IN = ("bdopt", "formulations")
"""The packages whose code is no user's."""
_REFERENCE = re.compile(r"[^\W\d][\w.]*:[^\W\d][\w.]*")
_LONGEST_NAME = 60
"""A longer one would crowd the figures out of a table."""


def describe(thing: Any, around: tuple[int, ...] = ()) -> str:
    """`module:name(what is bound to it)`, alike in every process that makes the same thing."""
    if id(thing) in around:
        return "..."
    bound = [key + describe(part, (*around, id(thing))) for key, part in _bound(thing)]
    listed = ", ".join(sorted(bound) if isinstance(thing, set | frozenset) else bound)
    return _head(thing) + (f"({listed})" if bound else "")


def code_in(thing: Any, around: tuple[int, ...] = ()) -> Iterator[Any]:
    """The functions, classes and `module:name` references that a callable is made of."""
    if id(thing) in around:
        return
    if _is_code(thing):
        yield thing
    elif _has_state(thing):
        yield type(thing)
    for _, part in _bound(thing):
        yield from code_in(part, (*around, id(thing)))


def short_name(method: Method) -> str:
    """Of a method given as an object: the name of the user's function in it."""
    own = next(iter(_users_code(method.run) or code_in(method.run)), method.run)
    return str(getattr(own, "__name__", _head(own)))


def opinion(method: Method) -> str:
    """Equal for one piece of code under any name, option or argument."""
    return " ".join(sorted(set(map(_head, _users_code(method.run))))) or describe(method.run)


def origin(method: Method) -> str:
    """Describes the user's own part of it, without what bdopt wraps around a formulation."""
    thing = method.run
    while _has_state(thing) and _is_built_in(type(thing)):
        parts = [part for _, part in _bound(thing) if _users_code(part)]
        if len(parts) != 1:
            break
        thing = parts[0]
    return describe(thing)


def fuller_name(name: str, description: str) -> str:
    """For a method whose name another has too."""
    fuller = description.replace(".<locals>", "").replace("__main__:", "")
    return fuller if len(fuller) <= _LONGEST_NAME else name


def unused(name: str, taken: Container[str]) -> str:
    """The name, or else the first of `name #2`, `name #3`, ... that is free."""
    numbered = (name if number == 1 else f"{name} #{number}" for number in count(1))
    return next(one for one in numbered if one not in taken)


def bytecode(code: CodeType) -> str:
    """What a function does, where its source cannot be had or does not single it out."""
    constants = [bytecode(c) if isinstance(c, CodeType) else describe(c) for c in code.co_consts]
    return hashlib.sha256(repr((code.co_code, code.co_names, constants)).encode()).hexdigest()


def _users_code(thing: Any) -> list[Any]:
    return [part for part in code_in(thing) if not _is_built_in(part)]


def _is_built_in(code: Any) -> bool:
    return re.split("[.:]", _head(code))[0] in BUILT_IN


def _is_code(thing: Any) -> bool:
    is_reference = isinstance(thing, str) and _REFERENCE.fullmatch(thing)
    return bool(is_reference) or inspect.isfunction(thing) or inspect.isclass(thing)


def _has_state(thing: Any) -> bool:
    """Other objects go by their text: a logger's or a file's attributes differ from run to run."""
    is_plain = isinstance(thing, partial) or inspect.isroutine(thing) or inspect.isclass(thing)
    return not is_plain and (callable(thing) or is_dataclass(thing))


def _head(thing: Any) -> str:
    if isinstance(thing, partial):
        return "partial"
    if isinstance(thing, str) and _is_code(thing):
        return thing
    if _is_code(thing):
        name = f"{thing.__module__}:{thing.__qualname__}"
        return f"{name} {bytecode(thing.__code__)[:6]}" if name.endswith("<lambda>") else name
    if _has_state(thing):
        return _head(type(thing))
    if inspect.ismethod(thing) or isinstance(thing, Mapping | list | tuple | set | frozenset):
        return ""
    return re.sub(r" at 0x\w+", "", repr(thing))


def _bound(thing: Any) -> Iterator[tuple[str, Any]]:
    """What a thing holds, each after its `name=` if it has one."""
    named: dict[Any, Any] = {}
    if isinstance(thing, partial):
        yield from (("", part) for part in (thing.func, *thing.args))
        named = thing.keywords
    elif inspect.ismethod(thing):
        yield "", thing.__func__
        named = getattr(thing.__self__, "__dict__", {})
    elif inspect.isfunction(thing) and "<" in thing.__code__.co_qualname:
        # A function made at run time may differ from its siblings in nothing but these.
        yield from (("", default) for default in thing.__defaults__ or ())
        named = dict(thing.__kwdefaults__ or {})
        for name, cell in zip(thing.__code__.co_freevars, thing.__closure__ or (), strict=True):
            with suppress(ValueError):  # It is not assigned yet.
                named[name] = cell.cell_contents
    elif isinstance(thing, list | tuple | set | frozenset):
        yield from (("", item) for item in thing)
    elif isinstance(thing, Mapping):
        named = dict(thing)
    elif _has_state(thing):
        named = getattr(thing, "__dict__", {})
    yield from sorted(((f"{key}=", part) for key, part in named.items()), key=lambda pair: pair[0])
