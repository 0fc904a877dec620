"""Large matrices in text files, a few megabytes at a time.

CSV parsers are slow on thousands of columns. So each batch of rows is turned into one long column,
which Arrow parses on other threads while the next batch is unpacked.
"""

import codecs
import io
import re
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import islice
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.csv

from mrio_platform.arrays import Floats
from mrio_platform.errors import InputError, counted
from mrio_platform.paging import require_room
from mrio_platform.readers import limits, numerals
from mrio_platform.readers.bundle import Member
from mrio_platform.readers.dialect import is_note, likely_delimiter, split_line
from mrio_platform.readers.encodings import clean, decode, marked_encoding
from mrio_platform.readers.options import Conventions

Labels: TypeAlias = tuple[str, ...]

_BATCH_BYTES = 1 << 22
_PEAK_OF_READING = 1.5  # times the matrix
_PARSERS = 2
_TWO_NUMBERS = re.compile(rb"[,;\t]-?\d[\d.]*[,;\t]-?\d")


@dataclass(frozen=True, eq=False)
class Matrix:
    name: str
    rows: list[Labels]
    columns: list[Labels]
    values: Floats


class MatrixText:
    """A file with so many header rows and label columns. An empty cell or NA is NaN."""

    def __init__(self, file: Member, headers: int, labels: int, conventions: Conventions) -> None:
        self._file, self._labels, self._conventions = file, labels, conventions
        self.name = file.name
        start = [(number, line.decode("latin-1")) for number, line in islice(self._lines(), 12)]
        if not start:
            raise InputError(f"{self.name}: the file is empty.")
        self._delimiter = likely_delimiter([line for _, line in start])
        rows = [(number, split_line(line, self._delimiter)) for number, line in start]
        widest = max(len(fields) for _, fields in rows) - labels
        while len(rows) > 1 and _is_title(rows[0][1][labels:], widest, headers):
            rows.pop(0)
        self.width = len(rows[0][1]) - labels
        self._trailing = all(fields[-1] == "" for _, fields in rows) and self.width > 1
        self.width -= self._trailing
        limits.require_within(self.name, self.width, limits.MATRIX_SIDE, "columns")
        header = [
            [self._text(field.encode("latin-1")) for field in fields[labels:][: self.width]]
            for _, fields in rows[:headers]
        ]
        if any(len(level) != self.width for level in header) or len(rows) <= headers:
            raise InputError(f"{self.name}: the header is not whole. Is the file cut off?")
        self.columns: list[Labels] = list(zip(*header, strict=True))
        # Under several header rows, pandas puts one that holds only the label columns' names.
        has_more = headers > 1 and len(rows) > headers + 1
        names_row = has_more and not any(map(str.strip, rows[headers][1][labels:]))
        self._first_line = rows[headers + names_row][0]
        fields = [field for _, row in rows[headers + names_row :] for field in row[labels:]]
        texts = numerals.trimmed(pa.array(fields, pa.string()))
        usual = None if self._delimiter == ";" else "."
        self._mark = numerals.shown_mark(texts) or conventions.decimal or usual

    def batches(self) -> Iterator[tuple[list[Labels], Floats]]:
        waiting: deque[tuple[list[Labels], Future[Floats]]] = deque()
        with ThreadPoolExecutor(_PARSERS) as pool:
            for labels, numbers, lines in self._split():
                waiting.append((labels, pool.submit(self._parse, numbers, lines)))
                if len(waiting) > _PARSERS:
                    labels, parsed = waiting.popleft()
                    yield labels, parsed.result()
            for labels, parsed in waiting:
                yield labels, parsed.result()

    def read(self, height: int | None = None) -> Matrix:
        """The whole matrix. With its height known, it is filled in place, with no second copy."""
        rows: list[Labels] = []
        parts, values = [], np.empty((height or 0, self.width))
        for labels, batch in self.batches():
            held = values.nbytes or 2 * 8 * len(rows) * self.width
            require_room(f"reading {self.name}", _PEAK_OF_READING * held)
            if height is None:
                parts.append(batch)
            elif len(rows) + len(labels) <= height:
                values[len(rows) : len(rows) + len(labels)] = batch
            rows += labels
            limits.require_within(self.name, len(rows), limits.MATRIX_SIDE, "rows")
        if height is not None:
            require_shape(self.name, "row", len(rows), height)
        return Matrix(self.name, rows, self.columns, np.vstack(parts) if parts else values)

    def _lines(self) -> Iterator[tuple[int, bytes]]:
        start = self._file.start()
        encoding = marked_encoding(start) or "utf-8"
        with self._file.open() as file:
            buffered = io.BufferedReader(file, 1 << 20)  # type: ignore[type-var]
            lines = iter(lambda: buffered.readline(limits.LINE_BYTES + 1), b"")
            if encoding != "utf-8" or (b"\r" in start[:-1] and b"\n" not in start):
                narrow = "latin-1" if encoding == "utf-8" else "utf-8"
                text = io.TextIOWrapper(
                    buffered, narrow if encoding == "utf-8" else encoding, "replace"
                )
                lines = iter(lambda: text.readline(limits.LINE_BYTES + 1).encode(narrow), b"")
            total = 0
            for number, line in enumerate(lines, start=1):
                total += len(line)
                limits.require_within(self.name, len(line), limits.LINE_BYTES, "bytes in a line")
                limits.require_within(self.name, total, limits.FILE_BYTES, "bytes")
                line = line.removeprefix(codecs.BOM_UTF8).rstrip(b"\r\n\x1a")
                if line[:1].isalnum() or line.strip(b" \t,;"):
                    yield number, line

    def _split(self) -> Iterator[tuple[list[Labels], list[int], list[bytes]]]:
        delimiter = self._delimiter.encode()
        labels: list[Labels] = []
        numbers: list[int] = []
        lines: list[bytes] = []
        size = 0
        for number, line in self._lines():
            if number < self._first_line:
                continue
            *words, cells = line.split(delimiter, self._labels)
            if b'"' in cells or any(word.count(b'"') % 2 for word in words):
                fields = split_line(line.decode("latin-1"), self._delimiter)
                words = [field.encode("latin-1") for field in fields[: self._labels]]
                cells = "\n".join(fields[self._labels :]).encode("latin-1")
            else:
                cells = cells.replace(delimiter, b"\n")
            if _is_footnote(line):
                continue
            if len(words) < self._labels:
                raise InputError(f"{self.name}, line {number}: no numbers. Is the file cut off?")
            labels.append(tuple(map(self._text, words)))
            numbers.append(number)
            lines.append(cells.removesuffix(b"\n") if self._trailing else cells)
            if (size := size + len(cells)) >= _BATCH_BYTES:
                yield labels, numbers, lines
                labels, numbers, lines, size = [], [], [], 0
        if lines:
            yield labels, numbers, lines

    def _parse(self, numbers: list[int], lines: list[bytes]) -> Floats:
        for number, line in zip(numbers, lines, strict=True):
            if (count := np.count_nonzero(np.frombuffer(line, np.uint8) == 10) + 1) != self.width:
                hint = " Is the file cut off?" if count < self.width else ""
                cause = f"expected {counted(self.width, 'number')}, found {count:,}.{hint}"
                raise InputError(f"{self.name}, line {number}: {cause}")
        column = b"\n".join([*lines, b""])
        if self._mark == "." and (values := _plain_numbers(column)) is not None:
            return values.reshape(len(lines), self.width)
        words = column.decode(errors="replace").split("\n")[:-1]
        texts = numerals.trimmed(pa.array(words, pa.large_string()))
        mark = numerals.shown_mark(texts) or self._mark
        values = numerals.parse(texts, mark)
        if (wrong := ~np.isfinite(values) & ~numerals.is_missing(texts)).any():
            row, place = divmod(first := int(np.argmax(wrong)), self.width)
            where = f"{self.name}, line {numbers[row]}, field {self._labels + place + 1}"
            raise InputError(f"{where}: {numerals.why_not_a_number(words[first], mark)}")
        return values.reshape(len(lines), self.width)

    def _text(self, word: bytes) -> str:
        return clean(
            word.decode() if word.isascii() else decode(self.name, word, self._conventions.encoding)
        )


def require_shape(name: str, noun: str, found: int, expected: int) -> None:
    if found != expected:
        hint = " Is the file cut off?" if found < expected else ""
        raise InputError(f"{name} has {counted(found, noun)}, for labels of {expected:,}.{hint}")


def require_filled(matrix: Matrix, first_row: int = 0) -> Floats:
    """The values, which must all be there: the file has no totals that would show a loss."""
    if np.isnan(sums := matrix.values.sum(axis=1)).any():
        row = int(np.argmax(np.isnan(sums)))
        label = " ".join(matrix.rows[row]) or first_row + row + 1
        raise InputError(f"{matrix.name}: the row {label} has an empty cell.")
    return matrix.values


def zero_filled(matrix: Matrix, findings: list[str]) -> Floats:
    """The values, with zero for an empty cell."""
    if count := np.count_nonzero(empty := np.isnan(matrix.values)):
        matrix.values[empty] = 0.0
        findings.append(f"{matrix.name}: {counted(int(count), 'empty cell')} taken as zero.")
    return matrix.values


def _is_title(fields: list[str], width: int, headers: int) -> bool:
    filled = list(filter(None, map(str.strip, fields)))
    is_words = bool(headers) or bool(re.match(r"\W*[^\W\d]{3}", "".join(filled[:1])))
    return is_words and len(filled) <= width / 2


def _is_footnote(line: bytes) -> bool:
    """A row of numbers is none, however its label begins."""
    return is_note([line[:80].decode("latin-1")]) and not _TWO_NUMBERS.search(line)


def _plain_numbers(column: bytes) -> Floats | None:
    try:
        table = pyarrow.csv.read_csv(
            pa.py_buffer(column),
            pyarrow.csv.ReadOptions(
                column_names=["value"], use_threads=False, block_size=len(column) + 1
            ),
            pyarrow.csv.ParseOptions(delimiter="\x1f", quote_char=False, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types={"value": pa.float64()}, null_values=["", "NA"]
            ),
        )
    except pa.ArrowInvalid:
        return None
    values: Floats = table["value"].to_numpy()
    return None if np.isinf(values).any() else values
