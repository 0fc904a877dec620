"""The study `dynamics`."""

from mrio_platform.analysis.dynamic_model import dynamics
from mrio_platform.checks.dynamics import brody_condition_holds, path_balances, path_is_not_negative
from mrio_platform.pipeline import table_studies as studies
from mrio_platform.pipeline.plan import Plan
from mrio_platform.pipeline.task import Step, Task
from mrio_platform.pipeline.work import Work
from mrio_platform.project.dated import in_year
from mrio_platform.project.entry import validated
from mrio_platform.project.toolbox import DynamicsKeys
from mrio_platform.readers.study_files import read_capital, read_demand_path
from mrio_platform.warehouse.marts.dynamics import BRODY_CONDITION, CAPITAL_VINTAGES, OUTPUT_PATHS


def plan(plan: Plan, name: str, given: dict[str, object]) -> None:
    keys = validated(DynamicsKeys, given, ["studies", name])
    for year in studies.years_of(plan, name, keys):
        sources = [
            plan.sources.file(role, in_year(path, year))
            for role, path in (("capital", keys.capital), ("demand", keys.demand))
            if isinstance(path, str)
        ]
        needs = studies.needs_of(plan, name, keys, year)
        plan.add(Task(DYNAMICS, name, year, needs, sources, studies.settings_of(keys)))


def _run(work: Work) -> None:
    keys = studies.keys_of(work, DynamicsKeys)
    table, demand_file = work.table(keys.table), work.path("demand")
    capital = (
        read_capital(work.paths("capital")[0], table, keys.conventions)
        if isinstance(keys.capital, str)
        else keys.capital
    )
    found = dynamics(
        table,
        capital=capital,
        depreciation=keys.depreciation,
        demand=read_demand_path(demand_file, table, keys.conventions) if demand_file else None,
        growth=keys.growth,
        periods=keys.periods,
    )
    path, vintages, condition = found.output_paths, found.capital_vintages, found.brody_condition
    work.check(
        path_balances(path, vintages), path_is_not_negative(path), brody_condition_holds(condition)
    )
    work.write(OUTPUT_PATHS, path)
    work.write(CAPITAL_VINTAGES, vintages)
    work.write(BRODY_CONDITION, condition)


DYNAMICS = Step(
    "dynamics",
    "studies",
    "The output and investment that a path of final demand needs, and capital by vintage.",
    _run,
    marts=[OUTPUT_PATHS, CAPITAL_VINTAGES, BRODY_CONDITION],
    checks=[path_balances, path_is_not_negative, brody_condition_holds],
)
