"""Gross trade, and the pieces that every measure of trade is made from.

Notation: B = (I - A)^-1, L the same on domestic blocks only, Y final demand, E gross exports; s
exports and r imports. Arrays of sales have a row for each sector and a column for each consumer.
"""

import numpy as np

from mrio_platform.arrays import Floats, divide, freeze, indicator
from mrio_platform.leontief.without import WorldsWithout
from mrio_platform.tables.amounts import named_places
from mrio_platform.tables.labels import OUTSIDE, OUTSIDE_IMPORTS, VALUE_ADDED
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.selection import Codes
from mrio_platform.tables.table import Table


def gross_exports(table: Table) -> Floats:
    """E: each sector's sales to each other region, for final use and as inputs."""
    return freeze(final_exports(table) + table.remember(input_exports))


def input_exports(table: Table) -> Floats:
    return freeze(inputs_sold(table, table.output))


def final_exports(table: Table) -> Floats:
    return abroad(table, table.demand_by_consumer.copy())


def home_demand(table: Table) -> Floats:
    """Y_ss: each sector's sales to its own region's final users."""
    return at_home(table, table.demand_by_consumer)


def inputs_for_home_demand(table: Table) -> Floats:
    """A_sr L_rr Y_rr: exported inputs that the importer finishes and consumes itself."""
    return freeze(inputs_sold(table, local_output(table, home_demand(table))))


def inputs_sold(table: Table, output: Floats) -> Floats:
    """A_sr x_r: the inputs that each sector exports to each region, if outputs were these."""
    activity = divide(output, table.output)
    sales = np.zeros((len(table), len(table.consumers)))
    for region, block in enumerate(table.blocks):
        sales[:, region] = table.flows[:, block] @ activity[block]
    return abroad(table, sales)


def local_output(table: Table, demand: Floats) -> Floats:
    """L y, for a vector or each column: the output called for with no trade in inputs."""
    pairs = zip(table.leontief.domestic_inverses, table.blocks, strict=True)
    return np.concatenate([inverse @ demand[block] for inverse, block in pairs])


def local_multipliers(table: Table, intensities: Floats) -> Floats:
    """s L: what arises in a product's own region before any input crosses a border."""
    pairs = zip(table.leontief.domestic_inverses, table.blocks, strict=True)
    return np.concatenate([intensities[..., block] @ inverse for inverse, block in pairs], axis=-1)


def worlds_without(table: Table) -> WorldsWithout:
    return WorldsWithout(table.flows, table.output, table.blocks, table.leontief)


def at_home(table: Table, by_region: Floats) -> Floats:
    """Each sector's entry in the column of its own region."""
    return by_region[np.arange(len(table)), table.region_of_sector]


def abroad(table: Table, by_region: Floats) -> Floats:
    """The same array, with each sector's entry for its own region set to zero."""
    by_region[np.arange(len(table)), table.region_of_sector] = 0.0
    return by_region


def in_own_column(table: Table, values: Floats) -> Floats:
    """A column for each region, which holds that region's part of a vector."""
    return values[:, None] * indicator(table.region_of_sector, len(table.regions))


def chosen_rows(table: Table, stressors: Codes) -> tuple[Rows, Floats]:
    """The named stressors, or all, and their direct intensities."""
    rows = table.all_stressors
    if stressors is None:
        return rows, table.direct_intensities
    places = named_places(stressors, rows.names, "stressor")
    return rows.select([rows.names[place] for place in places]), table.direct_intensities[places]


def outside_share(table: Table) -> Floats:
    """Inputs from outside the table, per unit of output."""
    return divide(table.primary_inputs.row_or_zeros(OUTSIDE_IMPORTS)[0], table.output)


def bought_outside(table: Table) -> Floats:
    """Each region's imports from outside the table, as inputs and for its own final use."""
    final = table.sum_by_consumer(table.primary_inputs.row_or_zeros(OUTSIDE_IMPORTS)[1])
    return table.sum_by_region(outside_share(table) * table.output) + final[: len(table.regions)]


def income_share(table: Table) -> Floats:
    """What a unit of output leaves after its inputs: value added, with any taxes and margins."""
    primary = table.direct_intensities[table.all_stressors.position(VALUE_ADDED) :]
    share: Floats = primary.sum(axis=0) - outside_share(table)
    return share


def origins(table: Table) -> tuple[str, ...]:
    """Whoever earns: the regions, and `outside` if the table is open."""
    if table.consumers == table.regions and OUTSIDE_IMPORTS not in table.primary_inputs.names:
        return table.regions
    return (*table.regions, OUTSIDE_IMPORTS if OUTSIDE in table.regions else OUTSIDE)


def origin_shares(table: Table) -> Floats:
    """c: a row for each of `origins`, with its share in the price of each sector's product."""
    direct = np.vstack([in_own_column(table, income_share(table)).T, outside_share(table)])
    return freeze(table.leontief.multipliers_of(direct[: len(origins(table))]))


def content_by_origin(table: Table, stressor: str) -> Floats:
    """v_r B: a row for each region, with what arises there per unit of each sector's product."""
    if stressor == VALUE_ADDED:
        return table.remember(_value_added_by_origin)
    return _by_origin(table, table.direct_intensities[table.all_stressors.position(stressor)])


def _value_added_by_origin(table: Table) -> Floats:
    if len(table.primary_inputs) == 1:
        return table.remember(origin_shares)[: len(table.regions)]
    return _by_origin(table, table.direct_intensities[table.all_stressors.position(VALUE_ADDED)])


def _by_origin(table: Table, intensities: Floats) -> Floats:
    return freeze(table.leontief.multipliers_of(in_own_column(table, intensities).T))
