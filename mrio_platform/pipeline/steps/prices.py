"""The standard analyses `currencies` and `sector_prices`."""

from mrio_platform.checks import prices as checks
from mrio_platform.checks.jumps import jumps_in
from mrio_platform.harmonise.base_year import BaseYear
from mrio_platform.harmonise.currencies import currency_flows, national_currency_totals
from mrio_platform.harmonise.exchange_rates import PRICE_LEVEL, Rates, exchange_rates, rate_rows
from mrio_platform.harmonise.prices import Prices, deflator_rows, find_prices, price_rows
from mrio_platform.harmonise.variables import EXCHANGE_RATE
from mrio_platform.pipeline.plan import Plan, TableDataset
from mrio_platform.pipeline.pricing import (
    Pricing,
    files_of,
    naming_files,
    pricing_of,
    read_base_year,
)
from mrio_platform.pipeline.task import Step, Task
from mrio_platform.pipeline.work import Work
from mrio_platform.tables.table import Table
from mrio_platform.warehouse.marts import prices as marts
from mrio_platform.warehouse.price_store import save_prices
from mrio_platform.warehouse.records import Key

PRICE_CHECKS = (
    checks.rates_are_right_way_round,
    checks.prices_are_positive,
    checks.prices_are_mostly_given,
)
CURRENCY_MARTS = (marts.NATIONAL_CURRENCY_TOTALS, marts.CURRENCY_FLOWS)


def plan_currencies(plan: Plan, table: TableDataset) -> None:
    if (pricing := pricing_of(plan, table, "currencies")) is None:
        return
    base_year = pricing.base_year
    for year in table.years:
        if not table.may_have("countries", EXCHANGE_RATE, year):
            plan.leave_out(table.name, year, "currencies", f"add {EXCHANGE_RATE} to countries")
        elif pricing.keys.rates == "ppp" and not table.may_have(
            "countries", PRICE_LEVEL, base_year or year
        ):
            plan.leave_out(table.name, year, "currencies", f"add {PRICE_LEVEL} to countries")
        else:
            needs = pricing.with_base(table.solvable(year)[:1], base_year)
            sources, settings = pricing.base_sources(base_year), pricing.settings(year, base_year)
            plan.add(Task(CURRENCIES, table.name, year, needs, sources, settings))


def plan_prices(plan: Plan, table: TableDataset) -> None:
    if (pricing := pricing_of(plan, table, "sector_prices")) is not None:
        for year in pricing.years(plan, "sector_prices"):
            prices_task(plan, pricing, year)


def prices_task(plan: Plan, pricing: Pricing, year: int) -> Key:
    """Planned by whichever analysis asks first."""
    table, base_year = pricing.table, pricing.base_year
    if (key := Key(table.name, year, PRICES.name)) in plan.tasks:
        return key
    settings = {**pricing.settings(year, base_year), "method": pricing.method}
    needs = pricing.with_base(table.solvable(year), base_year)
    sources = pricing.base_sources(base_year)
    return plan.add(Task(PRICES, table.name, year, needs, sources, settings))


def checked_prices(work: Work, table: Table) -> Prices:
    """The prices of a task with `Pricing.settings` and a method, after `PRICE_CHECKS`."""
    base = read_base_year(work, table)
    with naming_files(work):
        work.check(checks.rates_are_right_way_round(table, base, files_of(work, "countries")))
        prices = find_prices(table, base, work.settings["method"], work.settings["rates"])
    work.check(
        checks.prices_are_positive(table, prices, files_of(work, "accounts")),
        checks.prices_are_mostly_given(table, prices),
    )
    work.facts |= {"method": prices.method, "imputed prices": int(prices.imputed.sum())}
    return prices


def write_currencies(work: Work, table: Table, rates: Rates) -> None:
    totals = national_currency_totals(table, rates)
    work.check(checks.balances_in_both_currencies(totals))
    work.write(marts.NATIONAL_CURRENCY_TOTALS, totals)
    work.write(marts.CURRENCY_FLOWS, currency_flows(table, rates))


def _currencies(work: Work) -> None:
    table = work.table()
    base = BaseYear.of(table) if work.settings["base_year"] is None else read_base_year(work, table)
    with naming_files(work):
        work.check(checks.rates_are_right_way_round(table, base, files_of(work, "countries")))
        rates = exchange_rates(table, base, work.settings["rates"])
    work.write(marts.EXCHANGE_RATES, rate_rows(table, rates))
    write_currencies(work, table, rates)


def _prices(work: Work) -> None:
    table = work.table()
    prices = checked_prices(work, table)
    save_prices(prices, work.folder)
    work.write(marts.SECTOR_PRICES, price_rows(table, prices))
    work.write(marts.DEFLATORS, deflator_rows(table, prices))


CURRENCIES = Step(
    "currencies",
    "prices",
    "Flows in the seller's and in the buyer's currency, and in the table's at base-year rates.",
    _currencies,
    marts=[marts.EXCHANGE_RATES, *CURRENCY_MARTS],
    checks=[checks.rates_are_right_way_round, checks.balances_in_both_currencies],
    comparisons=[jumps_in(marts.EXCHANGE_RATES, "exchange_rate", by=["region"], factor=2)],
)

PRICES = Step(
    "prices",
    "prices",
    "Each sector's price in national currency, from deflators or totals at constant prices.",
    _prices,
    marts=[marts.SECTOR_PRICES, marts.DEFLATORS],
    checks=PRICE_CHECKS,
    comparisons=[jumps_in(marts.SECTOR_PRICES, "price", by=["region", "sector"], factor=2)],
)
