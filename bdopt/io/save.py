"""Writing an instance in any form, with nothing lost."""

import json
import os
from decimal import Decimal
from pathlib import Path
from typing import Any

from bdopt.io.files import write_text
from bdopt.io.results import write_result
from bdopt.model.details import Detailed
from bdopt.model.errors import InputError
from bdopt.model.fields import Record, Share
from bdopt.model.instance import Instance
from bdopt.model.parts import Defaults, Node

_ALWAYS_WRITTEN = ("format", "kind")


def save(item: Instance | Detailed, path: str | os.PathLike[str]) -> None:
    """Write an instance, a result or an evaluation, in the form that the path's ending names.

    An instance takes .json, .yaml, .xlsx, or no ending for a folder of CSV files. The others take
    .json, .csv or .xlsx.
    """
    if isinstance(item, Detailed):
        write_result(item, Path(path))
        return
    if not isinstance(item, Instance):
        raise InputError(
            f"an instance, a result or an evaluation can be saved, not a {type(item).__name__}"
        )
    target, document = Path(path), as_document(item)
    form = "" if os.path.isdir(target) else target.suffix.lower()
    if form == ".json":
        write_text(target, json_text(document))
    elif form in (".yaml", ".yml"):
        from bdopt.io.yaml_text import yaml_text

        write_text(target, yaml_text(document))
    elif form in (".xlsx", ""):
        _save_tables(document, target, form)
    else:
        raise InputError(
            f"{path}: an instance's name ends in .json, .yaml or .xlsx, or in nothing"
            " for a CSV folder"
        )


def _save_tables(document: dict[str, Any], target: Path, form: str) -> None:
    from bdopt.io.tabular.csv_files import write_folder
    from bdopt.io.tabular.flatten import as_tables
    from bdopt.io.tabular.layout import TABLES

    if not form:
        write_folder(target, as_tables(document))
        return
    from bdopt.io.tabular.workbook import write_workbook

    write_workbook(target, as_tables(document), TABLES)


def as_document(record: Record) -> dict[str, Any]:
    """Plain mappings and lists, without the values that are defaults."""
    return _fields(record, record.defaults if isinstance(record, Instance) else None)


def _fields(record: Record, defaults: Defaults | None) -> dict[str, Any]:
    implied: dict[str, Any] = dict.fromkeys(_ALWAYS_WRITTEN)
    if isinstance(record, Node) and record.kits:
        implied |= dict(defaults or {}) | ({"weight": None} if record.has_weight else {})
    document = {}
    for name, field in type(record).model_fields.items():
        value = getattr(record, name)
        usual = implied[name] if name in implied else field.get_default(call_default_factory=True)
        if field.is_required() or value != usual:
            document[field.alias or name] = _plain(value, defaults)
    return document


def _plain(value: Any, defaults: Defaults | None = None) -> Any:
    if isinstance(value, Record):
        return _fields(value, defaults)
    if isinstance(value, Share):
        return value.text
    if isinstance(value, tuple):
        return [_plain(item, defaults) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, float | Decimal):
        text = f"{Decimal(str(value)):f}"
        return Decimal(text.rstrip("0").rstrip(".") if "." in text else text)
    return value


def json_text(document: dict[str, Any]) -> str:
    """One row to a line. The standard encoder cannot write a decimal exactly."""

    def inline(value: Any) -> str:
        if isinstance(value, dict):
            return (
                "{"
                + ", ".join(f"{inline(key)}: {inline(item)}" for key, item in value.items())
                + "}"
            )
        if isinstance(value, list):
            return "[" + ", ".join(map(inline, value)) + "]"
        if isinstance(value, Decimal):
            return f"{value:f}"
        return json.dumps(value, ensure_ascii=not str(value).isprintable())

    def block(value: Any) -> str:
        if isinstance(value, list):
            return "[\n" + ",\n".join(f"    {inline(row)}" for row in value) + "\n  ]"
        return inline(value)

    return (
        "{\n"
        + ",\n".join(f"  {inline(key)}: {block(value)}" for key, value in document.items())
        + "\n}\n"
    )
