"""A query's result, a pyarrow Table, as text or Parquet."""

import csv
import json
import math
import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any, TextIO

import pyarrow as pa
import pyarrow.parquet as pq

from mrio_platform.errors import QueryError

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")  # noqa: RUF001  (East Asian Excel's too)
# A spreadsheet that splits at semicolons or tabs sees no quoted field, and starts a cell here.
_INNER_FORMULA = re.compile(r'(?<=[;\t\r\n])(?="*[=+\-@])')
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def write_table(rows: Any, file: TextIO) -> None:
    """Aligned columns that are never cut short. Numbers show up to ten digits."""
    columns = []
    for name, column in zip(rows.column_names, rows.columns, strict=True):
        values = values_of(column)
        texts = [_shown(name), *map(_shown, values)]
        width = max(map(len, texts))
        numeric = any(isinstance(value, int | float | Decimal) for value in values)
        cells = [text.rjust(width) if numeric else text.ljust(width) for text in texts]
        columns.append([cells[0], "-" * width, *cells[1:]])
    for line in zip(*columns, strict=True):
        print("  ".join(line).rstrip(), file=file)


def write_csv(rows: Any, file: TextIO) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_harmless, rows.column_names))
    writer.writerows(map(_harmless, row) for row in tuples(rows))


def write_json(rows: Any, file: TextIO) -> None:
    """A list of objects, one a line. JSON has no NaN or infinity, so they become null."""
    names = _distinct(rows.column_names)
    file.write("[")
    for number, row in enumerate(tuples(rows)):
        file.write(",\n" if number else "\n")
        file.write(_json(dict(zip(names, row, strict=True))))
    file.write("\n]\n")


def write_parquet(rows: Any, path: Path) -> None:
    try:
        pq.write_table(rows.rename_columns(_distinct(rows.column_names)), path)
    except pa.ArrowNotImplementedError as error:
        raise QueryError(f"Parquet cannot hold a column ({error}). Cast it to VARCHAR.") from None


WRITERS: dict[str, Callable[[Any, TextIO], None]] = {
    "table": write_table,
    "csv": write_csv,
    "json": write_json,
}


def values_of(column: Any) -> list[Any]:
    try:
        return list(column.to_pylist())
    except OverflowError:
        raise QueryError("A date lies outside the years 1 to 9999. Cast it to VARCHAR.") from None


def tuples(rows: Any) -> Iterator[tuple[Any, ...]]:
    for batch in rows.to_batches(10_000):
        yield from zip(*map(values_of, batch.columns), strict=True)


def as_text(value: object) -> str:
    """What stands in one cell: a list or a struct is written as JSON."""
    return _json(value) if isinstance(value, list | dict) else str(value)


def _distinct(names: list[str]) -> list[str]:
    """A name that repeats is numbered, so that no column is lost."""
    distinct: list[str] = []
    for position, name in enumerate(names, start=1):
        while name in distinct:
            name = f"{name}_{position}"
        distinct.append(name)
    return distinct


def _shown(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    if value is None:
        return "NULL"
    return _CONTROL.sub(lambda hit: repr(hit[0])[1:-1], as_text(value))


def _harmless(value: object) -> object:
    if not isinstance(value, str | list | dict):
        return value
    text = _INNER_FORMULA.sub("'", as_text(value))
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _json(value: object) -> str:
    return json.dumps(_json_value(value), ensure_ascii=False, default=str)


def _json_value(value: object) -> object:
    if isinstance(value, dict):
        return {name: _json_value(item) for name, item in value.items()}
    if isinstance(value, list):
        return list(map(_json_value, value))
    if isinstance(value, Decimal):
        return int(value) if value == value.to_integral_value() else float(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value
