"""A query's result as an Excel workbook, with a sheet that says where it came from."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from pathlib import Path
from statistics import median
from typing import Any, TypeAlias

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from mrio_platform.cli.results import as_text, tuples, values_of
from mrio_platform.errors import QueryError

Columns: TypeAlias = Mapping[str, Mapping[str, tuple[str, str]]]  # type and meaning, by table
Styles: TypeAlias = Callable[..., Any]  # from XlsxWriter's properties to its format

MOST_ROWS, MOST_COLUMNS, MOST_CHARACTERS = 1_048_575, 16_384, 32_767  # Excel's, less the header
_MOST_DIGITS = 15
_SAMPLE_ROWS = 1000
_INSTEAD = "Write .csv or .parquet instead."
_HEADER = {"bold": True, "bg_color": "#E8EDF2", "bottom": 1}


def write_workbook(rows: Any, path: Path, sql: str, tables: Columns, sources: Any) -> None:
    """`rows` and `sources` are pyarrow Tables. No text becomes a formula, a link or a number."""
    for noun, count, most in (
        ("rows", len(rows), MOST_ROWS),
        ("columns", rows.num_columns, MOST_COLUMNS),
    ):
        if count > most:
            raise QueryError(f"Excel holds {most:,} {noun}, and this is {count:,}. {_INSTEAD}")
    try:
        with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
            style = cache(lambda **properties: book.add_format(properties))
            _write_rows(book.add_worksheet("Rows"), style, rows)
            _write_about(book.add_worksheet("About"), style, _about(rows, sql, tables, sources))
    except FileCreateError as error:
        raise error.args[0] from None


def _write_rows(sheet: Any, style: Styles, rows: Any) -> None:
    names = rows.column_names
    decimals = []
    for place, name in enumerate(names):
        sample = values_of(rows.column(place)[:: max(len(rows) // _SAMPLE_ROWS, 1)])
        decimals.append(_decimals(sample))
        longest = max((_width(value, decimals[place]) for value in sample), default=0)
        sheet.set_column(place, place, min(max(len(name) + 4, longest + 2), 60))
        _write_text(sheet, 0, place, name, style(**_HEADER))
    for line, row in enumerate(tuples(rows), start=1):
        for place, value in enumerate(row):
            if value is None:
                continue
            if isinstance(value, bool):
                sheet.write_boolean(line, place, value)
            elif _is_number(value):
                shown = _number_format(names[place], value, decimals[place])
                sheet.write_number(line, place, float(value), style(num_format=shown))
            elif isinstance(value, date) and value.year > 1900 and not getattr(value, "tzinfo", 0):
                shown = "yyyy-mm-dd" + " hh:mm:ss" * isinstance(value, datetime)
                sheet.write_datetime(line, place, value, style(num_format=shown))
            elif len(text := as_text(value)) <= MOST_CHARACTERS:
                _write_text(sheet, line, place, text, style(num_format="@"))
            else:
                raise QueryError(
                    f'A cell of Excel holds {MOST_CHARACTERS:,} characters, and "{names[place]}" '
                    f"has {len(text):,} in row {line:,}. {_INSTEAD}"
                )
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(names) - 1)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})


def _about(rows: Any, sql: str, tables: Columns, sources: Any) -> Iterator[list[Sequence[str]]]:
    """Blocks of lines, each under its heading."""
    starts = range(0, len(sql), MOST_CHARACTERS)
    parts = (sql[start : start + MOST_CHARACTERS] for start in starts)
    yield [["Query"], *(["", line] for part in parts for line in part.strip().splitlines())]
    # A query may give a name to something else, so this says whose meaning it is.
    meanings = {
        (name, columns[name][1]): f"{table}.{name}"
        for name in rows.column_names
        for table, columns in tables.items()
        if name in columns
    }
    yield [["Column", "Meaning"], *([where, text] for (_, text), where in meanings.items())]
    for source in sources.to_pylist():
        heading = ["Source", source.pop("source")]
        yield [heading, *([key, value or "not stated"] for key, value in source.items())]


def _write_about(sheet: Any, style: Styles, blocks: Iterator[list[Sequence[str]]]) -> None:
    sheet.set_column(0, 0, 42)
    sheet.set_column(1, 1, 100)
    line = 0
    for block in blocks:
        for number, cells in enumerate(block):
            properties = {"text_wrap": True, "valign": "top"} if number else _HEADER
            for place, text in enumerate(cells):
                _write_text(sheet, line + number, place, text, style(**properties))
        line += len(block) + 1


def _write_text(sheet: Any, line: int, place: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup, and write it unescaped.
        sheet.write_rich_string(line, place, text[0], text[1], text[2:], style)
    else:
        sheet.write_string(line, place, text, style)


def _is_number(value: object) -> bool:
    """Whether Excel can hold it as one: it has no NaN or infinity, and rounds long integers."""
    if isinstance(value, float):
        return math.isfinite(value)
    return isinstance(value, int | Decimal) and abs(value) < 10**_MOST_DIGITS


def _decimals(sample: list[Any]) -> int:
    """Enough to show four digits of a column's typical number; none if all are whole."""
    sizes = [abs(float(value)) for value in sample if _is_number(value) and value]
    if all(size.is_integer() for size in sizes):
        return 0
    return min(max(3 - math.floor(math.log10(median(sizes))), 0), 8)


def _number_format(name: str, value: Any, decimals: int) -> str:
    if name.rpartition("_")[2] == "year" and not decimals:
        return "0"
    # A number that the column's decimals would round away shows its own.
    if abs(value) < 10 ** (2 - decimals) and round(value, decimals) != value:
        return "General"
    return (
        "General" if abs(value) >= 10**_MOST_DIGITS else "#,##0" + f".{'0' * decimals}".rstrip(".")
    )


def _width(value: Any, decimals: int) -> int:
    if _is_number(value):
        return max(min(len(f"{value:,.{decimals}f}"), 28), 10 * isinstance(value, float))
    return 0 if value is None else len(as_text(value))
