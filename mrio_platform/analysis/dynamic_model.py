"""Output over time when growth needs investment, and capital by vintage (ten Raa, chapter 13)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import InputError
from mrio_platform.leontief.dynamic import DynamicLeontief
from mrio_platform.tables.amounts import amounts_by_sector
from mrio_platform.tables.labels import positions_in, sector_labels
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import tidy

INVESTMENT = "investment"


@dataclass(frozen=True, eq=False)
class Dynamics:
    """A table with capital: x(t) = A x(t) + B (x(t + 1) - x(t)) + y(t). Get one from `dynamics`."""

    table: Table
    system: DynamicLeontief
    depreciation: float

    def inverse(self, periods: int) -> pd.DataFrame:
        """The dynamic inverse (13.40), with rows by (periods ahead, region, sector)."""
        sectors = self.table.sectors
        terms = [pd.DataFrame(term, sectors, sectors) for term in self.system.inverse(periods)]
        return pd.concat(dict(enumerate(terms)), names=["ahead"])

    def path(self, demand: pd.DataFrame, later_growth: float | None = None) -> pd.DataFrame:
        """The output that meets a demand path (13.41), and the investment that it takes.

        `demand` has a row for each (region, sector) and a column for each period, numbered in steps
        of one. It then grows at `later_growth` for ever; with None it ends, and capital is used up.
        """
        periods = _consecutive(demand.columns, "demand")
        wanted = np.array([amounts_by_sector(self.table, demand[at], "demand") for at in periods])
        output = self.system.path(wanted, later_growth)
        capital, now = self.system.capital, output[:-1]
        replacement = self.depreciation * now @ capital.T
        stock = output * capital.sum(axis=0)
        frame = tidy(
            {"period": list(map(str, periods))},
            self.table.sectors,
            demand=wanted,
            inputs=now @ self.system.coefficients.T - replacement,
            replacement=replacement,
            expansion=np.diff(output, axis=0) @ capital.T,
            output=now,
            capital=stock[:-1],
            investment=stock[1:] - (1 - self.depreciation) * stock[:-1],
        )
        frame.insert(3, "unit", self.table.unit)
        return frame.astype({"period": int})

    def brody_condition(self) -> pd.DataFrame:
        """How far each product's row is from A = depreciation x B (13.36).

        `gap` is the share of the row's use that no single rate of depreciation explains.
        """
        used = self.system.coefficients * self.table.output
        held = self.system.capital * self.table.output
        rates = divide(used.sum(axis=1), held.sum(axis=1), where_zero=np.nan)
        unexplained = np.abs(used - np.nan_to_num(rates)[:, None] * held).sum(axis=1)
        gap = np.where(np.isnan(rates), 1, 0.5) * divide(unexplained, np.abs(used).sum(axis=1))
        return tidy(self.table.sectors, depreciation=rates, gap=gap)


def dynamics(
    table: Table, capital: pd.DataFrame | float | None = None, depreciation: float = 0.0
) -> Dynamics:
    """Give a table a capital matrix B, in one of three ways.

    A frame holds stocks: the products (rows) that each sector (columns) holds. A number is the
    stock per unit of value added, made up like the region's final use `investment`. In both, A
    gains replacement, `depreciation` x B. With None, B = A / `depreciation`: the Bródy condition.
    """
    if not 0 <= depreciation <= 1:
        raise InputError("depreciation is a share of the stock, from 0 to 1.")
    coefficients = divide(table.flows, table.output)
    if capital is None:
        if not depreciation:
            raise InputError("Give capital, or a depreciation above 0 to derive it from the flows.")
        per_output = coefficients / depreciation
    else:
        per_output = divide(_stocks(table, capital), table.output)
        coefficients += depreciation * per_output
    return Dynamics(table, DynamicLeontief(coefficients, per_output), depreciation)


def growing_demand(table: Table, growth: float, periods: int) -> pd.DataFrame:
    """The table's final demand other than `investment`, growing from period 0."""
    base = table.final_demand[:, table.final_uses.get_level_values(1) != INVESTMENT].sum(axis=1)
    return pd.DataFrame(np.outer(base, (1 + growth) ** np.arange(periods)), table.sectors)


def capital_by_vintage(
    investment: "pd.Series[float]", survival: float | Sequence[float]
) -> pd.DataFrame:
    """The stock K(t) = v(1) s(t - 1) + v(2) s(t - 2) + ... by vintage, and its depreciation.

    `investment` is by period. `survival` lists v(1), v(2), ..., the share left at each age and zero
    after that, or is the share kept from each period to the next (13.3, 13.5, 13.8).
    """
    periods = _consecutive(investment.index, "investment")
    amounts = pd.to_numeric(investment.loc[periods], errors="coerce").to_numpy(float)
    given, count = np.asarray(survival, dtype=float), len(periods)
    if not (np.isfinite(amounts).all() and np.all((given >= 0) & (given <= 1))):
        raise InputError("Investment must be numbers, and survival shares from 0 to 1.")
    left = given ** np.arange(count + 1) if given.ndim == 0 else np.pad(given, (0, count + 1))
    last, made = np.tril_indices(count)
    age = last - made
    return pd.DataFrame(
        {
            "period": periods[0] + last + 1,
            "vintage": periods[0] + made,
            "stock": amounts[made] * left[age],
            "depreciation": amounts[made] * (left[age] - left[age + 1]),
        }
    )


def vintages_along(path: pd.DataFrame, depreciation: float) -> pd.DataFrame:
    """Each region's capital along an output path. The opening stock is the earliest vintage."""
    frames = []
    for region, rows in path.groupby("region", sort=False):
        totals = rows.groupby("period")[["capital", "investment"]].sum()
        built = [totals["capital"].iloc[0], *totals["investment"].iloc[:-1]]
        vintages = capital_by_vintage(pd.Series(built, totals.index - 1), 1 - depreciation)
        frames.append(vintages.assign(region=str(region), unit=rows["unit"].iloc[0]))
    return pd.concat(frames, ignore_index=True)


def _stocks(table: Table, capital: pd.DataFrame | float) -> Floats:
    stocks = np.zeros(table.flows.shape)
    if isinstance(capital, pd.DataFrame):
        rows, columns = (
            positions_in(table.sectors, sector_labels(axis), "capital") for axis in capital.axes
        )
        stocks[np.ix_(rows, columns)] = capital.apply(pd.to_numeric, errors="coerce")
        for product, holder in np.argwhere(~(np.isfinite(stocks) & (stocks >= 0))):
            raise InputError(
                f"capital: the stock of {table.name_of(product)} in {table.name_of(holder)} is "
                "negative or not a number."
            )
        for holder in np.flatnonzero(stocks.any(axis=0) & (table.output == 0)):
            raise InputError(f"capital: {table.name_of(holder)} has a stock but no output.")
        return stocks
    if not 0 <= capital < np.inf:
        raise InputError("capital per unit of value added must be 0 or more.")
    columns_of = {label: column for column, label in enumerate(table.final_uses)}
    for region, block in zip(table.regions, table.blocks, strict=True):
        column = columns_of.get((region, INVESTMENT))
        if column is None or not (basket := np.maximum(table.final_demand[:, column], 0)).any():
            raise InputError(
                f"{region} has no final use {INVESTMENT} to show what its capital is made of. "
                "Give the stocks themselves."
            )
        held = capital * np.maximum(table.value_added[block], 0)
        stocks[:, block] = np.outer(basket / basket.sum(), held)
    return stocks


def _consecutive(labels: "pd.Index[Any]", what: str) -> list[int]:
    whole = pd.api.types.is_integer_dtype(labels) and len(labels) > 0
    if not whole or (np.diff(sorted(labels)) != 1).any():
        raise InputError(f"{what}: number the periods in steps of one, with none left out.")
    return sorted(map(int, labels))
