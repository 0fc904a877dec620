"""Totals that are known at constant prices, in national currency, for Hoen's method.

Accounts by sector: `real_output`, `real_value_added`, `real_outside_imports` and `real_exports`.
By country: `real_` and a final use, for what that use buys from the table's sectors.
"""

from dataclasses import replace

import numpy as np

from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import InputError
from mrio_platform.harmonise.base_year import BaseYear, account, index_since
from mrio_platform.harmonise.deflators import outside_imports
from mrio_platform.harmonise.exchange_rates import Rates
from mrio_platform.harmonise.variables import OUTPUT_DEFLATOR, REAL, VALUE_ADDED_DEFLATOR
from mrio_platform.tables.labels import VALUE_ADDED
from mrio_platform.tables.table import Table

REAL_OUTPUT, REAL_VALUE_ADDED = "real_output", "real_value_added"
REAL_IMPORTS, REAL_EXPORTS = "real_outside_imports", "real_exports"

_BASE_YEAR_GAP = 0.01  # of world output


def implicit_indices(table: Table, base: BaseYear, rates: Rates) -> tuple[Floats, Floats, Floats]:
    """The national prices of output, value added and imports: a value over its real total.

    Where no total is given, a deflator tells it just as well.
    """
    if is_base_year(table, base.year):
        require_totals_in_own_prices(table, rates)
        return np.ones(len(table)), np.ones(len(table)), np.ones(len(table))
    rate = rates.current[table.region_of_sector]
    # The accounts' own value added goes with their real total; the table's may hold taxes too.
    value_added = _given(table, VALUE_ADDED)
    value_added = np.where(np.isnan(value_added), table.value_added * rate, value_added)
    of_output = _ratio(table.output * rate, account(REAL_OUTPUT, table))
    of_value_added = _ratio(value_added, _given(table, REAL_VALUE_ADDED))
    return (
        np.where(np.isnan(of_output), index_since(base, OUTPUT_DEFLATOR, table), of_output),
        np.where(
            np.isnan(of_value_added), index_since(base, VALUE_ADDED_DEFLATOR, table), of_value_added
        ),
        _ratio(outside_imports(table) * rate, _given(table, REAL_IMPORTS)),
    )


def is_base_year(table: Table, base_year: int | None) -> bool:
    return base_year is not None and table.year == base_year


def require_totals_in_own_prices(base: Table, rates: Rates) -> None:
    """In the base year real output is output. If not, the totals have other prices or units."""
    real = account(REAL_OUTPUT, base) / rates.current[base.region_of_sector]
    gaps = np.nan_to_num(np.abs(real - base.output))
    if gaps.sum() > _BASE_YEAR_GAP * base.output.sum():
        worst = int(np.argmax(gaps))
        rate = rates.current[base.region_of_sector[worst]]
        raise InputError(
            f"{REAL_OUTPUT} of {base.name_of(worst)} is {real[worst] * rate:g} in the base year, "
            f"when its output is {base.output[worst] * rate:g} in national currency. Give real "
            "totals at the base year's prices, on the table's scale."
        )


def without_real_totals(table: Table) -> Table:
    """The totals are at one base year's prices, and say nothing about another's."""
    accounts, countries = (
        {name: values for name, values in variables.items() if not name.startswith(REAL)}
        for variables in (table.accounts, table.countries)
    )
    return replace(table, accounts=accounts, countries=countries)


def _given(table: Table, name: str) -> Floats:
    return table.accounts.get(name, np.full(len(table), np.nan))


def _ratio(value: Floats, real: Floats) -> Floats:
    price = divide(value, real, np.nan)
    return np.where(price > 0, price, np.nan)
