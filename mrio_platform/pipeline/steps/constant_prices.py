"""`constant_prices`: the derived datasets NAME_constant, NAME_previous_year and NAME_chained."""

from collections.abc import Sequence
from itertools import pairwise

import pandas as pd

from mrio_platform.analysis.structure import sector_totals
from mrio_platform.checks.jumps import jumps_in
from mrio_platform.checks.prices import balances_in_both_currencies
from mrio_platform.checks.tables import value_added_is_not_negative
from mrio_platform.harmonise.chaining import MEASURES, chain
from mrio_platform.harmonise.conversion import require_one_unit
from mrio_platform.harmonise.deflation import deflate, rates_of
from mrio_platform.harmonise.prices import Prices
from mrio_platform.harmonise.real_totals import without_real_totals
from mrio_platform.pipeline.plan import Plan, TableDataset
from mrio_platform.pipeline.pricing import Pricing, naming_files, pricing_of
from mrio_platform.pipeline.steps.prices import (
    CURRENCY_MARTS,
    PRICE_CHECKS,
    checked_prices,
    prices_task,
    write_currencies,
)
from mrio_platform.pipeline.steps.tables import register
from mrio_platform.pipeline.task import Step, Task
from mrio_platform.pipeline.work import Work
from mrio_platform.project.entry import project_error
from mrio_platform.project.file import name_fault
from mrio_platform.tables.table import Table
from mrio_platform.warehouse.marts.prices import CHAINED_REGION_VOLUMES, CHAINED_VOLUMES
from mrio_platform.warehouse.marts.tables import SECTOR_TOTALS
from mrio_platform.warehouse.price_store import load_prices, save_prices
from mrio_platform.warehouse.records import Key

# Every analysis again would double a refresh, mostly for shares that prices hardly move.
_DEFAULT_ANALYSES = ("footprints",)
_TABLE_CHECKS = (balances_in_both_currencies, value_added_is_not_negative)


def plan(plan: Plan, table: TableDataset) -> None:
    if (pricing := pricing_of(plan, table, "constant_prices")) is None:
        return
    if not (years := pricing.years(plan, "constant_prices")):
        return
    name = _derived_name(plan, pricing, "constant")
    for year in years:
        needs = [table.solvable(year)[0], prices_task(plan, pricing, year)]
        settings = {**pricing.settings(year, pricing.base_year), "table": table.name}
        plan.add(Task(CONSTANT, name, year, needs, settings=settings))
    default = [item for item in _DEFAULT_ANALYSES if item in (table.analyses or [item])]
    _register(plan, pricing, name, years, default)
    if pricing.keys.previous_year:
        _plan_links(plan, pricing, years)
        return
    for year in years[1:]:
        remedy = f"set previous_year = true under [{pricing.section}.{table.name}.prices]"
        plan.leave_out(table.name, year, "previous-year prices and chained volumes", remedy)


def _plan_links(plan: Plan, pricing: Pricing, years: list[int]) -> None:
    table, name = pricing.table, _derived_name(plan, pricing, "previous_year")
    links = {}
    for previous, year in pairwise(years):
        if remedy := pricing.lacks_link(year, previous):
            plan.leave_out(table.name, year, "previous-year prices", remedy)
            continue
        links[year], sources = previous, pricing.base_sources(previous)
        settings = pricing.settings(year, previous) | {"method": pricing.method}
        settings["table"] = table.name
        needs = pricing.with_base(table.solvable(year), previous)
        plan.add(Task(PREVIOUS_YEAR, name, year, needs, sources, settings))
    if not links:
        return
    _register(plan, pricing, name, list(links), default=())
    chained = _derived_name(plan, pricing, "chained")
    reference = pricing.base_year if pricing.base_year in years else years[0]
    for year in years:
        span = [step for step in years if min(year, reference) <= step <= max(year, reference)]
        if not links.keys() >= set(span[1:]):
            remedy = f"add deflators for every year between it and {reference}"
            plan.leave_out(table.name, year, "chained volumes", remedy)
            continue
        needs = [Key(table.name, step, "table") for step in span]
        needs += [Key(name, step, "table") for step in span[1:]]
        settings = {"table": table.name, "links": name, "span": span, "reference": reference}
        plan.add(Task(CHAINED, chained, year, needs, settings=settings))


def _derived_name(plan: Plan, pricing: Pricing, suffix: str) -> str:
    table = pricing.table.name
    name = f"{pricing.keys.prefix or table}_{suffix}"
    if fault := name_fault([*dict.fromkeys([*plan.project.file.datasets, *plan.datasets]), name]):
        raise project_error(
            [pricing.section, table],
            f"its prices make a dataset, but {fault} "
            f"Or set another prefix under [{pricing.section}.{table}.prices].",
        )
    return name


def _register(
    plan: Plan, pricing: Pricing, name: str, years: list[int], default: Sequence[str]
) -> None:
    table, analyses = pricing.table, pricing.keys.analyses
    derived = TableDataset(
        name,
        years,
        default if analyses is None else analyses,
        table.satellites,
        lambda year: f"{table.origin(year)}, deflated",
        analyses_key=f"analyses under [{pricing.section}.{table.name}.prices]",
    )
    register(plan, derived)


def _constant(work: Work) -> None:
    source = work.settings["table"]
    _keep(work, work.table(source), load_prices(work.folder_of("prices", source)))


def _previous_year(work: Work) -> None:
    table = without_real_totals(work.table(work.settings["table"]))
    prices = checked_prices(work, table)
    save_prices(prices, work.folder)
    _keep(work, table, prices)


def _keep(work: Work, table: Table, prices: Prices) -> None:
    with naming_files(work):
        real = deflate(table, prices)
    write_currencies(work, real, rates_of(real))
    work.check(value_added_is_not_negative(real))
    work.save(real)
    work.write(SECTOR_TOTALS, sector_totals(real))


def _chained(work: Work) -> None:
    settings, year = work.settings, work.order.task.year
    span, reference = settings["span"], settings["reference"]
    current = {step: work.read(SECTOR_TOTALS, "table", settings["table"], step) for step in span}
    deflated = {step: _at_market_rates(work, settings["links"], step) for step in span[1:]}
    require_one_unit(*(totals["unit"].iloc[0] for totals in current.values()))
    unit = current[reference]["unit"].iloc[0]
    for mart in (CHAINED_VOLUMES, CHAINED_REGION_VOLUMES):
        work.write(mart, chain(current, deflated, reference, year, list(mart.key), unit))


def _at_market_rates(work: Work, links: str, year: int) -> pd.DataFrame:
    """A link is divided by a total at market rates, so a parity in it would pass for growth."""
    totals = work.read(SECTOR_TOTALS, "table", links, year)
    levels = load_prices(work.folder_of("table", links, year)).rates.price_level
    totals[MEASURES] = totals[MEASURES].mul(levels[pd.factorize(totals["region"])[0]], axis=0)
    return totals


CONSTANT = Step(
    "table",
    "prices",
    "The table at the base year's prices and exchange rates, and in national currencies.",
    _constant,
    marts=[SECTOR_TOTALS, *CURRENCY_MARTS],
    checks=_TABLE_CHECKS,
    comparisons=[jumps_in(SECTOR_TOTALS, "output", by=["region"], factor=1.5)],
)

PREVIOUS_YEAR = Step(
    "table",
    "prices",
    "The table at the previous year's prices and exchange rates, and in national currencies.",
    _previous_year,
    marts=[SECTOR_TOTALS, *CURRENCY_MARTS],
    checks=[*PRICE_CHECKS, *_TABLE_CHECKS],
)

CHAINED = Step(
    "volumes",
    "prices",
    "Output and value added as chained volumes, from the tables at the previous year's prices.",
    _chained,
    marts=[CHAINED_VOLUMES, CHAINED_REGION_VOLUMES],
)
