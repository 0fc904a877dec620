"""Opening a workbook, or a text file that stands for one, and parsing its sheets."""

import csv
import io
import json
import re
import struct
import zipfile
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import pyarrow as pa

from mrio_platform.errors import InputError, did_you_mean, listing
from mrio_platform.readers import limits
from mrio_platform.readers.bundle import Member, members
from mrio_platform.readers.dialect import column_key, is_note, likely_delimiter
from mrio_platform.readers.encodings import decode
from mrio_platform.readers.grid import ERROR, Grid, column_number, grid_of
from mrio_platform.readers.memory import Part, load, parts_of, split_once
from mrio_platform.readers.options import UNSTATED, ChoiceNeeded, Conventions

WORKBOOK = r".*\.(xls[xmb]?|ods)"
GRID_FILE = rf"{WORKBOOK}|.*\.(csv|tsv|txt)"

_SHEETS = "sheets"
_BINARY_DIMENSIONS = re.compile(rb"\x94\x01\x10(.{16})", re.DOTALL)  # the record BrtWsDim


class Book:
    """A workbook, whose sheets are parsed when asked for. A text file has one unnamed sheet."""

    def __init__(self, file: Member, conventions: Conventions = UNSTATED) -> None:
        self.file, self._conventions = file, conventions
        self._content = file.read()
        self._grids: dict[str, Grid] = {}

    @cached_property
    def names(self) -> list[str]:
        return list(self._workbook.sheet_names) if is_workbook(self._content) else [""]

    @property
    def years(self) -> list[str]:
        """The sheets that are named as years, if there are several."""
        named = [name for name in self.names if re.fullmatch(r"[1-9]\d{3}", name)]
        return named if len(named) > 1 else []

    def sheets_of(self, year: int | None) -> list[str]:
        """The year's sheet, where each year has one, or else all sheets."""
        if not self.years:
            return self.names
        if year is None:
            raise ChoiceNeeded(self.file.name, "year", sorted(self.years))
        if str(year) not in self.years:
            raise InputError(
                f"{self.file.name} has no sheet {year}. It has {listing(self.years, 40)}."
            )
        return [str(year)]

    def by_year(self) -> Iterator[Part]:
        """The cells of each year's sheet, as one text. A date becomes the text that it reads as."""
        for sheet in self.years:
            yield int(sheet), pa.table({"rows": [json.dumps(self._rows(sheet), default=str)]})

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
        kept = split_once(self.file.on_disk, _SHEETS, self.by_year) if sheet in self.years else None
        rows = json.loads(load(kept[int(sheet)][0])[0][0].as_py()) if kept else self._rows(sheet)
        return grid_of(self.file.name, sheet, rows, "\t", self._conventions.decimal)

    def _rows(self, sheet: str) -> list[list[Any]]:
        from python_calamine import CalamineError

        name = f'{self.file.name}, sheet "{sheet}"'
        try:
            rows = self._workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        except CalamineError as error:
            raise InputError(f"{name}: cannot be read ({error}).") from None
        for row, column, fault in _error_cells(self._content, sheet):
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = fault
        return list(rows)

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
        width = max(map(len, rows), default=0)
        for row in rows:
            is_prose = all(field.startswith(" ") for field in row[1:])
            if len(row) < width and is_prose and is_note(row):  # "Source: The office, 2021"
                row[:] = [delimiter.join(row)]
        return grid_of(name, "", rows, delimiter, self._conventions.decimal)


def year_sheets(path: Path) -> Iterator[Part]:
    """Those of a single workbook that has a sheet for each year. Any other path has none."""
    files = members(path)
    if len(files) == 1 and path.is_file() and is_workbook(files[0].start(4)):
        yield from parts_of(path, _SHEETS, Book(files[0]).by_year)


def is_workbook(start: bytes) -> bool:
    return start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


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
            elif re.fullmatch(r"xl/worksheets/[^/]+\.bin", part):
                with archive.open(part) as file:
                    if found := _BINARY_DIMENSIONS.search(file.read(4096)):
                        _, bottom, _, right = struct.unpack("<4I", found[1])
                        area = (bottom + 1) * (right + 1)
                        limits.require_within(name, area, limits.SHEET_CELLS, "cells")


def _area(cells: list[tuple[bytes, bytes]]) -> int:
    width = max((column_number(word.decode()) for word in {cell[0] for cell in cells}), default=0)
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
        (int(row) - 1, column_number(letters.decode()) - 1, ERROR + fault.decode())
        for letters, row, fault in found
    ]
