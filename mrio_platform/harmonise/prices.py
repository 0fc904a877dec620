"""Sector prices: solved from value-added deflators, or read from output deflators or real totals.

Notation: P a price in national currency, e / e* the exchange rate against the base year's, and
q = (e / e*) / P, which turns the table's values into those at base-year prices and rates.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mrio_platform.arrays import Floats, divide
from mrio_platform.choices import require_choice
from mrio_platform.errors import InputError, counted
from mrio_platform.harmonise.base_year import BaseYear, index_since
from mrio_platform.harmonise.conversion import require_one_unit
from mrio_platform.harmonise.deflators import (
    BASES,
    Deflator,
    filled,
    import_deflator,
    outside_imports,
)
from mrio_platform.harmonise.exchange_rates import (
    Conversion,
    Rates,
    exchange_rates,
    require_right_way_round,
)
from mrio_platform.harmonise.real_totals import (
    REAL_OUTPUT,
    implicit_indices,
    require_totals_in_own_prices,
)
from mrio_platform.harmonise.variables import OUTPUT_DEFLATOR, VALUE_ADDED_DEFLATOR
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import tidy

Method: TypeAlias = Literal["value_added", "double_deflation", "ras"]

# In order of preference: each method, with the account that calls for it.
METHODS: dict[Method, str] = {
    "value_added": VALUE_ADDED_DEFLATOR,
    "double_deflation": OUTPUT_DEFLATOR,
    "ras": REAL_OUTPUT,
}


@dataclass(frozen=True, eq=False)
class Prices:
    """By sector. Each `to_real` is the base-year value of one current unit of table currency."""

    method: Method
    base_year: int | None
    rates: Rates
    to_real: Floats  # of the sector's product: q
    value_added_to_real: Floats  # of all primary inputs but imports; q under double deflation
    imports_to_real: Floats  # of what it buys outside the table
    basis: NDArray[np.int_]  # of its leading deflator, as a place in BASES
    imputed: NDArray[np.bool_]

    def to_common(self, table: Table) -> Floats:
        """q, and then from market rates to the rates at which currencies are added up."""
        return self.to_real / self.rates.price_level[table.region_of_sector]


def sector_prices(table: Table, base: Table, *, method: Method | None = None) -> pd.DataFrame:
    """Each sector's price in national currency, 1 in the year of `base`, and whether it is imputed.

    "value_added" solves q = (v / d) (I - A)^-1, where v is value added per unit of output and d
    its deflator in the table's currency (Yano and Kosaka 2008, equations 1 to 3). Imports from
    outside the table enter like v, with their own deflator. "double_deflation" takes the output
    deflators as they are, and "ras" divides output by `real_output`. The default is the first of
    these that the table's accounts allow.
    """
    return price_rows(table, sound_prices(table, base, method))


def sound_prices(
    table: Table, base: Table, method: Method | None = None, rates: Conversion = "market"
) -> Prices:
    """The prices, or an `InputError` for what the pipeline's checks would block."""
    method, base_year = method or default_method(table), BaseYear.of(base)
    require_one_unit(base.unit, table.unit)
    require_right_way_round(base, base_year)
    require_right_way_round(table, base_year)
    if method == "ras":
        require_totals_in_own_prices(base, exchange_rates(base, base_year))
    prices = find_prices(table, base_year, method, rates)
    if finding := describe_non_positive(table, prices):
        raise InputError(finding)
    return prices


def comparable_prices(tables: Sequence[Table], base: Table) -> list[Prices]:
    """By the first method that all allow, since a change of method would pass for one in prices."""
    shared = (m for m, name in METHODS.items() if all(has_account(t, name) for t in tables))
    method = next(shared, None)
    return [sound_prices(table, base, method) for table in tables]


def default_method(table: Table) -> Method:
    for method, name in METHODS.items():
        if has_account(table, name):
            return method
    which = "the table" if table.year is None else f"the table of {table.year}"
    raise InputError(f"{which} has no deflators. Add {' or '.join(METHODS.values())} to accounts.")


def has_account(table: Table, name: str) -> bool:
    return name in table.accounts and bool(np.nan_to_num(table.accounts[name]).any())


def find_prices(table: Table, base: BaseYear, method: Method, conversion: Conversion) -> Prices:
    require_choice("method", method, METHODS)
    rates = exchange_rates(table, base, conversion)
    known_imports = None
    if method == "ras":
        of_output, of_value_added, known_imports = implicit_indices(table, base, rates)
        leading = filled(table, of_output, table.output, rates, REAL_OUTPUT)
        primary = filled(table, of_value_added, table.value_added, rates, "real_value_added")
    else:
        name, values = METHODS[method], table.value_added
        values = values if method == "value_added" else table.output
        leading = primary = filled(table, index_since(base, name, table), values, rates, name)
    imports = import_deflator(table, base, rates, leading, known_imports)
    # The costs of a sector without output cancel, and must go on doing so.
    imports_to_real = 1 / np.where(table.output == 0, primary.index, imports.index)
    solved = method == "value_added"
    return Prices(
        method,
        base.year,
        rates,
        to_real=_solve(table, primary, imports_to_real) if solved else 1 / leading.index,
        value_added_to_real=1 / primary.index,
        imports_to_real=imports_to_real,
        basis=leading.basis,
        imputed=leading.imputed
        | primary.imputed
        | rates.imputed[table.region_of_sector]
        | (imports.imputed & (outside_imports(table) != 0)),
    )


def price_rows(table: Table, prices: Prices) -> pd.DataFrame:
    price = divide(prices.rates.depreciation[table.region_of_sector], prices.to_real)
    return tidy(table.sectors, price=price, imputed=prices.imputed)


def deflator_rows(table: Table, prices: Prices) -> pd.DataFrame:
    """What each price rests on, and the price in the table's currency."""
    to_real = prices.value_added_to_real if prices.method == "value_added" else prices.to_real
    return tidy(
        table.sectors,
        deflator=prices.rates.depreciation[table.region_of_sector] / to_real,
        price_in_table_currency=1 / prices.to_real,
    ).assign(basis=np.array(BASES)[prices.basis], method=prices.method, base_year=prices.base_year)


def describe_non_positive(table: Table, prices: Prices) -> str | None:
    if not (wrong := np.flatnonzero(~(prices.to_real > 0))).size:
        return None
    first = wrong[np.argmin(table.value_added[wrong])]
    return (
        f"the price is not positive in {counted(wrong.size, 'sector')}. Look first at "
        f"{table.name_of(first)}, with value added of {table.value_added[first]:g} for an output "
        f"of {table.output[first]:g}: is its deflator right? Output deflators need no solve."
    )


def _solve(table: Table, primary: Deflator, imports_to_real: Floats) -> Floats:
    if (primary.index == 1).all() and (imports_to_real == 1).all():
        return np.ones(len(table))  # the base year, to the last digit
    imports = outside_imports(table)
    others = table.primary_inputs.by_sector.sum(axis=0) - imports
    real_costs = divide(others / primary.index + imports * imports_to_real, table.output)
    return table.leontief.multipliers_of(np.where(table.output == 0, 1 / primary.index, real_costs))
