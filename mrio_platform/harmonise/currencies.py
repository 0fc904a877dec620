"""A table in national currencies, after Yano and Kosaka (2008), table 1.

A flow X from region h to region k is X e_h in the seller's currency and X e_k in the buyer's. Rows
add up in the first, and columns in the second. A table at constant prices has the base year's e.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats
from mrio_platform.errors import InputError
from mrio_platform.harmonise.base_year import BaseYear
from mrio_platform.harmonise.deflation import rates_of
from mrio_platform.harmonise.exchange_rates import Rates, require_right_way_round
from mrio_platform.harmonise.variables import EXCHANGE_RATE
from mrio_platform.tables.labels import DISCREPANCY
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import tidy

INTERMEDIATE = "intermediate"


@dataclass(frozen=True, eq=False, repr=False)
class NationalCurrencies:
    """A table's parts as labelled frames, each worked out when it is asked for."""

    table: Table
    rates: "pd.Series[float]"  # by region: national currency for one unit of the table's
    imputed: "pd.Series[bool]"

    @property
    def flows_in_sellers_currency(self) -> pd.DataFrame:
        """XH."""
        return self._rows(self.table.flows * self._of_sector[:, None], self.table.sectors)

    @property
    def flows_in_buyers_currency(self) -> pd.DataFrame:
        """XK."""
        return self._rows(self.table.flows * self._of_sector, self.table.sectors)

    @property
    def final_demand_in_sellers_currency(self) -> pd.DataFrame:
        return self._rows(self.table.final_demand * self._of_sector[:, None], self.table.final_uses)

    @property
    def final_demand_in_buyers_currency(self) -> pd.DataFrame:
        """Missing for exports that leave the table, whose buyers' currency is unknown."""
        rates = _of_consumers(self.table, np.asarray(self.rates, dtype=float))[
            self.table.consumer_of_final_use
        ]
        return self._rows(self.table.final_demand * rates, self.table.final_uses)

    @property
    def output(self) -> "pd.Series[float]":
        return self.table.by_sector(self.table.output * self._of_sector)

    @property
    def primary_inputs(self) -> pd.DataFrame:
        """Value added, and any taxes, margins and outside imports, in the buyer's currency."""
        rows = self.table.primary_inputs
        return pd.DataFrame(rows.by_sector * self._of_sector, list(rows.names), self.table.sectors)

    @property
    def _of_sector(self) -> Floats:
        return np.asarray(self.rates, dtype=float)[self.table.region_of_sector]

    def _rows(self, values: Floats, columns: pd.MultiIndex) -> pd.DataFrame:
        return pd.DataFrame(values, self.table.sectors, columns, copy=False)


def national_currencies(table: Table) -> NationalCurrencies:
    """The table's flows in the seller's and in the buyer's currency, at its own `exchange_rate`."""
    rates = rates_of(table)
    if rates.imputed.all():
        raise InputError(f"the table has no exchange rates. Add {EXCHANGE_RATE} to countries.")
    require_right_way_round(table, BaseYear.of(table))
    regions = pd.Index(table.regions, name="region")
    return NationalCurrencies(
        table, pd.Series(rates.current, regions), pd.Series(rates.imputed, regions)
    )


def national_currency_totals(table: Table, rates: Rates) -> pd.DataFrame:
    """Each sector's sales and costs in its own currency."""
    rate, ones = rates.current[table.region_of_sector], np.ones(len(table))
    others = table.primary_inputs.by_sector[1:].sum(axis=0)
    unexplained = table.final_uses.get_level_values(1) == DISCREPANCY
    return tidy(
        table.sectors,
        output=table.output * rate,
        intermediate_sales=table.flows @ ones * rate,
        final_sales=table.final_demand[:, ~unexplained].sum(axis=1) * rate,
        discrepancy=table.final_demand[:, unexplained].sum(axis=1) * rate,
        intermediate_inputs=ones @ table.flows * rate,
        value_added=table.value_added * rate,
        other_costs=others * rate,
    ).assign(table_unit=table.unit)


def currency_flows(table: Table, rates: Rates) -> pd.DataFrame:
    """What each region sells to each, for each use, in three currencies. Zeros are left out."""
    to_sectors = table.sum_by_region(np.array([table.flows[rows].sum(0) for rows in table.blocks]))
    values = np.hstack([to_sectors, table.sum_by_region(table.final_demand.T).T])
    buyers = np.concatenate([np.arange(len(table.regions)), table.consumer_of_final_use])
    uses = [INTERMEDIATE] * len(table.regions) + list(table.final_uses.get_level_values(1))
    national = values * rates.current[:, None]
    cells = tidy(
        {"seller_region": table.regions},
        {"buyer_region": [table.consumers[buyer] for buyer in buyers], "use": uses},
        value=values,
        in_sellers_currency=national,
        in_buyers_currency=values * _of_consumers(table, rates.current)[buyers],
        at_base_rates=national / rates.conversion[:, None],
    )
    # Several regions' exports have one buyer, `outside`.
    by_label = cells[cells["value"] != 0].groupby(list(cells.columns[:3]), sort=False)
    return by_label.sum(min_count=1).reset_index().assign(table_unit=table.unit)


def _of_consumers(table: Table, rates: Floats) -> Floats:
    return np.append(rates, np.full(len(table.consumers) - len(rates), np.nan))
