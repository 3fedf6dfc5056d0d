"""From files' bytes to their text."""

import codecs
import re
import unicodedata
from collections.abc import Callable, Sequence
from pathlib import Path

from bdopt.io.files import warn
from bdopt.model.errors import InputError

MOST_BYTES = 200 * 2**20
"""Read into Python's objects, a file takes over ten times its size."""

_SAMPLE_BYTES = 4000
"""Many lines, each with digits or separators that show UTF-16."""

_CLEAR_MAJORITY = 4
"""A code page is chosen only if so many times more words speak for it than for the other."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WORD = re.compile(rb"[A-Za-z\xa8\xb8\xc0-\xff]+")
_UTF8_LETTERS = re.compile(
    rb"(?:[\xd0\xd1][\x80-\xbf]){3}|[A-Za-z]\xc3[\x80-\xbf]|\xc3[\x80-\xbf][a-z]"
)


def read_bytes(path: Path) -> bytes:
    try:
        too_large = path.stat().st_size > MOST_BYTES
        with path.open("rb") as file:
            content = file.read(0 if too_large else MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if too_large or len(content) > MOST_BYTES:
        raise InputError(f"is larger than the limit of {MOST_BYTES // 2**20} MB")
    return content


def decode(
    content: bytes, siblings: Sequence[bytes] = (), tell: Callable[[str], None] = warn
) -> str:
    """`siblings` were saved along with it, and help to tell a code page. `tell` gets the choice."""
    encoding = _marked_encoding(content)
    try:
        return content.decode(encoding or "utf-8").lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    if encoding or _UTF8_LETTERS.search(content):
        raise InputError(
            f"line {line}: damaged text, or a mix of encodings; save the file as UTF-8"
        )
    readings = {page: content.decode(page, "replace") for page in ("Windows-1251", "Windows-1252")}
    if len(set(readings.values())) == 1:
        return readings["Windows-1252"]
    page = _code_page([content]) or _code_page([other for other in siblings if _is_legacy(other)])
    if page is None or "\ufffd" in readings[page]:
        raise InputError(
            f"line {line}: not UTF-8, and its code page is ambiguous; save the file as UTF-8"
        )
    tell(f"not UTF-8; read as {page}")
    return readings[page]


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Spaces, digits and line ends are ASCII, which UTF-16 pads with a zero byte.
    sample = content[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if 10 * (even + odd) > len(sample):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_legacy(content: bytes) -> bool:
    return not _marked_encoding(content) and "\ufffd" in content.decode(errors="replace")


def _code_page(contents: Sequence[bytes]) -> str | None:
    """Cyrillic words are high bytes throughout, while accents stand singly among plain letters."""
    cyrillic = western = foreign = 0
    for word in {word for content in contents for word in _WORD.findall(content)}:
        if re.search(rb"[\x80-\xff]{3}", word):
            letters = word.decode("cp1251")
            # Other Cyrillic code pages come out with their cases swapped.
            is_swapped = letters[0].islower() and letters[1:].isupper()
            cyrillic, foreign = cyrillic + (not is_swapped), foreign + is_swapped
        elif not word.isascii() and re.search(rb"[A-Za-z]", word):
            western += all(unicodedata.category(c)[0] == "L" for c in word.decode("cp1252"))
    if foreign or not (
        cyrillic > _CLEAR_MAJORITY * western or western > _CLEAR_MAJORITY * cyrillic
    ):
        return None
    return "Windows-1251" if cyrillic > western else "Windows-1252"
