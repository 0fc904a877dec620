"""The `eurostat` format: a country's symmetric table, or its supply and use, with emissions."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats
from mrio_platform.errors import InputError, listing
from mrio_platform.readers import roles
from mrio_platform.readers.assembly import assemble
from mrio_platform.readers.block import Block, adds_up, require_total
from mrio_platform.readers.bundle import beside, members
from mrio_platform.readers.eurostat_codes import column_role, placed_block
from mrio_platform.readers.eurostat_slices import Slice, read_slices
from mrio_platform.readers.nace import divisions, without_overlaps
from mrio_platform.readers.options import ReadOptions
from mrio_platform.readers.roles import Kind, Role
from mrio_platform.readers.supply_use import HoldsSupplyAndUse, assemble_supply_use
from mrio_platform.tables.supply_use import HOME, SupplyUse
from mrio_platform.tables.table import Table

_SUPPLY_CODES = re.compile(rb"(?i)ind_impv|TS_PP|OTTM")


def read_eurostat(path: Path, options: ReadOptions) -> Table:
    slices = read_slices(path, options)
    tables = [part for part in slices if part.is_symmetric]
    if not tables and not all(part.is_emissions for part in slices):
        raise HoldsSupplyAndUse(path.name)
    table = _only(tables, "symmetric table", path)
    preferred = ("TOTAL", "DOM", "") if options.keep_imports else ("DOM", "TOTAL", "")
    flow = next((flow for flow in preferred if flow in table.flows), None)
    if flow is None:
        found = listing(table.flows)
        raise InputError(f"{table.name}: stk_flow is {found}. It needs the code DOM or TOTAL.")
    matrix = table.flows[flow]
    codes = without_overlaps([matrix.sum(axis=1), matrix.sum(axis=0)])
    region = options.region or table.about.get("geo", HOME)
    includes_imports = flow == "TOTAL" or (not flow and "TS_BP" in matrix.index)
    if includes_imports and {"P7", "P1"}.isdisjoint(matrix.index):
        doubt = (
            f"{table.name}: its flows are TOTAL, but it has no row of imports (P7), so imports "
            "count as made at home. Add that row, or take stk_flow DOM."
        )
        options.warn(doubt)
    own = {"P7": roles.IMPORTS} if includes_imports else {}
    if {"IMP", "P7"} <= set(matrix.index) and not includes_imports:
        own = {"P7": roles.MEMO}
    block = placed_block(table.name, matrix, (codes, codes), options, own, region)
    block = _with_emissions(block, table, slices, codes, options)
    if codes and codes[0].startswith("CPA_") and any(part.is_emissions for part in slices):
        options.findings.append("Each industry's emissions are given to the product of its code.")
    return assemble(block, options, table.unit, table.year)


def read_eurostat_supply_use(path: Path, options: ReadOptions) -> SupplyUse:
    slices = read_slices(path, options)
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
    used = _with_emissions(used, use, slices, industries, options)
    region = use.about.get("geo", HOME)
    return assemble_supply_use(
        supplied, used, options, imported=imported, region=region, unit=use.unit, year=use.year
    )


def companions(path: Path) -> list[Path]:
    """The use table (cp16) that is named like a supply table (cp15), or the other way round."""
    parts = re.split(r"(cp1[56])(?!\d)", path.name)
    if len(parts) != 3:
        return []
    return beside(path, re.escape(parts[0]) + "cp1[56]" + re.escape(parts[2]))


def has_supply_table(paths: list[Path]) -> bool:
    for path in paths:
        with suppress(InputError):  # reading will say what is wrong
            if any(_SUPPLY_CODES.search(file.start(1 << 23)) for file in members(path)):
                return True
    return False


def _only(slices: list[Slice], what: str, path: Path) -> Slice:
    if not slices:
        raise InputError(f"{path.name}: the {what} is missing. Add its file to companions.")
    if len(slices) > 1:
        raise InputError(f"{listing(part.name for part in slices)} each hold a {what}. Name one.")
    return slices[0]


def _with_emissions(
    block: Block, table: Slice, slices: list[Slice], codes: list[str], options: ReadOptions
) -> Block:
    """The block with a row for each pollutant."""
    for part in (part for part in slices if part.is_emissions):
        for dimension in {"geo", "time"} & part.about.keys() & table.about.keys():
            if (theirs := part.about[dimension]) != (ours := table.about[dimension]):
                raise InputError(f"{table.name} holds {ours}, but {part.name} holds {theirs}.")
        matrix = part.matrix.drop(index=["Total", "TOTAL"], errors="ignore").fillna(0.0)
        labels = [f"{gas} ({part.unit})" if part.unit else gas for gas in matrix.index]
        rows = [Role(Kind.STRESSOR, label) for label in labels]
        if twice := [role.name for role in rows if role in block.rows]:
            raise InputError(f"{part.name}: {twice[0]} is in another file too. Keep only one.")
        values = np.vstack([block.values, _emitted(part.name, matrix, block, codes, options)])
        block = Block(block.name, values, [*block.rows, *rows], block.columns)
    return block


def _emitted(
    name: str, matrix: pd.DataFrame, block: Block, codes: list[str], options: ReadOptions
) -> Floats:
    """Emissions in the block's columns. Emitters are matched by the divisions that they cover."""
    place_of = {divisions(code): place for place, code in enumerate(codes)}
    values = np.zeros((len(matrix), len(block.columns)))
    for code in map(str, matrix):
        if divisions(code) in place_of:
            values[:, place_of[divisions(code)]] = matrix[code]
        elif not divisions(code):
            role = column_role(name, code, options)
            if role.kind is Kind.FINAL and role in block.columns:
                values[:, block.columns.index(role)] += matrix[code]
            elif role.kind is Kind.FINAL:
                raise roles.unplaced(name, code, is_row=False)
    # One by one, or carbon dioxide would hide the loss of any other gas.
    for (gas, own), placed in zip(matrix.iterrows(), values[:, : len(codes)], strict=True):
        found, given = np.array([placed.sum()]), np.array([own[without_overlaps([own])].sum()])
        if not adds_up(found, given, 1e-4, len(codes)):
            raise InputError(f"{name}: its industries are not those of {block.name}, for {gas}.")
        total = np.array([own.get("TOTAL", 0.0)])
        require_total(name, "total of", [str(gas)], found, total, options.tolerance, len(codes))
    return values
