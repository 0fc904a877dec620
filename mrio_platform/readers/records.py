"""Rows of CSV, Parquet or a workbook, as codes and numbers that know their place in the file."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mrio_platform.arrays import Floats, Positions
from mrio_platform.errors import InputError, file_meant
from mrio_platform.readers import limits, numerals
from mrio_platform.readers.batches import csv_batches, parquet_batches, sheet_batches
from mrio_platform.readers.dialect import Dialect
from mrio_platform.readers.encodings import UNKNOWN, clean, spelling_key, which_code_page
from mrio_platform.readers.memory import parsed_once
from mrio_platform.readers.options import UNSTATED, Conventions
from mrio_platform.readers.workbook import WORKBOOK, is_workbook

_BATCH_ROWS = 1 << 19
_POSITION = "\x1fposition"  # a name that no column has


@dataclass(frozen=True, eq=False)
class Records:
    """Some rows of a file. Nothing is converted until a column is asked for."""

    path: Path
    data: Any  # a pyarrow Table
    positions: Positions  # of each row in the file, from 0
    dialect: Dialect | None = None
    decimal: str | None = None  # as the user states it
    whole: Any = None  # the table that these rows were taken from, which settles the decimal mark
    marks: dict[str, str | None] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.positions)

    def __contains__(self, column: str) -> bool:
        return column in self.data.column_names

    def take(self, rows: Positions) -> "Records":
        whole = self.data if self.whole is None else self.whole
        return replace(self, data=self.data.take(rows), positions=self.positions[rows], whole=whole)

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
        written = [*_as_text(values.dictionary).fill_null("").to_pylist(), ""]
        indices = values.indices.cast(pa.int32()).fill_null(len(written) - 1).to_numpy()
        if self.dialect is not None and self.dialect.encoding == UNKNOWN:
            for index, word in enumerate(written):
                try:
                    written[index] = word.encode(UNKNOWN).decode()
                except UnicodeDecodeError:
                    cause = which_code_page(word.encode(UNKNOWN))
                    raise self.error(np.argmax(indices == index), cause) from None
        words = list(map(clean, written))
        merged, distinct = pd.factorize(np.array(words, dtype=object))
        codes = merged[indices]
        if not may_be_blank and (blank := codes == merged[-1]).any():
            raise self.error(np.argmax(blank), f"{column} is empty.")
        return codes, list(distinct)

    def pairs(
        self, first: str, second: str, first_may_be_blank: bool = False
    ) -> tuple[Positions, list[tuple[str, str]]]:
        """Each row's place among two columns' distinct pairs, which come in order of appearance."""
        firsts, first_words = self.codes(first, first_may_be_blank)
        seconds, second_words = self.codes(second)
        places, pairs = pd.factorize(firsts * len(second_words) + seconds)
        split = (divmod(pair, len(second_words)) for pair in pairs.tolist())
        return places, [(first_words[one], second_words[other]) for one, other in split]

    def text(self, column: str, may_be_blank: bool = False) -> "np.ndarray[Any, Any]":
        codes, words = self.codes(column, may_be_blank)
        return np.array(words, dtype=object)[codes]

    def text_among(self, column: str, known: Iterable[str]) -> "np.ndarray[Any, Any]":
        """A column of codes, with the leading zeros that a spreadsheet dropped put back.

        "1" becomes "01" only if that is the one known code that it can stand for.
        """
        codes, words = self.codes(column)
        padded: dict[str, set[str]] = {}
        for code in filter(str.isdecimal, known):
            padded.setdefault(code.lstrip("0") or "0", set()).add(code)
        words = [min(padded[word]) if len(padded.get(word, ())) == 1 else word for word in words]
        return np.array(words, dtype=object)[codes]

    def numbers(self, column: str, may_be_blank: bool = False) -> Floats:
        """A column of finite numbers, with NaN for a blank if that is allowed."""
        values = self.data[column].combine_chunks()
        kind = values.type
        if pa.types.is_floating(kind) or pa.types.is_integer(kind):
            numbers = values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
            blank = np.isnan(numbers)
        else:
            numbers, blank = self._parse(column)
        wrong = ~np.isfinite(numbers) & ~(blank & may_be_blank)
        if wrong.any():
            row = int(np.argmax(wrong))
            text = clean(str(values[row].as_py())) if values[row].is_valid else ""
            cause = numerals.why_not_a_number(text, self._mark(column)) if text else "is empty."
            raise self.error(row, f"{column} {cause}")
        return np.asarray(numbers, dtype=float)

    def years(self) -> Positions:
        years = self.numbers("year")
        if (wrong := (years != years.round()) | (years < 1) | (years > 9999)).any():
            raise self.error(np.argmax(wrong), f"{years[np.argmax(wrong)]:g} is not a year.")
        return years.astype(int)

    def require_one_spelling(self, *columns: str, cells: Positions | None = None) -> None:
        """Where no table lists the valid words, a second spelling would pass for another thing.

        Two words that have a row for one of the same `cells` are two things, as Co and CO are.
        """
        spelt: dict[str, tuple[str, Positions, int]] = {}
        for column in columns:
            codes, words = self.codes(column)
            for code in pd.unique(codes).tolist():
                word = words[code]
                first, its_codes, its_code = spelt.setdefault(
                    spelling_key(word), (word, codes, code)
                )
                if first == word:
                    continue
                ours, theirs = np.flatnonzero(codes == code), np.flatnonzero(its_codes == its_code)
                if cells is None or not np.isin(cells[ours], cells[theirs]).any():
                    cause = f'{column} "{word}" is spelt "{first}" on {self.place(theirs[0])}.'
                    raise self.error(ours[0], f"{cause} Use one spelling.")

    def refuse_repeats(self, *keys: "np.ndarray[Any, Any]") -> None:
        """Raise if two rows agree in all these columns of text."""
        labels = pd.MultiIndex.from_arrays(keys)
        if labels.has_duplicates:
            second = int(np.argmax(labels.duplicated()))
            first = int(np.argmax(np.all([key == key[second] for key in keys], axis=0)))
            cell = " ".join(map(str, labels[second]))
            raise self.error(second, f"{cell} is repeated: it is also on {self.place(first)}.")

    def with_numbers(self, column: str, may_be_blank: bool = False) -> "Records":
        numbers = pa.array(self.numbers(column, may_be_blank))
        place = self.data.column_names.index(column)
        return replace(self, data=self.data.set_column(place, column, numbers))

    def packed(self) -> Any:
        """As one pyarrow Table, for `unpacked`. A part of a file takes its decimal mark along."""
        is_text = "value" in self and not pa.types.is_floating(self.data["value"].type)
        about = {
            "dialect": self.dialect and asdict(self.dialect),
            "decimal": self.decimal,
            "marks": {"value": self._mark("value")} if is_text and self.whole else {},
        }
        data = self.data.append_column(_POSITION, pa.array(self.positions, pa.int64()))
        return data.replace_schema_metadata({"records": json.dumps(about)})

    @staticmethod
    def unpacked(path: Path, packed: Any) -> "Records":
        about = json.loads(packed.schema.metadata[b"records"])
        dialect = about.pop("dialect")
        return Records(
            path,
            packed.drop_columns(_POSITION),
            packed[_POSITION].to_numpy(),
            dialect and Dialect(**dialect),
            **about,
        )

    def _parse(self, column: str) -> tuple[Floats, "np.ndarray[Any, Any]"]:
        """The numbers, with NaN for any other text, and where that text stands for nothing."""
        text, mark = _as_text(self.data[column].combine_chunks()), self._mark(column)
        if mark == ".":
            with suppress(pa.ArrowInvalid):
                numbers = text.cast(pa.float64()).to_numpy(zero_copy_only=False)
                return numbers, np.isnan(numbers)
        text = numerals.trimmed(text)
        return numerals.parse(text, mark), numerals.is_missing(text)

    def _mark(self, column: str) -> str | None:
        """A column's decimal mark, as its own numbers show it, or else the rest of the file."""
        if column not in self.marks:
            text = _as_text((self.data if self.whole is None else self.whole)[column])
            delimiter = self.dialect.delimiter if self.dialect else "\t"
            otherwise = "," if self.dialect and self.dialect.decimal_comma else self.decimal
            if delimiter != ";" and otherwise != "," and _is_plain(text):
                self.marks[column] = "."
            else:
                text = numerals.trimmed(text.combine_chunks())
                self.marks[column] = numerals.decimal_mark(text, delimiter, otherwise)
        return self.marks[column]


def read_records(
    path: Path,
    columns: Sequence[str],
    optional: Sequence[str] = (),
    conventions: Conventions = UNSTATED,
    has_many_years: bool = False,
) -> Records:
    """A whole file, with these columns and those of the optional ones that it has."""

    def parse() -> Any:
        batches = list(read_batches(path, columns, optional, conventions))
        data = pa.concat_tables([batch.data for batch in batches]).unify_dictionaries()
        positions = np.concatenate([batch.positions for batch in batches])
        return replace(batches[0], data=data, positions=positions).packed()

    if path.suffix == ".parquet" and not has_many_years:  # a copy would be no quicker to read
        return Records.unpacked(path, parse())
    how = "records", tuple(columns), tuple(optional), conventions
    return Records.unpacked(path, parsed_once(path, how, parse, remember=has_many_years))


def read_batches(
    path: Path,
    columns: Sequence[str],
    optional: Sequence[str] = (),
    conventions: Conventions = UNSTATED,
) -> Iterator[Records]:
    """A file of any size, a batch at a time. Its content, not its name, tells the format."""
    try:
        with path.open("rb") as file:
            start = file.read(4)
        limits.require_within(path.name, path.stat().st_size, limits.FILE_BYTES, "bytes")
        if start == b"PAR1" or path.suffix == ".parquet":
            batches = parquet_batches(path, columns, optional, _BATCH_ROWS)
        elif is_workbook(start) and re.fullmatch(WORKBOOK, path.name.lower()):
            batches = sheet_batches(path, columns, optional, conventions)
        else:
            batches = csv_batches(path, columns, optional, conventions)
        rows = 0
        for data, positions, dialect in batches:
            rows += len(positions)
            yield Records(path, data, positions, dialect, conventions.decimal)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file.{file_meant(path)}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error}).") from None
    if not rows:
        raise InputError(f"{path.name}: there are no rows under the header.")


def _is_plain(text: Any) -> bool:
    """Whether a column is free of commas and of numbers such as 1.234.567."""
    with suppress(pa.ArrowInvalid):
        text.cast(pa.float64())
        return True
    return not pc.any(pc.match_substring_regex(text, r",|\..*\.")).as_py()


def _as_text(values: Any) -> Any:
    return values if pa.types.is_string(values.type) else values.cast(pa.string())
