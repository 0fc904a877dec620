"""Bytes as text. A file's own marks count first, then what the user states, then Windows-1252.

A legacy code page leaves no mark. Windows-1252 is assumed, with a warning, only if it spells
Western European words; anything else is put to the user.
"""

import codecs
import logging
import re
import unicodedata
from collections.abc import Callable, Iterable

from mrio_platform.errors import InputError

UNKNOWN = "latin-1"  # keeps every byte, so that a code page matters only where its text is used

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_CANDIDATES = ("cp1252", "cp1250", "cp1251", "cp932", "gbk", "cp949", "mac_roman", "cp850")
_LETTER = "[ÀÁÂÃÄÅÆÇÈÉÊËÍÎÏÑÓÔÕÖØÚÜßàáâãäåæçèéêëìíîïñòóôõöøùúûüœ]"
_WESTERN = re.compile(
    f"(?<=[A-Za-z]){_LETTER}{{1,2}}|{_LETTER}{{1,2}}(?=[A-Za-z])|(?<= )[àé](?= )"
    "|[\xa0\u2013\u2014\u2019]|(?<![A-Za-z])[€£¥§©µ“\u2018\xd7]|[°ºª²³®”…·†€](?![A-Za-z])|°(?=C)"
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\xad\x1a\x00"))
_WRAPPED = re.compile(r'=?"([^"]*)"')  # ="01" keeps a spreadsheet from dropping the zero


def marked_encoding(start: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of UTF-16."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[:200:2].count(0), start[1:200:2].count(0)
    if max(even, odd) > min(len(start), 200) / 4 and min(even, odd) * 8 < max(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def find_encoding(name: str, chunks: Callable[[], Iterable[bytes]], stated: str | None) -> str:
    """The encoding of all these bytes, or UNKNOWN."""
    if stated is not None:
        stated = codecs.lookup(known_encoding(stated)).name
    if marked := marked_encoding(next(iter(chunks()), b"")):
        return marked
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for chunk in chunks():
            decoder.decode(chunk)
    except UnicodeDecodeError:
        if stated is not None:
            return stated
        if not all(map(_is_western, chunks())):
            return UNKNOWN
        logging.getLogger(__name__).warning(
            "%s is not UTF-8, and is read as Windows-1252. If it is not, state its encoding.", name
        )
        return "cp1252"
    return "utf-8"


def decode(name: str, content: bytes, stated: str | None = None) -> str:
    """A whole file as text."""
    encoding = find_encoding(name, lambda: [content], stated)
    if encoding == UNKNOWN:
        for number, line in enumerate(content.splitlines(), start=1):
            if line.decode("utf-8", "ignore").encode() != line:
                raise InputError(f"{name}, line {number}: {which_code_page(line)}")
    try:
        return content.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        number = content[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(f"{name}, line {number}: not {encoding} text. Is it cut off?") from None


def which_code_page(text: bytes) -> str:
    """The cause and the cure for text in an unknown code page, with its possible readings."""
    found = re.search(rb"[A-Za-z]{0,8}[\x80-\xff][^,;\t]{0,24}", text)
    word = found[0] if found else text
    readings: dict[str, str] = {}
    for encoding in _CANDIDATES:
        reading = word.decode(encoding, "replace").rstrip("\ufffd")
        if reading and "\ufffd" not in reading:
            readings.setdefault(reading, encoding)
    shown = ", ".join(f'"{reading}" in {encoding}' for reading, encoding in readings.items())
    return (
        f"not UTF-8 text, and its code page cannot be told: it reads {shown}. "
        "Save the file as UTF-8, or state its encoding."
    )


def clean(text: str) -> str:
    """A label without stray spaces and invisible characters, and with its accents composed."""
    text = text.translate(_INVISIBLE)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\xa0", " ")
    text = text.strip()
    wrapped = _WRAPPED.fullmatch(text)
    return wrapped[1].strip() if wrapped else text


def spelling_key(word: str) -> str:
    """What the ways in which people type one word have in common."""
    return unicodedata.normalize("NFKC", word).casefold().rstrip(".")


def known_encoding(encoding: str) -> str:
    try:
        "a".encode(encoding)
    except LookupError:
        raise InputError(
            f'"{encoding}" is not an encoding. Common ones are {", ".join(_CANDIDATES)}.'
        ) from None
    return encoding


def _is_western(chunk: bytes) -> bool:
    lines = (line for line in chunk.splitlines() if not line.isascii())
    return all(_WESTERN.sub("", line.decode("cp1252", "replace")).isascii() for line in lines)
