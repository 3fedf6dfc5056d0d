"""JSON and YAML files as plain mappings, with nothing guessed and no key lost."""

import json
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Any

from bdopt.io.text import decode, read_bytes
from bdopt.model.errors import InputError, InstanceError
from bdopt.model.fields import describe, to_number

A_PLAN = "this is a saved plan, but an instance is needed here"
_TOO_DEEP = "lists and mappings are nested too deeply"


def read_document(path: Path) -> Any:
    text = decode(read_bytes(path)).rstrip("\x1a")
    if not text.strip():
        raise InputError("the file is empty")
    if text.lstrip().startswith("```"):
        raise InputError("it starts with the ``` of a code block; remove that line and the last")
    try:
        if path.suffix.lower() in (".json", ".geojson"):
            return parse_json(text)
        from bdopt.io.yaml_text import parse_yaml

        return parse_yaml(text)
    except RecursionError:
        raise InputError(_TOO_DEEP) from None


def check_format(document: Mapping[str, Any], newest: int) -> None:
    stated = document.get("format", newest)
    with suppress(ValueError):
        if to_number(stated) in range(1, newest + 1):
            return
    raise InstanceError(f"format: this bdopt reads format {newest}, not {describe(stated)}")


def is_result(document: Mapping[str, Any]) -> bool:
    # A control node may itself be called "assignment", but then its value is a kit.
    if isinstance(document.get("assignment"), dict):
        return True
    return document.get("assignment", "") is None and "status" in document


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, parse_float=Decimal, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {_cause(error)}") from None
    except InputError:
        raise
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except (ValueError, ArithmeticError):
        raise InputError("a number has too many digits") from None


def _cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if after.startswith(("//", "/*", "#")):
        return 'it has no comments; put remarks under the key "$comment"'
    if before.endswith(",") and after.startswith(("]", "}")):
        return "remove the comma after the last item"
    return error.msg


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            owner = dict(pairs).get("id")
            place = "" if owner is None else f"item {str(owner)!r}: "
            raise InputError(f"{place}key {key!r} is given twice; keep one")
        mapping[key] = value
    return mapping
