"""Multipliers, and the effects of given changes in demand or costs (ten Raa, chapter 3)."""

import numpy as np
import pandas as pd

from mrio_platform.analysis.households_closed import Closure, close_households
from mrio_platform.analysis.measures import measures, simple_multipliers
from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import SolverError
from mrio_platform.tables.amounts import BySector, amounts_by_sector
from mrio_platform.tables.labels import VALUE_ADDED
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import tidy


def multipliers(table: Table, *, spent_from: str = VALUE_ADDED) -> pd.DataFrame:
    """Output, income, employment and stressors per unit of final demand for each product.

    `simple` is s (I - A)^-1. `total` is s (I - A - C V)^-1: each region's households also spend in
    proportion to the measure `spent_from` (3.13, 3.18), and what they emit themselves is counted.
    It is missing if the table has no households, or if they are its only final demand.
    `coverage` is the share of the output called for that arises where the measure is known.
    """
    counted, simple = table.remember(measures), table.remember(simple_multipliers)
    coverage = np.ones_like(simple)
    if (partial := ~counted.known.all(axis=1)).any():
        coverage[partial] -= divide(
            table.leontief.multipliers_of(~counted.known[partial]), simple[0]
        )
    frame = tidy(
        table.sectors,
        counted.axis(per=table.unit),
        simple=simple.T,
        total=total_multipliers(table, spent_from).T,
        coverage=coverage.T,
    )
    return frame[counted.known.T.ravel()].reset_index(drop=True) if partial.any() else frame


def total_multipliers(table: Table, spent_from: str = VALUE_ADDED) -> Floats:
    simple, closure = table.remember(simple_multipliers), closure_if_any(table, spent_from)
    if closure is None:
        return np.full_like(simple, np.nan)
    return simple + (simple @ closure.consumption + closure.direct) @ closure.income


def demand_pull(table: Table, demand: BySector, *, spent_from: str = VALUE_ADDED) -> pd.DataFrame:
    """What a change in final demand, by (region, sector), changes in every sector (3.6, 3.11).

    `total` adds the production for households' induced spending. Both are missing where the
    measure is not known.
    """
    change = amounts_by_sector(table, demand, "demand")
    closure, counted = closure_if_any(table, spent_from), table.remember(measures)
    induced = closure.consumption @ (closure.income @ change) if closure else np.zeros(len(table))
    simple, total = table.leontief.output_for(np.column_stack([change, change + induced])).T
    per_output = np.where(counted.known, counted.per_output, np.nan).T
    return tidy(
        table.sectors,
        counted.axis(),
        simple=per_output * simple[:, None],
        total=per_output * total[:, None] if closure else np.nan,
    )


def cost_push(table: Table, costs: BySector) -> pd.DataFrame:
    """The price changes t (I - A)^-1 when costs rise by t and are passed on in full (3.5).

    `costs` are per unit of output, by (region, sector), so 0.01 is one percent of the price.
    """
    direct = amounts_by_sector(table, costs, "costs")
    return tidy(table.sectors, direct=direct, change=table.leontief.multipliers_of(direct))


def closure_if_any(table: Table, spent_from: str = VALUE_ADDED) -> Closure | None:
    return table.remember(_usual) if spent_from == VALUE_ADDED else _attempt(table, spent_from)


def _usual(table: Table) -> Closure | None:
    return _attempt(table, VALUE_ADDED)


def _attempt(table: Table, spent_from: str) -> Closure | None:
    _ = table.leontief  # that the table itself is not productive is no matter of households
    try:
        return close_households(table, spent_from)
    except SolverError:
        return None
