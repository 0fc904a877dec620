"""NACE and CPA codes, which Eurostat lists together with their groups."""

import re
from collections.abc import Sequence

import pandas as pd

_SECTIONS = dict(
    zip(
        "ABCDEFGHIJKLMNOPQRSTU",
        [1, 5, 10, 35, 36, 41, 45, 49, 55, 58, 64, 68, 69, 77, 84, 85, 86, 90, 94, 97, 99],
        strict=True,
    )
)
_ENDS = dict(zip(_SECTIONS, [*list(_SECTIONS.values())[1:], 100], strict=True))
_UNUSED = {4, 34, 40, 44, 48, 54, 57, 67, 76, 83, 89}
_CODE = re.compile(r"(?:CPA_)?([A-U])(\d\d)?([AB])?(?:[-_T]([A-U])?(\d\d)?)?")


def divisions(code: str) -> frozenset[str]:
    """The halves of NACE divisions that a code covers, if any: L68 is 68A and 68B."""
    found = _CODE.fullmatch(code)
    if not found:
        return frozenset()
    section, division, half, last_section, last_division = found.groups()
    first = int(division) if division else _SECTIONS[section]
    if not _SECTIONS[section] <= first < _ENDS[section]:  # D11 and P52 are transactions
        return frozenset()
    last = first if division and not last_section else _ENDS[last_section or section] - 1
    numbers = set(range(first, int(last_division or last) + 1)) - _UNUSED
    return frozenset(f"{number}{part}" for number in numbers for part in half or "AB")


def without_overlaps(sizes: Sequence["pd.Series[float]"]) -> list[str]:
    """The finest codes that count everything once, given each code's size in some tables.

    A group gives way to its parts only if they add up to it in every table.
    """
    codes = [code for size in sizes for code in size.index if divisions(code)]
    covers = {code: divisions(code) for code in codes}
    kept: list[str] = []
    for code in sorted(covers, key=lambda code: len(covers[code])):
        parts = [part for part in kept if covers[part] <= covers[code]]
        if not parts or not all(_explained(size, code, parts) for size in sizes):
            kept = [*(part for part in kept if part not in parts), code]
    return sorted(kept, key=lambda code: min((int(half[:-1]), half) for half in covers[code]))


def _explained(size: "pd.Series[float]", group: str, parts: list[str]) -> bool:
    if group not in size:
        return True
    return bool(abs(size.reindex(parts).sum() - size[group]) <= 1e-3 * abs(size[group]))
