"""The instances given to a campaign, and what makes two of them the same."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from bdopt.io.load import load
from bdopt.io.save import as_document, json_text
from bdopt.model.errors import InputError
from bdopt.model.instance import Instance

File = str | os.PathLike[str]

NO_FILE = ""
"""The place of an instance that was given as an object."""
_NOT_CONTENT = ("format", "name", "budget", "target")


class Entrant(NamedTuple):
    instance: Instance
    name: str
    """Its file's stem, or else its own name."""
    path: str
    """As the user wrote it."""
    place: str
    """The path from the campaign's folder, so that the two can be moved together."""
    document: str
    digest: str
    """Of the `document`."""


def read_entrants(given: object, folder: Path) -> list[Entrant]:
    """Of a file or an instance, or of several."""
    if isinstance(given, str | Instance | Mapping) or not isinstance(given, Iterable):
        given = [given]
    entrants = [_entrant(item, folder) for item in given]
    return list({(entrant.place, entrant.digest): entrant for entrant in entrants}.values())


def content_digest(document: str) -> str:
    """Alike for copies that differ only in their name, their question or the order of rows."""
    parts = json.loads(document, parse_float=str)
    (usual := parts.get("defaults", {}).get("kits", [])).sort()
    for node in parts["nodes"]:
        if (menu := sorted(node.pop("kits", usual))) != usual:
            node["kits"] = menu
    content = {
        key: sorted(json.dumps(row, sort_keys=True) for row in part)
        if isinstance(part, list)
        else part
        for key, part in parts.items()
        if key not in _NOT_CONTENT
    }
    return digest_of(json.dumps(content, sort_keys=True))


def digest_of(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def storable(name: str) -> str:
    """Bytes of a file's name that are not UTF-8 become escapes such as `\\xe9`."""
    return name.encode(errors="surrogateescape").decode(errors="backslashreplace")


def _entrant(item: object, folder: Path) -> Entrant:
    if isinstance(item, Instance):
        instance, names = item, [item.name or "instance", NO_FILE, NO_FILE]
    elif isinstance(item, str | os.PathLike):
        instance, whole = load(item), Path(os.path.abspath(item))
        place = Path(os.path.realpath(whole.parent), whole.name)
        with suppress(ValueError):  # It is on another drive.
            place = Path(os.path.relpath(place, folder))
        names = [whole.stem, str(Path(item)), place.as_posix()]
    else:
        raise InputError(
            f"a campaign takes files, and instances from bdopt.load, not a {type(item).__name__}"
        )
    name, path, stored_place = map(storable, names)
    document = json_text(as_document(instance))
    return Entrant(instance, name, path, stored_place, document, digest_of(document))
