"""Planning a study that needs one table and nothing else."""

from collections.abc import Callable
from typing import TypeVar

from mrio_platform.pipeline.plan import Plan
from mrio_platform.pipeline.task import Step, Task
from mrio_platform.pipeline.work import Work
from mrio_platform.project.entry import validated
from mrio_platform.project.trade import OnTable
from mrio_platform.tables.table import Table

Keys = TypeVar("Keys", bound=OnTable)


def planner(step: Step, kind: type[OnTable]) -> Callable[[Plan, str, dict[str, object]], None]:
    """A `plan` function that adds the step for the study's year, or for each of its table's."""

    def plan(plan: Plan, name: str, given: dict[str, object]) -> None:
        keys = validated(kind, given, ["studies", name])
        table = plan.table(keys.table, ["studies", name, "table"], keys.year)
        for year in table.years if keys.year is None else [keys.year]:
            settings = keys.model_dump(exclude={"year"})
            plan.add(Task(step, name, year, table.solvable(year), settings=settings))

    return plan


def keys_and_table(work: Work, kind: type[Keys]) -> tuple[Keys, Table]:
    keys = kind.model_validate(dict(work.settings))
    return keys, work.table(keys.table)
