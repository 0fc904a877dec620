"""What each shortcut to a footprint costs, after Peters and Hertwich (2004).

The numbers in brackets are the paper's equations. S is the direct intensities; other notation is
that of `gross.py`.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from mrio_platform.analysis.footprints import for_consumers, regional_totals
from mrio_platform.analysis.trade import gross
from mrio_platform.analysis.trade.groups import Groups, grouped_footprints
from mrio_platform.analysis.trade.responsibility import emissions_outside_production
from mrio_platform.arrays import Floats, divide, freeze, indicator
from mrio_platform.leontief import Leontief
from mrio_platform.leontief.productivity import productive_solver
from mrio_platform.tables.selection import Codes
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import stressor_axis, tidy

SIMPLIFICATIONS = (
    "no_imports",
    "domestic_technology",
    "one_way_trade",
    "bilateral_totals",
    "trade_shares",
    "grouped_regions",
    "borrowed_technology",
)


def simplified_footprints(
    table: Table, *, stressors: Codes = None, groups: Groups | None = None
) -> pd.DataFrame:
    """Each region's consumption-based account under each simplification, and in the full model.

    `no_imports` (17) counts only what arises at home. `domestic_technology` (27) makes all imports
    at home. `one_way_trade` (39) follows imports into their region, but no further.
    `bilateral_totals` (49) does so for all imports, those for exports too. `trade_shares` (41-43)
    gives all of a region's users the same mix of origins. `grouped_regions` merges the `groups`, or
    all regions, apart from the one whose footprint it is. `borrowed_technology` also gives each
    group the technology of its first member, which by default is the largest region.
    """
    rows, intensities = gross.chosen_rows(table, stressors)
    regions = slice(len(table.regions))
    chosen = [table.all_stressors.position(name) for name in rows.names]
    fixed = emissions_outside_production(table, rows)[:, regions]
    local = gross.local_multipliers(table, intensities)
    at_home = fixed + table.sum_by_region(local * gross.home_demand(table))
    for_own_use = gross.final_exports(table) + table.remember(gross.inputs_for_home_demand)
    averaged, borrowed = grouped_footprints(table, rows.names, groups)
    estimates = {
        "no_imports": at_home,
        "domestic_technology": fixed + _with_domestic_technology(table, intensities),
        "one_way_trade": at_home + local @ for_own_use[:, regions],
        "bilateral_totals": at_home + local @ table.remember(gross.gross_exports)[:, regions],
        "trade_shares": _consumption(_with_trade_shares(table))[chosen, regions],
        "grouped_regions": fixed + averaged,
        "borrowed_technology": fixed + borrowed,
    }
    simplified = np.stack([estimates[name].T for name in SIMPLIFICATIONS])
    full = _consumption(table)[chosen, regions].T
    return tidy(
        {"simplification": SIMPLIFICATIONS},
        {"region": table.regions},
        stressor_axis(rows),
        footprint=simplified,
        full_model=full,
        error=simplified - full,
        relative_error=divide(simplified - full, np.abs(full), np.nan),
    )


def bilateral_accounts(table: Table, *, stressors: Codes = None) -> pd.DataFrame:
    """The accounts (44-50) that need only each region's own table and bilateral trade totals.

    Gross exports carry S_s L_ss E_sr, whatever the importer does with them. Consumption and
    production both include what final users and sectors without output emit.
    """
    rows, intensities = gross.chosen_rows(table, stressors)
    local, trade = gross.local_multipliers(table, intensities), table.remember(gross.gross_exports)
    domestic = for_consumers(table, table.sum_by_region(local * gross.home_demand(table)))
    domestic += emissions_outside_production(table, rows)
    exports = for_consumers(table, table.sum_by_region(local * trade.sum(axis=1)))
    imports = local @ trade
    return tidy(
        {"region": table.consumers},
        stressor_axis(rows),
        domestic=domestic.T,
        exports=exports.T,
        imports=imports.T,
        production=(domestic + exports).T,
        consumption=(domestic + imports).T,
        balance=(exports - imports).T,
    )


def output_errors(table: Table) -> pd.DataFrame:
    """The error (52) in each region's output from using total coefficients for domestic ones.

    It is the length of (I - A_rr - A_imported)^-1 y - x over that of x, where y is all demand for
    the region's products, exports included.
    """
    demand = gross.home_demand(table) + table.remember(gross.gross_exports).sum(axis=1)
    errors = np.full(len(table.regions), np.nan)
    for region, block in enumerate(table.blocks):
        if (solver := _all_at_home(table, block)) is not None:
            gap = np.linalg.norm(solver.output_for(demand[block]) - table.output[block])
            errors[region] = divide(gap, np.linalg.norm(table.output[block]), np.nan)
    return tidy({"region": table.regions}, relative_error=errors)


def _consumption(table: Table) -> Floats:
    return regional_totals(table)["consumption"]


def _with_domestic_technology(table: Table, intensities: Floats) -> Floats:
    """S_r (I - A_rr - A_imported)^-1 y_r. An import that r does not make carries nothing.

    The result is missing for a region that could not make its imports: whose A is not productive.
    """
    footprints = np.full((len(intensities), len(table.regions)), np.nan)
    for region, block in enumerate(table.blocks):
        if (solver := _all_at_home(table, block)) is not None:
            demand = _as_domestic(table, block, table.demand_by_consumer[:, region])
            footprints[:, region] = intensities[:, block] @ solver.output_for(demand)
    return footprints


def _all_at_home(table: Table, block: slice) -> Leontief | None:
    return productive_solver(_as_domestic(table, block, table.flows[:, block]), table.output[block])


def _as_domestic(table: Table, block: slice, purchases: Floats) -> Floats:
    """Purchases from all regions, added up by the sector of one region that has their code."""
    codes = table.sectors.get_level_values(1)
    twin = codes[block].get_indexer(codes)
    made = np.flatnonzero(twin >= 0)
    return indicator(twin[made], block.stop - block.start).T @ purchases[made]


def _with_trade_shares(table: Table) -> Table:
    """The table in which each use of an imported product has that product's mix of origins.

    Every row and column keeps its total. A product whose imports cancel out has no mix, and stays.
    """
    code_of_sector, codes = pd.factorize(table.sectors.get_level_values(1))
    of_code, trade = indicator(code_of_sector, len(codes)), table.remember(gross.gross_exports)
    flows, demand = table.flows.copy(), table.final_demand.copy()
    for region, block in enumerate(table.blocks):
        imported = (trade[:, region] @ of_code)[code_of_sector]
        mixed = np.flatnonzero((table.region_of_sector != region) & (imported != 0))
        shares = (trade[mixed, region] / imported[mixed])[:, None]
        uses = np.flatnonzero(table.consumer_of_final_use == region)
        for cells, columns in ((flows, np.arange(block.start, block.stop)), (demand, uses)):
            place = np.ix_(mixed, columns)
            cells[place] = shares * (of_code[mixed].T @ cells[place])[code_of_sector[mixed]]
    return replace(table, flows=freeze(flows), final_demand=freeze(demand))
