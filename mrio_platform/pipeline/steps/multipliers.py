"""The standard analyses `multipliers` and `national_accounts`, and those of social accounts."""

from mrio_platform.analysis import national_accounts
from mrio_platform.analysis.households_closed import between_groups
from mrio_platform.analysis.key_sectors import linkages
from mrio_platform.analysis.measures import EMPLOYMENT, INCOME_ACCOUNTS, simple_multipliers
from mrio_platform.analysis.multipliers import closure_if_any, multipliers, total_multipliers
from mrio_platform.analysis.social_multipliers import sam_multipliers
from mrio_platform.checks import multipliers as checks
from mrio_platform.checks.tables import residual_is_small
from mrio_platform.pipeline.plan import Plan, TableDataset
from mrio_platform.pipeline.steps import social_accounts, supply_use
from mrio_platform.pipeline.task import Step, Task
from mrio_platform.pipeline.work import Work
from mrio_platform.tables.supply_use import VAT
from mrio_platform.warehouse.marts import multipliers as marts


def plan(plan: Plan, table: TableDataset) -> None:
    for year in table.years:
        plan.add(Task(MULTIPLIERS, table.name, year, table.solvable(year)))
        for what, names in (("income", INCOME_ACCOUNTS), (EMPLOYMENT, [EMPLOYMENT])):
            if not any(
                table.may_have(role, name, year) or plan.had_account(table.name, year, name)
                for name in names
                for role in ("accounts", "stressors")
            ):
                remedy = f"add {names[0]} to accounts, unless the table's own file has it"
                plan.leave_out(table.name, year, f"multipliers of {what}", remedy)


def plan_national_accounts(plan: Plan, table: TableDataset) -> None:
    for year in table.years:
        if supply_use.has_supply_use(plan, table.name, year):
            needs = [supply_use.needed(plan, table.name, ["tables", table.name], year)]
            plan.add(Task(NATIONAL_ACCOUNTS, table.name, year, needs))


def plan_social_accounts(plan: Plan, name: str, exogenous: list[str]) -> None:
    where = ["social_accounts", name]
    for year in social_accounts.years_of(plan, name, where):
        if exogenous:
            needs = [social_accounts.needed(plan, name, where, year)]
            plan.add(Task(SOCIAL_MULTIPLIERS, name, year, needs, settings={"exogenous": exogenous}))
        else:
            plan.leave_out(name, year, "multipliers", "list the exogenous accounts under exogenous")


def _multipliers(work: Work) -> None:
    table = work.table()
    closure, rows, links = closure_if_any(table), multipliers(table), linkages(table)
    simple = table.remember(simple_multipliers)
    work.check(
        residual_is_small(table.leontief.solves),
        checks.multipliers_give_back_totals(table, simple, total_multipliers(table), closure),
        checks.multipliers_are_complete(table, closure),
    )
    work.write(marts.MULTIPLIERS, rows)
    work.write(marts.LINKAGES, links)
    work.write(
        marts.INCOME_MULTIPLIERS,
        between_groups(closure) if closure else marts.INCOME_MULTIPLIERS.no_rows,
    )


def _national_accounts(work: Work) -> None:
    tables = supply_use.load(work)
    components = national_accounts.gdp_components(tables)
    rates, by_industry = marts.VAT_RATES.no_rows, marts.VAT_BY_INDUSTRY.no_rows
    if VAT in tables.valuation:
        rates = national_accounts.vat_rates(tables)
        by_industry = national_accounts.vat_by_industry(tables)
    work.check(
        checks.gdp_is_one_number(components, tables),
        checks.industries_pay_all_vat(rates, by_industry),
        checks.vat_rates_are_plausible(rates),
    )
    work.write(marts.GDP_COMPONENTS, components)
    work.write(marts.VAT_RATES, rates)
    work.write(marts.VAT_BY_INDUSTRY, by_industry)


def _social_multipliers(work: Work) -> None:
    rows = sam_multipliers(social_accounts.load(work), work.settings["exogenous"])
    work.check(checks.injections_leak_out(rows))
    work.write(marts.SAM_MULTIPLIERS, rows)


MULTIPLIERS = Step(
    "multipliers",
    "analyses",
    "Output, income, employment and stressor multipliers, with and without households' spending; "
    "linkages and key sectors; and Miyazawa's multipliers between regions.",
    _multipliers,
    marts=[marts.MULTIPLIERS, marts.LINKAGES, marts.INCOME_MULTIPLIERS],
    checks=[
        residual_is_small,
        checks.multipliers_give_back_totals,
        checks.multipliers_are_complete,
    ],
    spreads=True,
)

NATIONAL_ACCOUNTS = Step(
    "national_accounts",
    "analyses",
    "GDP by production, expenditure and income; effective VAT rates; and VAT by industry.",
    _national_accounts,
    marts=[marts.GDP_COMPONENTS, marts.VAT_RATES, marts.VAT_BY_INDUSTRY],
    checks=[
        checks.gdp_is_one_number,
        checks.industries_pay_all_vat,
        checks.vat_rates_are_plausible,
    ],
)

SOCIAL_MULTIPLIERS = Step(
    "multipliers",
    "analyses",
    "What each account receives when a unit is paid into another from outside.",
    _social_multipliers,
    marts=[marts.SAM_MULTIPLIERS],
    checks=[checks.injections_leak_out],
)
