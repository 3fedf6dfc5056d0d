"""`cpsat-table`: an integer for each node's kit and context, tied together by tables."""

import math
from collections import defaultdict
from itertools import product
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from bdopt.encoding.network import Kit, Network, Receiver, Relay
from bdopt.model.errors import Unsupported
from bdopt.runtime.formulation import formulation
from formulations.common.audiences import Audience, audiences, relayed_in_time

_STEPS = 2**24
"""A probability counts in so many steps of its own greatest value, rounded up.

More steps would leave too few of the objective's 52 bits for the weights.
"""

_MOST_ROWS = 200_000
"""CP-SAT turns each into a variable and several clauses, and gets nowhere with so many."""


class Signal(NamedTuple):
    """For one audience."""

    heard: float
    """The probability that a direct link has reached it."""
    arrivals: tuple[tuple[float, float], ...]
    """In the other cases: each time at which the node has the signal, with its probability."""


Context = tuple[Signal, ...]


@formulation("cpsat", trials=0)
def table(model: cp_model.CpModel, network: Network) -> dict[Receiver, Any]:
    tables = _tables(network)
    context = {
        node: model.new_int_var(0, len(rows) // len(node.choice) - 1, f"context {node.name}")
        for node, rows in tables.items()
    }
    probabilities = {}
    for node, rows in tables.items():
        network.clock.check()
        kit = model.new_int_var(0, len(node.choice) - 1, f"kit {node.name}")
        model.add_map_domain(kit, list(node.choice.values()))
        variables = [context[node], kit, *(context[child] for child in node.children)]
        columns = list(zip(*rows, strict=True))
        for terminal, chances in zip(node.terminals, columns[len(variables) :], strict=True):
            step = max(chances) / _STEPS
            values = [math.ceil(chance / step) if step else 0 for chance in chances]
            domain = cp_model.Domain.from_values(values)
            columns[len(variables)] = tuple(values)
            variables.append(model.new_int_var_from_domain(domain, f"chance {terminal.name}"))
            probabilities[terminal] = step * variables[-1]
        model.add_allowed_assignments(variables, list(zip(*columns, strict=True)))
    return probabilities


def _tables(network: Network) -> dict[Relay, list[list[Any]]]:
    """By node, a row for each context and kit: their numbers, the context's number at each child,
    and each terminal's probability.
    """
    at_node: dict[Relay, list[Audience]] = defaultdict(list)
    for audience in audiences(network):
        at_node[audience.node].append(audience)
    contexts: dict[Relay, dict[Context, int]] = defaultdict(dict)
    contexts[network.nodes[0]][(Signal(0.0, ((0, 1.0),)),)] = 0
    tables: dict[Relay, list[list[Any]]] = {}
    size = 0
    for node in network.nodes:
        own, tables[node] = contexts.pop(node), []
        if (size := size + len(own) * len(node.choice)) > _MOST_ROWS:
            raise Unsupported(
                f"its tables would have {size:.1e} rows or more, over the limit of {_MOST_ROWS:,}"
            )
        for (context, number), (option, kit) in product(own.items(), enumerate(node.choice)):
            network.clock.check()
            signals, chances = _step(at_node[node], context, kit)
            row: list[Any] = [number, option]
            for child in node.children:
                passed_on = tuple(signals[audience] for audience in at_node[child])
                row.append(contexts[child].setdefault(passed_on, len(contexts[child])))
            tables[node].append(row + [chances[terminal] for terminal in node.terminals])
    return tables


def _step(
    own: list[Audience], context: Context, kit: Kit
) -> tuple[dict[Audience, Signal], dict[Receiver, float]]:
    """What a kit makes of a context: the signal at the children, and the terminals' chances."""
    signals, chances = {}, {}
    for audience, signal in zip(own, context, strict=True):
        for part in audience.parts:
            heard, missed = signal.heard, []
            for time, p in signal.arrivals:
                direct = part.direct.get((time, kit), 0.0)
                heard += p * direct
                missed.append((time, p * (1 - direct)))
            for terminal in part.own:
                relayed = (p * relayed_in_time(terminal, time, kit) for time, p in missed)
                chances[terminal] = heard + sum(relayed)
            for below, moves in part.onward:
                arrivals: dict[float, float] = defaultdict(float)
                for time, p in missed:
                    for later, q in moves.get((time, kit), {}).items() if p else ():
                        arrivals[later] += p * q
                signals[below] = Signal(heard, tuple(sorted(arrivals.items())))
    return signals, chances
