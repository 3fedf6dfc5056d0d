"""Telling methods apart by what they are, since two may share a name and one may have several."""

import hashlib
import inspect
import re
from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import is_dataclass, replace
from functools import partial
from itertools import count
from types import CodeType
from typing import TYPE_CHECKING, Any

from bdopt.runtime.method import Method

if TYPE_CHECKING:
    from bdopt.solving.registry import Selection

BUILT_IN = ("bdopt", "formulations")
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
    own = next(iter(_users_code(method) or code_in(method.run)), method.run)
    return str(getattr(own, "__name__", _head(own)))


def opinion(selection: "Selection") -> str:
    """Equal for one piece of code under any name, option or argument."""
    assert selection.method
    users = sorted(set(map(_head, _users_code(selection.method))))
    return " ".join(users) or describe(selection.method.run)


def told_apart(selections: Sequence["Selection"]) -> list["Selection"]:
    """Each once, and under a label of its own."""
    distinct = [one for place, one in enumerate(selections) if one not in selections[:place]]
    labels = Counter(one.label for one in distinct)
    taken, named = {label for label, times in labels.items() if times == 1}, []
    for one in distinct:
        if labels[one.label] > 1 and one.method and one.name == short_name(one.method):
            name = unused(fuller_name(one.name, describe(one.method.run)), taken)
            taken.add(name)
            named.append(replace(one, name=name))
        elif labels[one.label] == 1 or one.label not in (other.label for other in named):
            named.append(one)
    return named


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


def _users_code(method: Method) -> list[Any]:
    return [
        part for part in code_in(method.run) if re.split("[.:]", _head(part))[0] not in BUILT_IN
    ]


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
