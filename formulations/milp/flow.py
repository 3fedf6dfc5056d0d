"""`milp-flow`: a unit of flow over arrival times and masses.

A *state* is a time, and the mass: the probability that the signal arrives at all. Its flow is the
share of that mass that comes at that time. The reach is linear in the mass, so a mass may be split
between two rungs, and the model is exact for whole choices however few rungs it has.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from pyomo import environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from bdopt.encoding.network import Kit, Network, Receiver
from bdopt.model.errors import Unsupported
from bdopt.runtime.formulation import formulation
from formulations.common.audiences import Audience, Moves, audiences, relayed_in_time
from formulations.common.linear import check_size

Parts = list[tuple[float, Any]]
"""Variables, each after its factor."""


class Flow(NamedTuple):
    time: float
    mass: float
    kit: Kit
    variable: Any


class Inflow(NamedTuple):
    mass: float
    share: float
    variable: Any
    """The parent's flow, of which that share comes here."""


@formulation("pyomo", rounding=0.0, trials=0)
def flow(model: Any, network: Network, *, rungs: int = 1) -> dict[Receiver, Any]:
    if rungs < 1:
        raise Unsupported(f"the option 'rungs' is at least 1, not {rungs}")
    model.flow, model.heard = pyo.VarList(bounds=(0, 1)), pyo.VarList(bounds=(0, 1))
    model.state, model.kit, model.direct = (pyo.ConstraintList() for _ in range(3))
    arriving: dict[Audience, tuple[dict[float, list[Inflow]], Parts]] = {}
    probabilities = {}
    for audience in audiences(network):
        network.clock.check()
        check_size(len(model.flow))
        if audience in arriving:
            inflows, heard_above = arriving.pop(audience)
            flows = _flows(model, audience, inflows, rungs)
        else:
            # The root has one state, so its flows are its choices.
            flows = [Flow(0, 1.0, *choice) for choice in audience.node.choice.items()]
            heard_above = []
        for part in audience.parts:
            heard, missed = heard_above.copy(), []
            for own in flows:
                if chance := part.direct.get((own.time, own.kit), 0.0):
                    heard.append((own.mass * chance, own.variable))
                missed.append(own._replace(mass=own.mass * (1 - chance)))
            if len(heard) > 1:
                # Every terminal below needs this sum.
                total = model.heard.add()
                model.direct.add(total <= _sum(heard))
                heard = [(1.0, total)]
            for terminal in part.own:
                relayed = [
                    (own.mass * relayed_in_time(terminal, own.time, own.kit), own.variable)
                    for own in missed
                ]
                probabilities[terminal] = _sum(heard + relayed)
            for below, moves in part.onward:
                arriving[below] = _passed_on(missed, moves), heard
    return probabilities


def _flows(
    model: Any, audience: Audience, inflows: dict[float, list[Inflow]], rungs: int
) -> list[Flow]:
    """A flow for each state and kit.

    Flow may be dropped: given equations, HiGHS can find a plan with nearly sure links infeasible.
    """
    choices, flows = dict(audience.node.choice), []
    if not any(terminal.hop.get(None) for terminal in audience.node.terminals):
        # Without a kit, a flow would get to nobody but those at the site itself.
        choices.pop(None, None)
    for time, ways in inflows.items() if choices else ():
        for mass, parts in _on_rungs(ways, rungs).items():
            own = [Flow(time, mass, kit, model.flow.add()) for kit in choices]
            model.state.add(_sum([(1.0, one.variable) for one in own]) <= _sum(parts))
            flows += own
    for kit, choice in choices.items() if flows else ():
        model.kit.add(_sum([(1.0, one.variable) for one in flows if one.kit == kit]) <= choice)
    return flows


def _passed_on(flows: list[Flow], moves: Moves) -> dict[float, list[Inflow]]:
    inflows = defaultdict(list)
    for own in flows:
        move = moves.get((own.time, own.kit), {})
        in_time = sum(move.values())
        for time, p in move.items() if own.mass * in_time else ():
            inflows[time].append(Inflow(own.mass * in_time, p / in_time, own.variable))
    return inflows


def _on_rungs(ways: list[Inflow], count: int) -> dict[float, Parts]:
    """What flows to each rung. The rungs are masses that do arrive, evenly by rank from the top."""
    masses = sorted({way.mass for way in ways}, reverse=True)
    rungs = sorted({masses[len(masses) * step // count] for step in range(count)})
    parts = defaultdict(list)
    for way in ways:
        for rung, share in _split(way.mass, rungs):
            parts[rung].append((way.share * share, way.variable))
    return parts


def _split(mass: float, rungs: list[float]) -> Iterator[tuple[float, float]]:
    """Between the rungs around it, so that the mean is kept. Below the lowest, 0 takes the rest."""
    place = bisect_left(rungs, mass)
    lower = rungs[place - 1] if place else 0.0
    upward = (mass - lower) / (rungs[place] - lower)
    yield rungs[place], upward
    if place and upward < 1:
        yield lower, 1 - upward


def _sum(parts: Parts) -> Any:
    return LinearExpression([MonomialTermExpression(part) for part in parts if part[0]])
