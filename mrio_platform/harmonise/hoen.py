"""Hoen's (2002) deflation: RAS fits the cells to totals that are known at constant prices."""

from dataclasses import dataclass

import numpy as np

from mrio_platform.arrays import Floats, divide, freeze, indicator
from mrio_platform.errors import InputError, SolverError
from mrio_platform.harmonise.exchange_rates import Rates
from mrio_platform.harmonise.real_totals import REAL_EXPORTS
from mrio_platform.harmonise.variables import REAL
from mrio_platform.tables.balance import DEFAULT_TOLERANCE
from mrio_platform.tables.labels import DISCREPANCY, EXPORTS
from mrio_platform.tables.table import Table

_ROOM = 0.5  # the most that final uses without a total may be moved, as a share of their size


@dataclass(frozen=True, eq=False)
class Fitted:
    flows: Floats
    final_demand: Floats
    unexplained: Floats  # by sector and region: output that the final uses' totals leave over


def fit_to_totals(table: Table, to_real: Floats, purchases: Floats, rates: Rates) -> Fitted:
    """Cells at constant prices whose rows add up to real output, and columns to `purchases`.

    GRAS starts from the double-deflated cells. Final uses with a total meet it, and the others
    share what remains of world final demand. A sector whose totals leave no room for its inputs
    keeps the double-deflated ones.
    """
    from mrio_platform.harmonise.balancing import gras

    size, output = len(table), table.output * to_real
    cells = np.hstack([table.flows, table.final_demand])
    cells *= to_real[:, None]
    flows, demand = cells[:, :size], cells[:, size:]
    fixed = np.zeros(cells.shape, dtype=bool)
    fixed[:, size:] = table.final_uses.get_level_values(1) == DISCREPANCY
    _fix_exports(table, rates, demand, fixed[:, size:])
    # A sector without output can only move stocks, and those cells must go on cancelling.
    fixed[output == 0] = True

    bought = flows.sum(axis=0)
    purchases = np.where(purchases * bought > 0, purchases, bought)
    spending, left_over = _final_totals(
        table, rates, demand, fixed[:, size:], output.sum() - purchases.sum()
    )
    unexplained = left_over * output / output.sum()
    sellers = [" ".join(label) for label in table.sectors]
    try:
        fitted = gras(
            cells,
            output - unexplained,
            np.concatenate([purchases, spending]),
            fixed=fixed,
            rows=sellers,
            columns=[*sellers, *(" ".join(label) for label in table.final_uses)],
        ).matrix
    except SolverError as error:
        raise SolverError(f"no table has these totals at constant prices: {error}") from None
    return Fitted(
        freeze(fitted[:, :size].copy()),
        fitted[:, size:],
        unexplained[:, None] * indicator(table.region_of_sector, len(table.regions)),
    )


def _fix_exports(table: Table, rates: Rates, demand: Floats, fixed: np.ndarray) -> None:
    """Give each sector's exports their known total, shared among destinations as they were."""
    if REAL_EXPORTS not in table.accounts:
        return
    columns = np.flatnonzero(table.final_uses.get_level_values(1) == EXPORTS)
    real = table.accounts[REAL_EXPORTS] / rates.base[table.region_of_sector]
    sold = demand[:, columns].sum(axis=1)
    if (impossible := (sold == 0) & (np.nan_to_num(real) != 0)).any():
        name = table.name_of(np.argmax(impossible))
        raise InputError(f"{name} has {REAL_EXPORTS}, but no exports in the table.")
    rows = np.flatnonzero(np.isfinite(real) & (table.output > 0))
    demand[np.ix_(rows, columns)] *= divide(real, sold)[rows, None]
    fixed[np.ix_(rows, columns)] = True


def _final_totals(
    table: Table, rates: Rates, demand: Floats, fixed: np.ndarray, world: float
) -> tuple[Floats, float]:
    """Each final use's total, and what they all leave of the world's real primary inputs."""
    given = np.full(len(table.final_uses), np.nan)
    for column, (region, use) in enumerate(table.final_uses):
        if region in table.regions and (variable := REAL + use) in table.countries:
            place = table.regions.index(region)
            given[column] = table.countries[variable][place] / rates.base[place]
    totals = np.where(np.isnan(given), demand.sum(axis=0), given)
    room = np.abs(demand * ~fixed).sum(axis=0) * np.isnan(given)
    gap = float(world - totals.sum())
    if abs(gap) <= _ROOM * room.sum():
        return totals + divide(gap * room, room.sum()), 0.0
    if abs(gap) > DEFAULT_TOLERANCE * abs(world):
        raise InputError(
            f"the totals at constant prices disagree: final uses add up to {totals.sum():g} in "
            f"the table's currency, and value added and other primary inputs to {world:g}."
        )
    return totals, gap
