"""The wanted columns of a Parquet file, a workbook or a CSV file, a batch of rows at a time."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from mrio_platform.arrays import Positions
from mrio_platform.errors import InputError, did_you_mean, listing
from mrio_platform.readers.bundle import members
from mrio_platform.readers.dialect import Dialect, column_key, is_note, sniff, split_line
from mrio_platform.readers.grid import Grid
from mrio_platform.readers.options import Conventions
from mrio_platform.readers.workbook import Book

# A pyarrow Table, the position of each of its rows in the file, and how a text file was saved.
Batch: TypeAlias = tuple[Any, Positions, Dialect | None]

_BATCH_BYTES = 1 << 24
_ROWS_ABOVE_HEADER = 30


def parquet_batches(
    path: Path, columns: Sequence[str], optional: Sequence[str], rows: int
) -> Iterator[Batch]:
    start = 0
    try:
        found = _find_columns(path, pq.read_schema(path).names, columns, optional)
        with pq.ParquetFile(path, read_dictionary=list(found), pre_buffer=False) as file:
            for batch in file.iter_batches(rows, columns=list(found)):
                data = pa.Table.from_batches([batch]).rename_columns(found)
                yield data, np.arange(start, start + len(data)), None
                start += len(data)
    except (pa.ArrowException, OSError):
        place = f"after row {start}" if start else "at its end"
        raise InputError(
            f"{path.name}, {place}: not a whole Parquet file. Is it cut off or damaged?"
        ) from None


def sheet_header(path: Path, columns: Sequence[str], conventions: Conventions) -> tuple[Grid, int]:
    """The sheet and the row that have most of these columns' names."""
    book, wanted = Book(members(path)[0], conventions), set(map(column_key, columns))
    headers = [
        (len(wanted.intersection(map(column_key, grid.row(top)))), sheet, top)
        for sheet in book.names
        for grid in [book.grid(sheet)]
        for top in range(min(len(grid.cells), _ROWS_ABOVE_HEADER))
    ]
    if not headers:
        raise InputError(f"{path.name}: the file is empty.")
    complete = dict.fromkeys(sheet for count, sheet, _ in headers if count == len(wanted))
    if len(complete) > 1 and wanted:
        raise InputError(f"{path.name}: the sheets {listing(complete)} all fit. Keep only one.")
    _, sheet, top = max(headers, key=lambda header: header[0])
    return book.grid(sheet), top


def sheet_batches(
    path: Path, columns: Sequence[str], optional: Sequence[str], conventions: Conventions
) -> Iterator[Batch]:
    grid, top = sheet_header(path, columns, conventions)
    header = grid.row(top)
    found = _find_columns(path, header, columns, optional)
    rows = {row: grid.row(row) for row in range(top + 1, len(grid.cells))}
    kept = [row for row, cells in rows.items() if any(cells[1:] if is_note(cells) else cells)]
    data = {}
    for theirs, ours in found.items():
        column = header.index(theirs)
        texts = [rows[row][column] for row in kept]
        if grid.mark == ",":
            texts = _beside_commas(texts, grid.cells[kept, column])
        data[ours] = pa.array(texts, pa.string())
    yield pa.table(data), np.array(kept, dtype=int), None


def _beside_commas(texts: list[str], cells: Any) -> list[str]:
    """Where text has decimal commas, a cell that holds the number 1.234 must not pass for 1234."""
    has_commas = any(re.fullmatch(r"[-+]?[\d. ]+,\d+", text) for text in texts)
    written = list(texts)
    for place, (text, cell) in enumerate(zip(texts, cells, strict=True)):
        if isinstance(cell, float):
            padded = text + "0" * (text[-4:-3] == ".")
            written[place] = padded.replace(".", ",") if has_commas else padded
    return written


def csv_batches(
    path: Path, columns: Sequence[str], optional: Sequence[str], conventions: Conventions
) -> Iterator[Batch]:
    dialect = sniff(path, columns, conventions)

    def on_odd_row(row: Any) -> str:
        return "skip" if dialect.is_filler(split_line(row.text, dialect.delimiter)) else "error"

    found = _find_columns(path, dialect.header, columns, optional)
    names = [found.get(name, f" unused {index}") for index, name in enumerate(dialect.header)]
    start = 0
    try:
        with (
            pa.OSFile(str(path)) as file,
            pyarrow.csv.open_csv(
                file.get_stream(0, dialect.data_bytes),
                pyarrow.csv.ReadOptions(
                    column_names=names,
                    skip_rows=dialect.header_line,
                    encoding=dialect.encoding,
                    block_size=_BATCH_BYTES,
                    use_threads=False,
                ),
                pyarrow.csv.ParseOptions(
                    delimiter=dialect.delimiter,
                    newlines_in_values=True,
                    invalid_row_handler=on_odd_row,
                ),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()),
                    include_columns=[*found.values()],
                ),
            ) as batches,
        ):
            for batch in batches:
                data = pa.Table.from_batches([batch])
                filled = sum(
                    pc.binary_length(pc.ascii_trim_whitespace(column)).to_numpy()
                    for column in data.columns
                )
                rows = np.flatnonzero(filled)
                yield data if len(rows) == len(data) else data.take(rows), start + rows, dialect
                start += len(data)
    except (pa.ArrowInvalid, UnicodeError) as error:
        raise _csv_fault(path, dialect, error) from None


def _csv_fault(path: Path, dialect: Dialect, error: Exception) -> InputError:
    line, expected = 0, len(dialect.header)
    for line, fields in dialect.rows(path):
        if any("\ufffd" in field for field in fields):
            return InputError(f"{path.name}, line {line}: not {dialect.encoding.upper()} text.")
        if len(fields) != expected:
            hint = "Is the file cut off?" if len(fields) < expected else "Is a quote missing?"
            cause = f"expected {expected} fields, found {len(fields)}. {hint}"
            return InputError(f"{path.name}, line {line}: {cause}")
    return InputError(f"{path.name}: {error if line else 'there are no rows under the header.'}")


def _find_columns(
    path: Path, header: Sequence[str], columns: Sequence[str], optional: Sequence[str]
) -> dict[str, str]:
    """Our name for each wanted column, by the file's name for it."""
    found = {}
    for column in (*columns, *optional):
        matches = [name for name in header if column_key(name) == column_key(column)]
        if len(matches) > 1:
            raise InputError(f'{path.name}, header: the column "{column}" stands twice.')
        if matches:
            found[matches[0]] = column
        elif column in columns:
            others = [name for name in header if column_key(name) not in (*columns, *optional)]
            raise InputError(
                f'{path.name}, header: there is no column "{column}". It needs '
                f"{', '.join(columns)}, and has {listing((name[:40] for name in header), 8)}."
                + did_you_mean(column, others)
            )
    return found
