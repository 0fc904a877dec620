"""The study `frontier_growth`: each of its years against the one before it."""

from itertools import pairwise

import pandas as pd

from mrio_platform.checks.programmes import (
    frontier_is_explained,
    growth_adds_up,
    regions_have_accounts,
)
from mrio_platform.errors import InputError, did_you_mean
from mrio_platform.models.frontier_shifts import frontier_growth
from mrio_platform.models.research import growth_sources
from mrio_platform.pipeline import table_studies as studies
from mrio_platform.pipeline.plan import Plan
from mrio_platform.pipeline.pricing import pricing_of
from mrio_platform.pipeline.steps.prices import PRICES, prices_task
from mrio_platform.pipeline.task import Step, Task
from mrio_platform.pipeline.work import Work
from mrio_platform.project.entry import project_error, validated
from mrio_platform.project.toolbox import FrontierGrowthKeys
from mrio_platform.tables.supply_use import SupplyUse
from mrio_platform.tables.table import Table
from mrio_platform.warehouse.marts import frontier_growth as marts
from mrio_platform.warehouse.price_store import load_prices
from mrio_platform.warehouse.records import Key


def plan(plan: Plan, name: str, given: dict[str, object]) -> None:
    where = ["studies", name]
    keys = validated(FrontierGrowthKeys, given, where)
    if not keys.deflated:
        keys = keys.model_copy(update={"symmetric": True})  # prices are found by sector
    years = studies.years_of(plan, name, keys)
    if keys.year is not None:
        years = [
            *[year for year in plan.tables[keys.table].years if year < keys.year][-1:],
            keys.year,
        ]
    needs = {year: studies.needs_of(plan, name, keys, year) for year in years}
    for dataset in [] if keys.deflated else [keys.table, *keys.other_tables]:
        pricing = pricing_of(plan, plan.tables[dataset])
        priced = [] if pricing is None else pricing.years(plan, "sector_prices")
        for year in [year for year in needs if year not in priced]:
            if keys.year or keys.years or not priced:
                raise project_error(
                    where,
                    f'"{dataset}" has no prices for {year}, and growth needs them. Add deflators '
                    "and a base_year to it, or set deflated = true if it is at constant prices.",
                )
            plan.leave_out(name, year, "frontier_growth", f"add deflators to {dataset}")
            del needs[year]
        for year, keys_needed in needs.items():
            assert pricing is not None
            keys_needed.append(prices_task(plan, pricing, year))
    if len(needs) < 2:
        raise project_error(where, "growth needs two years of the table.")
    for earlier, year in pairwise(needs):
        settings = {**studies.settings_of(keys), "from_year": earlier}
        plan.add(
            Task(FRONTIER_GROWTH, name, year, [*needs[earlier], *needs[year]], settings=settings)
        )


def _run(work: Work) -> None:
    keys, years = (
        studies.keys_of(work, FrontierGrowthKeys),
        (work.settings["from_year"], work.order.task.year),
    )
    sources = [studies.sources_of(work, keys, year) for year in years]
    found, skipped = [], dict[str, str]()
    for year, tables in zip(years, sources, strict=True):
        prices = {
            dataset: table.by_sector(
                1 / load_prices(work.folder_of(PRICES.name, dataset, year)).to_real
            )
            for dataset, table in tables.items()
            if isinstance(table, Table) and Key(dataset, year, PRICES.name) in work.order.needs
        }
        try:
            economies, lacking = studies.economies_in(tables, keys, prices)
        except InputError as error:
            raise InputError(f"in {year}, {error}") from None
        found.append(economies)
        skipped |= lacking
    if not (regions := [region for region in found[0] if region in found[1]]):
        raise InputError(f"no region has its accounts in both {years[0]} and {years[1]}.")
    before, after = ([economies[region] for region in regions] for economies in found)
    growth = frontier_growth(before, after, spillovers=keys.spillovers)
    work.check(
        regions_have_accounts(skipped), growth_adds_up(growth), frontier_is_explained(growth)
    )
    rows = [
        growth.frontier_growth,
        growth.frontier_growth_by_factor,
        growth.frontier_growth_by_sector,
        marts.GROWTH_SOURCES.no_rows,
        marts.RESEARCH_RETURNS.no_rows,
    ]
    if keys.research:
        yearly = pd.concat([_account(source, keys.research) for source in sources[0].values()])
        traced = growth_sources(
            growth,
            yearly * (years[1] - years[0]),
            research_return=keys.research_return,
            research_spillover=keys.research_spillover,
        )
        rows[-2:] = traced.growth_sources, traced.research_returns
    for mart, frame in zip(FRONTIER_GROWTH.marts, rows, strict=True):
        work.write(mart, frame.assign(from_year=years[0]))


def _account(source: Table | SupplyUse, name: str) -> "pd.Series[float]":
    if name not in source.accounts:
        raise InputError(
            f'research: there is no account "{name}".{did_you_mean(name, source.accounts)}'
        )
    if isinstance(source, Table):
        return source.by_sector(source.accounts[name])
    return pd.Series(
        source.accounts[name], pd.MultiIndex.from_product([[source.region], source.industries])
    )


FRONTIER_GROWTH = Step(
    "frontier_growth",
    "studies",
    "Productivity growth at shadow prices: efficiency change, technical change and the terms of "
    "trade, by factor and by sector, and its sources in research.",
    _run,
    marts=[
        marts.FRONTIER_GROWTH,
        marts.FRONTIER_GROWTH_BY_FACTOR,
        marts.FRONTIER_GROWTH_BY_SECTOR,
        marts.GROWTH_SOURCES,
        marts.RESEARCH_RETURNS,
    ],
    checks=[regions_have_accounts, growth_adds_up, frontier_is_explained],
)
