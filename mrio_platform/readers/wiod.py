"""The `wiod` and `adb` formats: a workbook whose sectors are numbered c1, c2 and so on."""

import io
import re
import struct
from pathlib import Path

import numpy as np
import pandas as pd

from mrio_platform.errors import InputError
from mrio_platform.readers import roles
from mrio_platform.readers.assembly import assemble, year_in
from mrio_platform.readers.block import Block
from mrio_platform.readers.bundle import Member, matching, members, of_year
from mrio_platform.readers.grid import Grid, address
from mrio_platform.readers.options import ReadOptions
from mrio_platform.readers.roles import Kind, Role, final, primary
from mrio_platform.readers.titles import titles
from mrio_platform.readers.wiod_accounts import ACCOUNT_FILES, with_accounts
from mrio_platform.readers.wiod_variables import region_code
from mrio_platform.readers.workbook import WORKBOOK, Book
from mrio_platform.tables.table import Table

_USES = ("households", "npish", "government", "investment", "inventories")
_COLUMNS = {
    code: final(use)
    for codes in ("CONS_h CONS_np CONS_g GFCF INVEN", "c37 c38 c39 c41 c42", "F1 F2 F3 F4 F5")
    for code, use in zip(codes.split(), _USES, strict=True)
} | {"GO": roles.OUTPUT}
_ROWS = {
    code: role
    for codes, role in {
        "II_fob r60": roles.SUBTOTAL,
        "TXSP r99": primary("taxes"),
        "EXP_adj r61 IntTTM trs": primary("margins"),
        "PURR r62 PURNR r63": primary("outside_imports"),
        "VA r64": primary("value_added"),
        "GO r69": roles.OUTPUT,
    }.items()
    for code in codes.split()
}
_NUMBER = re.compile(r"[cr](\d+)")
_NO_REGION = ("", "TOT", "TOTAL")
_UNIT = "USD million"


def read_wiod(path: Path, options: ReadOptions) -> Table:
    files = members(path, *options.companions)
    accounts = matching(files, ACCOUNT_FILES)
    file = _table_file([file for file in files if file not in accounts], path, options)
    if file.name.lower().endswith(".dta"):
        block, year = _stata(file)
        table = assemble(block, options, _UNIT, year)
    else:
        table = _workbook(file, options, is_wiod=True)
    return with_accounts(table, accounts, options)


def read_adb(path: Path, options: ReadOptions) -> Table:
    return _workbook(_table_file(members(path), path, options), options, is_wiod=False)


def _table_file(files: list[Member], path: Path, options: ReadOptions) -> Member:
    if matching(files, r".*\.rdata") == files != []:
        raise InputError(f"{path.name}: R's files are not read. Take the Excel or the Stata files.")
    files = matching(files, rf"{WORKBOOK}|.*\.(dta|csv)")
    return of_year(matching(files, r"(wiot|adb).*") or files, options.year, _year, path)


def _year(name: str) -> int | None:
    if short := re.match(r"(?i)wiot(\d\d)_", name):
        return int(short[1]) + (1900 if short[1] > "50" else 2000)
    years = re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", name)  # the release's date comes later
    return int(years[0]) if years else None


def _workbook(file: Member, options: ReadOptions, is_wiod: bool) -> Table:
    book = Book(file, options.conventions)
    for sheet in options.sheets or sorted(
        book.names, key=lambda name: str(options.year) not in name
    ):
        grid = book.grid(sheet)
        for top in range(1, min(len(grid.cells), 15)):
            if "c1" in (header := grid.row(top))[3:] and "c1" not in header[:4]:
                year = year_in(sheet) or _year(file.name)
                block = _block(grid, top, header.index("c1"), options, is_wiod)
                return assemble(block, options, _UNIT, year, titles(grid, top))
    raise InputError(f"{file.name}: no sheet has the row c1, c2, ... that heads this format.")


def _block(grid: Grid, top: int, left: int, options: ReadOptions, is_wiod: bool) -> Block:
    """Labels stand in the four rows above the numbers and the four columns to their left."""
    height, width = grid.cells.shape

    def tidy(labels: list[str]) -> list[str]:
        code, name, region, number = ["", "", "", *labels][-4:]
        return [code, name, region_code(region) if is_wiod else region, number]

    sectors: dict[tuple[str, str], Role] = {}
    rows: dict[int, Role] = {}
    for row in range(top + 1, height):
        code, name, region, number = tidy([grid.text(row, column) for column in range(left)])
        numbered = _NUMBER.fullmatch(number)
        if numbered and region.upper() not in _NO_REGION and number not in _ROWS:
            if (region, numbered[1]) in sectors:
                raise grid.error(row, left - 1, f"{region} {number} stands twice.")
            own_code = code if is_wiod and code else number
            rows[row] = sectors[region, numbered[1]] = roles.sector(own_code, region)
        elif not grid.blank[row, left:].all():
            stated = roles.stated_role([code, name, number], options, is_row=True)
            role = stated or _ROWS.get(code) or _ROWS.get(number) or roles.row_role([name], options)
            if role is None:
                raise roles.unplaced(f"{grid.name}, row {row + 1}", name or number, is_row=True)
            rows[row] = role
    columns: dict[int, Role] = {}
    seen = set()
    for column in range(left, width):
        code, name, region, number = tidy([grid.text(row, column) for row in range(top + 1)])
        numbered = _NUMBER.fullmatch(number)
        if region and number and (region, number) in seen:
            raise grid.error(top, column, f"{region} {number} stands twice.")
        seen.add((region, number))
        if numbered and (region, numbered[1]) in sectors:
            columns[column] = sectors[region, numbered[1]]
        elif not grid.blank[list(rows), column].all():
            role = roles.stated_role([code, name, number], options, is_row=False)
            role = role or _COLUMNS.get(code) or _COLUMNS.get(number)
            if role is None and roles.says_total([code, name, region, number]):
                role = roles.OUTPUT
            if role is None:
                where = f"{grid.name}, cell {address(top, column)}"
                raise roles.unplaced(where, name or number, is_row=False)
            columns[column] = role.of(region) if role.kind is Kind.FINAL else role
    values = grid.values(list(rows), list(columns))
    return Block(grid.name, values, list(rows.values()), list(columns.values()))


def _stata(file: Member) -> tuple[Block, int | None]:
    """The 2016 release: a variable such as vUSA1 for each buyer, with final uses after sectors."""
    try:
        frame = pd.read_stata(io.BytesIO(file.read()))
        labels = frame[["IndustryCode", "Country", "RNr"]].to_numpy()
        years = frame.pop("Year").unique()
    except (ValueError, KeyError, EOFError, struct.error) as error:
        raise InputError(f"{file.name}: not one of WIOD's Stata files ({error}).") from None
    if len(years) > 1:
        raise InputError(f"{file.name} holds several years. Take the files of single years.")
    rows, sectors = [], {}
    for code, region, number in labels:
        if region == "TOT" and code not in _ROWS:
            raise roles.unplaced(file.name, code, is_row=True)
        rows.append(_ROWS[code] if region == "TOT" else roles.sector(code, region))
        if region != "TOT":
            sectors[f"v{region}{int(number)}"] = rows[-1]
    regions = {role.region for role in sectors.values()}
    known = {"TOT": roles.OUTPUT, **sectors} | {
        f"v{region}{number}": final(use).of(region)
        for region in regions
        for number, use in enumerate(_USES, start=len(sectors) // len(regions) + 1)
    }
    cells = frame.drop(
        columns=["IndustryCode", "IndustryDescription", "Country", "RNr"], errors="ignore"
    )
    if unknown := [name for name in cells if name not in known]:
        raise roles.unplaced(file.name, str(unknown[0]), is_row=False)
    values = np.nan_to_num(cells.to_numpy(dtype=float))
    return Block(file.name, values, rows, [known[str(name)] for name in cells]), int(years[0])
