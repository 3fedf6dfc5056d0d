"""Making a failing instance as small as it can be while it still fails."""

from collections.abc import Callable, Iterator
from copy import deepcopy
from decimal import Decimal
from typing import Any

from bdopt.io.load import load
from bdopt.lab.dice import Dice
from bdopt.lab.stress.random_instances import Document, questions_near, sample_plans
from bdopt.model.errors import InputError

Path = tuple[str | int, ...]

_OTHER_DEADLINES = range(1, 10)
"""The span of those that the random instances have."""


def shrink(document: Document, fails: Callable[[Document], bool]) -> Document:
    """Take simplifications that still fail until none is left. Fewer nodes come first."""
    tried: set[str] = set()

    def first_failing(candidates: Iterator[Document]) -> Document | None:
        for candidate in candidates:
            if repr(candidate) not in tried:
                tried.add(repr(candidate))
                if _is_valid(candidate) and fails(candidate):
                    return candidate
        return None

    while smaller := (
        first_failing(_fewer_nodes(document))
        or first_failing(_fewer_details(document))
        or first_failing(asked for tree in _fewer_nodes(document) for asked in _asked_anew(tree))
        or first_failing(_plainer_numbers(document))
    ):
        document = smaller
    return document


def _is_valid(document: Document) -> bool:
    try:
        load(document)
    except InputError:
        return False
    return "budget" in document or "target" in document


def _fewer_nodes(document: Document) -> Iterator[Document]:
    nodes, tree = document["nodes"], load(document).tree
    for row, node in enumerate(tree.nodes):
        if tree.is_resident(row):
            continue
        below = {tree.nodes[member].id for member in tree.subtree(row)}
        others = [other for other in nodes if other["id"] not in below]
        if row:
            yield _with_nodes(document, others)
        if row and tree.children[row]:
            as_root = [
                _without(n, "parent", "count", "km") if n["id"] == node.id else n
                for n in nodes
                if n["id"] in below
            ]
            lifted = [
                n | {"parent": node.parent} if n.get("parent") == node.id else n
                for n in nodes
                if n["id"] != node.id
            ]
            yield _with_nodes(document, as_root)
            yield _with_nodes(document, lifted)
            own = next(n for n in nodes if n["id"] == node.id)
            yield _with_nodes(document, [*others, _without(own, "count", "weight", "deadline")])


def _with_nodes(document: Document, nodes: list[Document]) -> Document:
    """Also drop what the change has left dangling."""
    parents = {node.get("parent") for node in nodes}
    nodes = [
        n if n["id"] in parents else _without(n, "kits", "optional", "operating_cost", "installed")
        for n in nodes
    ]
    bare = _without(document, "links", "constraints") | {"nodes": nodes}

    def valid(key: str, rows: list[Document]) -> list[Document]:
        if not rows or _is_valid(bare | {key: rows}):
            return rows
        half = len(rows) // 2
        return valid(key, rows[:half]) + valid(key, rows[half:]) if half else []

    kept = {key: valid(key, document.get(key, [])) for key in ("links", "constraints")}
    return bare | {key: rows for key, rows in kept.items() if rows}


def _asked_anew(document: Document) -> Iterator[Document]:
    """A smaller tree costs less and is faster, so the old question may no longer show the fault."""
    if not _is_valid(document):
        return
    unasked = _without(document, "budget", "target")
    plans = sample_plans(load(document), Dice(0))
    for plan in sorted(plans, key=lambda plan: -plan.reach)[:3]:
        yield from (unasked | question for question in questions_near(plan))
    nodes = [_without(node, "deadline") for node in document["nodes"]]
    for deadline in _OTHER_DEADLINES:
        yield unasked | {"nodes": nodes, "deadline": deadline, "budget": 10**12}


def _fewer_details(document: Document) -> Iterator[Document]:
    for path, _ in _parts(document):
        if path[0] != "nodes" or len(path) > 2:
            yield _edited(document, path, None)
        if path[-1] == "curve":
            yield _edited(_edited(document, path, None), (*path[:-1], "p"), Decimal("0.5"))
    # Positions go all at once, since a list has them throughout or not at all.
    nowhere = [_without(node, "x", "y", "lat", "lon") for node in document["nodes"]]
    if nowhere != document["nodes"]:
        yield document | {"nodes": nowhere}


def _plainer_numbers(document: Document) -> Iterator[Document]:
    for path, value in _parts(document):
        if isinstance(value, Decimal | int | float) and not isinstance(value, bool):
            number = Decimal(str(value))
            for plainer in (
                Decimal(1),
                Decimal(round(number)),
                Decimal(f"{number:.1g}"),
                Decimal(f"{number:.2g}"),
            ):
                if _complexity(plainer) < _complexity(number):
                    yield _edited(document, path, plainer)


def _complexity(number: Decimal) -> tuple[int, int, bool]:
    digits = f"{abs(number).normalize():f}"
    return len(digits), len(digits.strip("0.")), number not in (0, 1)


def _parts(value: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    items = (
        value.items()
        if isinstance(value, dict)
        else enumerate(value)
        if isinstance(value, list)
        else ()
    )
    for key, item in items:
        yield (*path, key), item
        yield from _parts(item, (*path, key))


def _edited(document: Document, path: Path, value: Decimal | None) -> Document:
    """A copy with one part replaced, or removed if the value is `None`."""
    holder: Any
    holder = edited = deepcopy(document)
    for step in path[:-1]:
        holder = holder[step]
    if value is None:
        del holder[path[-1]]
    else:
        holder[path[-1]] = value
    return edited


def _without(row: Document, *keys: str) -> Document:
    return {key: value for key, value in row.items() if key not in keys}
