"""What studies of a table share: their years, their keys on the worker, and their economies."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias, TypeVar

from mrio_platform.checks.programmes import regions_have_accounts
from mrio_platform.errors import InputError
from mrio_platform.models.economy import Economy
from mrio_platform.models.economy_accounts import economy_of
from mrio_platform.pipeline.plan import Plan
from mrio_platform.pipeline.steps import supply_use
from mrio_platform.pipeline.task import Step, Task
from mrio_platform.pipeline.work import Work
from mrio_platform.project.entry import AnyEntry, validated
from mrio_platform.project.studies import Study
from mrio_platform.project.toolbox import EconomyStudy
from mrio_platform.tables.amounts import BySector, named_places
from mrio_platform.tables.supply_use import SupplyUse
from mrio_platform.tables.table import Table
from mrio_platform.warehouse.records import Key

AnyStudy = TypeVar("AnyStudy", bound=Study)
Planner: TypeAlias = Callable[[Plan, str, dict[str, object]], None]


def each_year(kind: type[Study], step: Step) -> Planner:
    """The `plan` function of a study that needs nothing but its tables of the same year."""

    def plan_study(plan: Plan, name: str, given: dict[str, object]) -> None:
        keys = validated(kind, given, ["studies", name])
        for year in years_of(plan, name, keys):
            needs = needs_of(plan, name, keys, year)
            plan.add(Task(step, name, year, needs, settings=settings_of(keys)))

    return plan_study


def years_of(plan: Plan, name: str, keys: Study) -> list[int]:
    table = plan.table(keys.table, ["studies", name, "table"])
    return sorted({keys.year} if keys.year else {*(keys.years or table.years)})


def needs_of(plan: Plan, name: str, keys: Study, year: int) -> list[Key]:
    needs: list[Key] = []
    for dataset in _datasets(keys):
        table = plan.table(dataset, ["studies", name], year)
        published = isinstance(keys, EconomyStudy) and not keys.symmetric
        if published and supply_use.has_supply_use(plan, dataset, year):
            needs.append(supply_use.needed(plan, dataset, ["studies", name], year))
        else:
            needs += table.solvable(year)
    return needs


def settings_of(keys: Study) -> dict[str, object]:
    """Without the years, so that adding one rebuilds no other."""
    return {"keys": keys.model_dump(exclude={"year", "years"}, exclude_unset=True)}


def keys_of(work: Work, kind: type[AnyEntry]) -> AnyEntry:
    return kind.model_validate(work.settings["keys"])


def keys_and_table(work: Work, kind: type[AnyStudy]) -> tuple[AnyStudy, Table]:
    keys = keys_of(work, kind)
    return keys, work.table(keys.table)


def sources_of(work: Work, keys: EconomyStudy, year: int) -> dict[str, Table | SupplyUse]:
    return {
        dataset: supply_use.load(work, dataset, year)
        if Key(dataset, year, supply_use.SUPPLY_USE.name) in work.order.needs
        else work.table(dataset, year)
        for dataset in _datasets(keys)
    }


def economies(work: Work, keys: EconomyStudy) -> list[Economy]:
    """The study's economies in its year, after the check `regions_have_accounts`."""
    found, skipped = economies_in(sources_of(work, keys, work.order.task.year), keys, {})
    work.check(regions_have_accounts(skipped))
    return list(found.values())


def economies_in(
    sources: Mapping[str, Table | SupplyUse], keys: EconomyStudy, prices: "Mapping[str, BySector]"
) -> tuple[dict[str, Economy], dict[str, str]]:
    """The economies by region and, if the study names none, why any other is left out."""
    dataset_of: dict[str, str] = {}
    for dataset, source in sources.items():
        for region in [source.region] if isinstance(source, SupplyUse) else source.regions:
            if dataset_of.setdefault(region, dataset) != dataset:
                raise InputError(
                    f'both {dataset_of[region]} and {dataset} have a region "{region}".'
                )
    idle = keys.unemployment
    named_places(
        [*(keys.named_regions or []), *(idle if isinstance(idle, dict) else [])],
        list(dataset_of),
        "region",
    )
    options = keys.model_dump(
        include={"capital", "labour", "utilisation", "non_tradable", "drop", "world_prices"}
    )
    found, skipped = {}, {}
    for region in keys.named_regions or dataset_of:
        dataset = dataset_of[region]
        try:
            if isinstance(idle, dict) and region not in idle:
                raise InputError(f"unemployment has no rate for {region}.")
            rate = idle[region] if isinstance(idle, dict) else idle
            found[region] = economy_of(
                sources[dataset], region, unemployment=rate, prices=prices.get(dataset), **options
            )
        except InputError as error:
            skipped[region] = str(error)
    if skipped and (keys.named_regions or not found):
        raise InputError(next(iter(skipped.values())))
    return found, skipped


def _datasets(keys: Study) -> Sequence[str]:
    others = keys.other_tables if isinstance(keys, EconomyStudy) else []
    return list(dict.fromkeys([keys.table, *others]))
