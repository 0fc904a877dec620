"""The wiring: every standard analysis and kind of study, in the order of planning."""

from collections.abc import Callable, Iterator

from mrio_platform.pipeline.plan import Plan, TableDataset
from mrio_platform.pipeline.steps import (
    constant_prices,
    demand_shock,
    derived,
    dynamics,
    estimation,
    footprints,
    frontier_growth,
    growth,
    household_footprints,
    multi_country,
    multipliers,
    physical,
    price_shock,
    prices,
    programmes,
    regional_equilibrium,
    simplifications,
    social_accounts,
    supply_chains,
    supply_use,
    survey_changes,
    surveys,
    trade,
    uncertainty,
)
from mrio_platform.project.entry import require_known
from mrio_platform.project.file import Project

# Each adds its tasks for one table, or says what it left out.
ANALYSES: dict[str, Callable[[Plan, TableDataset], None]] = {
    "footprints": footprints.plan,
    "trade": trade.plan,
    "multipliers": multipliers.plan,
    "national_accounts": multipliers.plan_national_accounts,
    "currencies": prices.plan_currencies,
    "sector_prices": prices.plan_prices,
    "constant_prices": constant_prices.plan,
    "structural_decomposition": growth.plan_decomposition,
    "productivity": growth.plan_productivity,
}

# Each is given a study's name and its keys, less `kind`, to validate and to plan.
STUDY_KINDS: dict[str, Callable[[Plan, str, dict[str, object]], None]] = {
    "matching": estimation.plan_matching,
    "demand_system": estimation.plan_demand_system,
    "multi_country": multi_country.plan,
    "value_chains": trade.plan_value_chains,
    "simplifications": simplifications.plan_simplifications,
    "endogenous_demand": simplifications.plan_endogenous_demand,
    "physical": physical.plan_physical,
    "balancing_rates": physical.plan_balancing_rates,
    "abatement": physical.plan_abatement,
    **supply_chains.STUDY_KINDS,
    **programmes.STUDY_KINDS,
    "frontier_growth": frontier_growth.plan,
    "dynamics": dynamics.plan,
    "uncertainty": uncertainty.plan,
    "multiplier_regression": uncertainty.plan_regression,
    "household_footprints": household_footprints.plan,
    "price_shock": price_shock.plan,
    "demand_shock": demand_shock.plan,
    "regional_equilibrium": regional_equilibrium.plan,
}


def plan_project(project: Project, sketch: bool = False, may_write: bool = False) -> Plan:
    plan = Plan(project, sketch, may_write)
    for name, entry in project.file.tables.items():
        require_known(entry.analyses or [], list(ANALYSES), ["tables", name, "analyses"])
        where = ["tables", name, "prices", "analyses"]
        require_known(entry.prices.analyses or [], list(ANALYSES), where)
        supply_use.plan(plan, name, entry)
    for name, matrix in project.file.social_accounts.items():
        social_accounts.plan(plan, name, matrix)
        multipliers.plan_social_accounts(plan, name, matrix.exogenous)
    for table in _as_they_come(plan):
        for analysis, plan_analysis in ANALYSES.items():
            if table.analyses is None or analysis in table.analyses:
                plan_analysis(plan, table)
            else:
                for year in table.years:
                    plan.leave_out(table.name, year, *table.without(analysis))
    for name in project.file.surveys:
        survey_years = surveys.survey_years(plan, name)
        surveys.plan(plan, survey_years)
        survey_changes.plan(plan, survey_years)
    for name, study in project.file.studies.items():
        require_known([study.kind], list(STUDY_KINDS), ["studies", name, "kind"])
        STUDY_KINDS[study.kind](plan, name, study.model_extra or {})
    return plan


def _as_they_come(plan: Plan) -> Iterator[TableDataset]:
    """Every table, with those that an analysis derives on the way.

    A [derived] table is planned once all before it are analysed, so it can start from any of them.
    """
    declared, done = derived.plan(plan, ANALYSES), 0
    while done < len(plan.tables) or next(declared, None):
        yield list(plan.tables.values())[done]
        done += 1
