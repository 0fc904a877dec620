"""Closing a table for households: income is spent, and spending earns income again.

With income coefficients V (group by sector) and consumption per unit of income C (sector by group),
the inverse of I - A - C V is B + B C K V B, where B = (I - A)^-1 and K = (I - V B C)^-1 is
Miyazawa's matrix (ten Raa, lemma 3.1 and equation 3.21). So no second large system is solved.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrio_platform.analysis.measures import measures
from mrio_platform.arrays import Floats, divide, indicator
from mrio_platform.errors import InputError, SolverError
from mrio_platform.leontief.inverses import small_inverse
from mrio_platform.tables.amounts import amounts_by_sector, named_places
from mrio_platform.tables.labels import DISCREPANCY, HOUSEHOLDS, VALUE_ADDED
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import tidy


@dataclass(frozen=True, eq=False)
class Closure:
    groups: tuple[str, ...]
    consumption: Floats  # C
    direct: Floats  # what a group emits itself per unit of income, by measure and group
    first_income: Floats  # V B
    rounds: Floats  # K

    @property
    def income(self) -> Floats:
        """K V B: each group's income, all rounds included, per unit of final demand."""
        return self.rounds @ self.first_income


def close_households(table: Table, spent_from: str = VALUE_ADDED) -> Closure:
    """One group for each region, whose households buy in proportion to a measure earned there."""
    counted = table.remember(measures)
    (row,) = named_places(spent_from, counted.names, "measure")
    per_output = counted.per_output[row] * indicator(table.region_of_sector, len(table.regions)).T
    buying = np.array(
        [[label == (region, HOUSEHOLDS) for region in table.regions] for label in table.final_uses],
        dtype=float,
    ).reshape(len(table.final_uses), len(table.regions))
    per_income = buying * divide(1.0, np.maximum(per_output @ table.output, 0.0))
    consumption = table.final_demand @ per_income
    if not consumption.any():
        raise SolverError(f"no region has both {spent_from} and the final use {HOUSEHOLDS}.")
    given = ~per_income.any(axis=1) & (table.final_uses.get_level_values(1) != DISCREPANCY)
    if not table.final_demand[:, given].any():  # or the source's rounding would set the multipliers
        raise SolverError("households are the only final demand, so their rounds never die out.")
    return _close(table, table.regions, per_output, consumption, counted.by_final_use @ per_income)


def income_multipliers(
    table: Table, *, earnings: pd.DataFrame | None = None, spending: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Miyazawa's multipliers: the income of each group that a unit given to any group leads to.

    `earnings` and `spending` hold amounts, with a row for each (region, sector) and a column for
    each group. Without them, the groups are the regions, and their income is value added.
    """
    if earnings is None and spending is None:
        return between_groups(close_households(table))
    if earnings is None or spending is None or set(earnings.columns) != set(spending.columns):
        raise InputError("Give both earnings and spending, with the same groups as columns.")
    groups = list(earnings.columns)
    earned = np.array([amounts_by_sector(table, earnings[group], "earnings") for group in groups])
    spent = np.array([amounts_by_sector(table, spending[group], "spending") for group in groups])
    if (penniless := earned.sum(axis=1) <= 0).any():
        raise InputError(f'earnings: the group "{groups[np.argmax(penniless)]}" has none.')
    per_output, consumption = divide(earned, table.output), spent.T / earned.sum(axis=1)
    no_emissions = np.zeros((len(table.remember(measures).names), len(groups)))
    names = tuple(map(str, groups))
    return between_groups(_close(table, names, per_output, consumption, no_emissions))


def between_groups(closure: Closure) -> pd.DataFrame:
    return tidy(
        {"spender_region": closure.groups},
        {"earner_region": closure.groups},
        first_round=(closure.first_income @ closure.consumption).T,
        multiplier=closure.rounds.T,
    )


def _close(
    table: Table, groups: tuple[str, ...], per_output: Floats, consumption: Floats, direct: Floats
) -> Closure:
    first_income = table.leontief.multipliers_of(per_output)
    rounds = small_inverse(
        first_income @ consumption,
        "households' spending all returns to them as income, so its rounds never die out.",
    )
    return Closure(groups, consumption, direct, first_income, rounds)
