"""How a text file was saved: its encoding, its separator and where its header stands."""

import codecs
import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from mrio_platform.errors import InputError

_SAMPLE_BYTES = 1 << 20
_LINES_ABOVE_HEADER = 30
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Dialect:
    encoding: str
    delimiter: str
    header: tuple[str, ...]
    header_line: int
    decimal_comma: bool

    def rows(self, path: Path) -> Iterator[tuple[int, list[str]]]:
        """Each row under the header with its line number. Slow: only for locating a fault."""
        with path.open(encoding=self.encoding, errors="replace", newline="") as file:
            for _ in range(self.header_line):
                file.readline()
            reader = csv.reader(file, delimiter=self.delimiter)
            line = self.header_line + 1
            try:
                for fields in reader:
                    if fields:
                        yield line, fields
                    line = self.header_line + reader.line_num + 1
            except csv.Error:
                raise InputError(f"{path.name}, line {line}: a quote is never closed.") from None


def column_key(name: str) -> str:
    """A header as it is compared: without regard to case and stray spaces."""
    return name.strip().lower()


def sniff(path: Path, columns: Sequence[str]) -> Dialect:
    """The dialect under which one of the first lines holds most of the wanted columns."""
    with path.open("rb") as file:
        sample = file.read(_SAMPLE_BYTES)
    encoding = _encoding(sample)
    lines = re.split(r"\r\n|\r|\n", sample.decode(encoding, errors="replace").lstrip("\ufeff"))
    if not any(line.strip() for line in lines):
        raise InputError(f"{path.name}: the file is empty.")
    wanted = set(map(column_key, columns))
    candidates = [
        (number, delimiter, _fields(line, delimiter))
        for number, line in enumerate(lines[:_LINES_ABOVE_HEADER], start=1)
        for delimiter in ",;\t|"
    ]
    number, delimiter, header = max(
        candidates, key=lambda found: len(wanted.intersection(map(column_key, found[2])))
    )
    decimal_comma = delimiter != "," and any(
        _DECIMAL_COMMA.fullmatch(field.strip()) and not re.search(r",\d{3}$", field.strip())
        for line in lines[number:-1]
        for field in line.split(delimiter)
    )
    return Dialect(encoding, delimiter, tuple(header), number, decimal_comma)


def _fields(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line[: csv.field_size_limit()]], delimiter=delimiter), [])


def _encoding(sample: bytes) -> str:
    return "utf-16" if sample.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8"
