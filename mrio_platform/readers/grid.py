"""A sheet of a workbook, or a CSV file, as cells that know their address."""

import csv
import io
import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mrio_platform.arrays import Floats
from mrio_platform.errors import InputError, did_you_mean, listing
from mrio_platform.readers import limits, numerals
from mrio_platform.readers.bundle import Member
from mrio_platform.readers.dialect import column_key, is_note, likely_delimiter
from mrio_platform.readers.encodings import clean, decode
from mrio_platform.readers.options import UNSTATED, Conventions

ERROR = "the error "  # starts the text of a cell that holds #REF! or the like
WORKBOOK = r".*\.(xls[xmb]?|ods)"

_RANGE = re.compile(r"\$?([A-Z]{1,3})\$?([1-9]\d*)(?::\$?([A-Z]{1,3})\$?([1-9]\d*))?")


@dataclass(frozen=True, eq=False)
class Grid:
    name: str  # for messages: the file, and the sheet
    cells: "np.ndarray[Any, Any]"  # numbers and text
    numbers: Floats  # NaN where a cell holds no number
    blank: "np.ndarray[Any, Any]"  # empty, or a sign for nothing such as "..."
    mark: str | None

    @cached_property
    def is_text(self) -> "np.ndarray[Any, Any]":
        return np.asarray(np.isnan(self.numbers) & ~self.blank)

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
        left, right = sorted([_column_number(found[1]), _column_number(found[3] or found[1])])
        height, width = self.cells.shape
        if bottom > height or right > width:
            last = address(height - 1, width - 1)
            raise InputError(f"{self.name}: {cells} goes beyond the last cell, {last}.")
        return range(top - 1, bottom), range(left - 1, right)


class Book:
    """A workbook, whose sheets are parsed when asked for. A text file has one unnamed sheet."""

    def __init__(self, file: Member, conventions: Conventions = UNSTATED) -> None:
        self.file, self._conventions = file, conventions
        self._content = file.read()
        self._grids: dict[str, Grid] = {}

    @cached_property
    def names(self) -> list[str]:
        return list(self._workbook.sheet_names) if is_workbook(self._content) else [""]

    def grid(self, sheet: str) -> Grid:
        found = [name for name in self.names if column_key(name) == column_key(sheet)]
        if not found:
            hint = did_you_mean(sheet, self.names) or f" It has {listing(self.names, 12)}."
            hint = " It is a text file." if self.names == [""] else hint
            raise InputError(f'{self.file.name}: there is no sheet "{sheet}".{hint}')
        sheet = sheet if sheet in found else found[0]
        if sheet not in self._grids:
            self._grids[sheet] = self._sheet(sheet) if sheet else self._text()
        return self._grids[sheet]

    @cached_property
    def _workbook(self) -> Any:
        from python_calamine import CalamineError, CalamineWorkbook

        try:
            if self._content.startswith(b"PK"):
                _require_modest(self.file.name, self._content)
            return CalamineWorkbook.from_filelike(io.BytesIO(self._content))
        except (CalamineError, zipfile.BadZipFile) as error:
            raise InputError(
                f"{self.file.name}: not a whole workbook ({error}). Is it cut off or locked?"
            ) from None

    def _sheet(self, sheet: str) -> Grid:
        from python_calamine import CalamineError

        name = f'{self.file.name}, sheet "{sheet}"'
        try:
            rows = self._workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        except CalamineError as error:
            raise InputError(f"{name}: cannot be read ({error}).") from None
        for row, column, fault in _error_cells(self._content, sheet):
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = fault
        return _grid(name, rows, "\t", self._conventions.decimal)

    def _text(self) -> Grid:
        name = self.file.name
        text = decode(name, self._content, self._conventions.encoding)
        delimiter = likely_delimiter(text[: 1 << 22].splitlines()[:60])
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
        try:
            rows = list(reader)
        except csv.Error:
            raise InputError(f"{name}, line {reader.line_num}: not CSV text.") from None
        if (
            len(rows) > 1
            and 1 < len(rows[-1]) < len(rows[-2])
            and not text.endswith(("\n", "\r"))
            and not is_note(rows[-1])
        ):
            raise InputError(f"{name}, line {reader.line_num}: the row is short. Is it cut off?")
        return _grid(name, rows, delimiter, self._conventions.decimal)


def is_workbook(start: bytes) -> bool:
    return start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def address(row: int, column: int) -> str:
    return f"{column_letters(column)}{row + 1}"


def column_letters(column: int) -> str:
    higher, last = divmod(column, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + last)


def _column_number(letters: str) -> int:
    return sum(26**power * (ord(letter) - 64) for power, letter in enumerate(reversed(letters)))


def _grid(name: str, rows: list[list[Any]], delimiter: str, stated: str | None) -> Grid:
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
    return Grid(name, cells, numbers, blank, mark)


def _without_codes(texts: Any, rows: list[list[Any]]) -> Any:
    """A code such as 10.1, which opens a row, says nothing about the decimal mark."""
    firsts = (next((cell for cell in row if cell != ""), "") for row in rows)
    codes = [clean(cell) for cell in firsts if isinstance(cell, str) and "." in cell]
    return texts.filter(pc.invert(pc.is_in(texts, pa.array(codes, texts.type))))


def _require_modest(name: str, content: bytes) -> None:
    """A sheet is held as a full rectangle, so one far-off cell can ask for all the memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        size = sum(entry.file_size for entry in archive.infolist())
        limits.require_within(name, size, limits.WORKBOOK_BYTES, "unpacked bytes")
        for part in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", part):
                with archive.open(part) as file:
                    stated = re.findall(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', file.read(4096))
                if not stated or _area(stated) > limits.SHEET_CELLS:
                    filled = re.findall(rb'<c r="([A-Z]+)(\d+)"[^>/]*>', archive.read(part))
                    limits.require_within(name, _area(filled), limits.SHEET_CELLS, "cells")


def _area(cells: list[tuple[bytes, bytes]]) -> int:
    width = max((_column_number(word.decode()) for word in {cell[0] for cell in cells}), default=0)
    return width * max((int(cell[1]) for cell in cells), default=0)


def _error_cells(content: bytes, sheet: str) -> list[tuple[int, int, str]]:
    """The cells of an .xlsx sheet that hold #REF! and the like, which calamine gives as empty."""
    from xml.etree import ElementTree

    if not content.startswith(b"PK"):
        return []
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        try:
            sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            own = next(entry.attrib for entry in sheets if entry.get("name") == sheet)
            key = next(value for name, value in own.items() if name.endswith("}id"))
            target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
            text = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        except (KeyError, StopIteration):  # not .xlsx
            return []
    if b't="e"' not in text:
        return []
    found = re.findall(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>/]*>.*?<v>([^<]*)</v>', text)
    return [
        (int(row) - 1, _column_number(letters.decode()) - 1, ERROR + fault.decode())
        for letters, row, fault in found
    ]
