"""The checksum of each year's share of a file, so that a revised year rebuilds only itself."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mrio_platform.errors import InputError
from mrio_platform.readers.memory import Part
from mrio_platform.readers.options import Conventions
from mrio_platform.readers.records import Records, read_records


def checksums(parts: Iterable[Part], columns: Sequence[str] | None = None) -> dict[int, str]:
    """By year, whatever the order of the rows and however they are cut into parts.

    Each row is hashed to 64 bits, and a year's hashes are added up.
    """
    sums: Counter[int] = Counter()
    counts: Counter[int] = Counter()
    for year, part in parts:
        rows = np.zeros(len(part), dtype=np.uint64)
        for name in columns or part.column_names:
            rows = pd.util.hash_array(rows ^ _hashes(part[name].combine_chunks()))
        sums[year] = (sums[year] + int(rows.sum())) % 2**64
        counts[year] += len(part)
    return {
        year: hashlib.sha256(f"{counts[year]} {sums[year]}".encode()).hexdigest() for year in sums
    }


def by_year(records: Records, may_be_blank: bool = False) -> Iterator[tuple[int, Records]]:
    """Each year's rows, with `value` as numbers. A faulty value stays text, for its year to refuse.

    Rows without a column `year` come as the year 0.
    """
    years = records.years() if "year" in records else np.zeros(len(records), dtype=int)
    for year in np.unique(years).tolist():
        rows = np.flatnonzero(years == year)
        own = records if len(rows) == len(records) else records.take(rows)
        with suppress(InputError):
            own = own.with_numbers("value", may_be_blank)
        yield year, own


def row_checksums(
    path: Path, columns: Sequence[str], optional: Sequence[str], conventions: Conventions
) -> dict[int, str]:
    """Of a file of rows that is small enough to be read whole."""
    records = read_records(path, columns, optional, conventions)
    return checksums((year, own.data) for year, own in by_year(records))


def _hashes(values: Any) -> "np.ndarray[Any, Any]":
    if pa.types.is_floating(values.type) or pa.types.is_integer(values.type):
        numbers = values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        return np.asarray(pd.util.hash_array(numbers))
    if not pa.types.is_dictionary(values.type):
        values = pc.dictionary_encode(values)
    words = np.array([*map(str, values.dictionary.to_pylist()), ""], dtype=object)
    places = values.indices.cast(pa.int32()).fill_null(len(words) - 1).to_numpy()
    return np.asarray(pd.util.hash_array(words, categorize=False)[places])
