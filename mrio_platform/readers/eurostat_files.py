"""Eurostat's JSON-stat, SDMX-CSV and TSV, and plain CSV with its dimensions, as one frame."""

import json
import re
from functools import partial
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mrio_platform.errors import InputError
from mrio_platform.readers import numerals
from mrio_platform.readers.bundle import Member, members
from mrio_platform.readers.dialect import column_key
from mrio_platform.readers.encodings import decode
from mrio_platform.readers.memory import parsed_once
from mrio_platform.readers.options import Conventions
from mrio_platform.readers.shares import checksums
from mrio_platform.readers.workbook import Book

ROWS = ("prod_na", "prd_ava", "prd_amo", "ind_ava", "airpol")
COLUMNS = ("induse", "ind_use", "prd_use", "ind_impv", "nace_r2")
_OTHERS = {"geo": "geo", "time": "time", "time_period": "time", "unit": "unit", "stk_flow": "flow"}
_WORLD_DIMENSIONS = {"c_orig", "c_dest"}
_VALUES = ("obs_value", "values", "value")
_NAMES = {**dict.fromkeys(ROWS, "row"), **dict.fromkeys(COLUMNS, "column"), **_OTHERS}


def read_cells(file: Member, conventions: Conventions) -> pd.DataFrame:
    """The cells that have a number: row, column, value, and geo, time, unit and flow if given.

    Emissions have the column `airpol` too. A file is parsed once, for all its years and countries.
    """
    how = "eurostat", file.path, conventions
    parse = partial(_parse, file, conventions)
    cells: pd.DataFrame = parsed_once(file.on_disk, how, parse, remember=True).to_pandas()
    return cells


def year_checksums(path: Path, conventions: Conventions) -> dict[int, str]:
    files = members(path)
    if len(files) != 1 or "time" not in (cells := read_cells(files[0], conventions)):
        return {}
    return checksums(
        (int(str(year)), pa.Table.from_pandas(own, preserve_index=False))
        for year, own in cells.groupby("time")
        if str(year).isdecimal()
    )


def _parse(file: Member, conventions: Conventions) -> Any:
    start = file.start(4096).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n\t")
    if start.startswith(b"{"):
        cells = _json_stat(file.name, decode(file.name, file.read(), conventions.encoding))
    elif re.match(rb"[^\t\n]*\\time", start, re.IGNORECASE):
        cells = _tsv(file.name, decode(file.name, file.read(), conventions.encoding))
    else:
        cells = _csv(file, conventions)
    if _WORLD_DIMENSIONS & set(cells):
        raise InputError(
            f"{file.name}: its flows are between countries. Take FIGARO's CSV files, with the "
            'format "figaro".'
        )
    gases = cells.filter(["airpol"])
    cells = cells.rename(columns=_NAMES)
    if not {"row", "column"} <= set(cells) or cells.columns.has_duplicates:
        raise InputError(
            f"{file.name}: not a table of Eurostat's. It needs one of the dimensions "
            f"{', '.join(ROWS)}, and one of {', '.join(COLUMNS)}."
        )
    return pa.Table.from_pandas(cells.join(gases).dropna(subset="value"), preserve_index=False)


def _json_stat(name: str, text: str) -> pd.DataFrame:
    try:
        document = json.loads(text)
        given, sizes = document["value"], document["size"]
        pairs: Any = given.items() if isinstance(given, dict) else enumerate(given)
        values = {int(place): value for place, value in pairs if value is not None}
        if isinstance(given, list) and len(given) != prod(sizes):
            raise ValueError("the values do not fill the dimensions")
        places = np.unravel_index(np.array(list(values), dtype=int), sizes)
        cells = {}
        for dimension, place in zip(document["id"], places, strict=True):
            category = document["dimension"][dimension]["category"]
            index = category.get("index") or list(category["label"])
            codes = sorted(index, key=index.__getitem__) if isinstance(index, dict) else index
            cells[column_key(dimension)] = np.array(codes, dtype=object)[place]
        frame = pd.DataFrame({**cells, "value": np.array(list(values.values()), dtype=float)})
        return frame.iloc[np.argsort(list(values))]
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno}: not whole JSON. Is it cut off?") from None
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{name}: not a JSON-stat data set ({error}).") from None


def _tsv(name: str, text: str) -> pd.DataFrame:
    lines = [(at, line) for at, line in enumerate(text.splitlines(), start=1) if line.strip()]
    first, *years = lines[0][1].rstrip().split("\t")
    dimensions = [column_key(word) for word in first.split("\\")[0].split(",")]
    keys, texts = [], []
    for number, line in lines[1:]:
        key, *fields = line.rstrip("\t").split("\t")
        keys.append(key.strip().split(","))
        if len(fields) != len(years) or len(keys[-1]) != len(dimensions):
            raise InputError(f"{name}, line {number}: does not fit the header. Is it cut off?")
        texts += fields
    flagless = pc.replace_substring_regex(pa.array(texts, pa.string()), r" [a-zA-Z@| ]*$", "")
    numbers = numerals.trimmed(flagless)
    values = numerals.parse(numbers, ".")
    if (wrong := np.flatnonzero(np.isnan(values) & ~numerals.is_missing(numbers))).size:
        number = lines[1 + wrong[0] // len(years)][0]
        raise InputError(f'{name}, line {number}: "{texts[wrong[0]]}" is not a number.')
    cells = pd.DataFrame(
        np.repeat(np.array(keys, dtype=object).reshape(-1, len(dimensions)), len(years), axis=0),
        columns=dimensions,
    )
    return cells.assign(time=[year.strip() for year in years] * len(keys), value=values)


def _csv(file: Member, conventions: Conventions) -> pd.DataFrame:
    book = Book(file, conventions)
    grid = book.grid(book.names[0])
    for top in range(min(len(grid.cells), 30)):
        header = list(map(column_key, grid.row(top)))
        if (value := next((name for name in _VALUES if name in header), None)) is not None:
            break
    else:
        return pd.DataFrame()
    place = header.index(value)
    rows = np.flatnonzero(~grid.blank[:, place]).tolist()
    rows = [row for row in rows if row > top]
    cells: dict[str, Any] = {"value": grid.values(rows, [place])[:, 0]}
    for column, name in enumerate(header):
        if name in _NAMES or name in _WORLD_DIMENSIONS:
            _, firsts, places = np.unique(
                grid.cells[rows, column].astype(str), return_index=True, return_inverse=True
            )
            # With labels, the data browser writes "CPA_A01:Products of agriculture".
            words = [grid.text(rows[first], column).split(":")[0] for first in firsts]
            cells[name] = np.array(words, dtype=object)[places]
    return pd.DataFrame(cells)
