"""Households' footprints: spending by category times its total intensity, and their own fuel."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from mrio_platform.analysis.footprints import total_intensities
from mrio_platform.arrays import Floats
from mrio_platform.errors import InputError
from mrio_platform.households.domains import Domain, Ranking
from mrio_platform.households.estimation import Row, estimates
from mrio_platform.households.inequality import gini
from mrio_platform.households.sample import Sample
from mrio_platform.households.spending import HouseholdSpending
from mrio_platform.money import symbol
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.selection import Codes, chosen
from mrio_platform.tables.tidy import stressor_axis, tidy
from mrio_platform.units import conversion_factor

PARTS = ("embodied", "direct", "unbridged_sectors", "unassigned_direct", "not_reported")
_LABELS = ["stressor", "unit", "breakdown", "subgroup"]


def household_footprints(spending: HouseholdSpending, *, stressors: Codes = None) -> pd.DataFrame:
    """A year's footprint per household and per person, its share of all, and its Gini among
    persons: overall, by decile and by subgroup, with standard errors. Masses are in tonnes."""
    survey, prepared = spending.survey, []
    size = np.ones(len(survey)) if survey.size is None else survey.size
    for names, per_unit in _intensities(spending, stressors):
        amounts = spending.amounts @ per_unit
        groups = [
            (labels, group, replace(group, persons=True).ranked(amounts / size))
            for *labels, group in spending.groups
        ]
        prepared.append((names, amounts, groups))

    def of_group(sample: Sample, amounts: Floats, group: Domain, people: Ranking) -> Iterator[Row]:
        yield ("per_household",), group, sample.of(group).mean_of(amounts)
        distribution = sample.distribution(people)
        if survey.size is not None:
            yield ("per_head",), people, distribution.mean
        yield ("gini",), people, gini(distribution)

    def statistics(sample: Sample) -> Iterator[Row]:
        for names, amounts, groups in prepared:
            whole = sample.of(spending.groups[0][2]).total_of(amounts)
            for labels, group, people in groups:
                for label, domain, estimate in of_group(sample, amounts, group, people):
                    yield (*names, *labels, *label), domain, estimate
                yield (*names, *labels, "share"), group, sample.of(group).total_of(amounts) / whole

    return estimates(survey, statistics, [*_LABELS, "indicator"])


def household_footprints_by_category(
    spending: HouseholdSpending, *, stressors: Codes = None
) -> pd.DataFrame:
    """The mean footprint per household of each spending category, with standard errors."""
    intensities, columns = list(_intensities(spending, stressors)), spending.amounts.T.copy()

    def statistics(sample: Sample) -> Iterator[Row]:
        for *labels, group in spending.groups:
            households = sample.of(group)
            for place, category in enumerate(spending.categories):
                spent = households.mean_of(columns[place])
                for names, per_unit in intensities:
                    yield (*names, *labels, category), group, spent * per_unit[place]

    return estimates(spending.survey, statistics, [*_LABELS, "category"])


def footprint_reconciliation(
    spending: HouseholdSpending, *, stressors: Codes = None
) -> pd.DataFrame:
    """The footprint of the table's households, split into the survey's and named remainders.

    `not_reported` is from the gap between survey and table in the bridged sectors, which scaling
    closes. Each part is worked out by itself, so that their sum can be checked.
    """
    rows, total = _selected(spending, stressors)
    money, own = _money(spending), rows.by_final_use[:, spending.use]
    reported = spending.survey.weights @ spending.amounts
    by_code, bridged = total @ spending.origins.T, spending.surveyed != 0
    gap = spending.purchases - spending.surveyed / money
    assigned = spending.fuel_shares.any()
    missed = by_code @ (gap * bridged) + own * assigned * (1 - spending.level / money)
    # By sector, since the origins of a code whose purchases cancel out are not the table's.
    demand = spending.table.final_demand[:, spending.use]
    left = demand - (spending.purchases * bridged) @ spending.origins
    parts = [
        by_code @ (reported @ spending.to_sectors) / money,
        own * (reported @ spending.fuel_shares) * spending.level / money,
        total @ left,
        own * (not assigned),
        missed * (not spending.scaled),
    ]
    return tidy(stressor_axis(rows), {"part": PARTS}, value=np.column_stack(parts))


def _selected(spending: HouseholdSpending, stressors: Codes) -> tuple[Rows, Floats]:
    table = spending.table
    if not len(table.stressors):
        raise InputError("the table has no stressors. Give it a file of them.")
    places = np.flatnonzero(chosen(stressors, table.stressors.names, "stressor"))
    rows = table.stressors.select([table.stressors.names[place] for place in places])
    return rows, table.remember(total_intensities)[places]


def _money(spending: HouseholdSpending) -> float:
    if spending.scaled:
        return spending.level
    if spending.conversion is None:
        raise InputError(
            "footprints need the survey's money in the table's. Give the survey its period, the "
            "table its unit, and an exchange_rate here or among the table's countries; or set "
            "scale_to_table."
        )
    return spending.conversion


def _intensities(
    spending: HouseholdSpending, stressors: Codes
) -> Iterator[tuple[tuple[str, str], Floats]]:
    rows, total = _selected(spending, stressors)
    for place, (name, unit) in enumerate(zip(rows.names, rows.units, strict=True)):
        try:
            factor, unit = conversion_factor(symbol(unit), "t"), unit.replace(symbol(unit), "t", 1)
        except InputError:
            factor = 1.0
        per_unit = spending.for_each_unit(total[place], rows.by_final_use[place, spending.use])
        yield (name, unit), per_unit * factor / _money(spending)
