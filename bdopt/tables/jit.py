"""Compiling functions by their annotations, once, into a cache on disk."""

from collections.abc import Callable
from typing import Any, TypeVar, cast, get_type_hints

import numba

from bdopt.tables.arrays import Flags, Floats, Indices, Ints
from bdopt.tables.kernel_cache import folder

Function = TypeVar("Function", bound=Callable[..., Any])

_TYPES = {
    int: numba.int64,
    float: numba.float64,
    bool: numba.boolean,
    Floats: numba.float64[::1],
    Ints: numba.int64[::1],
    Indices: numba.int32[::1],
    Flags: numba.boolean[::1],
}


def kernel(function: Function, fastmath: set[str] | bool = False) -> Function:
    """Compile now. Parameters are numbers, arrays, or named tuples of them."""
    hints = get_type_hints(function)
    signature = tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder(function.__module__))
    try:
        compile_ = numba.njit(
            signature,
            cache=True,
            nogil=True,
            fastmath=fastmath,
            error_model="numpy",
            no_cfunc_wrapper=True,
        )
        return cast(Function, compile_(function))
    finally:
        numba.config.CACHE_DIR = users_folder


def reordering_kernel(function: Function) -> Function:
    """A kernel whose sums may be added in any order, so that they use vector instructions."""
    return kernel(function, {"reassoc", "nsz", "contract"})


def helper(function: Function, allocates: bool = False) -> Function:
    """A function for kernels of the same module to call; it is compiled and cached with them.

    It counts no references to the arrays that it is given, which would cost more than its work.
    """
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": allocates}
    return cast(Function, numba.njit(error_model="numpy", forceinline=True, **options)(function))


def allocating_helper(function: Function) -> Function:
    return helper(function, allocates=True)


def _numba_type(hint: Any) -> Any:
    if hint in _TYPES:
        return _TYPES[hint]
    members = [_numba_type(member) for member in get_type_hints(hint).values()]
    return numba.types.BaseTuple.from_types(members, hint)
