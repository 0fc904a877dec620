"""A query's result, a pyarrow Table, as text."""

import csv
import json
import math
import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any, TextIO

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def write_table(rows: Any, file: TextIO) -> None:
    """Aligned columns that are never cut short. Numbers show up to ten digits."""
    columns = []
    for name, column in zip(rows.column_names, rows.columns, strict=True):
        values = column.to_pylist()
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
    writer.writerows(map(_harmless, row) for row in _tuples(rows))


def write_json(rows: Any, file: TextIO) -> None:
    """A list of objects. A name that repeats is numbered, so that no column is lost."""
    names: list[str] = []
    for position, name in enumerate(rows.column_names, start=1):
        names.append(f"{name}_{position}" if name in names else name)
    records = [dict(zip(names, map(_json_value, row), strict=True)) for row in _tuples(rows)]
    print(json.dumps(records, indent=1, ensure_ascii=False, default=str), file=file)


WRITERS: dict[str, Callable[[Any, TextIO], None]] = {
    "table": write_table,
    "csv": write_csv,
    "json": write_json,
}


def _tuples(rows: Any) -> Iterator[tuple[Any, ...]]:
    for batch in rows.to_batches(10_000):
        yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)


def _shown(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    return "NULL" if value is None else _CONTROL.sub(lambda hit: repr(hit[0])[1:-1], str(value))


def _harmless(value: object) -> object:
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def _json_value(value: object) -> object:
    if isinstance(value, Decimal):
        return int(value) if value == value.to_integral_value() else float(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value
