"""Tables at constant prices, at the previous year's prices, and at base-year exchange rates."""

from dataclasses import replace

import numpy as np

from mrio_platform.arrays import Floats, divide, freeze, release
from mrio_platform.harmonise.base_year import BaseYear, world_price
from mrio_platform.harmonise.conversion import require_one_unit
from mrio_platform.harmonise.deflators import IMPORT_DEFLATOR
from mrio_platform.harmonise.exchange_rates import (
    PRICE_LEVEL,
    Conversion,
    Rates,
    exchange_rates,
    require_right_way_round,
)
from mrio_platform.harmonise.hoen import fit_to_totals
from mrio_platform.harmonise.prices import Method, Prices, sound_prices
from mrio_platform.harmonise.real_totals import is_base_year, without_real_totals
from mrio_platform.harmonise.variables import (
    CURRENT_MONEY,
    EXCHANGE_RATE,
    OUTPUT_DEFLATOR,
    REAL,
    VALUE_ADDED_DEFLATOR,
)
from mrio_platform.tables.closing import with_final_uses
from mrio_platform.tables.labels import DISCREPANCY, INVESTMENT, OUTSIDE_IMPORTS
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.table import Table

_AT = " at "  # between a unit and its price basis
_INDICES = {OUTPUT_DEFLATOR, VALUE_ADDED_DEFLATOR, IMPORT_DEFLATOR, PRICE_LEVEL}


def constant_prices(
    table: Table, base: Table, *, method: Method | None = None, rates: Conversion = "market"
) -> Table:
    """The table at the prices and exchange rates of the year of `base`.

    Each row is divided by its price (see `sector_prices`). Real value added is nominal over its
    deflator, except under "double_deflation", where it is what real inputs leave of real output.
    "ras" then fits the cells to the known totals. With `rates="ppp"`, national currencies are
    added up at the base year's purchasing power parities.
    """
    return deflate(table, sound_prices(table, base, method, rates))


def previous_year_prices(
    table: Table, previous: Table, *, method: Method | None = None, rates: Conversion = "market"
) -> Table:
    """The table at the prices of the year before.

    Only deflators count here, no real totals. They are taken to be chain-linked, so that the ratio
    of two years' values is the price change between them.
    """
    return constant_prices(
        without_real_totals(table), without_real_totals(previous), method=method, rates=rates
    )


def at_base_rates(table: Table, base: Table, *, rates: Conversion = "market") -> Table:
    """The table at current prices, in its own currency at the exchange rates of `base`.

    A row is converted to its seller's currency and back at the base-year rate, and primary inputs
    likewise in the buyer's. The revaluation of imported inputs is the primary input `discrepancy`.
    """
    base_year = BaseYear.of(base)
    require_one_unit(base.unit, table.unit)
    require_right_way_round(table, base_year)
    found = exchange_rates(table, base_year, rates)
    basis = "PPPs" if rates == "ppp" else "exchange rates"
    unit = f"{table.unit}{_AT}{base.year or 'base-year'} {basis}"
    converted = _converted(table, found.current / found.conversion, unit)
    return replace(converted, countries={**table.countries, EXCHANGE_RATE: found.conversion})


def deflate(table: Table, prices: Prices) -> Table:
    to_real, rates = prices.to_real, prices.rates
    unit = f"{table.unit}{_AT}{prices.base_year or 'base-year'} prices"
    output, primary = table.output * to_real, _real_primary_inputs(table, prices)
    unexplained = None
    if prices.method == "ras" and not is_base_year(table, prices.base_year):
        fitted = fit_to_totals(table, to_real, output - primary.sum(axis=0), rates)
        flows, demand, unexplained = fitted.flows, fitted.final_demand, fitted.unexplained
    else:
        flows, demand = _scaled_flows(table, to_real), table.final_demand * to_real[:, None]
    if prices.method != "value_added" and not is_base_year(table, prices.base_year):
        primary[0] += output - np.ones(len(table)) @ flows - primary.sum(axis=0)
    names = table.primary_inputs.names
    real = replace(
        table,
        flows=freeze(flows),
        final_demand=demand,
        output=output,
        primary_inputs=Rows(names, (unit,) * len(names), primary, _real_final_costs(table, prices)),
        row_gaps=table.row_gaps * to_real,
        column_gaps=table.column_gaps * prices.value_added_to_real,
        accounts=_real_accounts(table, prices, primary[0]),
        countries={**_without_indices(dict(table.countries)), EXCHANGE_RATE: rates.conversion},
        unit=unit,
    )
    if unexplained is not None and unexplained.any():
        real = _with_discrepancy(real, unexplained)
    if (rates.price_level != 1).any():
        return _converted(real, 1 / rates.price_level, f"{unit} and PPPs")
    return real


def rates_of(table: Table) -> Rates:
    """A table's own rates: for one at constant prices, those of its base year."""
    return exchange_rates(table, BaseYear.of(table))


def currency_of(table: Table) -> str:
    """The table's unit without its price basis."""
    return table.unit.partition(_AT)[0]


def _scaled_flows(table: Table, by_seller: Floats) -> Floats:
    """A region at a time, so that flows on disk leave memory as the new ones fill it."""
    scaled = np.empty(table.flows.shape)
    for rows in table.blocks:
        np.multiply(table.flows[rows], by_seller[rows, None], out=scaled[rows])
        release(table.flows)
    return scaled


def _real_primary_inputs(table: Table, prices: Prices) -> Floats:
    """Taxes, duties and freight move with value added, as in Yano and Kosaka's equation (1)."""
    imported = np.array(table.primary_inputs.names)[:, None] == OUTSIDE_IMPORTS
    to_real = np.where(imported, prices.imports_to_real, prices.value_added_to_real)
    return table.primary_inputs.by_sector * to_real


def _real_final_costs(table: Table, prices: Prices) -> Floats:
    """Final users' taxes move with the prices of what they buy, and imports with their region's."""
    rows, weights = table.primary_inputs, np.abs(table.final_demand)
    world = 1 / world_price(1 / prices.to_real, table.output)
    of_purchases = 1 + divide((prices.to_real - 1) @ weights, weights.sum(axis=0), world - 1)
    of_imports = of_purchases.copy()
    for column, (region, _) in enumerate(table.final_uses):
        if region in table.regions:
            block = table.blocks[table.regions.index(region)]
            of_imports[column] = 1 / world_price(
                1 / prices.imports_to_real[block], table.output[block]
            )
    imported = np.array(rows.names)[:, None] == OUTSIDE_IMPORTS
    return rows.by_final_use * np.where(imported, of_imports, of_purchases)


def _real_accounts(table: Table, prices: Prices, value_added: Floats) -> dict[str, Floats]:
    """Incomes keep their shares of value added. Investment has no deflator, and is left behind."""
    to_real = np.where(
        table.value_added == 0, prices.value_added_to_real, divide(value_added, table.value_added)
    )
    national = to_real / prices.rates.depreciation[table.region_of_sector]
    return {
        name: values * national if name in CURRENT_MONEY else values
        for name, values in _without_indices(dict(table.accounts)).items()
        if name != INVESTMENT
    }


def _without_indices(variables: dict[str, Floats]) -> dict[str, Floats]:
    """Nothing by which the table could be deflated a second time."""
    return {
        name: values
        for name, values in variables.items()
        if name not in _INDICES and not name.startswith(REAL)
    }


def _with_discrepancy(table: Table, unexplained: Floats) -> Table:
    labels = [(region, DISCREPANCY) for region in table.regions]
    table = with_final_uses(table, labels)
    demand = table.final_demand.copy()
    demand[:, [list(table.final_uses).index(label) for label in labels]] += unexplained
    return replace(table, final_demand=demand, row_gaps=table.row_gaps + unexplained.sum(axis=1))


def _converted(table: Table, by_region: Floats, unit: str) -> Table:
    """Each region's sales and primary inputs times its factor, closed by a `discrepancy` row."""
    factor, rows = by_region[table.region_of_sector], table.primary_inputs
    of_region = dict(zip(table.regions, by_region, strict=True))
    of_buyer = np.array([of_region.get(region, 1.0) for region, _ in table.final_uses])
    names = tuple(dict.fromkeys([*rows.names, DISCREPANCY]))
    more = ((0, len(names) - len(rows)), (0, 0))
    by_sector = np.pad(rows.by_sector * factor, more)
    at_buyers_rate, at_sellers = np.array([np.ones(len(table)), factor]) @ table.flows
    by_sector[names.index(DISCREPANCY)] += at_buyers_rate * factor - at_sellers
    return replace(
        table,
        flows=freeze(_scaled_flows(table, factor)),
        final_demand=table.final_demand * factor[:, None],
        output=table.output * factor,
        primary_inputs=Rows(
            names, (unit,) * len(names), by_sector, np.pad(rows.by_final_use * of_buyer, more)
        ),
        row_gaps=table.row_gaps * factor,
        column_gaps=table.column_gaps * factor,
        unit=unit,
    )
