"""Labels that hold the region too: DEU_steel, and the Asian international tables' AJ001."""

import re
from dataclasses import replace
from itertools import pairwise, product

from mrio_platform.readers import roles
from mrio_platform.readers.roles import Role, final, primary
from mrio_platform.readers.square import Square

_ECONOMIES = dict(
    zip(
        "IMPSTCKNJU",
        ["IDN", "MYS", "PHL", "SGP", "THA", "CHN", "KOR", "TWN", "JPN", "USA"],
        strict=True,
    )
)
_JOINED = re.compile(r"(?P<region>[^\W_]+)\s*[_.:|/ -]\s*(?P<code>.+)")
# These also occur in plain names, so they count only if the final uses name the regions too.
_OTHER_JOINS = tuple(
    map(
        re.compile,
        (
            r"\('(?P<region>.+)', '(?P<code>.+)'\)",
            r"(?P<region>.+?)\s*(?:[_.:|/,]| [-\u2013] )\s*(?P<code>.+)",
            r"(?P<code>.+?)\s*[(\[](?P<region>[^()\[\]]+)[)\]]",
            r"(?P<code>.+)(?:[_.:|/,]| [-\u2013] )\s*(?P<region>.+)",
            r"(?P<code>.+)[ -](?P<region>.+)",
        ),
    )
)
_ASIAN_SECTOR = re.compile(rf"A([{''.join(_ECONOMIES)}]) ?(\d{{3}})")
_ASIAN_COLUMNS = {
    "F.001": final("households"),
    "F.002": final("government"),
    "F.003": final("investment"),
    "F.004": final("inventories"),
    "F.005": final("final"),
    r"L[A-Z]\d*": final("exports"),
    r"QX\d*": final("discrepancy"),
    r"XX\d*": roles.OUTPUT,
    r"ET\d*|[AF].900": roles.MEMO,
}
_ASIAN_ROWS = {
    r"ET\d*|[ACV].900": roles.MEMO,
    r"BF\d*": primary("margins"),
    r"C[A-Z]\d{3}": primary("outside_imports"),
    r"DT\d*": primary("taxes"),
    r"VV\d*": primary("value_added"),
    r"XX\d*": roles.OUTPUT,
}


def with_regions_split(square: Square, headers: list[str]) -> tuple[Square, bool]:
    """The square with the regions that its codes hold, if any, and whether it is Asian.

    `headers` are the labels of the columns that are no sectors.
    """
    regions = square.regions or [""] * len(square.codes)
    asian = [
        _ASIAN_SECTOR.fullmatch(region + _padded(code))
        for region, code in zip(regions, square.codes, strict=True)
    ]
    if all(asian) and len({found[1] for found in asian if found}) > 1:
        pairs = [(_ECONOMIES[found[1]], found[2]) for found in asian if found]
    elif not square.regions and (confirmed := _split_like(headers, square.codes)):
        pairs = confirmed
    else:
        pairs = [(found[1], found[2]) for found in map(_JOINED.fullmatch, square.codes) if found]
        homes, codes = ({pair[side] for pair in pairs} for side in (0, 1))
        is_full = len(square.codes) == len(set(pairs)) == len(homes) * len(codes)
        if (
            square.regions
            or not is_full
            or min(len(homes), len(codes)) < 2
            or not all(home[0].isalpha() for home in homes)
        ):
            return square, False
    split = replace(square, regions=[pair[0] for pair in pairs], codes=[pair[1] for pair in pairs])
    return split, all(asian)


def _split_like(headers: list[str], codes: list[str]) -> list[tuple[str, str]] | None:
    """Each code's region and sector, if every such region is joined likewise to a final use."""
    for pattern in (*_OTHER_JOINS, _JOINED):
        pairs, uses = (
            [
                (own["region"].strip(), own["code"].strip())
                for own in map(pattern.fullmatch, side)
                if own
            ]
            for side in (codes, headers)
        )
        regions, buyers = ({region for region, _ in side} for side in (pairs, uses))
        is_shared = len({code for _, code in pairs}) < len(pairs)
        if len(set(pairs)) == len(codes) and is_shared and len(regions) > 1 and regions <= buyers:
            return pairs
    return None


def split_region(labels: list[str], regions: set[str]) -> tuple[str, list[str]]:
    """A final use's region, if one of its labels holds it, and the labels without it."""
    for pattern, (place, label) in product((_JOINED, *_OTHER_JOINS), enumerate(labels)):
        found = pattern.fullmatch(label)
        if found and (region := found["region"].strip()) in regions:
            return region, [*labels[:place], found["code"].strip(), *labels[place + 1 :]]
    return "", labels


def asian_role(labels: list[str], is_row: bool) -> Role | None:
    """A line's role by its code, which may stand in one cell or in two."""
    for code in [*map("".join, pairwise(map(_padded, labels))), *labels]:
        for pattern, role in (_ASIAN_ROWS if is_row else _ASIAN_COLUMNS).items():
            if re.fullmatch(pattern, code):
                is_domestic = code[0] == "F" and role != roles.MEMO
                return role.of(_ECONOMIES.get(code[1], code[1])) if is_domestic else role
    return None


def _padded(number: str) -> str:
    """A spreadsheet turns the Asian tables' 001 into 1."""
    return number.zfill(3) if number.isdecimal() else number
