"""From a file, a folder or a mapping to a checked instance."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from bdopt.io.documents import check_format, read_document
from bdopt.io.files import naming
from bdopt.io.messages import schema_faults
from bdopt.io.respelling import respelled
from bdopt.io.salvage import further_faults
from bdopt.model.allocation import collector_paused
from bdopt.model.consistency import faults
from bdopt.model.constraints import Constraint
from bdopt.model.errors import InputError, InstanceError
from bdopt.model.fields import describe
from bdopt.model.instance import FORMAT, Instance

_KEYS_FOR_EDITORS = ("$schema", "$comment")


@collector_paused()
def load(source: str | os.PathLike[str] | Mapping[str, Any]) -> Instance:
    """Read a JSON, YAML or .xlsx file, a folder of CSV files, or a mapping.

    Raises `InstanceError`, whose message has one line for each fault.
    """
    if not isinstance(source, str | os.PathLike):
        return _checked(source)
    path = Path(source)
    with naming(source, InstanceError):
        if path.suffix.lower() in (".csv", ".tsv"):
            raise InputError("an instance takes several CSV files; give the folder that holds them")
        if path.suffix.lower() in (".xls", ".ods", ".xlsb", ".numbers"):
            raise InputError("of the spreadsheet formats only .xlsx is read; save it as that")
        if os.path.isdir(path) or path.suffix.lower() in (".xlsx", ".xlsm"):
            return _from_tables(path)
        return _checked(read_document(path))


def constrain(instance: Instance, *constraints: Constraint | Mapping[str, Any]) -> Instance:
    """A copy of an instance with more side constraints, each a typed object or a mapping."""
    return _checked(instance._parts() | {"constraints": [*instance.constraints, *constraints]})


def _from_tables(path: Path) -> Instance:
    from bdopt.io.tabular.assemble import Assembly
    from bdopt.io.tabular.sources import read_sheets

    assembly = Assembly(read_sheets(path))
    try:
        instance = _checked(assembly.document)
    except InputError as error:
        raise InputError(*assembly.faults, *map(assembly.located, error.faults)) from None
    if assembly.faults:
        raise InputError(*assembly.faults)
    return instance


def _checked(document: object) -> Instance:
    if not isinstance(document, Mapping):
        raise InstanceError(
            f"an instance is a mapping with 'kits' and 'nodes', not {describe(document)}"
        )
    check_format(document, FORMAT)
    document = {key: value for key, value in document.items() if key not in _KEYS_FOR_EDITORS}
    try:
        instance = Instance.model_validate(document, by_name=False)
    except ValidationError:
        # Few files need their numbers respelled, so only those pay for it.
        document = respelled(document)
        try:
            instance = Instance.model_validate(document, by_name=False)
        except ValidationError as error:
            raise InstanceError(
                *schema_faults(error, document), *further_faults(document)
            ) from None
    if found := faults(instance):
        raise InstanceError(*found)
    return instance
