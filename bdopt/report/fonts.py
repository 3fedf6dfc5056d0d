"""Ids in any script: a font that has their characters, or else Latin letters and a warning."""

import logging
import unicodedata
from collections.abc import Iterator
from contextlib import suppress

from anyascii import anyascii
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

_PLACEHOLDERS = "Last Resort"
"""Fonts of this name have a box for every character."""


def fit_fonts(picture: Figure) -> None:
    texts = [text for text in picture.findobj(Text) if not text.get_text().isascii()]
    missing = {c for text in texts for c in _missing(text)}
    fonts, families = _fonts(), []
    while missing and (font := next(fonts, None)):
        with suppress(OSError, RuntimeError):
            if held := _held(font.fname, missing):
                families.append(font.name)
                missing -= held
    unfit = [text.get_text() for text in texts if not missing.isdisjoint(text.get_text())]
    for text in texts:
        text.set_fontfamily([*text.get_fontfamily(), *families])
        text.set_text("".join(_latin(c) if c in missing else c for c in text.get_text()))
    if unfit:
        logging.getLogger("bdopt").warning(
            "warning: no installed font can draw %r, so the picture spells such text in Latin"
            " letters. Install a font for its script, such as one of the Noto fonts.",
            unfit[0],
        )


def em_width(text: str) -> float:
    """Roughly, and on the wide side, whichever font draws it."""
    return sum(map(_em_width, text))


def _em_width(character: str) -> float:
    if unicodedata.east_asian_width(character) in "WF":
        return max(1.05, 0.6 * len(_latin(character)))
    return 0.4 if character in "fijlrt .,-[]()" else 1.0 if character in "mwMW%" else 0.68


def _latin(character: str) -> str:
    return anyascii(character).replace("$", r"\$") or "?"


def _held(path: str, characters: set[str]) -> set[str]:
    font = font_manager.get_font(path)
    return {character for character in characters if font.get_char_index(ord(character))}


def _missing(text: Text) -> set[str]:
    characters = {character for character in text.get_text() if not character.isascii()}
    for family in text.get_fontfamily():
        font = font_manager.findfont(font_manager.FontProperties(family=[family]))
        characters -= _held(font, characters)
    return characters


def _fonts() -> Iterator[font_manager.FontEntry]:
    """Upright ones, sans-serif first; then again with any that matplotlib's stored list lacks."""
    manager = font_manager.fontManager

    def listed() -> list[font_manager.FontEntry]:
        usable = (
            font
            for font in manager.ttflist
            if font.style == "normal" and not font.name.startswith(_PLACEHOLDERS)
        )
        return sorted(
            usable, key=lambda f: (f.weight != 400, "Sans" not in f.name, "Mono" in f.name, f.name)
        )

    yield from listed()
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError):
            manager.addfont(path)
    yield from listed()
