"""The tables, their columns, and what each means. Readers and writers both go by this."""

import re
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from typing import NamedTuple

from bdopt.io.files import warn
from bdopt.model.constraints import KINDS
from bdopt.model.errors import nearest
from bdopt.model.numbers import narrow


class Layout(NamedTuple):
    about: str
    columns: dict[str, str]
    """Each header, with its explanation."""
    required: tuple[str, ...]
    """The columns that a full row fills."""
    dispensable: tuple[str, ...] = ()
    """Those of them that another column or a setting can stand in for."""
    aliases: Mapping[str, str] = {}
    """Other headers that plainly mean a column."""

    def column_of(self, header: object) -> str:
        name = normal(header)
        return self.aliases.get(name, name)


_DELAY = "Time that the link takes. Empty: 0."
_P = "Probability that the link works, such as 0.9 or 90%."
_CURVE = "In place of the probability: the curve that gives it by distance."
_SOME_KINDS = "For the kinds that take it."

SETTINGS = {
    "format": "Leave at 1.",
    "name": "Any name.",
    "currency": "Shown beside amounts of money, such as EUR.",
    "deadline": "For terminals that state none. Empty: no deadline.",
    "budget": "Asks for the greatest reach that costs at most this.",
    "target": "Asks for the least cost that reaches at least this, or a share such as 90%.",
    "default_kits": "For control nodes that list none, with commas between them.",
    "default_optional": "yes if control nodes that do not say may go without a kit.",
}

TABLES = {
    "settings": Layout(
        "The deadline and the questions.",
        {"setting": f"One of: {', '.join(SETTINGS)}.", "value": "Its value."},
        ("setting", "value"),
    ),
    "types": Layout(
        "Equipment types that can be produced.",
        {
            "id": "The type's name.",
            "setup": "Paid once if any unit is made.",
            "unit_cost": "Price of each unit, before discounts.",
            "operating_cost": "For each unit installed.",
        },
        ("id",),
        aliases={"name": "id"},
    ),
    "discounts": Layout(
        "Lower prices at larger volumes, one row for each step.",
        {
            "type": "A type's id.",
            "above": "Units beyond this many...",
            "unit_cost": "...cost this much each.",
        },
        ("type", "above", "unit_cost"),
    ),
    "kits": Layout(
        "What a control node can be equipped with. Its modules and paths have tables of their own.",
        {
            "id": "The kit's name.",
            "cost": "For each installation, beside its modules.",
            "cost_per_km": "On top of that, for the distances to all the node's children.",
            "lateral_delay": _DELAY,
            "lateral_p": "Fill in for a link from each child to each sibling. " + _P,
            "lateral_curve": _CURVE,
            "direct_delay": _DELAY,
            "direct_p": "Fill in for a link to each terminal anywhere below. " + _P,
            "direct_curve": _CURVE,
        },
        ("id",),
        aliases={"name": "id", "cost/km": "cost_per_km"},
    ),
    "modules": Layout(
        "The equipment in each kit.",
        {"kit": "A kit's id.", "type": "A type's id.", "count": "Whole units."},
        ("kit", "type", "count"),
    ),
    "paths": Layout(
        "A kit's independent paths to each child, one row for each.",
        {"kit": "A kit's id.", "delay": _DELAY, "p": _P, "curve": _CURVE},
        ("kit", "p"),
        dispensable=("p",),
    ),
    "curves": Layout(
        "A link's probability by distance, one row for each point. It is level up to the first"
        " point and straight between points. Beyond the last there is no link.",
        {"curve": "The curve's name.", "km": "A distance; they rise along a curve.", "p": _P},
        ("curve", "km", "p"),
        aliases={"id": "curve", "name": "curve", "distance": "km"},
    ),
    "nodes": Layout(
        "The hierarchy. A node with children is a control node; one without is a terminal.",
        {
            "id": "The node's name.",
            "parent": "Its parent's id. Empty for the root alone.",
            "count": "So many copies of it, with all below it.",
            "kits": "Control nodes: the kits to choose from, with commas between them.",
            "optional": "Control nodes: yes if it may go without a kit.",
            "weight": "What reaching it is worth. Empty: 1 for a terminal, else none.",
            "deadline": "Its own deadline, if it is a terminal or has a weight.",
            "installed": "Control nodes: a kit whose modules stand there already. Empty: none.",
            "lat": "Latitude in degrees, negative in the south.",
            "lon": "Longitude in degrees, negative in the west.",
            "x": "In place of lat and lon: km to the east.",
            "y": "And km to the north.",
            "km": "The distance from its parent, if it is not the straight one.",
        },
        ("id", "parent", "kits"),
        dispensable=("kits",),
        aliases={
            **dict.fromkeys(("name", "site", "site_name"), "id"),
            **dict.fromkeys(("upstream", "upstream_site"), "parent"),
            **dict.fromkeys(("population", "inhabitants", "residents", "people"), "weight"),
            **dict.fromkeys(("longitude", "long", "lng"), "lon"),
            "latitude": "lat",
        },
    ),
    "operating_costs": Layout(
        "Nodes at which a type's operating cost differs from the usual.",
        {
            "node": "A node's id.",
            "type": "A type's id.",
            "operating_cost": "For each unit installed there.",
        },
        ("node", "type", "operating_cost"),
    ),
    "links": Layout(
        "Exceptions to what a kit says about one pair of nodes.",
        {
            "kind": "path, lateral or direct.",
            "kit": "The kit under which it holds.",
            "from": "A node's id.",
            "to": "A node's id.",
            "delay": _DELAY,
            "p": _P,
        },
        ("kind", "kit", "from", "to", "p"),
    ),
    "constraints": Layout(
        "Side constraints. Fill in only the columns that the kind takes.",
        {
            "kind": f"One of: {', '.join(KINDS)}.",
            "min": f"Inclusive. {_SOME_KINDS} For subtree_reach also a share, such as 90%.",
            "max": "Inclusive. " + _SOME_KINDS,
            "type": "For volume and type_requires.",
            "types": "For exclusive_types, with commas between them.",
            "requires": "For type_requires.",
            "node": "For fix, subtree_reach and subtree_cost.",
            "nodes": "For kit_count, same_kit and min_probability, with commas between them.",
            "kit": "For fix and kit_count.",
            "parent_kit": "For incompatible.",
            "child_kit": "For incompatible.",
            "label": "For linear: a name by which its terms refer to it.",
        },
        ("kind",),
    ),
    "terms": Layout(
        "The terms of linear constraints. Give a node with a kit, or volume, or uses.",
        {
            "constraint": "The constraint's label.",
            "coef": "The factor.",
            "node": "Counts the copies of this node...",
            "kit": "...that have this kit.",
            "volume": "A type's id, for its volume.",
            "uses": "A type's id, for 1 if it is used.",
        },
        ("constraint", "coef"),
    ),
}

PLAN = Layout(
    "A plan.", {"node": "A control node's name.", "kit": "Empty for none."}, ("node", "kit")
)

FOR_SITE_LISTS = (
    *("currency", "default_kits", "default_optional", "curves", "curve", "cost_per_km"),
    *("lateral_curve", "direct_curve", "lat", "lon", "x", "y", "km"),
)
"""These settings, tables and columns are written only for an instance that uses one of them."""
_SELDOM_GIVEN = ("installed", "phase", "restriction", *FOR_SITE_LISTS)
"""A table is complete without these columns."""
_WHOLE_SITE_LISTS = ({"id", "parent", "weight", "lat", "lon"}, {"id", "parent", "weight", "x", "y"})
"""So is one with all of these."""
_NO_SLIPS = ("county", "country")
"""They only look like `count`."""
_LIKENESS_TO_SELDOM = 0.85
"""`install_date` is no slip for `installed`, but `lattitude` is one for `latitude`."""
LIST_COLUMNS = ("kits", "types", "nodes")
NOTE_NAMES = re.compile(r"#.*|(note|comment|remark|description|guide|read_?me)s?", re.DOTALL)
"""Columns and tables by these names are for people and are not read."""


def normal(name: object) -> str:
    """`Unit Cost` and `unit-cost` are both `unit_cost`."""
    text = narrow(str(name)).casefold().replace("\ufeff", "").strip()
    return re.sub(r"[\s_\-]+", "_", text).replace("set_up", "setup")


def is_note(name: str) -> bool:
    return bool(NOTE_NAMES.fullmatch(name))


def stranger_fault(
    place: str,
    what: str,
    name: str,
    known: Collection[str],
    present: Collection[str],
    aliases: Mapping[str, str],
) -> str | None:
    """An unknown column or table is a fault, unless nothing is absent that it could stand for."""
    if name in aliases:
        warn(f"{place}: {what} {name!r} is ignored, since there is a {what} {aliases[name]!r} too")
        return None
    usual = [other for other in known if other not in _SELDOM_GIVEN]
    seldom = [other for other in known if other in _SELDOM_GIVEN and other not in present]
    seldom += [alias for alias, meant in aliases.items() if meant not in present]
    is_complete = any(whole <= set(present) for whole in (set(usual), *_WHOLE_SITE_LISTS))
    meant = None
    if name not in _NO_SLIPS:
        close = get_close_matches(name.removesuffix("_kit"), seldom, cutoff=_LIKENESS_TO_SELDOM)
        meant = close[0] if close else nearest(name, usual)
    if is_complete and not meant:
        warn(f"{place}: {what} {name!r} is not part of the format; ignored")
        return None
    hint = f"did you mean {meant!r}?" if meant else f"known: {', '.join(map(repr, known))}"
    return f"{place}: unknown {what} {name!r}; {hint} (start its name with # to have it ignored)"
