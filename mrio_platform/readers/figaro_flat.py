"""FIGARO's flat files, with a line for each cell, as the matrix that they stand for."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from mrio_platform.arrays import Positions
from mrio_platform.errors import InputError
from mrio_platform.readers import limits
from mrio_platform.readers.bundle import Member
from mrio_platform.readers.dialect import column_key, is_note, likely_delimiter, split_line
from mrio_platform.readers.encodings import marked_encoding
from mrio_platform.readers.matrix_text import Matrix
from mrio_platform.readers.options import Conventions
from mrio_platform.readers.records import Records

# Industries are Ii, and products Pi.
_NAMES = {
    "refarea": "refArea",
    "rowii": "row",
    "rowpi": "row",
    "counterpartarea": "counterpartArea",
    "colii": "column",
    "colpi": "column",
    "obsvalue": "obsValue",
}
_BATCH_BYTES = 1 << 24


def is_flat(file: Member) -> bool:
    return "obsvalue" in map(column_key, _header(file)[0])


def read_flat(file: Member, conventions: Conventions) -> Matrix:
    """A cell without a line is zero."""
    rows: dict[tuple[str, ...], int] = {}
    columns: dict[tuple[str, ...], int] = {}
    parts = [
        (
            _places(batch, "refArea", "row", rows),
            _places(batch, "counterpartArea", "column", columns),
            batch.numbers("obsValue", may_be_blank=True),
        )
        for batch in _batches(file, conventions)
    ]
    if not rows:
        raise InputError(f"{file.name}: there are no rows under the header.")
    limits.require_within(file.name, max(len(rows), len(columns)), limits.MATRIX_SIDE, "labels")
    values = np.zeros((len(rows), len(columns)))
    counts = np.zeros(values.shape, dtype=np.int32)
    for row, column, numbers in parts:
        values[row, column] = numbers
        np.add.at(counts, (row, column), 1)
    if counts.max() > 1:
        top, left = np.argwhere(counts > 1)[0]
        cell = f"{list(rows)[top][0]} to {list(columns)[left][0]}"
        raise InputError(f"{file.name}: the cell {cell} is repeated.")
    return Matrix(file.name, list(rows), list(columns), values)


def _header(file: Member) -> tuple[list[str], str, str, int]:
    """The names of the columns, the separator, the encoding, and the lines above the header."""
    start = file.start()
    encoding = marked_encoding(start) or "utf-8"
    lines = start.decode(encoding, "replace").lstrip("\ufeff").splitlines() or [""]
    above = next((at for at, line in enumerate(lines) if "obsvalue" in line.lower()), 0)
    delimiter = likely_delimiter([lines[above]])
    return split_line(lines[above], delimiter), delimiter, encoding, above


def _unless_a_note(row: Any) -> str:
    """What Arrow is to do with a line that lacks the header's number of fields."""
    return "skip" if not row.text.strip() or is_note([row.text]) else "error"


def _batches(file: Member, conventions: Conventions) -> Iterator[Records]:
    header, delimiter, encoding, above = _header(file)
    keys = list(map(column_key, header))
    if {"icsuprow", "icuserow"} & set(keys):
        raise InputError(
            f"{file.name} is a supply or a use table. Take ind-by-ind or prod-by-prod instead."
        )
    names = [_NAMES.get(key, f"unused {place}") for place, key in enumerate(keys)]
    wanted, start = sorted(set(_NAMES.values())), 0
    if any(names.count(name) != 1 for name in wanted):
        raise InputError(
            f"{file.name}, header: it needs refArea, rowIi or rowPi, counterpartArea, colIi or "
            "colPi, and obsValue, each once."
        )
    try:
        with file.open() as opened:
            for batch in pyarrow.csv.open_csv(
                opened,
                pyarrow.csv.ReadOptions(
                    column_names=names,
                    skip_rows=above + 1,
                    encoding=encoding,
                    block_size=_BATCH_BYTES,
                ),
                pyarrow.csv.ParseOptions(delimiter=delimiter, invalid_row_handler=_unless_a_note),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(wanted, pa.string()), include_columns=wanted
                ),
            ):
                data, positions = pa.Table.from_batches([batch]), start + np.arange(len(batch))
                yield Records(Path(file.name), data, positions, decimal=conventions.decimal)
                start += len(batch)
    except (pa.ArrowInvalid, UnicodeError) as error:
        raise InputError(f"{file.name}: not whole CSV ({error}). Is it cut off?") from None


def _places(batch: Records, area: str, code: str, known: dict[tuple[str, ...], int]) -> Positions:
    """Each line's place among labels such as DE_C10T12, to which new ones are added."""
    places, pairs = batch.pairs(area, code)
    labels = [("_".join(pair),) for pair in pairs]
    return np.array([known.setdefault(label, len(known)) for label in labels], np.int32)[places]
