"""Responsibility and GDP by origin, where abatement is one more sector of each region.

That sector's product is permits. Each sector buys one for each unit that it emits.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrio_platform.analysis.footprints import output_by_consumer
from mrio_platform.analysis.trade import gross
from mrio_platform.analysis.trade.gdp import gdp_by_origin
from mrio_platform.arrays import Floats, Positions, divide, freeze
from mrio_platform.leontief import Leontief
from mrio_platform.tables.closing import close_table
from mrio_platform.tables.labels import OUTSIDE_IMPORTS, final_use_labels, sector_labels
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import stressor_axis, tidy


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """The solution of the programme, with the coefficients that its accounts need."""

    caps: Floats  # by region; NaN for none
    abated: Floats
    permit_prices: Floats
    fixed: Floats  # what final users and sectors without output emit
    own_emissions: Floats
    output: Floats  # by sector
    prices: Floats
    intensity: Floats
    inputs: Floats  # by sector and abating region
    emitted_per_abated: Floats  # along the whole supply chain, by emitting and abating region

    @property
    def binding(self) -> Positions:
        return np.flatnonzero((self.abated > 0) | (self.permit_prices > 0))

    @property
    def allowance(self) -> Floats:
        """What a cap leaves to production, once final users have had their part."""
        return np.nan_to_num(self.caps - self.fixed)

    @property
    def permit_rents(self) -> Floats:
        return self.permit_prices * self.allowance + 0.0


def capped_responsibility(table: Table, rows: Rows, outcome: Outcome) -> pd.DataFrame:
    """G = a_g B y + e, with the inverse B of the system that holds the binding caps.

    That charges each final demand with abating all that it causes in a capped region. `cap_effect`
    is what the allowance of a capped region spares, so the two add up to what is emitted.
    """
    count, binding = len(table.regions), outcome.binding
    caused = table.sum_by_region(table.remember(output_by_consumer).T * outcome.intensity).T
    spared = np.zeros_like(caused)
    if binding.size:
        emitted = outcome.emitted_per_abated[:, binding]
        abatement_for = Leontief(emitted[binding], np.ones(len(binding))).output_for
        allowances = outcome.allowance[:, None] * np.eye(*caused.shape)
        spared -= emitted @ abatement_for(allowances[binding])
        caused += emitted @ abatement_for(caused[binding])
    caused[range(count), range(count)] += outcome.fixed
    return tidy(
        stressor_axis(rows),
        {"producer_region": table.regions},
        {"consumer_region": table.consumers},
        value=caused,
        cap_effect=spared,
    )


def capped_gdp(table: Table, outcome: Outcome) -> pd.DataFrame:
    """GDP by origin at the new prices. It includes the permits' rent, split like their price."""
    capped, permits = _with_abatement_sectors(table, outcome)
    shares = capped.remember(gross.origin_shares)
    rents = np.zeros((len(table.regions), len(shares)))
    rents[outcome.binding] = (shares[:, permits] * outcome.permit_rents[outcome.binding]).T
    frame = gdp_by_origin(capped)
    return frame.assign(value=frame["value"] + rents.ravel(), permit_rent=rents.ravel())


def _with_abatement_sectors(table: Table, outcome: Outcome) -> tuple[Table, Positions]:
    """The new economy as a table in money, and where its abatement sectors stand."""
    binding, size = outcome.binding, len(table)
    abated, permit_prices = outcome.abated[binding], outcome.permit_prices[binding]
    emitted = gross.in_own_column(table, outcome.intensity * outcome.output).T[binding]
    flows = np.block(
        [
            [
                table.flows * divide(outcome.output, table.output),
                outcome.inputs[:, binding] * abated,
            ],
            [emitted, np.diag(outcome.own_emissions[binding] * abated)],
        ]
    )
    prices = np.append(outcome.prices, permit_prices)
    flows *= prices[:, None]
    demand = np.append(table.final_demand.sum(axis=1), -outcome.allowance[binding]) * prices
    code = "+".join([*table.sectors.get_level_values(1).unique(), "abatement"])  # none has it
    added = sector_labels((table.regions[region], code) for region in binding)
    outside = np.zeros((1, len(prices)))
    outside[0, :size] = gross.outside_share(table) * outcome.output
    costs = Rows((OUTSIDE_IMPORTS,), (table.unit,), outside, np.zeros((1, 1)))
    capped = close_table(
        sector_labels([*table.sectors, *added]),
        final_use_labels([(table.regions[0], "final")]),  # GDP does not ask who buys
        freeze(flows),
        demand[:, None],
        output=np.append(outcome.output, abated) * prices,
        primary_inputs=costs if outside.any() else None,
        unit=table.unit,
    )
    return capped, capped.sectors.get_indexer(added)
