"""The rows of a document that is not checked yet, and their blanks."""

from collections.abc import Iterator
from typing import Any

from bdopt.io.files import warn
from bdopt.io.respelling import DEEPEST
from bdopt.model.errors import some_of

Row = dict[str, Any]


def rows_of(holder: Row, *keys: str) -> list[Row]:
    """The mappings under some keys, whether each has a list of them or one."""
    lists = [value if isinstance(value, list) else [value] for value in map(holder.get, keys)]
    return [row for rows in lists for row in rows if isinstance(row, dict)]


def drop_blanks(document: Row) -> None:
    """Let each blank take its default, with a warning where that makes something free."""
    for message in _blank_prices(rows_of(document, "types"), rows_of(document, "kits")):
        warn(message)
    _drop_none(document, 0)


def _blank_prices(types: list[Row], kits: list[Row]) -> Iterator[str]:
    bare_kits = [kit for kit in kits if not kit.get("modules") and not kit.get("cost_per_km")]
    for what, price, rows in (
        ("type", "unit_cost", types),
        ("type", "setup", types if any(row.get("setup") for row in types) else []),
        ("kit", "cost", bare_kits if any(row.get("cost") for row in kits) else []),
    ):
        if names := [str(row.get("id")) for row in rows if row.get(price, 0) is None]:
            yield (
                f"{what} {some_of(names)}: {price} is blank, so it counts as 0; write 0 if that"
                " is meant"
            )


def _drop_none(value: Any, depth: int) -> None:
    if isinstance(value, dict):
        for key in [key for key, item in value.items() if item is None]:
            # A node that is fixed to no kit says so with a blank.
            if (key, value.get("kind")) != ("kit", "fix"):
                del value[key]
    for item in value.values() if isinstance(value, dict) else value:
        if isinstance(item, dict | list) and depth + 1 < DEEPEST:
            _drop_none(item, depth + 1)
