"""From a file, a folder or a mapping to a checked instance."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bdopt.io.documents import A_PLAN, check_format, is_result, read_document
from bdopt.io.files import naming
from bdopt.io.records import plain_document, rename_aliases
from bdopt.io.references import match_references
from bdopt.io.respelling import Quoted, respell
from bdopt.io.rows import rows_of
from bdopt.model.constraints import Constraint
from bdopt.model.contents import FORMAT
from bdopt.model.errors import InputError, InstanceError
from bdopt.model.fields import describe
from bdopt.model.instance import Instance
from bdopt.model.repeats import said_once
from bdopt.model.validation.validated import validated
from bdopt.runtime.allocation import collector_paused

_KEYS_FOR_EDITORS = ("$schema", "$comment")
_ONLY_NODES = (
    "GeoJSON holds only the nodes; save it as nodes.geojson in a folder with the other tables, and"
    " give that folder"
)


@collector_paused()
def load(source: str | os.PathLike[str] | Mapping[str, Any]) -> Instance:
    """Read a JSON, YAML or .xlsx file, a folder of CSV files, or a mapping.

    Raises `InstanceError`, whose message has one line for each fault.
    """
    if not isinstance(source, str | os.PathLike):
        with _each_cause_once():
            return _checked(plain_document(source) if isinstance(source, Mapping) else source)
    path = Path(source)
    with naming(source, InstanceError), _each_cause_once():
        if path.suffix.lower() in (".csv", ".tsv"):
            raise InputError("an instance takes several CSV files; give the folder that holds them")
        if path.suffix.lower() in (".xls", ".ods", ".xlsb", ".numbers"):
            raise InputError("of the spreadsheet formats only .xlsx is read; save it as that")
        if os.path.isdir(path) or path.suffix.lower() in (".xlsx", ".xlsm"):
            return _from_tables(path)
        is_json = path.suffix.lower() == ".json"
        return _checked(read_document(path), lambda text: is_json or isinstance(text, Quoted))


def constrain(instance: Instance, *constraints: Constraint | Mapping[str, Any]) -> Instance:
    """A copy of an instance with more side constraints, each a typed object or a mapping."""
    return load(instance._parts() | {"constraints": [*instance.constraints, *constraints]})


@contextmanager
def _each_cause_once() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InstanceError(*said_once(error.faults)) from None


def _from_tables(path: Path) -> Instance:
    from bdopt.io.tabular.assemble import Assembly
    from bdopt.io.tabular.sources import read_sheets

    assembly = Assembly(read_sheets(path))
    try:
        instance = _checked(assembly.document)
    except InputError as error:
        raise InputError(*assembly.faults, *assembly.located(error.faults)) from None
    if assembly.faults:
        raise InputError(*assembly.faults)
    return instance


def _checked(document: object, is_quoted: Callable[[str], bool] = lambda _: False) -> Instance:
    if not isinstance(document, dict):
        raise InstanceError(
            f"an instance is a mapping with 'kits' and 'nodes', not {describe(document)}"
        )
    if is_result(document) and "nodes" not in document:
        raise InstanceError(A_PLAN)
    if "features" in document and "nodes" not in document:
        parts = [feature.get("properties") for feature in rows_of(document, "features")]
        is_plan = any(isinstance(p, dict) and p.get("role") == "control node" for p in parts)
        raise InstanceError(A_PLAN if is_plan else _ONLY_NODES)
    document = {key: value for key, value in document.items() if key not in _KEYS_FOR_EDITORS}
    if isinstance(document.get("nodes"), dict) and "features" in document["nodes"]:
        from bdopt.io.tabular.assemble import nodes_of_points

        document["nodes"] = nodes_of_points(document["nodes"])
    rename_aliases(document)
    respell(document, is_quoted)
    check_format(document, FORMAT)
    match_references(document)
    return validated(Instance, document)
