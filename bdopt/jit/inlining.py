"""A compiler for helpers that stops short of machine code, which only their kernel needs.

numba would optimise each helper and generate its code, and do both again in every caller.
"""

from collections.abc import Callable
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkedOnly(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        """The kernel's own passes see all of it."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class HelperCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        state = self.state
        state.flags.no_compile = True
        state.library = _LinkedOnly(state.targetctx.codegen(), function.__qualname__)
        compiled = super().compile_extra(function)
        # Callers find a function's code by its entry point, for which any unique built-in will do.
        compiled = compiled._replace(entry_point=object().__dir__)
        state.targetctx.insert_user_function(compiled.entry_point, compiled.fndesc, [state.library])
        return compiled
