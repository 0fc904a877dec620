"""Numbers as people write them: 1,234.5 and 1.234,5 and 1 234,5, with any of several minus signs.

A lone 1,234 or 1.234 has two readings. The numbers around it decide, or else the user must.
"""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mrio_platform.arrays import Floats

# What statistical offices and programs write where they have no number.
MISSING = (
    *("", "NA", "N/A", "n/a", "n.a.", "#N/A", "NaN", "nan", "NULL", "null", "None"),
    *(".", "..", "...", "\u2026", ":", "-", "\u2013", "\u2014"),
)

_SPACE = "[ \xa0\u2009\u202f'\u2019]"
_NARROW = {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)}
_TWO_READINGS = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"


def _pattern(mark: str) -> str:
    group = f"(?:[{',' if mark == '.' else '.'}]|{_SPACE})"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}})"
    return rf"^[-+]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?$"


def trimmed(texts: Any) -> Any:
    """Arrow text without stray spaces, and with a plain minus sign in front where there is one."""
    texts = pc.utf8_trim(pc.utf8_trim_whitespace(texts), '\ufeff\u200b"').fill_null("")
    if _any(texts, r"[\x{ff0b}-\x{ff19}]"):  # full-width digits
        texts = pa.array([text.translate(_NARROW) for text in texts.to_pylist()], texts.type)
    if _any(texts, r"[(▲△\x{2212}\x{2013}]|\d-$"):
        texts = pc.replace_substring_regex(texts, r"^[▲△\x{2212}\x{2013}] ?([\d.,])", r"-\1")
        texts = pc.replace_substring_regex(texts, r"^\((\d[^()]*)\)$", r"-\1")
        texts = pc.replace_substring_regex(texts, r"^(\d[^-]*)-$", r"-\1")
    return texts


def shown_mark(texts: Any) -> str | None:
    """The decimal mark that most of these numbers show, if any do."""
    point, comma = (_matches(texts, _pattern(mark)) for mark in ".,")
    points, commas = np.sum(point & ~comma), np.sum(comma & ~point)
    return None if not points + commas else "." if points >= commas else ","


def decimal_mark(texts: Any, delimiter: str, otherwise: str | None) -> str | None:
    """The decimal mark of numbers from a file with this delimiter; None if it cannot be told."""
    if mark := shown_mark(texts) or otherwise:
        return mark
    doubtful = _matches(texts, _TWO_READINGS)
    commas = np.sum(doubtful & _matches(texts, ","))
    if not doubtful.any() or (not commas and delimiter != ";"):
        return "."
    if _any(texts, r"^-?[1-9]\d{0,2}$") and not _any(texts, r"^-?\d{4,}$"):
        # Beside a bare 20, 1,200 is no fraction: a fixed format would have written 20,000, and a
        # free one 1,2.
        if _any(texts, r"^-?\d+,\d\d0$") or (commas >= 3 and delimiter == ","):
            return "."
        if _any(texts, r"^-?\d+\.\d\d0$"):
            return ","
    return None


def parse(texts: Any, mark: str | None) -> Floats:
    """NaN where the text is not a number, or has two readings and there is no mark."""
    valid = _matches(texts, _pattern(mark or "."))
    if mark is None:
        valid &= ~_matches(texts, _TWO_READINGS)
    digits = pc.replace_substring_regex(texts, f"[{'.' if mark == ',' else ','}]|{_SPACE}", "")
    digits = pc.if_else(pa.array(valid), pc.replace_substring(digits, ",", "."), None)
    return np.array(digits.cast(pa.float64()).to_numpy(zero_copy_only=False), dtype=float)


def why_not_a_number(text: str, mark: str | None) -> str:
    """The rest of a sentence about text that `parse` did not take."""
    one = trimmed(pa.array([text]))
    if mark is None and _any(one, _TWO_READINGS):
        return (
            f'"{text}" is ambiguous: nothing shows whether "{text[-4]}" is the decimal mark or '
            'separates thousands. State decimal = "," or ".", or save it without separators.'
        )
    if _any(one, _pattern("." if mark == "," else ",")):
        return f'"{text}" is not a number where the others have "{mark}" as their decimal mark.'
    return f'"{text}" is not a number.'


def is_missing(texts: Any) -> "np.ndarray[Any, Any]":
    return np.asarray(pc.is_in(texts, pa.array(MISSING, texts.type)))


def _matches(texts: Any, pattern: str) -> "np.ndarray[Any, Any]":
    return np.array(pc.match_substring_regex(texts, pattern), dtype=bool)


def _any(texts: Any, pattern: str) -> bool:
    return bool(_matches(texts, pattern).any())
