"""WIOD's socio-economic accounts, with a column for each year, as rows of an account file."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from mrio_platform.errors import InputError, listing
from mrio_platform.readers.bundle import Member
from mrio_platform.readers.grid import ERROR
from mrio_platform.readers.memory import parsed_once
from mrio_platform.readers.records import Records
from mrio_platform.readers.workbook import Book

SOCIO_ECONOMIC = r"(WIOD_SEA|Socio.?Economic).*\.xlsx?"

_VARIABLES = {
    "GO": "gross_output",
    "II": "intermediate_inputs",
    "VA": "value_added",
    "COMP": "wages",
    "LAB": "labour_income",
    "CAP": "capital_income",
    "EMP": "employment",
    "H_EMP": "hours",
    "GFCF": "investment",
    "K_GFCF": "capital_stock",
    **dict.fromkeys(["GO_P", "GO_PI"], "output_deflator"),
    **dict.fromkeys(["VA_P", "VA_PI"], "value_added_deflator"),
}


def region_code(code: str) -> str:
    """WIOD spells two regions differently from file to file."""
    return {"ROM": "ROU", "RoW": "ROW"}.get(code, code)


def socio_economic_records(file: Member) -> Records:
    """Totals are left out. A cell that is empty, or holds a formula's error, stays missing."""
    how = "socio-economic", file.path
    packed = parsed_once(file.on_disk, how, lambda: _parse(file).packed(), remember=True)
    return Records.unpacked(Path(file.name), packed)


def _parse(file: Member) -> Records:
    grid = Book(file).grid("DATA")
    header = [text.lower().lstrip("_") for text in grid.row(0)] if len(grid.cells) else []
    if lacking := {"country", "variable", "code"} - set(header):
        raise InputError(f"{grid.name}: there is no column {listing(sorted(lacking))}.")
    regions, variables, codes = (
        grid.column(header.index(name)) for name in ("country", "variable", "code")
    )
    is_year = np.array([text.isdecimal() for text in header])
    given = ~grid.blank & is_year & (np.array(codes) != "TOT")[:, None]
    given[0] = False
    for row, column in np.argwhere(given & np.isnan(grid.numbers)):
        if not grid.text(row, column).startswith(ERROR):
            raise grid.error(row, column, f'"{grid.text(row, column)}" is not a number.')
    rows, columns = np.nonzero(given & np.isfinite(grid.numbers))
    data = {
        "year": np.array([int(text) if text.isdecimal() else 0 for text in header])[columns],
        "region": pa.array(map(region_code, regions)).take(rows),
        "sector": pa.array(codes).take(rows),
        "variable": pa.array(_VARIABLES.get(code, code.lower()) for code in variables).take(rows),
        "value": grid.numbers[rows, columns],
    }
    return Records(Path(file.name), pa.table(data), rows)
