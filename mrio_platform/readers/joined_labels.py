"""Labels that hold the region too: DEU_steel, and the Asian international tables' AJ001."""

import re
from dataclasses import replace
from itertools import pairwise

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
_JOINED = re.compile(r"([^\W_]+)\s*[_.:|/ -]\s*(.+)")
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


def with_regions_split(square: Square) -> tuple[Square, bool]:
    """The square with the regions that its codes hold, if any, and whether it is Asian."""
    regions = square.regions or [""] * len(square.codes)
    asian = [
        _ASIAN_SECTOR.fullmatch(region + code)
        for region, code in zip(regions, square.codes, strict=True)
    ]
    if all(asian) and len({found[1] for found in asian if found}) > 1:
        pairs = [(_ECONOMIES[found[1]], found[2]) for found in asian if found]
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


def split_region(labels: list[str], regions: set[str]) -> tuple[str, list[str]]:
    """A final use's region, if one of its labels begins with it, and the labels without it."""
    for place, label in enumerate(labels):
        if (found := _JOINED.fullmatch(label)) and found[1] in regions:
            return found[1], [*labels[:place], found[2], *labels[place + 1 :]]
    return "", labels


def asian_role(labels: list[str], is_row: bool) -> Role | None:
    """A line's role by its code, which may stand in one cell or in two."""
    for code in [*map("".join, pairwise(labels)), *labels]:
        for pattern, role in (_ASIAN_ROWS if is_row else _ASIAN_COLUMNS).items():
            if re.fullmatch(pattern, code):
                is_domestic = code[0] == "F" and role != roles.MEMO
                return role.of(_ECONOMIES.get(code[1], code[1])) if is_domestic else role
    return None
