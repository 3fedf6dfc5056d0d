"""The plans of a frontier's points, built when they are asked for."""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from bdopt.encoding.shapes import Structure
from bdopt.jit.arrays import Ints
from bdopt.model.instance import Assignment, Instance
from bdopt.native.dp.budget_tables import Extent
from bdopt.native.dp.program import DynamicProgram, SolvedFront
from bdopt.native.dp.typages import Typage
from bdopt.runtime.clock import Clock

_MOST_KEPT_CELLS = 10_000_000
"""80 MB of tables, which live as long as the user keeps the frontier."""


_FEWEST_KEPT_TYPAGES = 4
"""However large they are: with fewer, neighbouring points would each make their tables anew."""


class Source(NamedTuple):
    """The pass that gave a typage's points. With the same `cap`, another yields the same plans."""

    cap: int
    costs: Ints
    volumes: Ints | None
    """By point and type, if that pass could tell."""


class Plans:
    """A point goes by its typage and its cost."""

    def __init__(self, instance: Instance, sources: dict[Typage, Source]) -> None:
        self._instance, self._sources = instance, sources

    def __reduce__(self) -> tuple[Any, ...]:
        return Plans, (self._instance, self._sources)

    def assignment(self, typage: Typage, cost: int) -> Assignment:
        solution, fixed = self._solved(typage)
        return self._program.structure.assignment(solution.root(cost - fixed), solution.decide)

    def volumes(self, typage: Typage, cost: int) -> dict[str, int]:
        if not self._instance.types:
            return {}
        if (source := self._sources[typage]).volumes is not None:
            volumes = source.volumes[source.costs.searchsorted(cost)].tolist()
        else:
            solution, fixed = self._solved(typage)
            usage = self._program.structure.usage(solution.root(cost - fixed), solution.decide)
            volumes = self._program.typages.volumes(usage)
        pairs = zip(self._instance.types, volumes, strict=True)
        return {equipment.id: volume for equipment, volume in pairs if volume}

    @cached_property
    def _program(self) -> DynamicProgram:
        return DynamicProgram(Structure(self._instance, Clock()), Clock())

    @cached_property
    def _solved(self) -> Callable[[Typage], tuple[SolvedFront, int]]:
        """Neighbouring points take turns among a few typages, whose tables are kept."""
        program = self._program
        price, _ = program.typages.prices(program.typages.root)
        cap = max(source.cap for source in self._sources.values())
        cells = Extent(program.structure, price, cap).cells(program.layers)

        @lru_cache(max(_FEWEST_KEPT_TYPAGES, _MOST_KEPT_CELLS // cells))
        def solved(typage: Typage) -> tuple[SolvedFront, int]:
            price, fixed = program.typages.prices(typage)
            return program.solve(price, self._sources[typage].cap - fixed), fixed

        return solved
