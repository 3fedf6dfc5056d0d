"""Methods that are given together under one name."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from bdopt.solving.identity import fuller_name, origin, short_name, unused
from bdopt.solving.registry import Selection


def distinct(selections: Sequence[Selection]) -> list[Selection]:
    """Without the repeats of one that is written in two ways."""
    return [one for place, one in enumerate(selections) if one not in selections[:place]]


def told_apart(selections: Sequence[Selection]) -> list[Selection]:
    """Each once. Functions of one name are named by where they are defined."""
    chosen = distinct(selections)
    times = Counter(one.label for one in chosen)
    taken = {label for label in times if times[label] == 1}
    for place, one in enumerate(chosen):
        if times[one.label] > 1 and one.method and one.name == short_name(one.method):
            taken.add(name := unused(fuller_name(one.name, origin(one.method)), taken))
            chosen[place] = replace(one, name=name)
    return chosen
