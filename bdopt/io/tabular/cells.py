"""Values in cells. An id that a cell would lose or misread is written in JSON's quotes."""

import json
import re
from collections.abc import Sequence
from decimal import Decimal

_ITEM = re.compile(r'\s*(?:("(?:[^"\\]|\\.)*")\s*|([^,;\n]*))(?:[,;\n]|\Z)')
_NO_ITEMS = "[]"


class Percentage(Decimal):
    """A cell's number, which it shows with a percent sign."""

    shown: Decimal

    def __new__(cls, number: Decimal | int, scale: int) -> "Percentage":
        cell = super().__new__(cls, number)
        cell.shown = (cell * scale).normalize()
        return cell


def id_cell(name: str, in_list: bool = False) -> str:
    is_plain = name == name.strip() and name.isprintable() and not name.startswith('"')
    # Excel reads _x0041_ as an escape for A.
    if (
        is_plain
        and not re.search(r"_x[0-9A-Fa-f]{4}_", name)
        and not (in_list and re.search(r"[,;]|^\[\]$", name))
    ):
        return name
    quoted = json.dumps(name, ensure_ascii=not name.isprintable())
    return re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", r"\\u005f", quoted)


def list_cell(names: Sequence[str]) -> str:
    return ", ".join(id_cell(name, in_list=True) for name in names) or _NO_ITEMS


def read_id(text: str) -> str:
    if len(text) > 1 and text[0] == text[-1] == '"':
        try:
            return str(json.loads(text))
        except ValueError:
            pass
    return text


def read_list(text: str) -> list[str]:
    if text == _NO_ITEMS:
        return []
    items = ((quoted or bare).strip() for quoted, bare in _ITEM.findall(text))
    return [read_id(item) for item in items if item]
