"""A digest of all that the compiler reads when it compiles a function.

It goes by the values that the function's names stand for, not by source files. So it holds however
a constant, record or helper was imported or worked out, and a new comment does not change it.
"""

import hashlib
from collections.abc import Callable
from enum import Enum
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any, get_type_hints

import numpy as np

_VERSIONED = {"builtins", "math", "numpy", "numba"}
"""The cache's folder goes by their versions, so their contents need not be followed."""

_Names = tuple[str, ...]


def fingerprint(dispatcher: Callable[..., Any]) -> str:
    """Of a numba function: its options, parameter types and code, and all that the code names."""
    return hashlib.sha256(repr(_describe(dispatcher, (), [])).encode()).hexdigest()[:32]


def _describe(value: Any, names: _Names, seen: list[object]) -> object:
    """`names` are those in the code at hand, and `seen` ends the cycles among them."""
    if isinstance(value, FunctionType | ModuleType):
        home = value.__module__ if isinstance(value, FunctionType) else value.__name__
        if home.partition(".")[0] in _VERSIONED or (value, names) in seen:
            return home, value.__name__
        seen.append((value, names))
    match value:
        case ModuleType():
            used = {name: getattr(value, name) for name in names if hasattr(value, name)}
            return {name: _describe(one, names, seen) for name, one in used.items()}
        case FunctionType():
            own, known = _names(value.__code__), value.__globals__
            cells = tuple(cell.cell_contents for cell in value.__closure__ or ())
            return (
                f"{value.__module__}.{value.__qualname__}",
                _code(value.__code__, value.__doc__),
                _describe((value.__defaults__, cells), own, seen),
                {name: _describe(known[name], own, seen) for name in own if name in known},
            )
        case type():
            return _layout(value)
        case tuple():
            return _layout(type(value)), [_describe(one, names, seen) for one in value]
        case np.ndarray():
            return value.dtype, value.shape, value.strides, value.tobytes()
        case _ if hasattr(value, "py_func"):
            is_helper = value.targetoptions.get("no_cpython_wrapper")
            types = None if is_helper else _hints(value.py_func)
            return value.targetoptions, types, _describe(value.py_func, (), seen)
    return value  # One that prints its address is never found again, which is slow but safe.


@cache
def _layout(hint: Any) -> str:
    if isinstance(hint, type) and issubclass(hint, Enum):
        return repr(list(hint))
    if hasattr(hint, "_fields"):
        return repr([hint, hint._fields, hint._field_defaults, _hints(hint)])
    return repr(hint)


def _hints(annotated: Any) -> list[str]:
    return [_layout(hint) for hint in get_type_hints(annotated).values()]


def _code(code: CodeType, docstring: str | None = None) -> object:
    constants = [
        _code(one) if isinstance(one, CodeType) else "" if docstring and one is docstring else one
        for one in code.co_consts
    ]
    parameters = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    return code.co_code, code.co_exceptiontable, parameters, code.co_names, constants


def _names(code: CodeType) -> _Names:
    """The globals and attributes that some code names, also in its comprehensions."""
    inner = [name for one in code.co_consts if isinstance(one, CodeType) for name in _names(one)]
    return tuple(dict.fromkeys([*code.co_names, *inner]))
