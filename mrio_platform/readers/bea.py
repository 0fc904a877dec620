"""The `bea` format: make or supply, and use, tables of the US Bureau of Economic Analysis."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mrio_platform.errors import InputError, listing
from mrio_platform.readers import roles
from mrio_platform.readers.assembly import year_in
from mrio_platform.readers.block import Block, of_kind
from mrio_platform.readers.bundle import beside, matching, members
from mrio_platform.readers.grid import Grid
from mrio_platform.readers.options import ReadOptions
from mrio_platform.readers.roles import Kind, Role, final, primary
from mrio_platform.readers.supply_use import assemble_supply_use
from mrio_platform.readers.titles import titles, unit_in
from mrio_platform.readers.workbook import GRID_FILE, Book
from mrio_platform.tables.supply_use import SupplyUse

_SECTOR = re.compile(
    r"\d[0-9A-Z]{1,6}|S\d{3,5}|G[FS][A-Z0-9]{1,4}|HS[OT]?|ORE|Used|Other|FIRE|PROF|[67G]"
)
_LESS_SUBSIDIES = "T00OSUB"
_OTHER_LEVELS = r".*_(sector|detail|det)\.\w+"
_CODES = {
    r"F010\d*": final("households"),
    r"F02\w+|F(0[6-9]|10)[EINS]\d*": final("investment"),
    r"F030\d*": final("inventories"),
    r"F040\d*": final("exports"),
    r"F050\d*|MCIF|MADJ": roles.IMPORTS,
    r"F(0[6-9]|10)C\d*": final("government"),
    r"V001\d*": primary(roles.WAGES),
    rf"V002\d*|T00OTOP|{_LESS_SUBSIDIES}": primary(roles.PRODUCTION_TAXES),
    r"V003\d*": primary(roles.SURPLUS),
    r"Trade|Trans": Role(Kind.VALUATION, "margins"),
    r"MDTY|TOP|SUB": Role(Kind.VALUATION, "taxes"),
    r"T001|T005|Total Intermediate.*": roles.SUBTOTAL,
    r"T007|T008|T017|T018|Total (Commodity|Industry) Output.*": roles.OUTPUT,
    r"T016|T019": roles.TOTAL,
    r"T00[46]|T01[345]|T00TOP|T00SUB|VABAS|VAPRO|Total (Final Uses|Value Added).*"
    r"|Sum of .*Selected|Sum of .*Not Selected\)?": roles.MEMO,
}


@dataclass(frozen=True)
class _Sheet:
    kind: str  # supply, use or imports
    block: Block  # with a row for each commodity
    unit: str | None
    year: int | None


def read_bea(path: Path, options: ReadOptions) -> SupplyUse:
    sheets = list(_sheets(path, options))
    found: dict[str, _Sheet] = {}
    for kind, what in (("supply", "make or supply"), ("use", "use"), ("imports", "")):
        fitting = [sheet for sheet in sheets if sheet.kind == kind]
        if options.year is not None:
            own = [sheet for sheet in fitting if sheet.year in (None, options.year)]
            # A folder may lack a year's imports. A file that the user names must not be dropped.
            fitting = own if own or (kind == "imports" and not options.companions) else fitting
        if len(fitting) > 1:
            names = listing(sheet.block.name for sheet in fitting)
            raise InputError(
                f"{path.name}: several {kind} tables: {names}. Name the year or files."
            )
        if what and not fitting:
            raise InputError(f"{path.name}: the {what} table is missing. Add it to companions.")
        if fitting:
            found[kind] = fitting[0]
    years = {sheet.year for sheet in found.values()} - {None}
    if len(years) > 1:
        raise InputError(f"{path.name}: the tables are of different years: {listing(years)}.")
    _require_same_codes(found["supply"].block, found["use"].block)
    return assemble_supply_use(
        found["supply"].block,
        found["use"].block,
        options,
        imported=found["imports"].block if "imports" in found else None,
        region="USA",
        unit=found["use"].unit or "USD million",
        year=next(iter(years), None),
    )


def _require_same_codes(supply: Block, use: Block) -> None:
    """A small sector that one table lacks would stay within the tolerance of the totals.

    Only a commodity that is used but never made, as non-comparable imports are, may stand alone.
    """
    for own, other, noun in (
        (supply, use, "commodity"),
        (supply.transposed, use.transposed, "industry"),
        (use.transposed, supply.transposed, "industry"),
    ):
        known = set(other.rows)
        for role, values in zip(own.rows, own.values, strict=True):
            if role.kind is Kind.SECTOR and role not in known and values.any():
                raise InputError(f'{other.name} lacks the {noun} "{role.name}" of {own.name}.')


def companions(path: Path) -> list[Path]:
    """The file whose name differs only in "use" for "make" or "supply", or the other way round."""
    parts = re.split(r"(?i)(make|supply|use)(?:_SUT)?", path.name)
    if len(parts) != 3:
        return []
    other = "(make|supply)" if parts[1].lower() == "use" else "use(_SUT)?"
    return beside(path, re.escape(parts[0]) + other + re.escape(parts[2]))


def _sheets(path: Path, options: ReadOptions) -> Iterator[_Sheet]:
    files = matching(members(path, *options.companions), GRID_FILE)
    if (summaries := matching(files, r".*summary.*")) and matching(files, _OTHER_LEVELS):
        files = summaries
        options.findings.append("Of its levels of detail, this is the summary level.")
    books = [Book(file, options.conventions) for file in files]
    if lacking := set(options.sheets).difference(*(book.names for book in books)):
        known = listing(dict.fromkeys(name for book in books for name in book.names if name), 12)
        raise InputError(
            f'{path.name}: there is no sheet "{min(lacking)}". It has {known or "none"}.'
        )
    for file, book in zip(files, books, strict=True):
        names = [name for name in book.names if name in options.sheets]
        names = names or book.sheets_of(options.year)
        for name in names:
            if (sheet := _sheet(book.grid(name), options)) is not None:
                year = year_in(name) or sheet.year or year_in(file.name)
                yield replace(sheet, year=year)


def _sheet(grid: Grid, options: ReadOptions) -> _Sheet | None:
    """None if there is no matrix of BEA's codes, as in a sheet of notes."""
    height, width = grid.cells.shape
    tops = (top for top in range(min(height, 12)) if _is_header(grid, top))
    if width < 4 or (top := next(tops, None)) is None:
        return None
    header = grid.row(top)
    left = next(place for place, code in enumerate(header) if _SECTOR.fullmatch(code))
    codes = grid.column(0)
    has_numbers = np.asarray(np.isfinite(grid.numbers[:, left:]).any(axis=1))
    below = range(top + 1, height)
    if not any(_SECTOR.fullmatch(codes[row]) for row in below):
        return None
    first = next(
        row for row in below if _SECTOR.fullmatch(codes[row]) or (codes[row] and has_numbers[row])
    )
    if np.isnan(grid.numbers[first, left:][~grid.blank[first, left:]]).all():
        return None
    rows = [
        row
        for row in range(first, height)
        if _SECTOR.fullmatch(codes[row]) or not grid.blank[row, left:].all()
    ]
    row_labels = [codes[row] or grid.text(row, left - 1) for row in rows]
    labels = {
        column: header[column] or next(filter(None, grid.column(column)[:first][::-1]), "")
        for column in range(left, width)
    }
    columns = [column for column in labels if labels[column] or not grid.blank[rows, column].all()]
    values = grid.values(rows, columns)
    for place in np.flatnonzero(np.array(row_labels) == _LESS_SUBSIDIES):
        values[place] = -np.abs(values[place])
    block = Block(
        grid.name,
        values,
        _roles(grid, row_labels, options, is_row=True),
        _roles(grid, [labels[column] for column in columns], options, is_row=False),
    )
    heading = titles(grid, top)
    if any("requirements" in text.lower() for text in heading):
        return None
    if of_kind(block.columns, Kind.FINAL):
        kind = "use" if of_kind(block.rows, Kind.PRIMARY) else "imports"
        if kind == "imports":  # its own totals net out the column of imports
            kept = [role if role.kind is not Kind.OUTPUT else roles.MEMO for role in block.columns]
            block = replace(block, columns=kept)
    else:
        kind, block = "supply", block if roles.IMPORTS in block.columns else block.transposed
    years = [int(text) for text in heading if re.fullmatch(r"\d{4}", text)]
    return _Sheet(kind, block, unit_in(heading), next(iter(years), year_in(" ".join(heading[:1]))))


def _is_header(grid: Grid, row: int) -> bool:
    cells = grid.row(row)
    codes = [text for text in cells[1:] if _SECTOR.fullmatch(text)]
    return len(codes) > 1 and not _SECTOR.fullmatch(cells[0])


def _roles(grid: Grid, labels: list[str], options: ReadOptions, is_row: bool) -> list[Role]:
    found: list[Role] = []
    for label in labels:
        known = (role for code, role in _CODES.items() if re.fullmatch(code, label, re.IGNORECASE))
        role = roles.stated_role([label], options, is_row) or next(known, None)
        if role is None and not _SECTOR.fullmatch(label):
            raise roles.unplaced(grid.name, label, is_row)
        if role is None and roles.sector(label) in found:
            raise InputError(f'{grid.name}: the code "{label}" stands twice.')
        found.append(role or roles.sector(label))
    return found
