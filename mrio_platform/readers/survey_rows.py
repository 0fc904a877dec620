"""From a file's rows, of households or of persons, to one value for each household."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mrio_platform.arrays import Floats, Positions, divide
from mrio_platform.errors import InputError, counted
from mrio_platform.readers.dialect import column_key
from mrio_platform.readers.encodings import spelling_key
from mrio_platform.readers.survey_files import Cells, SurveyFile
from mrio_platform.readers.survey_layout import EVERY_COLUMN

NOT_STATED = "(missing)"  # the subgroup of those who gave no answer
_MOST_SINGLE_HOUSEHOLDS = 20
_FEWEST_UNDER_A_TOTAL = 10  # among fewer, one may equal the rest by chance


class HouseholdRows:
    """The file's households in order of appearance, less those left out for lack of a weight."""

    def __init__(self, file: SurveyFile, further: Sequence[str] = ()) -> None:
        self.file, self.layout = file, file.layout
        layout = file.layout
        optional = [layout.weight, layout.size, layout.children, layout.age]
        # These are read too, so that a misspelt column is refused rather than its rule passed over.
        ruled = [*layout.missing, *layout.periods, *layout.personal, *layout.blank_is_zero]
        self.columns = [
            *layout.amount_columns,
            *filter(None, optional),
            *layout.household,
            *layout.stratum,
            *layout.cluster,
            *layout.breakdowns.values(),
            *(column for column in ruled if column != EVERY_COLUMN),
        ]
        self.cells = file.read(self.columns)
        if further:
            more = file.read([*self.columns, *further])
            self.cells = replace(more, records=more.records.take(self.rows_in(more)))
        self.persons = layout.rows == "persons"
        self._of_row: Positions = np.arange(len(self.cells.records))
        self._first_rows = self._of_row
        if self.persons:
            self._of_row = self._ids()
            self._first_rows = np.unique(self._of_row, return_index=True)[1]
        self._kept: Positions | slice = slice(None)
        self.weights = np.ones(len(self._first_rows))
        if layout.weight:
            by_row = self.cells.numbers(layout.weight)
            # A member's negative weight must not vanish in the household's mean.
            negative = self.sum(np.fmin(by_row, 0))
            self.weights = np.where(negative < 0, negative, self.mean(by_row))
        if layout.without_weight == "leave_out":
            self._kept = np.flatnonzero(np.nan_to_num(self.weights) != 0)
            self.weights = self.weights[self._kept]
        self.without_weight = len(self._first_rows) - len(self)
        if not len(self):
            raise InputError(f"{file.path.name}: no household has a weight.")

    def __len__(self) -> int:
        return len(self.weights)

    def describe(self, faulty: NDArray[np.bool_]) -> str:
        """How many households, and where the first of them stands."""
        first = self._first_rows[self._kept][np.argmax(faulty)]
        count = counted(int(faulty.sum()), "household")
        return f"{count}, first on {self.cells.records.place(first)}"

    def sum(self, by_row: Floats) -> Floats:
        return np.asarray(np.bincount(self._of_row, by_row)[self._kept], dtype=float)

    def mean(self, by_row: Floats) -> Floats:
        """The members' mean: of weights, so that a household's weight times size is their sum."""
        if not self.persons:
            return by_row[self._kept]
        first = by_row[self._first_rows]  # exact where the members agree
        shift = self.sum(by_row - first[self._of_row]) / self.sum(np.ones(len(by_row)))
        return np.asarray(first[self._kept] + shift)

    def value(self, column: str) -> Floats:
        """A number that belongs to the household, on one member's row or repeated on several."""
        return self._shared(self.cells.numbers(column), column)

    def amount(self, column: str) -> Floats:
        """A household's money, for the period of the results."""
        key, layout = column_key(column), self.layout
        by_row = self.cells.numbers(column)
        zero = np.zeros(len(by_row), dtype=bool)
        if key in map(column_key, layout.blank_is_zero):
            zero = np.isnan(by_row) & ~self.cells.declared_missing(column)
        if self.is_personal(column):
            amounts = self.sum(np.where(zero, 0, by_row))
        else:
            remedy = " If it is each member's own, list it under personal."
            amounts = np.where(self.sum(1.0 * ~zero), self._shared(by_row, column, remedy), 0)
        return amounts * layout.period_factor(column)

    def keys(self, columns: Sequence[str]) -> Positions:
        """A number for each household's combination of codes, in the order of the codes."""
        keys = self._shared(self._row_keys(columns).astype(float), " and ".join(columns))
        return np.unique(keys, return_inverse=True)[1]

    def repeated_ids(self) -> NDArray[np.bool_]:
        """Whether each household has the id of an earlier one, which person rows cannot."""
        if self.persons or not self.layout.household:
            return np.zeros(len(self), dtype=bool)
        return pd.Index(self._ids()[self._kept]).duplicated()

    def refuse_totals(self, amounts: Iterable[Floats]) -> None:
        """Raise if the first or the last row is the sum of the others, as spreadsheets add one."""
        is_total = np.zeros(len(self), dtype=bool)
        is_total[[0, -1]] = True
        for values in amounts:
            is_total &= np.isclose(2 * values, np.nansum(values), rtol=1e-6, atol=0)
            is_total &= np.count_nonzero(values > 0) > _FEWEST_UNDER_A_TOTAL
        if is_total.any():
            cause = f"welfare is the total of all other rows in {self.describe(is_total)}"
            raise InputError(f"{self.file.path.name}: {cause}. Remove the row of totals.")

    def is_personal(self, column: str) -> bool:
        return column_key(column) in map(column_key, self.layout.personal)

    def subgroups(self, name: str) -> pd.Categorical:
        """Each household's subgroup."""
        remedy = " To break down by persons, list it under personal."
        column, labels = self.layout.breakdowns[name], self._labels(name)
        stated = np.where(labels == NOT_STATED, np.nan, labels.codes)
        own = self._shared(stated, column, remedy)
        codes = np.nan_to_num(own, nan=labels.categories.get_indexer(pd.Index([NOT_STATED]))[0])
        subgroups = pd.Categorical.from_codes(codes.astype(int), labels.categories)
        self._require_coarse(column, np.bincount(subgroups.codes))
        return subgroups.remove_unused_categories()

    def person_subgroups(self, name: str) -> dict[str, Floats]:
        """For each subgroup, the part of each household's weight that its members in it have."""
        labels = self._labels(name).remove_unused_categories()
        pairs = np.unique(self._of_row * len(labels.categories) + labels.codes)
        self._require_coarse(
            self.layout.breakdowns[name], np.bincount(pairs % len(labels.categories))
        )
        weight = self.layout.weight
        weights = self.cells.numbers(weight) if weight else np.ones(len(labels))
        return {
            label: divide(self.sum(weights * (labels.codes == code)), self.sum(weights))
            for code, label in enumerate(labels.categories)
        }

    def rows_in(self, other: Cells) -> Positions:
        """For each of our rows, its row in another reading of this file."""
        return np.searchsorted(other.records.positions, self.cells.records.positions)

    def joined_to(self, other: Cells) -> Positions:
        """For each household, its row in a file with one row for each `household` key."""
        ours, theirs = (
            pd.MultiIndex.from_arrays(
                [
                    np.array([word.lstrip("0") for word in words], dtype=object)[codes]
                    for codes, words in map(cells.codes, self.layout.household)
                ]
            )
            for cells in (self.cells, other)
        )
        if theirs.has_duplicates:
            raise other.records.error(np.argmax(theirs.duplicated()), "a household is repeated.")
        rows = theirs.get_indexer(ours[self._first_rows[self._kept]])
        if (rows < 0).any():
            lacking = f"{self.describe(rows < 0)} of {self.file.path.name}"
            raise InputError(f"{other.records.path.name}: there is no row for {lacking}.")
        return rows

    def _labels(self, name: str) -> pd.Categorical:
        """Each row's label: that of the project, else that of the file, else its code."""
        column = self.layout.breakdowns[name]
        codes, words = self.cells.codes(column)
        absent = (codes == words.index("")) | self.cells.declared_missing(column)
        given = {
            **self.cells.value_labels.get(column_key(column), {}),
            **self.layout.labels.get(name, {}),
        }
        spellings: dict[str, str] = {}
        for place in np.unique(codes[~absent]):
            word = words[place]
            plain = spelling_key(word)
            # One or two letters may be codes in which case counts.
            if len(plain) > 2 and word not in given and spellings.setdefault(plain, word) != word:
                cause = f"{column} is spelt otherwise on other rows. Mend it, or give it in labels."
                raise self.cells.records.error(np.argmax(codes == place), cause)
        labels = np.array([*(given.get(word, word) for word in words), NOT_STATED], dtype=object)
        places, distinct = pd.factorize(labels, sort=True)
        return pd.Categorical.from_codes(
            places[np.where(absent, -1, codes)], pd.Index(distinct, dtype="str")
        )

    def _require_coarse(self, column: str, households: Positions) -> None:
        if np.sum(households == 1) > max(_MOST_SINGLE_HOUSEHOLDS, np.sum(households > 1)):
            raise InputError(
                f"{self.file.path.name}: most subgroups of {column} hold one household, so their "
                "names would publish its record. Break down by a coarser column."
            )

    def _ids(self) -> Positions:
        """A number for each row's household id, in order of appearance."""
        ids: Positions = np.zeros(len(self.cells.records), dtype=int)
        for column in self.layout.household:
            ids = pd.factorize(ids * len(ids) + self.cells.ids(column))[0]
        return ids

    def _row_keys(self, columns: Sequence[str]) -> Positions:
        def add(keys: Positions, column: str) -> Positions:
            codes, words = self.cells.codes(column)
            if (blank := codes == words.index("")).any():
                raise self.cells.records.error(np.argmax(blank), f"{column} is empty.")
            ranks = np.argsort(np.argsort(np.array(words, dtype=object)))
            return np.unique(keys * len(words) + ranks[codes], return_inverse=True)[1]

        start: Positions = np.zeros(len(self.cells.records), dtype=int)
        return reduce(add, columns, start)

    def _shared(self, by_row: Floats, column: str, remedy: str = "") -> Floats:
        if not self.persons:
            return by_row[self._kept]
        values = np.full(len(self._first_rows), np.nan)
        np.fmax.at(values, self._of_row, by_row)
        if (differs := by_row < values[self._of_row]).any():
            cause = f"{column} differs between the members of a household.{remedy}"
            raise self.cells.records.error(np.argmax(differs), cause)
        return values[self._kept]
