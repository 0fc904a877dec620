"""WIOD's environmental accounts, a workbook for each country, and its socio-economic accounts."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mrio_platform.errors import InputError, listing
from mrio_platform.readers.block import require_total
from mrio_platform.readers.bundle import Member, beside, matching
from mrio_platform.readers.grid import Grid
from mrio_platform.readers.options import ReadOptions
from mrio_platform.readers.satellites import with_variables
from mrio_platform.readers.wiod_variables import SOCIO_ECONOMIC, region_code, socio_economic_records
from mrio_platform.readers.workbook import Book
from mrio_platform.tables.closing import with_final_uses, with_sectors
from mrio_platform.tables.labels import HOUSEHOLDS, describe_unknown
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.table import Table

_UNITS = {
    "AIR": "t",
    "CO2": "kt",
    "EM": "TJ",
    "EU": "TJ",
    "LAN": "1000 ha",
    "MAT": "kt",
    "WAT": "1000 m3",
}
_ENVIRONMENTAL = rf"([A-Z]{{3}})_({'|'.join(_UNITS)})_.*\.xlsx?"
ACCOUNT_FILES = f"{_ENVIRONMENTAL}|{SOCIO_ECONOMIC}"

_EXTRATERRITORIAL = "Q"  # in the accounts, but not in the table


def companions(path: Path) -> list[Path]:
    """The accounts beside a table's file, under the names with which they are published."""
    return beside(path, rf"({'|'.join(_UNITS)})_may12(\.zip)?|{SOCIO_ECONOMIC}")


def with_accounts(table: Table, files: list[Member], options: ReadOptions) -> Table:
    if files and table.year is None:
        raise InputError(f"{files[0].name} covers many years. Say which the table is for.")
    for account in _UNITS:
        # An archive and its unpacked copy often lie side by side.
        books = matching(files, rf"[A-Z]{{3}}_{account}_.*")
        by_region = {region_code(file.name[:3].upper()): file for file in books}
        if by_region:
            table = _with_stressors(table, account, by_region, options)
    for file in matching(files, SOCIO_ECONOMIC):
        records = socio_economic_records(file)
        own = (records.years() == table.year) & np.isin(records.text("region"), table.regions)
        table = with_variables(table, records.take(np.flatnonzero(own)))
    return table


def _with_stressors(
    table: Table, account: str, files: dict[str, Member], options: ReadOptions
) -> Table:
    if lacking := [region for region in table.regions if region not in files]:
        raise InputError(f"WIOD's {account} accounts have no workbook for {listing(lacking)}.")
    books = {region: Book(files[region]) for region in table.regions}
    if not any(str(table.year) in book.names for book in books.values()):
        options.findings.append(f"The {account} accounts do not cover {table.year}.")
        return table
    grids = {region: book.grid(str(table.year)) for region, book in books.items()}
    frames = {region: _amounts(grid, table, region, options) for region, grid in grids.items()}
    amounts = pd.concat(frames).fillna(0.0)
    amounts = amounts[amounts.any(axis=1)]
    direct = amounts.index.isin([HOUSEHOLDS], level=1)
    table = with_sectors(with_final_uses(table, amounts.index[direct]), amounts.index[~direct])
    columns = list(map(str, amounts.columns))
    names = [account if name.lower() == "total" else name for name in columns]
    names = [
        f"{account}: {column}" if name in table.stressors.names else name
        for name, column in zip(names, columns, strict=True)
    ]
    added = Rows(
        tuple(names),
        tuple("kt" if name == "CO2" else _UNITS[account] for name in columns),
        amounts.reindex(table.sectors, fill_value=0.0).to_numpy().T,
        amounts.reindex(table.final_uses, fill_value=0.0).to_numpy().T,
    )
    return replace(table, stressors=table.stressors.followed_by(added))


def _amounts(grid: Grid, table: Table, region: str, options: ReadOptions) -> pd.DataFrame:
    """One country's sheet, by sector and households."""
    found = np.argwhere(np.char.startswith(grid.cells.astype(str), "sec"))
    if not found.size or not found[0, 0]:
        raise InputError(f"{grid.name}: there are no rows such as secAtB under a header.")
    first, left = found[0]
    top = max((row for row in range(first) if not grid.blank[row, left + 1 :].all()), default=0)
    columns = [column for column, name in enumerate(grid.row(top)) if name and column > left]
    rows: dict[str, int] = {}
    for row in range(first, len(grid.cells)):
        label = grid.text(row, left)
        code = HOUSEHOLDS if label == "FC_HH" else label.removeprefix("sec")
        known = code in (HOUSEHOLDS, _EXTRATERRITORIAL, "TOT", "total")
        if code in rows:
            raise grid.error(row, left, f"{label} stands twice.")
        if known or (region, code) in table.sectors:
            rows[code] = row
        elif not grid.blank[row, columns].all():
            raise grid.error(row, left, describe_unknown(table.sectors, region, code))
    names = [grid.text(top, column) for column in columns]
    frame = pd.DataFrame(grid.values(list(rows.values()), columns), list(rows), names)
    parts = frame.drop(index=["TOT", "total"], errors="ignore")
    if "TOT" in rows or "total" in rows:
        summed = parts.drop(index=HOUSEHOLDS, errors="ignore") if "TOT" in rows else parts
        totals = frame.loc[["TOT" if "TOT" in rows else "total"]].to_numpy()[0]
        sums = summed.sum().to_numpy()
        require_total(grid.name, "total of", names, sums, totals, options.tolerance, len(parts))
    return parts
