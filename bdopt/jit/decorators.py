"""Compiling functions by their annotations, once, into a cache on disk."""

import pickle
from collections.abc import Callable
from typing import Any, TypeVar, cast, get_type_hints

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.core.typeinfer import register_dispatcher

from bdopt.jit import kernel_cache
from bdopt.jit.arrays import Flags, Floats, Indices, Ints
from bdopt.jit.fingerprint import fingerprint
from bdopt.jit.inlining import HelperCompiler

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


class _Cache(NullCache):  # type: ignore[misc]
    """Unlike numba's own cache, it goes by content alone, and takes damage for a miss."""

    def __init__(self, dispatcher: Callable[..., Any]) -> None:
        self._place = dispatcher.__module__, f"{dispatcher.__name__}-{fingerprint(dispatcher)}"
        kernel_cache.list_in_contents(*self._place)

    def load_overload(self, _: Any, context: Any) -> Any:
        rtsys.initialize(context)  # The rest of numba's start-up serves only compiling.
        stored = kernel_cache.read(*self._place)
        return stored and CompileResult._rebuild(context, *pickle.loads(stored))

    def save_overload(self, _: Any, compiled: Any) -> None:
        if not compiled.library.has_dynamic_globals:
            kernel_cache.write(*self._place, dumps(compiled._reduce()))


def kernel(function: Function, **more: Any) -> Function:
    """Compile now, and keep the code under the function's fingerprint.

    Parameters are numbers, arrays, or named tuples of them.
    """
    if numba.config.DISABLE_JIT:
        return function
    hints = get_type_hints(function)
    signature = tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher = numba.njit(**options, **more)(function)
    dispatcher._cache = _Cache(dispatcher)
    with register_dispatcher(dispatcher):  # So that a kernel may call itself.
        dispatcher.compile(signature)
    dispatcher.disable_compile()
    return cast(Function, dispatcher)


def reordering_kernel(function: Function) -> Function:
    """A kernel whose sums may be added in any order, so that they use vector instructions."""
    return kernel(function, fastmath={"reassoc", "nsz", "contract"})


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no array, and so need not count references to those that it passes on."""
    return kernel(function, _nrt=False)


def helper(function: Function, allocates: bool = False) -> Function:
    """A function for kernels of any module to call; it is compiled and cached with them.

    It counts no references to the arrays that it is given, which would cost more than its work.
    """
    options: dict[str, Any] = {
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
        "_nrt": allocates,
    }
    options["pipeline_class"] = HelperCompiler
    return cast(Function, numba.njit(error_model="numpy", forceinline=True, **options)(function))


def allocating_helper(function: Function) -> Function:
    return helper(function, allocates=True)


def _numba_type(hint: Any) -> Any:
    if hint in _TYPES:
        return _TYPES[hint]
    members = [_numba_type(member) for member in get_type_hints(hint).values()]
    return numba.types.BaseTuple.from_types(members, hint)
