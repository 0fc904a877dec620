"""Productivity growth at observed prices: Solow residuals and Domar weights (ten Raa, 12.3).

Derivatives become differences between two years, valued at the mean of the two years' prices and
divided by the mean of their values. Each year's prices are relative to the buying region's average
output price, so that neither year weighs more for its inflation.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrio_platform.analysis.two_years import Placed, on_common_labels, with_from_year
from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import InputError
from mrio_platform.harmonise.base_year import average_price, first_of_region
from mrio_platform.harmonise.deflators import outside_imports
from mrio_platform.harmonise.prices import Prices, comparable_prices
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import tidy

LABOUR, CAPITAL, LABOUR_INCOME = ("hours", "employment"), "capital_stock", "labour_income"
INCOMES = ("capital_income", "value_added")  # either tells labour's share
NEEDS = (LABOUR, (CAPITAL,), (LABOUR_INCOME,), INCOMES)  # one account of each group

LEAST_COVERAGE = 0.9  # below it, the sectors' sum would pass for their region's


@dataclass(frozen=True, eq=False)
class _Year:
    """Quantities, and prices in the table's currency. `level` is the buyer's numeraire."""

    placed: Placed
    to_real: Floats
    level: Floats
    income: Floats  # all primary inputs but outside imports
    quantities: Floats  # of labour, capital and outside imports, by sector
    prices: Floats  # of the same


def solow_residuals(before: Table, after: Table, *, base: Table | None = None) -> pd.DataFrame:
    """Each sector's productivity growth and Domar weight, from two tables at current prices.

    SR_j = (p_j dx_j - p dZ_j - w dL_j - r dK_j) / p_j x_j, and D_j = p_j x_j over the region's
    factor income (ten Raa, 12.21). Factor income is split between labour and capital as in the
    accounts. A residual is missing where those are, and where a year has no output. Prices are
    those of `sector_prices` for `base`, which is the earlier of the two unless given.
    """
    return productivity(before, after, _prices(before, after, base))[0]


def aggregate_productivity(
    before: Table, after: Table, *, base: Table | None = None
) -> pd.DataFrame:
    """Each region's Solow residual: the growth of its net output less that of its factors.

    It equals the sum of D_j SR_j (ten Raa, 12.16 and 12.20) over the sectors that have a residual,
    and `coverage` is their share of the region's factor income. Below 0.9 the residual is missing.
    """
    return productivity(before, after, _prices(before, after, base))[1]


def productivity(
    before: Table, after: Table, prices: Sequence[Prices]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows by sector and by region. A region without any residual is in neither."""
    placed = on_common_labels(before, after)
    labels = placed[0].labels
    hours, people = (np.array([_account(year, name) for year in placed]) for name in LABOUR)
    labour = np.where((hours > 0).all(axis=0), hours, people)
    old, new = map(_year, placed, prices, labour)

    # Row i holds year i's prices, before they are made relative to each buyer's level.
    product_prices = 1 / np.array([old.to_real, new.to_real])
    per_level = 0.5 / np.array([old.level, new.level])
    output_change = new.placed.output * new.to_real - old.placed.output * old.to_real
    input_change = (product_prices * new.to_real) @ new.placed.flows
    input_change -= (product_prices * old.to_real) @ old.placed.flows
    factor_prices = (np.array([old.prices, new.prices]) * per_level[:, None]).sum(axis=0)
    factor_change = np.where(factor_prices == 0, 0.0, new.quantities - old.quantities)
    factor_cost = (factor_prices * factor_change).sum(axis=0)
    gain = ((product_prices * output_change - input_change) * per_level).sum(axis=0) - factor_cost

    covered = np.isfinite(gain) & (old.placed.output > 0) & (new.placed.output > 0)
    value = (np.array([old.placed.output, new.placed.output]) * per_level).sum(axis=0)
    income = (np.array([old.income, new.income]) * per_level).sum(axis=0)
    region_income = labels.sum_by_region(income)
    shown = (labels.sum_by_region(covered * 1.0) > 0) & (region_income > 0)
    weights = divide(value, region_income[labels.region_of_sector])
    by_sector = tidy(
        labels.sectors,
        solow_residual=np.where(covered, divide(gain, value), np.nan),
        domar_weight=weights,
    )

    net_gain = -labels.sum_by_region(np.where(covered, factor_cost, 0.0))
    for region in np.flatnonzero(shown):
        block = labels.blocks[region]
        change = _net_output(new, block, covered) - _net_output(old, block, covered)
        net_gain[region] += per_level[:, block.start] @ product_prices @ change
    coverage = divide(labels.sum_by_region(income * covered), region_income)
    by_region = tidy(
        {"region": labels.regions},
        solow_residual=np.where(coverage < LEAST_COVERAGE, np.nan, divide(net_gain, region_income)),
        domar_ratio=labels.sum_by_region(weights),
        coverage=coverage,
    )
    return (
        with_from_year(by_sector[shown[labels.region_of_sector]].reset_index(drop=True), before),
        with_from_year(by_region[shown].reset_index(drop=True), before),
    )


def _prices(before: Table, after: Table, base: Table | None) -> list[Prices]:
    for table in (before, after):
        if lacking := [names for names in NEEDS if not table.accounts.keys() & set(names)]:
            which = "a table" if table.year is None else f"the table of {table.year}"
            raise InputError(f"{which} needs {' or '.join(lacking[0])} in its accounts.")
    base = min(before, after, key=lambda table: table.year or 0) if base is None else base
    return comparable_prices([before, after], base)


def _year(placed: Placed, prices: Prices, labour: Floats) -> _Year:
    table = placed.table
    imports = outside_imports(table)
    income = placed.by_sector(table.primary_inputs.by_sector.sum(axis=0) - imports)
    earned, capital_income, value_added = (
        _account(placed, name) for name in (LABOUR_INCOME, *INCOMES)
    )
    whole = np.where(np.isnan(capital_income), value_added, earned + capital_income)
    # Capital bears losses, but its services cannot have a negative price.
    share = np.clip(divide(earned, np.where(whole > 0, whole, np.nan)), 0.0, 1.0)
    paid = np.array([share, 1 - share]) * income
    used = np.array([labour, _account(placed, CAPITAL)])
    factor_prices = np.where(paid == 0, 0.0, divide(paid, np.where(used > 0, used, np.nan)))
    level = average_price(1 / prices.to_real, table.output, table.region_of_sector)
    by_region = placed.by_consumer(first_of_region(table, level), 1.0)
    to_real = placed.by_sector(prices.imports_to_real, 1.0)
    return _Year(
        placed,
        to_real=placed.by_sector(prices.to_real, 1.0),
        level=by_region[placed.labels.region_of_sector],
        income=income,
        quantities=np.vstack([used, placed.by_sector(imports) * to_real]),
        prices=np.vstack([factor_prices, 1 / to_real]),
    )


def _net_output(year: _Year, block: slice, covered: np.ndarray) -> Floats:
    """By product: what a region's covered sectors make, less what they use up."""
    net: Floats = -(year.placed.flows[:, block] @ covered[block].astype(float))
    net[block] += year.placed.output[block] * covered[block]
    return net * year.to_real


def _account(year: Placed, name: str) -> Floats:
    table = year.table
    return year.by_sector(table.accounts.get(name, np.full(len(table), np.nan)), np.nan)
