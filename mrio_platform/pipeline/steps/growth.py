"""The standard analyses `structural_decomposition` and `productivity`, for consecutive years.

Both work from the tables at current prices and their prices, so they need no derived dataset.
"""

from collections.abc import Iterator
from itertools import pairwise

import pandas as pd

from mrio_platform.analysis import solow
from mrio_platform.analysis.drivers import Account, decompose
from mrio_platform.analysis.footprints import footprints
from mrio_platform.checks.growth import (
    domar_weights_aggregate,
    drivers_add_up,
    years_can_be_decomposed,
)
from mrio_platform.errors import InputError, SolverError
from mrio_platform.harmonise.prices import Prices
from mrio_platform.pipeline.plan import Plan, TableDataset
from mrio_platform.pipeline.pricing import Pricing, pricing_of
from mrio_platform.pipeline.steps.prices import prices_task
from mrio_platform.pipeline.task import Step, Task
from mrio_platform.pipeline.work import Work
from mrio_platform.tables.table import Table
from mrio_platform.warehouse.declaration import Mart
from mrio_platform.warehouse.marts import growth as marts
from mrio_platform.warehouse.marts.footprints import FOOTPRINTS
from mrio_platform.warehouse.price_store import load_prices
from mrio_platform.warehouse.records import Key

_MARTS: dict[Account, Mart] = {
    "consumption": marts.STRUCTURAL_DECOMPOSITION,
    "production": marts.PRODUCTION_DECOMPOSITION,
}


def plan_decomposition(plan: Plan, table: TableDataset) -> None:
    for pricing, pair in _pairs(plan, table, "structural_decomposition"):
        solved = [Key(table.name, year, "footprints") for year in pair]
        needs = [*_needs(plan, pricing, pair), *(key for key in solved if key in plan.tasks)]
        settings = {"from_year": pair[0], "method": pricing.keys.decomposition}
        plan.add(Task(DECOMPOSITION, table.name, pair[1], needs, settings=settings))


def plan_productivity(plan: Plan, table: TableDataset) -> None:
    for pricing, pair in _pairs(plan, table, "productivity"):
        lacking = [
            " or ".join(names)
            for names in solow.NEEDS
            for year in pair
            if not any(table.may_have("accounts", name, year) for name in names)
        ]
        if lacking:
            remedy = f"add {lacking[0]} to accounts, for the year and the one before"
            plan.leave_out(table.name, pair[1], "productivity", remedy)
        else:
            needs, settings = _needs(plan, pricing, pair), {"from_year": pair[0]}
            plan.add(Task(PRODUCTIVITY, table.name, pair[1], needs, settings=settings))


def _pairs(plan: Plan, table: TableDataset, what: str) -> Iterator[tuple[Pricing, tuple[int, int]]]:
    """Each year that has prices, with the last one before it that has."""
    if (pricing := pricing_of(plan, table, what)) is not None:
        years = pricing.years(plan, what)
        if len(years) == 1:
            plan.leave_out(table.name, years[0], what, "add a second year with deflators")
        yield from ((pricing, pair) for pair in pairwise(years))


def _needs(plan: Plan, pricing: Pricing, pair: tuple[int, int]) -> list[Key]:
    return [
        key
        for year in pair
        for key in (*pricing.table.solvable(year), prices_task(plan, pricing, year))
    ]


def _both_years(work: Work) -> tuple[Table, Table, list[Prices]]:
    years = work.settings["from_year"], work.year
    before, after = (work.table(year=year) for year in years)
    return before, after, [load_prices(work.folder_of("prices", year=year)) for year in years]


def _footprints(work: Work, table: Table) -> pd.DataFrame:
    if any(key.step == "footprints" for key in work.order.needs):
        return work.read(FOOTPRINTS, "footprints", year=table.year)
    return footprints(table)


def _decomposition(work: Work) -> None:
    before, after, prices = _both_years(work)
    to_real = [prices[0].to_common(before), prices[1].to_common(after)]
    obstacle = None
    try:
        rows = decompose(before, after, to_real, work.settings["method"], list(_MARTS))
    except (InputError, SolverError) as error:  # each year is sound by itself, and must publish
        obstacle = str(error)
        rows = {account: mart.no_rows for account, mart in _MARTS.items()}
    work.check(
        years_can_be_decomposed(obstacle),
        drivers_add_up(rows, _footprints(work, before), _footprints(work, after)),
    )
    for account, mart in _MARTS.items():
        work.write(mart, rows[account])
    work.facts["method"] = work.settings["method"]


def _productivity(work: Work) -> None:
    by_sector, by_region = solow.productivity(*_both_years(work))
    work.check(domar_weights_aggregate(by_sector, by_region))
    work.write(marts.SOLOW_RESIDUALS, by_sector)
    work.write(marts.AGGREGATE_PRODUCTIVITY, by_region)


DECOMPOSITION = Step(
    "structural_decomposition",
    "analyses",
    "What drove the change in each region's consumption- and production-based totals since the "
    "year before, at constant prices.",
    _decomposition,
    marts=list(_MARTS.values()),
    checks=[years_can_be_decomposed, drivers_add_up],
)

PRODUCTIVITY = Step(
    "productivity",
    "analyses",
    "Solow residuals since the year before, at observed prices, and their Domar aggregate.",
    _productivity,
    marts=[marts.SOLOW_RESIDUALS, marts.AGGREGATE_PRODUCTIVITY],
    checks=[domar_weights_aggregate],
)
