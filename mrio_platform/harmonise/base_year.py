"""The base year: its deflators and rates, which is all that deflating another year needs of it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, Positions, divide
from mrio_platform.errors import InputError
from mrio_platform.tables.table import Table


@dataclass(frozen=True, eq=False)
class BaseYear:
    """Variables by label, so that the base year may have other sectors than the table."""

    year: int | None
    accounts: pd.DataFrame  # by (region, sector)
    countries: pd.DataFrame  # by region

    @classmethod
    def of(cls, table: Table) -> Self:
        accounts = pd.DataFrame(dict(table.accounts), table.sectors)
        return cls(table.year, accounts, pd.DataFrame(dict(table.countries), list(table.regions)))

    def account(self, name: str, table: Table) -> Floats:
        """An index for each of the table's sectors; missing where it is not given, or zero."""
        values = _column(self.accounts, name, table.sectors)
        return _usable(values, name, self.year, table.name_of)

    def country(self, name: str, table: Table) -> Floats:
        values = _column(self.countries, name, pd.Index(table.regions))
        return _usable(values, name, self.year, table.regions.__getitem__)


def account(name: str, table: Table) -> Floats:
    """One of the table's own indices by sector; missing where it is not given, or zero."""
    values = table.accounts.get(name, np.full(len(table), np.nan))
    return _usable(values, name, table.year, table.name_of)


def country(name: str, table: Table) -> Floats:
    values = table.countries.get(name, np.full(len(table.regions), np.nan))
    return _usable(values, name, table.year, table.regions.__getitem__)


def index_since(base: BaseYear, name: str, table: Table) -> Floats:
    """A deflator by sector that is 1 in the base year, whatever its own reference year."""
    return account(name, table) / base.account(name, table)


def average_price(prices: Floats, values: Floats, groups: Positions) -> Floats:
    """For each item, the Paasche average of the prices that are known in its group.

    P = sum of v / sum of (v / p), over positive values v. Without any, the items count alike.
    """
    known = np.isfinite(prices)
    weights = np.maximum(values, 0.0) * known
    weights = np.where(np.bincount(groups, weights)[groups] > 0, weights, known)
    volumes = weights / np.where(known, prices, 1.0)
    return divide(np.bincount(groups, weights), np.bincount(groups, volumes), np.nan)[groups]


def world_price(prices: Floats, values: Floats) -> float:
    return float(average_price(prices, values, np.zeros(len(prices), dtype=int))[0])


def first_of_region(table: Table, values: Floats) -> Floats:
    """From sectors to regions, for values that all of a region's sectors share."""
    return values[[block.start for block in table.blocks]]


def _column(frame: pd.DataFrame, name: str, labels: "pd.Index[str] | pd.MultiIndex") -> Floats:
    if name not in frame:
        return np.full(len(labels), np.nan)
    return frame[name].reindex(labels).to_numpy(dtype=float)


def _usable(values: Floats, name: str, year: int | None, label: Callable[[int], str]) -> Floats:
    if (negative := values < 0).any():
        first = int(np.argmax(negative))
        when = "" if year is None else f" in {year}"
        raise InputError(
            f"{name} of {label(first)} is {values[first]:g}{when}, and must be positive. "
            "Correct it, or leave it blank to have it imputed."
        )
    return np.where(values == 0, np.nan, values)
