"""Rows of a CSV or Parquet file, as codes and numbers that know their place in the file."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from mrio_platform.arrays import Floats, Positions
from mrio_platform.errors import InputError, did_you_mean, listing
from mrio_platform.readers.dialect import Dialect, column_key, sniff

_BATCH_ROWS = 1 << 19
_BATCH_BYTES = 1 << 24


@dataclass(frozen=True, eq=False)
class Records:
    """Some rows of a file. Nothing is converted until a column is asked for."""

    path: Path
    data: Any  # a pyarrow Table
    positions: Positions  # of each row in the file, from 0
    dialect: Dialect | None = None

    def __len__(self) -> int:
        return len(self.positions)

    def __contains__(self, column: str) -> bool:
        return column in self.data.column_names

    def take(self, rows: Positions) -> "Records":
        return replace(self, data=self.data.take(rows), positions=self.positions[rows])

    def place(self, row: int | np.integer[Any]) -> str:
        """A row as its user would find it: "line 812", or "row 811" in Parquet."""
        position = int(self.positions[row])
        if self.dialect is None:
            return f"row {position + 1}"
        return f"line {next(islice(self.dialect.rows(self.path), position, None))[0]}"

    def error(self, row: int | np.integer[Any], cause: str) -> InputError:
        return InputError(f"{self.path.name}, {self.place(row)}: {cause}")

    def codes(self, column: str, may_be_blank: bool = False) -> tuple[Positions, list[str]]:
        """A column as text without stray spaces: each row's place among the distinct words."""
        values = self.data[column].combine_chunks()
        if not pa.types.is_dictionary(values.type):
            values = pc.dictionary_encode(_as_text(values))
        words = [
            *pc.utf8_trim_whitespace(_as_text(values.dictionary)).fill_null("").to_pylist(),
            "",
        ]
        merged, distinct = pd.factorize(np.array(words, dtype=object))
        indices = values.indices.cast(pa.int32()).fill_null(len(words) - 1).to_numpy()
        codes = merged[indices]
        if not may_be_blank and (blank := codes == merged[-1]).any():
            raise self.error(np.argmax(blank), f"{column} is empty.")
        return codes, list(distinct)

    def text(self, column: str, may_be_blank: bool = False) -> "np.ndarray[Any, Any]":
        codes, words = self.codes(column, may_be_blank)
        return np.array(words, dtype=object)[codes]

    def numbers(self, column: str, may_be_blank: bool = False) -> Floats:
        """A column of finite numbers, with NaN for a blank if that is allowed."""
        values = self.data[column].combine_chunks()
        kind = values.type
        if pa.types.is_floating(kind) or pa.types.is_integer(kind):
            numbers = values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
            blank = np.isnan(numbers)
        else:
            values = pc.utf8_trim_whitespace(_as_text(values)).fill_null("")
            blank = pc.equal(values, "").to_numpy(zero_copy_only=False)
            numbers = self._parse(values)
        wrong = ~np.isfinite(numbers) & ~(blank & may_be_blank)
        if wrong.any():
            row = int(np.argmax(wrong))
            cause = "is empty" if blank[row] else f'"{values[row].as_py()}" is not a number'
            raise self.error(row, f"{column} {cause}.")
        return np.asarray(numbers, dtype=float)

    def years(self) -> Positions:
        years = self.numbers("year")
        if (wrong := (years != years.round()) | (years < 1) | (years > 9999)).any():
            raise self.error(np.argmax(wrong), f"{years[np.argmax(wrong)]:g} is not a year.")
        return years.astype(int)

    def refuse_repeats(self, *keys: "np.ndarray[Any, Any]") -> None:
        """Raise if two rows agree in all these columns of text."""
        labels = pd.MultiIndex.from_arrays(keys)
        if labels.has_duplicates:
            second = int(np.argmax(labels.duplicated()))
            first = int(np.argmax(np.all([key == key[second] for key in keys], axis=0)))
            cell = " ".join(map(str, labels[second]))
            raise self.error(second, f"{cell} is repeated: it is also on {self.place(first)}.")

    def checksum(self, columns: Sequence[str]) -> str:
        """The SHA-256 of these columns' content, whatever the order of the rows."""
        texts = [_as_text(self.data[column]).cast(pa.large_string()) for column in columns]
        separator = pa.scalar("\x1f", pa.large_string())
        rows = pc.binary_join_element_wise(*texts, separator, null_handling="replace")
        decimal = "," if self.dialect is not None and self.dialect.decimal_comma else "."
        return hashlib.sha256("\n".join([decimal, *rows.sort().to_pylist()]).encode()).hexdigest()

    def _parse(self, text: Any) -> Floats:
        """NaN where the text is not a number."""
        if self.dialect is not None and self.dialect.decimal_comma:
            text = pc.replace_substring(pc.replace_substring(text, ".", "?"), ",", ".")
        try:
            numbers = text.cast(pa.float64())
        except pa.ArrowInvalid:
            valid = pc.match_substring_regex(text, r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$")
            numbers = pc.if_else(valid, text, None).cast(pa.float64())
        return np.asarray(numbers.to_numpy(zero_copy_only=False), dtype=float)


def read_records(path: Path, columns: Sequence[str], optional: Sequence[str] = ()) -> Records:
    """A whole file, with these columns and those of the optional ones that it has."""
    batches = list(read_batches(path, columns, optional))
    data = pa.concat_tables([batch.data for batch in batches]).unify_dictionaries()
    positions = np.concatenate([batch.positions for batch in batches])
    return replace(batches[0], data=data, positions=positions)


def read_batches(
    path: Path, columns: Sequence[str], optional: Sequence[str] = ()
) -> Iterator[Records]:
    """A file of any size, a batch at a time. Its content, not its name, tells the format."""
    try:
        with path.open("rb") as file:
            is_parquet = file.read(4) == b"PAR1"
        read = _parquet_batches if is_parquet or path.suffix == ".parquet" else _csv_batches
        rows = 0
        for batch in read(path, columns, optional):
            rows += len(batch)
            yield batch
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error}).") from None
    if not rows:
        raise InputError(f"{path.name}: there are no rows under the header.")


def _parquet_batches(
    path: Path, columns: Sequence[str], optional: Sequence[str]
) -> Iterator[Records]:
    start = 0
    try:
        found = _find_columns(path, pq.read_schema(path).names, columns, optional)
        with pq.ParquetFile(path, read_dictionary=list(found), pre_buffer=False) as file:
            for batch in file.iter_batches(_BATCH_ROWS, columns=list(found)):
                data = pa.Table.from_batches([batch]).rename_columns(found)
                yield Records(path, data, np.arange(start, start + len(data)))
                start += len(data)
    except (pa.ArrowException, OSError):
        place = f"after row {start}" if start else "at its end"
        raise InputError(
            f"{path.name}, {place}: not a whole Parquet file. Is it cut off or damaged?"
        ) from None


def _csv_batches(path: Path, columns: Sequence[str], optional: Sequence[str]) -> Iterator[Records]:
    dialect = sniff(path, columns)
    found = _find_columns(path, dialect.header, columns, optional)
    names = [found.get(name, f" unused {index}") for index, name in enumerate(dialect.header)]
    start = 0
    try:
        with pyarrow.csv.open_csv(
            path,
            pyarrow.csv.ReadOptions(
                column_names=names,
                skip_rows=dialect.header_line,
                encoding=dialect.encoding,
                block_size=_BATCH_BYTES,
            ),
            pyarrow.csv.ParseOptions(delimiter=dialect.delimiter, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), include_columns=[*found.values()]
            ),
        ) as batches:
            for batch in batches:
                data = pa.Table.from_batches([batch])
                records = Records(path, data, np.arange(start, start + len(data)), dialect)
                start += len(data)
                filled = sum(pc.binary_length(column).to_numpy() for column in data.columns)
                yield records if np.all(filled) else records.take(np.flatnonzero(filled))
    except (pa.ArrowInvalid, UnicodeError) as error:
        raise _csv_fault(path, dialect, error) from None


def _csv_fault(path: Path, dialect: Dialect, error: Exception) -> InputError:
    line, expected = 0, len(dialect.header)
    for line, fields in dialect.rows(path):
        if any("\ufffd" in field for field in fields):
            return InputError(f"{path.name}, line {line}: not UTF-8 text. Save the file as UTF-8.")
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


def _as_text(values: Any) -> Any:
    return values if pa.types.is_string(values.type) else values.cast(pa.string())
