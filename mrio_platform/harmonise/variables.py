"""What becomes of accounts and country variables when sectors or regions are regrouped.

Weights are matrices of new by old. A value that cannot be worked out is missing, never guessed.
"""

from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from mrio_platform.arrays import Floats, divide
from mrio_platform.tables.table import Table

EXCHANGE_RATE = "exchange_rate"  # national currency per unit of the table's
COUNTS = frozenset({"employment", "hours", "population", "labour_force"})
CURRENT_MONEY = frozenset({"value_added", "wages", "labour_income", "capital_income", "investment"})
REAL = "real_"  # begins the name of a total at constant prices
OUTPUT_DEFLATOR, VALUE_ADDED_DEFLATOR = "output_deflator", "value_added_deflator"


def is_money(name: str) -> bool:
    """Whether a variable is an amount of national currency, on the scale of the table's unit."""
    return name in CURRENT_MONEY or name == "capital_stock" or name.startswith(REAL)


def regroup_accounts(
    table: Table,
    weights: sparse.csr_array,
    in_merged_region: NDArray[np.bool_],
    additive: Collection[str],
) -> dict[str, Floats]:
    """Where regions merge, money is counted in the table's currency, and deflators are lost."""
    regrouped = regroup_in_one_currency(
        table.accounts, table.output, table.value_added, weights, additive
    )
    rates = table.countries.get(EXCHANGE_RATE, np.full(len(table.regions), np.nan))
    for name, values in table.accounts.items():
        if name in COUNTS or name in additive:
            continue
        across_regions: Floats | float = np.nan
        if name in CURRENT_MONEY:
            converted = divide(values, rates[table.region_of_sector], np.nan)
            across_regions = add_up(converted, weights, table.output == 0)
        regrouped[name] = np.where(in_merged_region, across_regions, regrouped[name])
    return regrouped


def regroup_in_one_currency(
    accounts: Mapping[str, Floats],
    output: Floats,
    value_added: Floats,
    weights: sparse.csr_array,
    additive: Collection[str],
) -> dict[str, Floats]:
    """Amounts are added up, and deflators become Paasche indices of their parts."""
    deflated = {OUTPUT_DEFLATOR: output, VALUE_ADDED_DEFLATOR: value_added}
    regrouped = {}
    for name, values in accounts.items():
        if name in COUNTS or is_money(name) or name in additive:
            regrouped[name] = add_up(values, weights, output == 0)
        elif name in deflated:
            regrouped[name] = paasche(values, deflated[name], weights)
        else:
            regrouped[name] = unless_regrouped(values, weights)
    return regrouped


def regroup_countries(
    table: Table, weights: sparse.csr_array, additive: Collection[str]
) -> dict[str, Floats]:
    regrouped = {}
    for name, values in table.countries.items():
        if name in COUNTS or name in additive:
            regrouped[name] = weights @ values
        elif name == EXCHANGE_RATE:
            regrouped[name] = np.where(_parts(weights) > 1, 1.0, _of_only_part(values, weights))
        elif name == "price_level":
            regrouped[name] = paasche(values, table.sum_by_region(table.value_added), weights)
        else:
            regrouped[name] = unless_regrouped(values, weights)
    return regrouped


def add_up(values: Floats, weights: sparse.csr_array, idle: NDArray[np.bool_]) -> Floats:
    """Sums that are missing if a part is, unless that part is idle and another is given."""
    missing = np.isnan(values)
    sums = weights @ np.where(missing & idle, 0.0, values)
    return np.where(abs(weights) @ (~missing).astype(float) > 0, sums, np.nan)


def paasche(prices: Floats, values: Floats, weights: sparse.csr_array) -> Floats:
    """P = sum of v / sum of (v / p): the price index under which volumes still add up."""
    volumes = np.where(values == 0, 0.0, divide(values, prices, np.nan))
    index = divide(weights @ values, weights @ volumes, np.nan)
    return np.where(_parts(weights) == 1, _of_only_part(prices, weights), index)


def unless_regrouped(values: Floats, weights: sparse.csr_array) -> Floats:
    """For a variable that may be an amount or a ratio: missing wherever that would matter."""
    whole = weights @ np.ones(len(values)) == 1
    return np.where(whole, _of_only_part(values, weights), np.nan)


def _of_only_part(values: Floats, weights: sparse.csr_array) -> Floats:
    first_part = np.append(values[weights.indices], np.nan)[weights.indptr[:-1]]
    return np.where(_parts(weights) == 1, first_part, np.nan)


def _parts(weights: sparse.csr_array) -> NDArray[np.int_]:
    return np.diff(weights.indptr).astype(int)
