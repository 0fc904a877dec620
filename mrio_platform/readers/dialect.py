"""How a text file was saved: its encoding, its separator, and where its header and notes stand."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from mrio_platform.errors import InputError
from mrio_platform.readers import limits
from mrio_platform.readers.encodings import clean, find_encoding
from mrio_platform.readers.numerals import shown_mark, trimmed
from mrio_platform.readers.options import UNSTATED, Conventions

DELIMITERS = ",;\t|"

_SAMPLE_BYTES = 1 << 20
_LINES_ABOVE_HEADER = 100
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_NOTE = re.compile(
    r"(sources?|(foot)?notes?|n\.?b\.?|quellen?|anmerkung\w*|fuentes?|fontes?|notas?|出典|資料|注)"
    r"\s*[:\uff1a]|[*#†‡©]+\s|\*+\w|(\(\w\)|\[\d\]|\d[)/])\s+\w+\s",
    re.IGNORECASE,
)
_PACKED = {b"PK\x03\x04": "a zip archive", b"\x1f\x8b": "packed with gzip", b"%PDF": "a PDF"}


@dataclass(frozen=True)
class Dialect:
    encoding: str
    delimiter: str
    header: Sequence[str]
    header_line: int
    decimal_comma: bool  # as the first lines show it, or else as stated
    data_bytes: int  # the file's length without the notes at its foot

    def rows(self, path: Path) -> Iterator[tuple[int, list[str]]]:
        """Each row under the header with its line number. Slow: only for locating a fault."""
        with path.open(encoding=self.encoding, errors="replace", newline="") as file:
            for _ in range(self.header_line):
                file.readline()
            reader = csv.reader(file, delimiter=self.delimiter)
            line = self.header_line + 1
            try:
                for fields in reader:
                    if fields and not self.is_filler(fields):
                        yield line, fields
                    line = self.header_line + reader.line_num + 1
            except csv.Error:
                raise InputError(f"{path.name}, line {line}: a quote is never closed.") from None

    def is_filler(self, fields: Sequence[str]) -> bool:
        """Whether a line that lacks the header's number of fields is blank, or a comment."""
        text = clean("".join(fields))
        return len(fields) != len(self.header) and (not text or text.startswith("# "))


def column_key(name: str) -> str:
    """A header as it is compared: without regard to case, and to how its words are joined."""
    return re.sub(r"[\s_-]+", "_", clean(name).lower())


def is_note(fields: Sequence[str]) -> bool:
    """Whether a line opens as a footnote does."""
    return bool(_NOTE.match(next(filter(None, map(clean, fields)), "")))


def split_line(line: str, delimiter: str) -> list[str]:
    line = line.rstrip("\r\n")
    try:
        return next(csv.reader([line], delimiter=delimiter), [])
    except csv.Error:
        return [line]


def likely_delimiter(lines: Sequence[str]) -> str:
    """The separator of a file whose header is unknown: the one that most lines have equally often.

    The comma loses a tie, since it may also be the decimal mark.
    """

    def regularity(delimiter: str) -> int:
        counts = [len(split_line(line, delimiter)) for line in lines]
        return max((counts.count(count) for count in set(counts) if count > 1), default=0)

    return max("\t;|,", key=regularity)


def sniff(path: Path, columns: Sequence[str], conventions: Conventions = UNSTATED) -> Dialect:
    """The dialect under which one of the first lines holds most of the wanted columns."""
    size = path.stat().st_size
    limits.require_within(path.name, size, limits.FILE_BYTES, "bytes")
    with path.open("rb") as file:
        sample = file.read(_SAMPLE_BYTES)
        file.seek(max(0, size - _SAMPLE_BYTES) // 4 * 4)
        tail = file.read()
    for start, kind in _PACKED.items():
        if sample.startswith(start):
            raise InputError(f"{path.name} is {kind}. CSV, Parquet or a workbook is needed here.")
    encoding = find_encoding(path.name, lambda: _chunks(path), conventions.encoding)
    lines = _LINE.findall(sample.decode(encoding, errors="replace").lstrip("\ufeff"))
    if not any(map(clean, lines)):
        raise InputError(f"{path.name}: the file is empty.")
    wanted = set(map(column_key, columns))
    candidates = [
        (number, delimiter, split_line(line, delimiter))
        for number, line in enumerate(lines[:_LINES_ABOVE_HEADER], start=1)
        for delimiter in DELIMITERS
    ]
    number, delimiter, header = max(
        candidates, key=lambda found: len(wanted.intersection(map(column_key, found[2])))
    )
    body = [split_line(line, delimiter) for line in lines[number : number + 2000]]
    header = _as_wide_as(header, body)
    fields = pa.array([field for row in body for field in row], pa.string())
    mark = conventions.decimal or (shown_mark(trimmed(fields)) if delimiter != "," else None)
    last_lines = _LINE.findall(tail.decode(encoding, errors="replace"))
    notes = _footnotes(last_lines[number if size <= _SAMPLE_BYTES else 1 :], delimiter, header)
    data_bytes = size - len(notes.encode(encoding, errors="replace"))
    return Dialect(encoding, delimiter, tuple(header), number, mark == ",", data_bytes)


def _chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while chunk := file.read(_SAMPLE_BYTES):
            yield chunk + file.readline(_SAMPLE_BYTES)


def _as_wide_as(header: list[str], body: list[list[str]]) -> list[str]:
    """The header, fitted to the rows where only one of them ends in a separator."""
    first = next((row for row in body if any(row)), header)
    if any(map(clean, [*header[len(first) :], *first[len(header) :]])):
        return header
    return [*header, *[""] * len(first)][: len(first)]


def _footnotes(lines: list[str], delimiter: str, header: list[str]) -> str:
    """The blank lines and notes at the end. A row that is cut off is not among them."""
    start, unsure = len(lines), False
    for position in reversed(range(len(lines))):
        fields = split_line(lines[position], delimiter)
        filled = list(filter(None, map(clean, fields)))
        has_numbers = any(re.fullmatch(r"[-+.,\d]+", field) for field in filled[1:])
        if len(fields) == len(header) and has_numbers:
            break
        if not filled or is_note(filled):
            start, unsure = position, False
        elif (
            len(header) == 1
            or (len(filled) > 1 and len(fields) >= len(header))
            or (len(filled[0].split()) < 3 and (len(filled) > 1 or len(header) < 3))
        ):
            break
        elif len(filled) == 1 and len(header) > 2 and len(filled[0].split()) > 3 and not unsure:
            start = position
        else:
            unsure = True  # a note only if a blank line or another note stands above it
    return "".join(lines[start:])
