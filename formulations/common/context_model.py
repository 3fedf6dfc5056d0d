"""The context model: a variable for each node, context and kit, worth a constant reach."""

from collections import defaultdict

from bdopt.encoding.shapes import Structure
from bdopt.model.instance import Instance
from bdopt.runtime.clock import Clock
from formulations.common.choices import Choices, Place
from formulations.common.linear import MOST_VARIABLES, LinearModel, Terms, check_size
from formulations.common.reach import ReachModel, places_below
from formulations.common.side_constraints import is_about_reach


class ContextModel(ReachModel):
    def __init__(self, instance: Instance, structure: Structure, clock: Clock) -> None:
        # This loads compiled code, which the time models can do without.
        from bdopt.encoding.contexts import build_contexts

        super().__init__(instance, structure, clock)
        track = any(map(is_about_reach, instance.constraints))
        self._contexts = build_contexts(structure, clock, 4 * MOST_VARIABLES, track=track)
        check_size(
            sum(
                copies * len(self._contexts.states(number)) * len(shape.kits)
                for number, (shape, copies) in enumerate(
                    zip(structure.shapes, structure.copies, strict=True)
                )
            )
        )
        self._taken: dict[Place, dict[int, int]] = {}
        """For each node, the variable of each arc that it can take."""

    def build(self, model: LinearModel, choices: Choices) -> Terms:
        graph = self._contexts.graph
        first_link, child = graph.first_link.tolist(), graph.child.tolist()
        for place, own in choices.of.items():
            ways_in: dict[int, list[int]] = defaultdict(list)
            if place[0]:
                branch = self.structure.place_of[place[0]]
                for arc, variable in self._taken[self.parent_of(place)].items():
                    ways_in[child[first_link[arc] + branch]].append(variable)
            if len(ways_in) <= 1:
                self._taken[place] = dict(zip(graph.arcs(next(iter(ways_in), 0)), own, strict=True))
                continue
            taken = self._taken[place] = {}
            by_option: list[Terms] = [{variable: -1} for variable in own]
            for context, (state, ways) in enumerate(ways_in.items()):
                self.clock.check()
                balance: Terms = dict.fromkeys(ways, -1)
                for option, arc in enumerate(graph.arcs(state)):
                    key = (*model.variables[own[option]].key, context)
                    variable = taken[arc] = model.variable("in_context", key, is_whole=True)
                    balance[variable] = by_option[option][variable] = 1
                model.equal("context", balance, 0)
            for terms in by_option:
                model.equal("kit_in_some_context", terms, 0)
        return self.below((0, 0))

    def below(self, top: Place) -> Terms:
        gains = self._contexts.graph.gain
        return {
            variable: gain
            for place in places_below(self.structure, top)
            for variable, gain in zip(
                self._taken[place].values(), gains[list(self._taken[place])].tolist(), strict=True
            )
            if gain
        }

    def probability(self, parent: Place, leaf: int) -> Terms:
        shape = self.structure.shape_of[parent[0]]
        first, chances = self._contexts.arcs(shape).start, self._contexts.chances(shape)[:, leaf]
        return {
            variable: chance
            for arc, variable in self._taken[parent].items()
            if (chance := float(chances[arc - first]))
        }
