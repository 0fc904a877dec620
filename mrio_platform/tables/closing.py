"""Closing a source's numbers into a Table: nothing vanishes and nothing is invented."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, Positions, freeze, indicator
from mrio_platform.errors import InputError
from mrio_platform.paging import hand_back, new_matrix, row_times, slabs, times_column
from mrio_platform.tables.labels import (
    DISCREPANCY,
    VALUE_ADDED,
    final_use_labels,
    grouped_by_region,
    label_at,
    sector_labels,
)
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.table import UNKNOWN_UNIT, Table

_ROUNDING_NOISE = 1e-13  # of output: what adding up a row in another order can change


def close_table(
    sectors: pd.MultiIndex,
    final_uses: pd.MultiIndex,
    flows: Floats,
    final_demand: Floats,
    *,
    output: Floats | None = None,
    primary_inputs: Rows | None = None,
    stressors: Rows | None = None,
    unit: str = UNKNOWN_UNIT,
    year: int | None = None,
) -> Table:
    """A table whose rows and columns add up to output, which is the row sum if not given.

    A row's gap becomes the final use `discrepancy` of the row's own region. So do the purchases of
    a sector without output, in the buyer's region: no coefficient could carry them. Value added is
    output minus all other inputs; if the source gives it, a column's gap becomes the primary input
    `discrepancy`. Pass `freeze(flows)` to spare a copy.
    """
    if not len(sectors):
        raise InputError("the table has no sectors.")
    ones = np.ones(len(sectors))
    sales, purchases = times_column(flows, ones) + final_demand.sum(axis=1), row_times(ones, flows)
    output = _without_noise(sales, np.abs(final_demand).sum(axis=1)) if output is None else output
    if not (finite := np.isfinite(sales + output)).all():
        name = " ".join(label_at(sectors, np.argmin(finite)))
        raise InputError(f"the row of {name} holds a missing or infinite number.")
    row_gaps = _without_noise(output - sales, output)

    region_of_sector, regions = pd.factorize(sectors.get_level_values(0))
    unexplained = row_gaps[:, None] * indicator(region_of_sector, len(regions))
    idle = np.flatnonzero(output == 0)
    if any(flows[rows, column].any() for rows in slabs(flows) for column in idle):
        flows, bought = _without_columns(flows, idle, region_of_sector, len(regions))
        unexplained += bought
        purchases[idle] = 0.0

    shape = (len(sectors), len(final_uses))
    primary_inputs, column_gaps = _close_columns(
        primary_inputs or Rows.none(*shape), output - purchases, output, unit
    )
    stressors = stressors or Rows.none(*shape)
    order = grouped_by_region(sectors)
    if (np.diff(order) != 1).any():
        flows = freeze(flows[np.ix_(order, order)])
        primary_inputs = primary_inputs.with_sectors_at(np.argsort(order), len(order))
        stressors = stressors.with_sectors_at(np.argsort(order), len(order))
    table = Table(
        sectors=sectors[order],
        final_uses=final_uses,
        flows=flows,
        final_demand=freeze(final_demand[order]),
        output=output[order],
        primary_inputs=primary_inputs,
        stressors=stressors,
        row_gaps=row_gaps[order],
        column_gaps=column_gaps[order],
        unit=unit,
        year=year,
    )
    if not (open_regions := np.flatnonzero(unexplained.any(axis=0))).size:
        return table
    labels = [(region, DISCREPANCY) for region in regions[open_regions]]
    table = with_final_uses(table, labels)
    column_of = {label: column for column, label in enumerate(table.final_uses)}
    closed_demand = table.final_demand.copy()
    closed_demand[:, [column_of[label] for label in labels]] += unexplained[order][:, open_regions]
    return replace(table, final_demand=freeze(closed_demand))


def with_final_uses(table: Table, labels: Iterable[tuple[str, str]]) -> Table:
    """The table with an empty column for each of these final uses that it lacks."""
    wanted = dict.fromkeys([*table.final_uses, *labels])
    kept, count = np.arange(len(table.final_uses)), len(wanted)
    if count == len(kept):
        return table
    return replace(
        table,
        final_uses=final_use_labels(wanted),
        final_demand=freeze(np.pad(table.final_demand, ((0, 0), (0, count - len(kept))))),
        primary_inputs=table.primary_inputs.with_final_uses_at(kept, count),
        stressors=table.stressors.with_final_uses_at(kept, count),
    )


def with_sectors(table: Table, labels: Iterable[tuple[str, str]]) -> Table:
    """The table with a sector without output for each of these labels that it lacks."""
    sectors = sector_labels(dict.fromkeys([*table.sectors, *labels]))
    if (count := len(sectors)) == len(table):
        return table
    sectors = sectors[grouped_by_region(sectors)]
    kept = sectors.get_indexer(table.sectors)

    def spread(values: Floats, elsewhere: float = 0.0) -> Floats:
        wider = np.full((count, *values.shape[1:]), elsewhere)
        wider[kept] = values
        return wider

    flows = np.zeros((count, count))
    flows[np.ix_(kept, kept)] = table.flows
    return replace(
        table,
        sectors=sectors,
        flows=freeze(flows),
        final_demand=spread(table.final_demand),
        output=spread(table.output),
        primary_inputs=table.primary_inputs.with_sectors_at(kept, count),
        stressors=table.stressors.with_sectors_at(kept, count),
        row_gaps=spread(table.row_gaps),
        column_gaps=spread(table.column_gaps),
        accounts={name: spread(values, np.nan) for name, values in table.accounts.items()},
    )


def _without_columns(
    flows: Floats, columns: Positions, region_of_sector: Positions, regions: int
) -> tuple[Floats, Floats]:
    """A copy with zeros in these columns, and what they held by seller and buyer's region."""
    kept, taken = new_matrix(len(flows), len(flows), 0.0), np.zeros((len(flows), regions))
    to_region = indicator(region_of_sector[columns], regions)
    for rows in slabs(flows):
        taken[rows] = flows[rows, columns] @ to_region
        kept[rows] = flows[rows]
        kept[rows, columns] = 0.0
        hand_back(kept)
    return freeze(kept), taken


def _without_noise(values: Floats, scale: Floats) -> Floats:
    return np.where(np.abs(values) < _ROUNDING_NOISE * np.abs(scale), 0.0, values)


def _close_columns(given: Rows, margin: Floats, output: Floats, unit: str) -> tuple[Rows, Floats]:
    """Primary inputs that add up to `margin`, value added first, and the gap that was closed."""
    rest = margin - given.by_sector.sum(axis=0)
    if VALUE_ADDED in given.names:
        residual_row, gaps = DISCREPANCY, _without_noise(rest, output)
        rest = gaps
    else:
        residual_row, gaps = VALUE_ADDED, np.zeros_like(rest)
    names = list(dict.fromkeys([VALUE_ADDED, *given.names, *[residual_row] * bool(rest.any())]))
    by_sector = np.zeros((len(names), len(rest)))
    by_final_use = np.zeros((len(names), given.by_final_use.shape[1]))
    rows = [names.index(name) for name in given.names]
    by_sector[rows], by_final_use[rows] = given.by_sector, given.by_final_use
    if rest.any():
        by_sector[names.index(residual_row)] += rest
    return Rows(tuple(names), (unit,) * len(names), by_sector, by_final_use), gaps
