"""A table in another unit of money, and its stressors in other units."""

import re
from collections.abc import Mapping
from dataclasses import replace
from math import isfinite

import numpy as np

from mrio_platform.arrays import freeze
from mrio_platform.errors import InputError
from mrio_platform.harmonise.variables import EXCHANGE_RATE, is_money
from mrio_platform.money import currency_in, scale_ratio
from mrio_platform.tables.labels import VALUE_ADDED
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.table import UNKNOWN_UNIT, Table
from mrio_platform.units import conversion_factor


def convert_units(
    table: Table,
    *,
    unit: str | None = None,
    exchange_rates: Mapping[str, float] | None = None,
    stressor_units: Mapping[str, str] | None = None,
) -> Table:
    """The table in a unit such as "EUR billion", and the named stressors in new units.

    For another currency, `exchange_rates` gives the amount of the table's currency that one of the
    new buys: {"JPY": 110} leads from yen to dollars. Accounts stay in national currency, at the
    new unit's scale, and the variable `exchange_rate` follows the new currency.
    """
    table = replace(table, stressors=in_units(table.stressors, stressor_units or {}))
    if unit is None or unit == table.unit:
        return table
    scale, rate = money_factors(table.unit, unit, exchange_rates or {})
    factor = scale / rate
    accounts, countries = (
        {name: values * scale if is_money(name) else values for name, values in given.items()}
        for given in (table.accounts, table.countries)
    )
    # Without rates, accounts are in the old currency, unless their own value added tells theirs.
    in_old_currency = len(table.regions) == 1 or (accounts and VALUE_ADDED not in accounts)
    if EXCHANGE_RATE in countries:
        countries[EXCHANGE_RATE] = countries[EXCHANGE_RATE] * rate
    elif in_old_currency and rate != 1:
        countries[EXCHANGE_RATE] = np.full(len(table.regions), rate)
    return replace(
        table,
        **{
            name: freeze(getattr(table, name) * factor)
            for name in ("flows", "final_demand", "output", "row_gaps", "column_gaps")
        },  # type: ignore[arg-type]
        primary_inputs=rescaled(table.primary_inputs, factor, unit),
        accounts=accounts,
        countries=countries,
        unit=unit,
    )


def require_one_unit(*units: str) -> None:
    """Between years, a change of unit would pass for growth, or for one in exchange rates."""
    if others := [unit for unit in units if unit != units[0]]:
        raise InputError(f'One table is in "{units[0]}", and another in "{others[0]}".')


def money_factors(old: str, new: str, exchange_rates: Mapping[str, float]) -> tuple[float, float]:
    """The ratio of two units' scales, and the amount of the old currency in one of the new."""
    if old == new:
        return 1.0, 1.0
    if UNKNOWN_UNIT in (old, new):
        raise InputError(f'"{old}" cannot be converted to "{new}". State each table\'s unit.')
    old_currency, new_currency = currency_in(old), currency_in(new)
    rates = {currency_in(currency): rate for currency, rate in exchange_rates.items()}
    rate = 1.0 if old_currency == new_currency else rates.get(old_currency)
    if rate is None:
        raise InputError(
            f'to convert "{old}" to "{new}", give exchange_rates the number of {old_currency} '
            f"in one {new_currency}."
        )
    if not (isfinite(rate) and rate > 0):
        raise InputError(f"the exchange rate of {old_currency} must be above zero, not {rate:g}.")
    return scale_ratio(old, new), rate


def is_unnamed_currency(unit: str) -> bool:
    """Whether the unit stands for another currency in each country."""
    return bool(re.search(r"\b(NATIONAL|LOCAL|DOMESTIC|NAC|LCU|NCU|XDC)\b", currency_in(unit)))


def rescaled(rows: Rows, factor: float, unit: str) -> Rows:
    units = (unit,) * len(rows)
    return Rows(rows.names, units, rows.by_sector * factor, rows.by_final_use * factor)


def in_units(rows: Rows, units: Mapping[str, str]) -> Rows:
    factors, new_units = np.ones((len(rows), 1)), list(rows.units)
    for name, unit in units.items():
        at = rows.position(name)
        try:
            factors[at], new_units[at] = conversion_factor(rows.units[at], unit), unit
        except InputError as error:
            raise InputError(f"{name} in {error}.") from None
    return Rows(rows.names, tuple(new_units), rows.by_sector * factors, rows.by_final_use * factors)
