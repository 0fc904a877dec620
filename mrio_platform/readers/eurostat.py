"""The `eurostat` format: a country's symmetric table, or its supply and use, with emissions."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from mrio_platform.errors import InputError, listing
from mrio_platform.readers import roles
from mrio_platform.readers.assembly import assemble
from mrio_platform.readers.block import Block, adds_up
from mrio_platform.readers.bundle import beside, matching, members
from mrio_platform.readers.eurostat_files import read_cells
from mrio_platform.readers.nace import divisions, without_overlaps
from mrio_platform.readers.options import ReadOptions
from mrio_platform.readers.roles import Kind, Role, final, primary
from mrio_platform.readers.supply_use import HoldsSupplyAndUse, assemble_supply_use
from mrio_platform.tables.supply_use import HOME, SupplyUse
from mrio_platform.tables.table import Table

_UNITS = {"MIO_EUR": "EUR million", "MIO_NAC": "national currency million", "THS_T": "kt", "T": "t"}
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


@dataclass(frozen=True)
class _Slice:
    """One file's cells for one country and year, as a matrix for each of DOM, IMP and TOTAL."""

    name: str
    flows: dict[str, pd.DataFrame]
    about: dict[str, str]
    is_emissions: bool

    @property
    def matrix(self) -> pd.DataFrame:
        return self.flows.get("TOTAL", next(iter(self.flows.values())))

    @property
    def is_supply(self) -> bool:
        return not self.is_emissions and bool({"P7", "TS_BP", "OTTM"} & set(self.matrix.columns))

    @property
    def is_symmetric(self) -> bool:
        rows, columns = (
            any(code.startswith("CPA_") for code in side if divisions(code))
            for side in self.matrix.axes
        )
        return not self.is_emissions and not self.is_supply and rows == columns


def read_eurostat(path: Path, options: ReadOptions) -> Table:
    slices = _slices(path, options)
    tables = [part for part in slices if part.is_symmetric]
    if not tables and not all(part.is_emissions for part in slices):
        raise HoldsSupplyAndUse(path.name)
    table = _only(tables, "symmetric table", path)
    flow = next((flow for flow in ("DOM", "TOTAL", "") if flow in table.flows), None)
    if flow is None:
        raise InputError(f"{table.name} holds only imports. It needs stk_flow DOM or TOTAL.")
    matrix = table.flows[flow]
    codes = without_overlaps([matrix.sum(axis=1), matrix.sum(axis=0)])
    region = options.region or table.about.get("geo", HOME)
    includes_imports = flow == "TOTAL" or (not flow and "TS_BP" in matrix.index)
    own = {"P7": roles.IMPORTS} if includes_imports else {}
    if {"IMP", "P7"} <= set(matrix.index) and not includes_imports:
        own = {"P7": roles.MEMO}
    block = _block(table.name, matrix, (codes, codes), options, own, region)
    return assemble(_with_emissions(block, slices, codes, options), options, *_unit_and_year(table))


def read_eurostat_supply_use(path: Path, options: ReadOptions) -> SupplyUse:
    slices = _slices(path, options)
    others = [part for part in slices if not (part.is_emissions or part.is_symmetric)]
    supply = _only([part for part in others if part.is_supply], "supply table", path)
    use = _only([part for part in others if not part.is_supply], "use table", path)
    if supply.about != use.about:
        found = [" ".join(part.about.values()) for part in (supply, use)]
        raise InputError(f"{supply.name} holds {found[0]}, but {use.name} holds {found[1]}.")
    products, industries = (
        without_overlaps([part.matrix.sum(axis=axis) for part in (supply, use)]) for axis in (1, 0)
    )
    codes = products, industries
    made = supply.matrix.filter(regex=r"^CPA_", axis=0)
    if "D21X31" in use.matrix.index:  # use is at basic prices already
        made = made.drop(columns=["OTTM", "D21X31", "TS_PP"], errors="ignore")
    supplied = _block(supply.name, made, codes, options)
    used = _block(use.name, use.matrix, codes, options, {"IMP": roles.MEMO, "P7": roles.MEMO})
    imported = _block(use.name, use.flows["IMP"], codes, options) if "IMP" in use.flows else None
    unit, year = _unit_and_year(use)
    used = _with_emissions(used, slices, industries, options)
    region = use.about.get("geo", HOME)
    return assemble_supply_use(
        supplied, used, options, imported=imported, region=region, unit=unit, year=year
    )


def companions(path: Path) -> list[Path]:
    """The use table (cp16) that is named like a supply table (cp15), or the other way round."""
    parts = re.split(r"(cp1[56])(?!\d)", path.name)
    if len(parts) != 3:
        return []
    return beside(path, re.escape(parts[0]) + "cp1[56]" + re.escape(parts[2]))


def has_supply_table(paths: list[Path]) -> bool:
    try:
        starts = [file.start(1 << 23) for file in members(*paths)]
    except InputError:  # reading will say what is wrong
        return False
    return any(re.search(rb"(?i)ind_impv|TS_PP|OTTM", start) for start in starts)


def _slices(path: Path, options: ReadOptions) -> list[_Slice]:
    found = []
    files = members(path, *options.companions)
    for file in matching(files, r".*\.(json|csv|tsv|txt)") or files:
        cells = read_cells(file, options.conventions)
        is_emissions, about = cells.attrs["is_emissions"], {}
        if cells.empty:
            raise InputError(f"{file.name} has no numbers.")
        for dimension, key, wanted in (
            ("geo", "region", options.region),
            ("time", "year", options.year and str(options.year)),
            ("unit", "unit", _unit_code(cells, options, is_emissions)),
        ):
            if dimension in cells:
                choices = sorted(cells[dimension].unique())
                if wanted and wanted not in choices and (key != "region" or len(choices) > 1):
                    raise InputError(f"{file.name} has no {wanted}. It has {listing(choices, 40)}.")
                if not wanted and len(choices) > 1:
                    raise InputError(
                        f"{file.name} has {listing(choices, 40)}. Say which, with {key}."
                    )
                about[dimension] = str(wanted if wanted in choices else choices[0])
                cells = cells[cells[dimension] == about[dimension]]
        cells = cells if "flow" in cells else cells.assign(flow="")
        if (repeated := cells[cells.duplicated(["flow", "row", "column"])]).size:
            row, column = repeated.iloc[0][["row", "column"]]
            raise InputError(f"{file.name}: the cell {row} to {column} is repeated.")
        flows = {
            str(flow): part.pivot(index="row", columns="column", values="value")
            for flow, part in cells.groupby("flow")
        }
        found.append(_Slice(file.name, flows, about, is_emissions))
    return found


def _unit_code(cells: pd.DataFrame, options: ReadOptions, is_emissions: bool) -> str | None:
    """Of several units in a file, the stated one, or else euros and kilotonnes."""
    choices = set(cells["unit"]) if "unit" in cells else set()
    stated = (
        []
        if is_emissions
        else [code for code in choices if options.unit in (code, _UNITS.get(code, code))]
    )
    if len(choices) > 1 and options.unit and not stated and not is_emissions:
        return options.unit
    return next((code for code in (*stated, "MIO_EUR", "THS_T") if code in choices), None)


def _only(slices: list[_Slice], what: str, path: Path) -> _Slice:
    if not slices:
        raise InputError(f"{path.name}: the {what} is missing. Add its file to companions.")
    if len(slices) > 1:
        raise InputError(f"{listing(part.name for part in slices)} each hold a {what}. Name one.")
    return slices[0]


def _unit_and_year(part: _Slice) -> tuple[str | None, int | None]:
    unit, time = part.about.get("unit", ""), part.about.get("time", "")
    return _UNITS.get(unit, unit) or None, int(time) if time.isdecimal() else None


def _block(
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


def _with_emissions(
    block: Block, slices: list[_Slice], codes: list[str], options: ReadOptions
) -> Block:
    """The block with a row for each pollutant. Emitters are matched by the divisions they cover."""
    place_of = {divisions(code): place for place, code in enumerate(codes)}
    for part in (part for part in slices if part.is_emissions):
        matrix = part.matrix.drop(index=["Total", "TOTAL"], errors="ignore").fillna(0.0)
        values = np.zeros((len(matrix), len(block.columns)))
        for code in map(str, matrix):
            if divisions(code) in place_of:
                values[:, place_of[divisions(code)]] = matrix[code]
            elif not divisions(code):
                role = _role(part.name, code, [], _COLUMNS, options, False, "")
                if role.kind is Kind.FINAL and role in block.columns:
                    values[:, block.columns.index(role)] += matrix[code]
                elif role.kind is Kind.FINAL:
                    raise roles.unplaced(part.name, code, is_row=False)
        everything = matrix[without_overlaps([matrix.sum(axis=0)])].sum(axis=1).to_numpy()
        if not adds_up(values[:, : len(codes)].sum(axis=1), everything, 1e-4, len(codes)):
            raise InputError(f"{part.name}: its industries are not those of {block.name}.")
        unit = _UNITS.get(part.about.get("unit", ""), part.about.get("unit"))
        rows = [Role(Kind.STRESSOR, f"{gas} ({unit})" if unit else gas) for gas in matrix.index]
        block = Block(
            block.name, np.vstack([block.values, values]), [*block.rows, *rows], block.columns
        )
    return block
