"""The codes of the European System of Accounts, among which groups stand beside their parts."""

import re

import pandas as pd

from mrio_platform.readers import roles
from mrio_platform.readers.block import Block, adds_up
from mrio_platform.readers.nace import divisions, without_overlaps
from mrio_platform.readers.options import ReadOptions
from mrio_platform.readers.roles import Kind, Role, final, primary

# Each group with its parts, inner groups first.
_GROUPS = {
    "P3": ("P3_S14", "P3_S15", "P3_S13"),
    "P5M": ("P52", "P53"),
    "P5": ("P51G", "P5M", "P52", "P53"),
    "B2A3G": ("B2A3N", "P51C", "K1"),
    "B1G": ("D1", "D29X39", "B2A3G", "B2A3N", "P51C", "K1"),
}
_COLUMNS = {
    "P3_S14|HH": final("households"),
    "P3_S15": final("npish"),
    "P3_S13": final("government"),
    "P3": final("final"),
    "P51G|P5": final("investment"),
    "P52|P53|P5M": final("inventories"),
    "P6": final("exports"),
    "P7": roles.IMPORTS,
    "OTTM": Role(Kind.VALUATION, "margins"),
    "D21X31": Role(Kind.VALUATION, "taxes"),
    "(CPA_)?TOTAL": roles.SUBTOTAL,
    "TU|TS_PP": roles.TOTAL,
    r"TFU|TS_BP|P1|P[67]_\w+|TOTAL_HH|HH_\w+": roles.MEMO,
}
_ROWS = {
    "D1": primary(roles.WAGES),
    "D29X39": primary(roles.PRODUCTION_TAXES),
    "B2A3[GN]|P51C|K1": primary(roles.SURPLUS),
    "B1G": primary("value_added"),
    "D21X31": primary("taxes"),
    "IMP|P7|OP_N?RES": primary("outside_imports"),
    "ADJ_P[67]": primary("margins"),
    "P1": roles.OUTPUT,
    "EMP": Role(Kind.ACCOUNT, roles.EMPLOYMENT),
    "(CPA_)?TOTAL": roles.SUBTOTAL,
    r"P2(_ADJ)?|D1[12]|B3G|P1[123]|TOTADJ|TS_BP|P7_\w+|EMP[-_]\w+": roles.MEMO,
}


def placed_block(
    name: str,
    matrix: pd.DataFrame,
    codes: tuple[list[str], list[str]],
    options: ReadOptions,
    own_rows: dict[str, Role] | None = None,
    region: str = "",
) -> Block:
    matrix = _less_parts(_less_parts(matrix).T).T
    ordered = [
        list(dict.fromkeys([*kept, *side])) for kept, side in zip(codes, matrix.axes, strict=True)
    ]
    rows, columns = (
        [_role(name, code, kept, known, options, is_row, region) for code in side]
        for side, kept, known, is_row in (
            (ordered[0], codes[0], (own_rows or {}) | _ROWS, True),
            (ordered[1], codes[1], _COLUMNS, False),
        )
    )
    values = matrix.reindex(index=ordered[0], columns=ordered[1]).fillna(0.0).to_numpy()
    return Block(name, values, rows, columns)


def column_role(name: str, code: str, options: ReadOptions) -> Role:
    return _role(name, code, [], _COLUMNS, options, is_row=False, region="")


def _role(
    name: str,
    code: str,
    sectors: list[str],
    known: dict[str, Role],
    options: ReadOptions,
    is_row: bool,
    region: str,
) -> Role:
    if code in sectors:
        return roles.sector(code, region)
    fitting = (role for pattern, role in known.items() if re.fullmatch(pattern, code))
    if role := roles.stated_role([code], options, is_row) or next(fitting, None):
        return role
    if any(divisions(code) & divisions(other) for other in sectors):
        return roles.MEMO  # a group, or a part, of the codes that are used
    raise roles.unplaced(name, code, is_row)


def _less_parts(matrix: pd.DataFrame) -> pd.DataFrame:
    """Leave in each group's column only what its parts leave unexplained, if anything."""
    matrix = matrix.copy()
    for group, listed in _GROUPS.items():
        parts = [part for part in listed if part in matrix]
        if group not in matrix or not parts or (group == "P5" and _excludes_inventories(matrix)):
            continue
        given = matrix[group].notna()
        totals, sums = matrix[group][given].to_numpy(), matrix[parts][given].sum(axis=1).to_numpy()
        if adds_up(sums, totals, 1e-6, 4 * len(parts)):
            matrix = matrix.drop(columns=group)
        else:
            matrix[group] -= matrix[parts].sum(axis=1)
    return matrix


def _excludes_inventories(matrix: pd.DataFrame) -> bool:
    """P5 is all capital formation, but older tables use it for fixed capital. The totals tell."""
    total = next((code for code in ("TU", "TFU") if code in matrix), None)
    if "P51G" in matrix or total is None:
        return False
    rows = matrix.loc[[code for code in matrix.index if divisions(code)]]
    stocks = rows.filter(regex="^(P52|P53|P5M)$").sum(axis=1)
    final_uses = rows.filter(regex=r"^(P3(_S1\d)?|P5|P6)$").sum(axis=1)
    between = rows[without_overlaps([rows.sum(axis=0)])].sum(axis=1)
    gaps = [rows[total] - final_uses, rows[total] - final_uses - between]
    return bool(
        min((gap - stocks).abs().sum() for gap in gaps) < min(gap.abs().sum() for gap in gaps)
    )
