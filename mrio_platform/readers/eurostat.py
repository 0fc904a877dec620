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
from mrio_platform.readers.eurostat_codes import column_role, placed_block
from mrio_platform.readers.eurostat_files import read_cells
from mrio_platform.readers.nace import divisions, without_overlaps
from mrio_platform.readers.options import ChoiceNeeded, ReadOptions
from mrio_platform.readers.roles import Kind, Role
from mrio_platform.readers.supply_use import HoldsSupplyAndUse, assemble_supply_use
from mrio_platform.tables.supply_use import HOME, SupplyUse
from mrio_platform.tables.table import Table

_UNITS = {"MIO_EUR": "EUR million", "MIO_NAC": "national currency million", "THS_T": "kt", "T": "t"}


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
    block = placed_block(table.name, matrix, (codes, codes), options, own, region)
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
    supplied = placed_block(supply.name, made, codes, options)
    used = placed_block(use.name, use.matrix, codes, options, {"IMP": roles.MEMO, "P7": roles.MEMO})
    imported = (
        placed_block(use.name, use.flows["IMP"], codes, options) if "IMP" in use.flows else None
    )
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
        is_emissions, about = "airpol" in cells, {}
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
                    raise ChoiceNeeded(file.name, key, choices)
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
                role = column_role(part.name, code, options)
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
