"""The deadlines and the side constraints in words."""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from typing import assert_never

from bdopt.model import constraints as kinds
from bdopt.model.fields import Share
from bdopt.model.instance import Instance
from bdopt.report.text import counted, figure, money

_MOST_DEADLINES = 6
"""More are given as a range."""


def deadlines(instance: Instance) -> str:
    tree, counts = instance.tree, Counter[Decimal | None]()
    for row in tree.terminals:
        counts[tree.nodes[row].deadline_or(instance.deadline)] += tree.copies[row]
    times = sorted(time for time in counts if time is not None)
    if not times:
        return "There is no deadline: a terminal is reached whenever the signal gets there."
    if len(counts) == 1:
        whose = figure(times[0])
    elif len(times) <= _MOST_DEADLINES:
        whose = ", ".join(f"{figure(t)} for {counted(counts[t], 'terminal')}" for t in times)
    else:
        whose = f"each terminal's own, from {figure(times[0])} to {figure(times[-1])}"
    rest = f"; none for {counted(counts[None], 'terminal')}" if counts[None] else ""
    return f"The deadline is {whose}{rest}, in the time unit of the delays."


def in_words(rule: kinds.Constraint, currency: str | None) -> str:
    match rule:
        case kinds.TypeCount():
            return f"The number of equipment types to be made is {_range(rule)}."
        case kinds.Volume():
            return f"The number of units of {_name(rule.type)} to be made is {_range(rule)}."
        case kinds.ExclusiveTypes():
            return f"At most one of the types {_names(rule.types)} is made."
        case kinds.TypeRequires():
            return f"If {_name(rule.type)} is made, so is {_name(rule.requires)}."
        case kinds.Fix():
            return f"Every site {_name(rule.node)} has {_kit(rule.kit)}."
        case kinds.KitCount():
            among = "" if rule.nodes is None else f" among {_names(rule.nodes)}"
            return f"The number of sites with {_kit(rule.kit)}{among} is {_range(rule)}."
        case kinds.SameKit():
            return f"The sites {_names(rule.nodes)} all have the same kit, or all have none."
        case kinds.Incompatible():
            child, parent = _kit(rule.child_kit), _kit(rule.parent_kit)
            return f"No site has {child} directly under one with {parent}."
        case kinds.MinProbability():
            who = "Every terminal" if rule.nodes is None else f"Each of {_names(rule.nodes)}"
            return f"{who} is reached with a chance of at least {figure(100 * rule.min, 13)}%."
        case kinds.SubtreeReach():
            share = f" ({rule.min.text} of the weight)" if isinstance(rule.min, Share) else ""
            least = figure(float(rule.min)) + share
            return f"At and below every site {_name(rule.node)}, the reach is at least {least}."
        case kinds.SubtreeCost():
            return (
                f"At and below every site {_name(rule.node)}, installing and operating the kits"
                f" costs at most {money(rule.max, currency)}."
            )
        case kinds.Linear():
            return f"This sum is {_range(rule)}: {' + '.join(map(_term, rule.terms)) or 0}."
        case _:
            assert_never(rule)


def _range(rule: kinds.TypeCount | kinds.Volume | kinds.KitCount | kinds.Linear) -> str:
    least, most = (None if end is None else figure(Decimal(end)) for end in (rule.min, rule.max))
    if least is None or most is None:
        return f"at least {least}" if least else f"at most {most}" if most else "free"
    return f"exactly {least}" if least == most else f"from {least} to {most}"


def _term(term: kinds.Term) -> str:
    if term.node is not None:
        value = f"the number of sites {_name(term.node)} with {_kit(term.kit)}"
    elif term.volume is not None:
        value = f"the units of {_name(term.volume)} made"
    else:
        value = f"(1 if {_name(term.uses)} is made, else 0)"
    return f"{figure(term.coef)} \xd7 {value}"


def _kit(kit: str | None) -> str:
    return "no kit" if kit is None else f"the kit {_name(kit)}"


def _name(name: str | None) -> str:
    return f"“{name}”"


def _names(names: Sequence[str]) -> str:
    *others, last = [*map(_name, names)] or ["(none)"]
    return f"{', '.join(others)} and {last}" if others else last
