"""The side constraints that fit the search, in its own terms."""

from collections.abc import Sequence

import numpy as np

from bdopt.encoding.contexts import Contexts, build_contexts
from bdopt.encoding.graph import Graph
from bdopt.encoding.shapes import Structure
from bdopt.jit.arrays import Flags, Floats
from bdopt.model import constraints as kinds
from bdopt.model.instance import Instance
from bdopt.model.question import least_accepted
from bdopt.native.bnb.subgraphs import subgraph
from bdopt.runtime.clock import Clock


class Rules:
    def __init__(self, instance: Instance) -> None:
        tree = instance.tree
        type_ids = [equipment.id for equipment in instance.types]
        kit_index = {kit.id: index for index, kit in enumerate(instance.kits)}
        self.menus: dict[int, Sequence[str | None]] = {}
        self.minima: dict[int, float] = {}
        self.clashes: set[tuple[int, int]] = set()
        self.banned = np.zeros(len(type_ids), bool)
        self._quotas: list[tuple[Flags, int]] = []
        """Groups of types, and how many of each may be used."""
        for constraint in instance.constraints:
            match constraint:
                case kinds.Fix():
                    row = tree.row_of[constraint.node]
                    menu = self.menus.get(row, tree.choices(row))
                    self.menus[row] = [kit for kit in menu if kit == constraint.kit]
                case kinds.KitCount(nodes=nodes):
                    for row in tree.controls if nodes is None else (tree.row_of[n] for n in nodes):
                        menu = self.menus.get(row, tree.choices(row))
                        self.menus[row] = [kit for kit in menu if kit != constraint.kit]
                case kinds.Incompatible():
                    self.clashes.add(
                        (kit_index[constraint.parent_kit], kit_index[constraint.child_kit])
                    )
                case kinds.MinProbability(nodes=nodes) if (
                    least := least_accepted(constraint.min)
                ) > 0:
                    for row in tree.terminal_rows(nodes):
                        self.minima[row] = max(least, self.minima.get(row, 0.0))
                case kinds.Volume():
                    self.banned[type_ids.index(constraint.type)] = True
                case kinds.TypeCount(max=int(most)):
                    self._quotas.append((np.ones(len(type_ids), bool), most))
                case kinds.ExclusiveTypes(types=group):
                    self._quotas.append((np.array([name in group for name in type_ids], bool), 1))
        self.must_decide = np.zeros(len(type_ids), bool)
        """Types under a quota: the search must settle whether each is used."""
        for members, most in self._quotas:
            self.must_decide |= members & (members.sum() > most)

    def allow(self, volume: Floats) -> bool:
        return all(np.count_nonzero(volume[members]) <= most for members, most in self._quotas)

    def propagate(self, low: Floats, high: Floats) -> bool:
        """Ban the rest of each full group. False if a group is overfull."""
        for members, most in self._quotas:
            if np.count_nonzero(low[members]) == most:
                high[members & (low == 0)] = 0
        return self.allow(low)

    def contexts(
        self, structure: Structure, clock: Clock, limit: int, threads: int = 1, fold: bool = False
    ) -> Contexts:
        """With what `permitted` needs to know."""
        tagged, track = {parent_kit for parent_kit, _ in self.clashes}, bool(self.minima)
        return build_contexts(
            structure, clock, limit, fold=fold, track=track, tagged_kits=tagged, threads=threads
        )

    def permitted(self, contexts: Contexts) -> Graph | None:
        """The plans that keep the rules on kits and terminals, or `None` if none does."""
        graph, structure = contexts.graph, contexts.structure
        if not (self.clashes or self.minima):
            return graph
        keep = np.ones(len(graph.gain), bool)
        if self.clashes:
            above = np.repeat(contexts.store.tag, np.diff(graph.first_arc))
            kit = np.array(structure.option_kits, np.int32)[graph.option]
            for parent_kit, child_kit in self.clashes:
                keep &= (above != parent_kit) | (kit != child_kit)
        for number, shape in enumerate(structure.shapes if self.minima else ()):
            if any(minima := [leaf.minimum for leaf in shape.leaves]):
                keep[contexts.arcs(number)] &= (contexts.chances(number) >= minima).all(axis=1)
        return subgraph(graph, keep)
