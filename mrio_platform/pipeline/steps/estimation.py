"""The studies `matching` and `demand_system`, each on a file of its own."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import pandas as pd

from mrio_platform.checks import estimates as checks
from mrio_platform.errors import MrioError
from mrio_platform.models.almost_ideal import demand_system
from mrio_platform.models.hiring import matching
from mrio_platform.models.matching_panel import column_of
from mrio_platform.pipeline.plan import Plan
from mrio_platform.pipeline.steps import raw
from mrio_platform.pipeline.task import Step, Task
from mrio_platform.pipeline.work import Work
from mrio_platform.project.dated import UNDATED
from mrio_platform.project.entry import validated
from mrio_platform.project.estimated import DemandKeys, FileKeys, MatchingKeys
from mrio_platform.readers.records import read_records
from mrio_platform.warehouse.marts import estimates as marts

_OF_INSTRUMENTS = (checks.instruments_are_strong, checks.instruments_agree)
_OF_DEMAND = (checks.demand_restrictions_hold, checks.demand_slopes_down)


def plan_matching(plan: Plan, name: str, given: dict[str, object]) -> None:
    _plan(plan, MATCHING, name, validated(MatchingKeys, given, ["studies", name]))


def plan_demand_system(plan: Plan, name: str, given: dict[str, object]) -> None:
    _plan(plan, DEMAND_SYSTEM, name, validated(DemandKeys, given, ["studies", name]))


def _plan(plan: Plan, step: Step, name: str, keys: FileKeys) -> None:
    sources = [plan.sources.file("path", keys.path)]
    needs = [raw.plan(plan, name, UNDATED, sources)]
    plan.add(Task(step, name, UNDATED, needs, sources, keys.model_dump()))


@contextmanager
def _reading(
    work: Work,
    keys: FileKeys,
    numbers: Sequence[str],
    labels: Sequence[str] = (),
    optional: Sequence[str] = (),
) -> Iterator[pd.DataFrame]:
    """The file's columns. Whatever then goes wrong with them is reported under its name."""
    (path,) = work.paths("path")
    wanted = list(dict.fromkeys([*labels, *numbers]))
    optional = [name for name in optional if name not in wanted]
    records = read_records(path, wanted, optional, keys.conventions)
    columns = {name: records.text(name) for name in [*labels, *optional] if name in records}
    columns |= {name: records.numbers(name, may_be_blank=bool(labels)) for name in numbers}
    try:
        yield pd.DataFrame(columns)
    except MrioError as error:
        raise type(error)(f"{path.name}: {error}") from None


def _matching(work: Work) -> None:
    keys = MatchingKeys(**work.settings)
    numbers = [keys.hires, keys.seekers, keys.vacancies]
    numbers += map(column_of, [*keys.instruments, *keys.determinants])
    labels = [*keys.period, *filter(None, [keys.region, keys.group])]
    labels += [name for name in keys.effects or [] if name not in ("region", "period")]
    unstated = [name for name in ("region", "group") if getattr(keys, name) is None]
    with _reading(work, keys, numbers, labels, unstated) as data:
        result = matching(data, **keys.options)
    work.check(
        *(
            check(result.estimate_diagnostics)
            for check in (*_OF_INSTRUMENTS, checks.most_rows_are_used)
        ),
        checks.hires_rise_with_seekers_and_vacancies(result.estimates),
    )
    work.write(marts.ESTIMATES, result.estimates)
    work.write(marts.ESTIMATE_DIAGNOSTICS, result.estimate_diagnostics)
    work.write(marts.MATCHING_EFFICIENCY, result.matching_efficiency)


def _demand_system(work: Work) -> None:
    keys = DemandKeys(**work.settings)
    numbers = [*keys.shares.values(), *keys.prices.values(), keys.spending]
    with _reading(work, keys, numbers) as data:
        result = demand_system(data, **keys.options)
    work.check(*(check(result.estimate_diagnostics) for check in _OF_DEMAND))
    work.write(marts.ESTIMATES, result.estimates)
    work.write(marts.ESTIMATE_DIAGNOSTICS, result.estimate_diagnostics)
    work.write(marts.DEMAND_ELASTICITIES, result.demand_elasticities)


MATCHING = Step(
    "matching",
    "studies",
    "Matching functions for each group of job seekers, their tests, and matching efficiency.",
    _matching,
    marts=[marts.ESTIMATES, marts.ESTIMATE_DIAGNOSTICS, marts.MATCHING_EFFICIENCY],
    checks=[
        *_OF_INSTRUMENTS,
        checks.most_rows_are_used,
        checks.hires_rise_with_seekers_and_vacancies,
    ],
)

DEMAND_SYSTEM = Step(
    "demand_system",
    "studies",
    "An Almost Ideal Demand System, the tests of its restrictions, and its elasticities.",
    _demand_system,
    marts=[marts.ESTIMATES, marts.ESTIMATE_DIAGNOSTICS, marts.DEMAND_ELASTICITIES],
    checks=_OF_DEMAND,
)
