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
from mrio_platform.tables.labels import INVESTMENT, positions_in, sector_labels
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import tidy


@dataclass(frozen=True, eq=False)
class Dynamics:
    """Output and capital along a demand path, and whether the model's assumption holds."""

    output_paths: pd.DataFrame
    capital_vintages: pd.DataFrame
    brody_condition: pd.DataFrame


def dynamics(
    table: Table,
    *,
    capital: pd.DataFrame | float | None = None,
    depreciation: float = 0.0,
    demand: pd.DataFrame | None = None,
    growth: float | None = None,
    periods: int = 10,
) -> Dynamics:
    """The output that meets a demand path: x(t) = A x(t) + B (x(t + 1) - x(t)) + y(t) (13.41).

    A frame as `capital` holds stocks: the products (rows) that each sector (columns) holds. A
    number is the stock per unit of value added, made up like the region's final use `investment`.
    In both, A gains replacement, `depreciation` x B. Without capital, B = A / `depreciation`: the
    Bródy condition.

    `demand` has a row for each (region, sector) and a column for each period, numbered in steps of
    one. By default it is the table's, less `investment`, at `growth` for so many `periods`. It then
    grows at `growth` for ever; without one it ends, and capital is used up.
    """
    system = _system(table, capital, depreciation)
    if growth is not None and not -1 < growth < np.inf:
        raise InputError("growth must be above -1: 0.02 is 2% a period.")
    if demand is None:
        if growth is None:
            raise InputError("Give demand, or the growth of the table's own.")
        bought = table.final_demand[:, table.final_uses.get_level_values(1) != INVESTMENT]
        levels = np.outer(bought.sum(axis=1), (1 + growth) ** np.arange(periods))
        demand = pd.DataFrame(levels, table.sectors)
    path = _output_paths(table, system, depreciation, demand, growth)
    return Dynamics(path, _vintages_along(path, depreciation), _brody_condition(table, system))


def dynamic_inverse(
    table: Table,
    *,
    capital: pd.DataFrame | float | None = None,
    depreciation: float = 0.0,
    periods: int = 10,
) -> pd.DataFrame:
    """The output needed so many periods `ahead` of a unit of final demand (13.40).

    Rows are by (ahead, region, sector), and columns by the product demanded. `capital` and
    `depreciation` are those of `dynamics`.
    """
    if periods < 1:
        raise InputError("Ask for at least one period.")
    terms = _system(table, capital, depreciation).inverse(periods)
    frames = [pd.DataFrame(term, table.sectors, table.sectors) for term in terms]
    return pd.concat(dict(enumerate(frames)), names=["ahead"])


def capital_vintages(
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
            "capital": amounts[made] * left[age],
            "depreciation": amounts[made] * (left[age] - left[age + 1]),
        }
    )


def _system(
    table: Table, capital: pd.DataFrame | float | None, depreciation: float
) -> DynamicLeontief:
    if not 0 <= depreciation <= 1:
        raise InputError("depreciation is a share of the stock, from 0 to 1.")
    coefficients = divide(table.flows, table.output)
    if capital is None:
        if not depreciation:
            raise InputError("Give capital, or a depreciation above 0 to derive it from the flows.")
        return DynamicLeontief(coefficients, coefficients / depreciation)
    per_output = divide(_stocks(table, capital), table.output)
    return DynamicLeontief(coefficients + depreciation * per_output, per_output)


def _output_paths(
    table: Table,
    system: DynamicLeontief,
    depreciation: float,
    demand: pd.DataFrame,
    growth: float | None,
) -> pd.DataFrame:
    periods = _consecutive(demand.columns, "demand")
    wanted = np.array([amounts_by_sector(table, demand[at], "demand") for at in periods])
    output = system.path(wanted, growth)
    now, stock = output[:-1], output * system.capital.sum(axis=0)
    replacement = depreciation * now @ system.capital.T
    frame = tidy(
        {"period": list(map(str, periods))},
        table.sectors,
        demand=wanted,
        inputs=now @ system.coefficients.T - replacement,
        replacement=replacement,
        expansion=np.diff(output, axis=0) @ system.capital.T,
        output=now,
        capital=stock[:-1],
        investment=stock[1:] - (1 - depreciation) * stock[:-1],
    )
    frame.insert(3, "unit", table.unit)
    return frame.astype({"period": int})


def _brody_condition(table: Table, system: DynamicLeontief) -> pd.DataFrame:
    """How far each product's row is from A = depreciation x B (13.36).

    `gap` is the share of the row's use that no single rate of depreciation explains.
    """
    used, held = system.coefficients * table.output, system.capital * table.output
    rates = divide(used.sum(axis=1), held.sum(axis=1), where_zero=np.nan)
    unexplained = np.abs(used - np.nan_to_num(rates)[:, None] * held).sum(axis=1)
    gap = np.where(np.isnan(rates), 1, 0.5) * divide(unexplained, np.abs(used).sum(axis=1))
    return tidy(table.sectors, depreciation_rate=rates, gap=gap)


def _vintages_along(path: pd.DataFrame, depreciation: float) -> pd.DataFrame:
    """Each region's capital along an output path. The opening stock is the earliest vintage."""
    frames = []
    for region, rows in path.groupby("region", sort=False):
        totals = rows.groupby("period")[["capital", "investment"]].sum()
        built = [totals["capital"].iloc[0], *totals["investment"].iloc[:-1]]
        vintages = capital_vintages(pd.Series(built, totals.index - 1), 1 - depreciation)
        vintages.insert(1, "region", str(region))
        vintages.insert(3, "unit", rows["unit"].iloc[0])
        frames.append(vintages)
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
