"""Which of a campaign's instances and methods a given one is, and what each is called.

Runs are stored under a *handle*: the name that the thing first had, numbered if that was taken.
A handle never changes, so no run is lost or repeated when a file is moved or a namesake arrives.
The names that users see are worked out on reading. Formats 1 and 2 kept nothing but handles.
"""

import logging
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from bdopt.lab.campaign.entrants import NO_FILE, Entrant, storable
from bdopt.model.errors import InputError
from bdopt.solving.identity import fuller_name, origin, unused
from bdopt.solving.registry import Selection, select


class HeldInstance(NamedTuple):
    digest: str
    place: str | None
    """`None` in formats 1 and 2."""


class HeldMethod(NamedTuple):
    identity: str
    label: str


def instance_handles(
    entrants: Sequence[Entrant], held: dict[str, HeldInstance], folder: Path
) -> list[str]:
    """A handle for each entrant, which copies share. `held` is brought up to date."""
    handles: dict[int, str] = {}

    def assign(*rules: Callable[[Entrant, str, HeldInstance], bool], is_last: bool = False) -> None:
        for position, entrant in enumerate(entrants):
            fitting = (h for rule in rules for h, old in held.items() if rule(entrant, h, old))
            if position not in handles:
                handle = next(fitting, unused(entrant.name, held) if is_last else None)
                if handle is not None:
                    handles[position] = handle
                    held[handle] = _updated(held.get(handle), entrant, folder)

    # Surer matches are made for all entrants first, so that a guess takes none of them.
    assign(_is_same_file)
    assign(lambda entrant, handle, old: handle == entrant.path and _is_copy(entrant, handle, old))
    assign(lambda entrant, handle, old: handle == entrant.name and _is_copy(entrant, handle, old))
    assign(_is_copy)
    assign(_is_copy, _is_namesake, is_last=True)
    return [handles[position] for position in range(len(entrants))]


def _is_same_file(entrant: Entrant, _: str, old: HeldInstance) -> bool:
    return entrant.place == old.place != NO_FILE


def _is_copy(entrant: Entrant, _: str, old: HeldInstance) -> bool:
    return entrant.digest == old.digest


def _is_namesake(entrant: Entrant, handle: str, old: HeldInstance) -> bool:
    """Of an instance whose place was not kept, the name is all there is to go by."""
    return old.place is None and entrant.place != NO_FILE and handle in (entrant.name, entrant.path)


def _updated(old: HeldInstance | None, entrant: Entrant, folder: Path) -> HeldInstance:
    say, given = logging.getLogger("bdopt").warning, entrant.path or entrant.name
    if old and old.digest != entrant.digest:
        say("%s has changed, so its earlier runs are set aside.", given)
    elif old and entrant.place == NO_FILE:
        return old
    elif old and old.place and old.place != entrant.place and (folder / old.place).exists():
        say("%s is a copy of %s, so the two share their runs.", given, old.place)
        return old
    return HeldInstance(entrant.digest, entrant.place)


def method_handles(selections: Sequence[Selection], held: dict[str, HeldMethod]) -> list[str]:
    """A handle for each method. `held` is brought up to date."""
    handles, identities = [], set[str]()
    for selection in selections:
        identity, label = storable(_identity(selection)), storable(selection.label)
        identities.add(identity := unused(identity, identities))
        known = (handle for handle, old in held.items() if old.identity == identity)
        handles.append(next(known, unused(label, held)))
        held[handles[-1]] = HeldMethod(identity, label)
    return handles


def _identity(selection: Selection) -> str:
    """The name that leads to it, or else where it is defined. Either outlasts an edit."""
    by_name = replace(selection, options=dict(sorted(selection.options.items()))).label
    if selection.method is None:
        return by_name
    with suppress(InputError):
        named = select(selection.name).method
        if named and origin(named) == origin(selection.method):
            return by_name
    return origin(selection.method)


def instance_names(held: Mapping[str, HeldInstance]) -> dict[str, str]:
    """A file's stem, or as much of its path as tells it from others of that stem."""
    paths = {handle: PurePosixPath(one.place) for handle, one in held.items() if one.place}
    plain = {handle: paths[handle].stem if handle in paths else handle for handle in held}

    def fuller(handle: str) -> str:
        if handle not in paths:
            return handle
        rivals = [path.parts for other, path in paths.items() if plain[other] == plain[handle]]
        depths = range(1, max(map(len, rivals)) + 1)
        depth = next((d for d in depths if len({r[-d:] for r in rivals}) == len(rivals)), 1)
        return "/".join(paths[handle].parts[-depth:])

    return _unique(plain, fuller)


def method_names(held: Mapping[str, HeldMethod]) -> dict[str, str]:
    """A method's label, or where it is defined if another has that label too."""
    plain = {handle: one.label for handle, one in held.items()}
    return _unique(plain, lambda handle: fuller_name(plain[handle], held[handle].identity))


def _unique(plain: dict[str, str], fuller: Callable[[str], str]) -> dict[str, str]:
    times = Counter(plain.values())
    names = {handle: name for handle, name in plain.items() if times[name] == 1}
    for handle in [handle for handle in plain if handle not in names]:
        names[handle] = unused(fuller(handle), names.values())
    return names
