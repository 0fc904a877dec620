"""Changed demand, input coefficients or sourcing, at fixed prices (ten Raa, section 3.3).

Output changes by dx = (I - A')^-1 (dA x + dy), where A' = A + dA. Solving for the change itself
keeps a small shock as accurate as a large one.
"""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from mrio_platform.analysis.measures import measures
from mrio_platform.arrays import Floats, divide
from mrio_platform.choices import require_choices
from mrio_platform.errors import InputError, SolverError
from mrio_platform.leontief import Leontief
from mrio_platform.leontief.productivity import unproductive_sectors
from mrio_platform.tables.codes import places_of
from mrio_platform.tables.labels import DISCREPANCY, VALUE_ADDED
from mrio_platform.tables.selection import Codes, Mask, chosen_final_uses, chosen_sectors
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import Axis, tidy

DemandKind: TypeAlias = Literal["demand", "coefficients", "sourcing"]


@dataclass(frozen=True, kw_only=True)
class DemandChange:
    """A change in what buyers in `regions` buy of the products `sectors` from `origins`.

    `demand` changes the `final_uses` by `rate` (0.1 is 10%), or by an `amount` in the table's unit,
    spread as they buy now. `coefficients` changes the inputs of the industries `users` by `rate`.
    `sourcing` moves the share `rate` of the purchases to the same products of the region `to`: of
    all buyers, or of the `users` and `final_uses` that are named.
    """

    kind: DemandKind
    rate: float | None = None
    amount: float | None = None
    regions: Codes = None
    sectors: Codes = None
    origins: Codes = None
    users: Codes = None
    final_uses: Codes = None
    to: str | None = None

    def __post_init__(self) -> None:
        require_choices(self)
        foreign = {
            "demand": ("users", "to"),
            "coefficients": ("amount", "final_uses", "to"),
            "sourcing": ("amount",),
        }
        for name in foreign[self.kind]:
            if getattr(self, name) is not None:
                raise InputError(f'a change of {self.kind} takes no "{name}".')
        sizes = [size for size in (self.rate, self.amount) if size is not None]
        if len(sizes) != 1 or not np.isfinite(sizes).all():
            raise InputError("give a finite rate or amount, and only one of them.")
        if self.kind == "sourcing" and (self.to is None or not 0 <= sizes[0] <= 1):
            raise InputError('sourcing needs a region "to", and a rate from 0 to 1.')
        if self.rate is not None and self.rate < -1:
            raise InputError(f"a rate of {self.rate:g} would take more than all. -0.1 is 10% less.")


@dataclass(frozen=True, eq=False)
class DemandShock:
    """Levels and changes by measure and sector."""

    table: Table
    measures: Axis  # the columns `measure` and `unit`
    baseline: Floats
    changes: Floats
    spending_change: float  # of all final demand

    def effects(self) -> pd.DataFrame:
        """Output, jobs, stressors and primary inputs by sector, where their baseline is known."""
        rows = tidy(
            self.table.sectors, self.measures, baseline=self.baseline.T, change=self.changes.T
        )
        return rows.dropna().reset_index(drop=True)

    def totals(self) -> pd.DataFrame:
        """The same by region, over the sectors where the baseline is known."""
        known = self.table.sum_by_region(1.0 * ~np.isnan(self.baseline)) > 0
        baseline, change = (
            np.where(known, self.table.sum_by_region(np.nan_to_num(values)), np.nan).T
            for values in (self.baseline, self.changes)
        )
        rows = tidy({"region": self.table.regions}, self.measures, baseline=baseline, change=change)
        return rows.dropna().reset_index(drop=True)


def demand_effects(table: Table, *changes: DemandChange) -> pd.DataFrame:
    """What changes, applied in order, add to each sector's output, jobs and stressors.

    Value added takes up a change in input costs. A measure has a row wherever its level is known.
    """
    return demand_shock(table, *changes).effects()


def demand_shock(table: Table, *changes: DemandChange) -> DemandShock:
    if not changes or not all(isinstance(change, DemandChange) for change in changes):
        raise InputError("a demand shock takes the table, then one or more DemandChange.")
    technical = any(change.kind != "demand" for change in changes)
    flows, demand = table.flows.copy() if technical else table.flows, table.final_demand.copy()
    for change in changes:
        _apply(table, change, flows, demand)
    pull = (demand - table.final_demand).sum(axis=1)
    spending_change, solver, dearer = float(pull.sum()), table.leontief, np.zeros(len(table))
    if technical:
        for rows in table.blocks:
            difference = flows[rows] - table.flows[rows]
            pull[rows] += difference.sum(axis=1)
            dearer += difference.sum(axis=0)
        solver = Leontief(flows, table.output, table.blocks)
        if (culprits := unproductive_sectors(flows, table.output, solver)).size:
            raise SolverError(
                "with these coefficients the table is not productive. Look first at "
                f"{table.name_of(culprits[0])}."
            )
    growth = solver.output_for(pull)

    counted, stressors = table.remember(measures), table.all_stressors
    per_output, first = np.where(counted.known, counted.per_output, np.nan), -len(stressors)
    effects, baseline = per_output * growth, per_output * table.output
    baseline[first:] = stressors.by_sector  # with what sectors without output emit
    absorbed = divide(dearer, table.output) * (table.output + growth)
    effects[first + stressors.position(VALUE_ADDED)] -= absorbed
    return DemandShock(table, counted.axis(), baseline, effects, spending_change)


def _apply(table: Table, change: DemandChange, flows: Floats, demand: Floats) -> None:
    sellers = chosen_sectors(table, change.origins, change.sectors)
    industries = chosen_sectors(table, change.regions, change.users)
    uses = chosen_final_uses(table, change.regions, change.final_uses)
    if change.final_uses is None:
        uses &= table.final_uses.get_level_values(1) != DISCREPANCY
    names_users, names_uses = change.users is not None, change.final_uses is not None
    targets = []
    if change.kind == "coefficients" or (change.to is not None and (names_users or not names_uses)):
        targets.append((flows, industries))
    if change.kind == "demand" or (change.to is not None and (names_uses or not names_users)):
        targets.append((demand, uses))
    if change.to is not None:
        sellers &= table.region_of_sector != places_of([change.to], table.regions, "region")[0]
    if not sellers.any() or not any(buyers.any() for _, buyers in targets):
        raise InputError(f"the change of {change.kind} selects no seller, or no buyer.")

    for purchases, buyers in targets:
        cells = np.ix_(sellers, buyers)
        if change.amount is not None:
            purchases[cells] += change.amount * _spread(table, purchases[cells], sellers)
            continue
        assert change.rate is not None
        part = change.rate * purchases[cells]
        purchases[cells] += part if change.to is None else -part
        if change.to is not None:
            _resource(table, purchases, part, sellers, buyers, change.to)


def _spread(table: Table, purchases: Floats, sellers: Mask) -> Floats:
    """Shares of present purchases. One product that is not bought yet takes the whole amount."""
    bought = np.maximum(purchases, 0)
    if bought.any():
        return np.asarray(bought / bought.sum())
    if sellers.sum() > 1:
        raise InputError(
            f"an amount cannot be spread: nothing is bought of {table.name_of(np.argmax(sellers))} "
            "and the others. Name one origin and one sector."
        )
    return np.full(purchases.shape, 1 / purchases.size)


def _resource(
    table: Table, purchases: Floats, moved: Floats, sellers: Mask, buyers: Mask, to: str
) -> None:
    codes = table.sectors.get_level_values(1)[sellers]
    places = table.sectors.get_indexer(pd.MultiIndex.from_product([[to], codes]))
    active = moved.any(axis=1)
    if (unmade := active & ((places < 0) | (table.output[places] == 0))).any():
        raise InputError(
            f'sourcing: {to} makes no "{codes[unmade][0]}". Name the sectors that it makes.'
        )
    np.add.at(purchases, (places[active, None], np.flatnonzero(buyers)), moved[active])
