"""The studies of the physical model: `physical`, `balancing_rates` and `abatement`."""

from pathlib import Path

from mrio_platform.analysis.trade.gdp import gdp_by_origin, gdp_by_product, price_shares
from mrio_platform.analysis.trade.responsibility import responsibility
from mrio_platform.checks import physical as checks
from mrio_platform.checks.tables import rows_balance
from mrio_platform.checks.trade import gdp_of, origins_add_up_to_gdp, responsibility_adds_up
from mrio_platform.errors import InputError
from mrio_platform.models.caps import CAP_FACTORS, AbatementActivity, abatement
from mrio_platform.models.payments import balancing_rates
from mrio_platform.models.physical import PhysicalTable
from mrio_platform.pipeline.plan import Plan
from mrio_platform.pipeline.table_studies import each_year, keys_and_table
from mrio_platform.pipeline.task import Step, Task
from mrio_platform.pipeline.work import Work
from mrio_platform.project.dated import DatedEntry, in_year
from mrio_platform.project.entry import validated
from mrio_platform.project.trade import AbatementKeys, BalancingRateKeys, PhysicalKeys
from mrio_platform.readers.reading import read_table
from mrio_platform.readers.study_files import read_products
from mrio_platform.tables.balance import DEFAULT_TOLERANCE
from mrio_platform.warehouse.marts import physical as marts
from mrio_platform.warehouse.marts.responsibility import RESPONSIBILITY


def plan_physical(plan: Plan, name: str, given: dict[str, object]) -> None:
    keys, where = validated(PhysicalKeys, given, ["studies", name]), ["studies", name, "table"]
    table = None if keys.table is None else plan.table(keys.table, where, keys.year)
    if table is None:
        years = plan.years_of("studies", name, DatedEntry(path=str(keys.path), year=keys.year))
    else:
        years = list(table.years) if keys.year is None else [keys.year]
    for year in years:
        sources = [plan.sources.file("products", in_year(keys.products, year))]
        sources += [
            plan.sources.rows("stressors", in_year(path, year), year, keys.conventions)
            for path in keys.stressors
        ]
        if keys.path is not None:
            sources.append(plan.sources.file("path", in_year(keys.path, year)))
        needs = table.solvable(year) if table else ()
        plan.add(Task(PHYSICAL, name, year, needs, sources, keys.model_dump(exclude={"year"})))


def _physical(work: Work) -> None:
    keys, (products_path,) = (
        PhysicalKeys.model_validate(dict(work.settings)),
        work.paths("products"),
    )
    physical = _read_physical(work, keys, products_path)
    products, valued = (
        physical.physical_products(wages=keys.wages),
        physical.to_monetary(wages=keys.wages),
    )
    gdp, caused = gdp_by_origin(valued), responsibility(valued)
    # Gaps in different units can be judged together only in money. A table has been judged already.
    tolerance = DEFAULT_TOLERANCE if keys.table is None else float("inf")
    work.check(
        rows_balance(valued, tolerance, f"{keys.table or Path(str(keys.path)).name}, in money"),
        checks.prices_cover_costs(valued, products),
        origins_add_up_to_gdp(gdp, gdp_of(valued)),
        responsibility_adds_up(valued, caused),
    )
    work.write(marts.PHYSICAL_PRODUCTS, products)
    work.write(marts.PRICE_SHARES, price_shares(valued))
    work.write(marts.GDP_BY_ORIGIN, gdp)
    work.write(marts.GDP_BY_PRODUCT, gdp_by_product(valued))
    work.write(RESPONSIBILITY, caused)


def _read_physical(work: Work, keys: PhysicalKeys, products_path: Path) -> PhysicalTable:
    if keys.table is None:
        table = read_table(
            work.paths("path")[0],
            year=work.year,
            unit=keys.currency,
            final_uses=keys.final_uses,
            stressors=work.paths("stressors"),
            encoding=keys.encoding,
            decimal=keys.decimal,
            balance_tolerance=None,
        )
    else:
        table = work.table(keys.table)
    number, make = (
        ("price", PhysicalTable.from_monetary) if keys.table else ("labour", PhysicalTable)
    )
    products = read_products(products_path, table, number, keys.conventions)
    try:
        return make(table, products[number], products["unit"])
    except InputError as error:
        raise InputError(f"{products_path.name}: {error}") from None


def _balancing_rates(work: Work) -> None:
    keys, table = keys_and_table(work, BalancingRateKeys)
    rates = balancing_rates(table, **keys.model_dump(exclude={"table", "year", "years"}))
    work.check(checks.payments_balance(rates), checks.iteration_agrees(rates))
    work.write(marts.BALANCING_RATES, rates)


def _abatement(work: Work) -> None:
    keys, table = keys_and_table(work, AbatementKeys)
    result = abatement(
        table,
        keys.stressor,
        None if keys.activity is None else AbatementActivity(**dict(keys.activity)),
        activities={name: AbatementActivity(**dict(own)) for name, own in keys.activities.items()},
        cap_factors=keys.cap_factors or CAP_FACTORS,
        **keys.model_dump(include={"caps", "cuts", "wages"}),
    )
    regions = result.abatement_regions
    gdp = (regions["income"] + regions["permit_rent"]).set_axis(regions["region"])
    work.check(
        checks.caps_hold(regions),
        origins_add_up_to_gdp(result.abatement_gdp, gdp),
        checks.abated_emissions_add_up(result.abatement_responsibility, regions),
    )
    for mart in ABATEMENT.marts:
        work.write(mart, getattr(result, mart.name))


PHYSICAL = Step(
    "physical",
    "studies",
    "A table in physical or mixed units: its prices from wages, their origin, GDP by origin and "
    "commodity, and the responsibility for emissions.",
    _physical,
    marts=[
        marts.PHYSICAL_PRODUCTS,
        marts.PRICE_SHARES,
        marts.GDP_BY_ORIGIN,
        marts.GDP_BY_PRODUCT,
        RESPONSIBILITY,
    ],
    checks=[rows_balance, checks.prices_cover_costs, origins_add_up_to_gdp, responsibility_adds_up],
)

BALANCING_RATES = Step(
    "balancing_rates",
    "studies",
    "The exchange rates that balance payments, for given wages and capital flows.",
    _balancing_rates,
    marts=[marts.BALANCING_RATES],
    checks=[checks.payments_balance, checks.iteration_agrees],
)

ABATEMENT = Step(
    "abatement",
    "studies",
    "Outputs, prices and permit prices under regional caps, and the cost curve.",
    _abatement,
    marts=[
        marts.ABATEMENT_REGIONS,
        marts.ABATEMENT_SECTORS,
        marts.ABATEMENT_RESPONSIBILITY,
        marts.ABATEMENT_GDP,
        marts.ABATEMENT_COST_CURVE,
    ],
    checks=[checks.caps_hold, origins_add_up_to_gdp, checks.abated_emissions_add_up],
)

plan_balancing_rates = each_year(BalancingRateKeys, BALANCING_RATES)
plan_abatement = each_year(AbatementKeys, ABATEMENT)
