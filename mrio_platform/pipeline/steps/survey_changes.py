"""Comparing each year of a survey with the one before."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import pandas as pd

from mrio_platform.households import changes
from mrio_platform.households.poverty import NO_LINE
from mrio_platform.households.significance import indicator_changes
from mrio_platform.pipeline.plan import Plan
from mrio_platform.pipeline.steps.surveys import HOUSEHOLDS, INDICATORS, SurveyYear, households_of
from mrio_platform.pipeline.task import Step, Task
from mrio_platform.pipeline.work import Work
from mrio_platform.warehouse.marts import surveys as marts
from mrio_platform.warehouse.records import Key

_COMPARISONS = {
    marts.GROWTH_INCIDENCE: changes.GROWTH_INCIDENCE,
    marts.GINI_TRENDS: changes.GINI_TRENDS,
    marts.POVERTY_CHANGES: changes.POVERTY_CHANGES,
}


def plan(plan: Plan, surveys: Sequence[SurveyYear]) -> None:
    for before, after in pairwise(survey for survey in surveys if not survey.entry.grouped):
        name, year, entry = after.name, after.year, after.entry
        if before.entry.welfare.keys().isdisjoint(entry.welfare):
            plan.leave_out(name, year, "changes", "name a welfare measure as in the year before")
            continue
        if before.entry.results_period != entry.results_period:
            plan.leave_out(name, year, "changes", "state the period of the earlier years")
            continue
        real = {str(before.year), str(year)} <= entry.cpi.keys()
        if not real:
            plan.leave_out(name, year, "changes at constant prices", "add both years to cpi")
        settings = {
            "from_year": before.year,
            "prices": "constant" if real else "current",
            "inflation": entry.inflation(name, before.year, year) if real else 1.0,
            "lines": [before.lines, after.lines],
        }
        steps = (HOUSEHOLDS.name, INDICATORS.name)
        needs = [Key(name, which, step) for which in (before.year, year) for step in steps]
        plan.add(Task(CHANGES, name, year, needs, settings=settings, blocks=after.blocks))


def _years(work: Work) -> changes.Years:
    settings = work.settings
    before = households_of(work, year=settings["from_year"])
    return changes.Years(before, households_of(work), settings["inflation"], *settings["lines"])


def _replicate(work: Work, block: int) -> list[Any]:
    years, blocks = _years(work), work.order.task.blocks
    return [comparison.replicated(years, block, blocks) for comparison in _COMPARISONS.values()]


def _compare(work: Work) -> None:
    years, from_year = _years(work), work.settings["from_year"]
    inequality, poverty = (
        indicator_changes(
            work.read(mart, INDICATORS.name, year=from_year),
            work.read(mart, INDICATORS.name),
            inflation=years.inflation,
            degrees_of_freedom=changes.joint_freedom(years.before, years.after),
        )
        for mart in (marts.INEQUALITY, marts.POVERTY)
    )
    tables = {marts.INDICATOR_CHANGES: pd.concat([inequality.assign(line=NO_LINE), poverty])}
    for number, (mart, comparison) in enumerate(_COMPARISONS.items()):
        tables[mart] = comparison.table(years, [block[number] for block in work.block_results])
    for mart, rows in tables.items():
        rows = rows.assign(from_year=from_year, prices=work.settings["prices"])
        work.write(mart, rows[[column.name for column in mart.columns]])


CHANGES = Step(
    "changes",
    "analyses",
    "Since the survey's year before: which changes are significant, growth by percentile, the part "
    "of household size in the Gini's trend, and poverty's change from growth and redistribution.",
    _compare,
    marts=[marts.INDICATOR_CHANGES, *_COMPARISONS],
    run_block=_replicate,
)
