"""A sheet of a workbook, or a CSV file, as cells that know their address."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mrio_platform.arrays import Floats
from mrio_platform.errors import InputError
from mrio_platform.readers import limits, numerals
from mrio_platform.readers.encodings import clean

ERROR = "the error "  # starts the text of a cell that holds #REF! or the like
ALL_REGIONS = "地域計"  # in Japan's interregional tables, a last block that adds up the regions

_JAPANESE_FILLERS = ("***", "aaa")  # in those tables, a cell without a number
_RANGE = re.compile(r"\$?([A-Z]{1,3})\$?([1-9]\d*)(?::\$?([A-Z]{1,3})\$?([1-9]\d*))?")


@dataclass(frozen=True, eq=False)
class Grid:
    name: str  # for messages: the file, and the sheet
    sheet: str
    cells: "np.ndarray[Any, Any]"  # numbers and text
    numbers: Floats  # NaN where a cell holds no number
    blank: "np.ndarray[Any, Any]"  # empty, or a sign for nothing such as "..."
    mark: str | None

    @cached_property
    def is_text(self) -> "np.ndarray[Any, Any]":
        return np.asarray(np.isnan(self.numbers) & ~self.blank)

    def own_year(self, year: int | None) -> int | None:
        """The year, if the sheet's name has it, or another that is all of its name."""
        if year is not None and re.fullmatch(r"(19|20)\d\d", self.sheet):
            return int(self.sheet)
        return year if str(year) in self.sheet else None

    def text(self, row: int, column: int) -> str:
        cell = self.cells[row, column]
        if isinstance(cell, float):
            return str(int(cell)) if cell.is_integer() else repr(cell)
        return clean(str(cell))

    def row(self, row: int) -> list[str]:
        return [self.text(row, column) for column in range(self.cells.shape[1])]

    def column(self, column: int) -> list[str]:
        return [self.text(row, column) for row in range(len(self.cells))]

    def values(self, rows: Sequence[int], columns: Sequence[int]) -> Floats:
        """A block of numbers, with zero for a blank. Any other text is refused."""
        block = np.ix_(np.asarray(rows, dtype=int), np.asarray(columns, dtype=int))
        values = np.where(self.blank[block], 0.0, self.numbers[block])
        if (wrong := np.argwhere(~np.isfinite(values))).size:
            row, column = rows[wrong[0, 0]], columns[wrong[0, 1]]
            cause = numerals.why_not_a_number(self.text(row, column), self.mark)
            raise self.error(row, column, cause)
        return values

    def error(self, row: int, column: int, cause: str) -> InputError:
        return InputError(f"{self.name}, cell {address(row, column)}: {cause}")

    def line_name(self, place: int, is_row: bool) -> str:
        line = f"row {place + 1}" if is_row else f"column {column_letters(place)}"
        return f"{self.name}, {line}"

    def span(self, cells: str) -> tuple[range, range]:
        """The rows and the columns of a range such as C7:DC111."""
        found = _RANGE.fullmatch(cells.strip().upper())
        if not found:
            raise InputError(f'{self.name}: "{cells}" is not a range of cells, such as C7:DC111.')
        top, bottom = sorted([int(found[2]), int(found[4] or found[2])])
        left, right = sorted([column_number(found[1]), column_number(found[3] or found[1])])
        height, width = self.cells.shape
        if bottom > height or right > width:
            last = address(height - 1, width - 1)
            raise InputError(f"{self.name}: {cells} goes beyond the last cell, {last}.")
        return range(top - 1, bottom), range(left - 1, right)


def address(row: int, column: int) -> str:
    return f"{column_letters(column)}{row + 1}"


def column_letters(column: int) -> str:
    higher, last = divmod(column, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + last)


def column_number(letters: str) -> int:
    return sum(26**power * (ord(letter) - 64) for power, letter in enumerate(reversed(letters)))


def grid_of(
    file: str, sheet: str, rows: list[list[Any]], delimiter: str, stated: str | None
) -> Grid:
    name = f'{file}, sheet "{sheet}"' if sheet else file
    width = max(map(len, rows), default=0)
    limits.require_within(name, len(rows) * width, limits.SHEET_CELLS, "cells")
    cells = np.full((len(rows), width), "", dtype=object)
    for place, row in enumerate(rows):
        cells[place, : len(row)] = row
    numbers, blank = np.full(cells.shape, np.nan), cells == ""
    filled = cells[~blank]
    kinds = np.frompyfunc(type, 1, 1)(filled)
    is_number = (kinds == float) | (kinds == int)  # noqa: E721  (a date or a truth value is text)
    values = np.empty(len(filled))
    values[is_number] = filled[is_number]
    words = list(map(str, filled[~is_number]))
    texts = numerals.trimmed(pa.array(words, pa.large_string()))
    mark = numerals.decimal_mark(_without_codes(texts, rows), delimiter, stated)
    values[~is_number] = numerals.parse(texts, mark)
    numbers[~blank] = values
    is_missing = np.zeros(len(filled), dtype=bool)
    is_missing[~is_number] = numerals.is_missing(texts)
    blank[~blank] = is_missing
    if ALL_REGIONS in words:
        blank |= np.any([cells == filler for filler in _JAPANESE_FILLERS], axis=0)
    return Grid(name, sheet, cells, numbers, blank, mark)


def _without_codes(texts: Any, rows: list[list[Any]]) -> Any:
    """A code such as 10.1, which opens a row, says nothing about the decimal mark."""
    firsts = (next((cell for cell in row if cell != ""), "") for row in rows)
    codes = [clean(cell) for cell in firsts if isinstance(cell, str) and "." in cell]
    return texts.filter(pc.invert(pc.is_in(texts, pa.array(codes, texts.type))))
