"""A panel of job seekers as the variables of matching functions: logs, shares and lags."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrio_platform.errors import InputError
from mrio_platform.models.estimation.equations import numeric, require_columns
from mrio_platform.models.misspellings import refuse_misspellings

WHOLE = "all"  # the only region or group of a panel that has none


def column_of(term: str) -> str:
    """The column behind a term, which is a column's name or "log(name)"."""
    return term[4:-1] if term.startswith("log(") and term.endswith(")") else term


@dataclass(frozen=True, eq=False)
class Panel:
    """Rows by region, period and group. Variables come out with a column for each group."""

    data: pd.DataFrame
    labels: pd.DataFrame  # region, period and group, as text
    drop_zeros: bool

    @staticmethod
    def of(
        data: pd.DataFrame,
        region: str | None,
        period: Sequence[str],
        group: str | None,
        drop_zeros: bool,
    ) -> "Panel":
        data = data.reset_index(drop=True)
        if data.empty or not period:
            raise InputError("the panel needs rows, and a column for their period.")
        parts = [_text(data, name) for name in period]
        labels = pd.DataFrame(
            {
                "region": WHOLE if region is None else _text(data, region),
                "period": ["-".join(words) for words in zip(*parts, strict=True)],
                "group": WHOLE if group is None else _text(data, group),
            }
        )
        panel = Panel(data, labels, drop_zeros)
        if (repeated := labels.duplicated()).any():
            raise InputError(
                f"{panel._place(int(repeated.argmax()))} has two rows. Name every column of the "
                "region, the period and the group."
            )
        for name in ("group", "region"):
            refuse_misspellings(labels, name)
        return panel

    @property
    def groups(self) -> list[str]:
        return list(self.labels["group"].unique())

    def values(self, term: str) -> pd.DataFrame:
        """A column, or "log(column)", by region and period. What is absent is NaN."""
        name = column_of(term)
        values = numeric(self.data, [name])[:, 0]
        if name != term:
            if (wrong := values < 0 if self.drop_zeros else values <= 0).any():
                row = int(wrong.argmax())
                remedy = "" if values[row] else ' Set zeros to "drop" to leave such rows out.'
                cause = f"{name} is {values[row]:g}, which has no logarithm."
                raise InputError(f"{self._place(row)}: {cause}{remedy}")
            values = np.log(np.where(values > 0, values, np.nan))
        return self._wide(pd.Series(values))

    def effect(self, name: str) -> pd.Series:
        """A label for each region and period, which all groups must share."""
        given = self.labels[name] if name in ("region", "period") else _text(self.data, name)
        by_cell = given.groupby([self.labels["region"], self.labels["period"]])
        if by_cell.nunique().max() > 1:
            raise InputError(f'"{name}" differs between groups, so it cannot be an effect.')
        return by_cell.first()

    def lagged(self, values: "pd.Series[float]", lag: int) -> "pd.Series[float]":
        """The same region's value some periods earlier; missing across a gap."""
        regions, periods = (values.index.get_level_values(level) for level in (0, 1))
        times = periods.map(_times(list(periods.unique()))).to_numpy(dtype=int)
        by_time = values.set_axis(pd.MultiIndex.from_arrays([regions, times]))
        earlier = by_time.reindex(pd.MultiIndex.from_arrays([regions, times - lag]))
        return earlier.set_axis(values.index)

    def _wide(self, values: pd.Series) -> pd.DataFrame:
        long = self.labels.assign(value=values)
        return long.pivot(index=["region", "period"], columns="group", values="value")[self.groups]

    def _place(self, row: int) -> str:
        return ", ".join(
            f"{name} {word}" for name, word in self.labels.iloc[row].items() if word != WHOLE
        )


def _text(data: pd.DataFrame, name: str) -> "pd.Series[str]":
    require_columns(data, [name])
    if (blank := data[name].isna()).any():
        raise InputError(f"row {blank.argmax() + 1}: {name} is empty.")
    return data[name].astype(str).str.removesuffix(".0")


def _times(periods: list[str]) -> dict[str, int]:
    """Each period's place in time, from its numbers: "2013", "2013-4", "2013Q4" or "201312"."""
    found = [re.findall(r"\d+", period) for period in periods]
    if all(len(words) == 1 and len(words[0]) == 6 for words in found):
        found = [[words[0][:4], words[0][4:]] for words in found]
    readable = all(len(words) == len(found[0]) > 0 for words in found)
    if readable:
        numbers = np.array(found, dtype=int)
        readable = len(np.unique(numbers, axis=0)) == len(periods)
        readable &= numbers.shape[1] == 1 or bool(numbers[:, 0].min() >= 1000)
    if not readable:
        raise InputError(
            f'lags need periods in order, and "{periods[0]}" does not tell it. Write them in '
            'numbers with the year first, such as "2013-04".'
        )
    first = numbers[:, 0] - numbers[:, 0].min()
    if numbers.shape[1] == 1:
        times = first // max(np.gcd.reduce(first), 1)
    else:
        # Days are passed over where each month has one, as in dates at the ends of months.
        monthly = len(np.unique(numbers[:, :2], axis=0)) == len(periods)
        seasons, place = np.unique(
            numbers[:, 1 : 2 if monthly else None], return_inverse=True, axis=0
        )
        place, offsets = place.ravel(), seasons[:, 0] - seasons[0, 0]
        steps = offsets // max(np.gcd.reduce(offsets), 1)
        if monthly and steps[-1] + 1 < 2 * len(steps):  # a month that every year lacks is a gap too
            place = steps[place]
        times = first * (place.max() + 1) + place
    return dict(zip(periods, times.tolist(), strict=True))
