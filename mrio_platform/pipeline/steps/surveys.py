"""From a survey's files to harmonised households, and from those to inequality and poverty."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from mrio_platform.arrays import Floats
from mrio_platform.checks import surveys as checks
from mrio_platform.checks.jumps import jumps_in
from mrio_platform.errors import InputError, did_you_mean, listing
from mrio_platform.households import indicators
from mrio_platform.households.grouped import grouped_estimates
from mrio_platform.pipeline.plan import Plan
from mrio_platform.pipeline.sources import Source
from mrio_platform.pipeline.steps import raw
from mrio_platform.pipeline.task import Step, Task
from mrio_platform.pipeline.work import Work
from mrio_platform.project.dated import in_year, year_name
from mrio_platform.project.entry import project_error
from mrio_platform.project.surveys import SurveyEntry
from mrio_platform.readers.survey_layout import SurveyLayout
from mrio_platform.readers.surveys import count_years, harmonise_survey, read_amounts, read_classes
from mrio_platform.tables.survey import Survey
from mrio_platform.warehouse.marts import surveys as marts
from mrio_platform.warehouse.records import Key
from mrio_platform.warehouse.survey_store import REPLICATE_WEIGHTS, load_survey, save_survey

_BYTES_A_BLOCK = 2_000_000
_FEWEST_BLOCKS, _MOST_BLOCKS = 2, 16
_REPORTS = {
    marts.INEQUALITY: indicators.INEQUALITY,
    marts.POVERTY: indicators.POVERTY,
    marts.LORENZ_CURVES: indicators.LORENZ_CURVES,
    marts.INEQUALITY_DECOMPOSITION: indicators.DECOMPOSITION,
}


@dataclass(frozen=True)
class SurveyYear:
    """One year of a survey, and what a task must be given to use its households."""

    name: str
    year: int
    entry: SurveyEntry  # as it stands in this year
    sources: Sequence[Source]

    @property
    def households(self) -> Key:
        """For a task's `needs`, so that it can call `households_of`."""
        return Key(self.name, self.year, HOUSEHOLDS.name)

    @property
    def layout(self) -> dict[str, Any]:
        """For a task's `settings`, as "layout", so that it can call `further_amounts`."""
        return self.entry.model_dump(include=set(SurveyLayout.model_fields))

    @property
    def file(self) -> Source:
        """For the `sources` of a task that calls `further_amounts`."""
        return replace(self.sources[0], role="survey")

    @property
    def lines(self) -> dict[str, dict[str, float]]:
        return self.entry.lines(self.name, self.year)

    @property
    def blocks(self) -> int:
        """Into how many parts to cut the replicates. It depends on the data, not on the cluster."""
        size = sum(source.size for source in self.sources)
        return min(max(_FEWEST_BLOCKS, size // _BYTES_A_BLOCK), _MOST_BLOCKS)


def survey_years(plan: Plan, name: str) -> list[SurveyYear]:
    entry, years = plan.project.file.surveys[name], []
    for start in entry.since:  # a slip in a year that is still to come shows now
        entry.in_year(name, int(start))
    for year in plan.years_of("surveys", name, entry):
        dated = entry.in_year(name, year)
        paths = {"path": dated.path, "replicate_file": dated.replicate_file}
        sources = [
            plan.sources.file(role, in_year(path, year)) for role, path in paths.items() if path
        ]
        years.append(SurveyYear(name, year, dated, sources))
    return years


def find_survey(plan: Plan, name: str, where: Sequence[str], year: int) -> SurveyYear:
    """The year of the survey that a study's key at `where` names."""
    known = plan.project.file.surveys
    if name not in known:
        raise project_error(where, f'there is no survey "{name}".{did_you_mean(name, known)}')
    years = {found.year: found for found in survey_years(plan, name)}
    if year not in years:
        others = listing(map(year_name, years), most=30)
        raise project_error(where, f'"{name}" has no year {year}. It has {others}.')
    if years[year].entry.grouped:
        raise project_error(where, f'"{name}" is grouped, and has no households.')
    return years[year]


def households_of(work: Work, dataset: str | None = None, year: int | None = None) -> Survey:
    return load_survey(work.folder_of(HOUSEHOLDS.name, dataset, year))


def further_amounts(work: Work, columns: Sequence[str]) -> dict[str, Floats]:
    """Money columns of the survey's own file, in the order and period of its households."""
    (path,) = work.paths("survey")
    return read_amounts(path, _layout(work), columns)


def plan(plan: Plan, surveys: Sequence[SurveyYear]) -> None:
    for survey in surveys:
        name, year, entry = survey.name, survey.year, survey.entry
        files = [raw.plan(plan, name, year, survey.sources)]
        layout, lines = {"layout": survey.layout}, {"lines": survey.lines}
        if entry.grouped:
            plan.add(Task(GROUPED, name, year, files, survey.sources, layout | lines))
            continue
        households = plan.add(Task(HOUSEHOLDS, name, year, files, survey.sources, layout))
        blocks = 0 if entry.variance == "linearised" else survey.blocks
        plan.add(Task(INDICATORS, name, year, [households], settings=lines, blocks=blocks))
        if "per_head" not in entry.scales:
            plan.leave_out(name, year, "scales other than none", "add size")
        elif "oecd" not in entry.scales:
            plan.leave_out(name, year, "the OECD scales", "add children, or age for person rows")


def _layout(work: Work) -> SurveyLayout:
    return SurveyLayout.model_validate(work.settings["layout"])


def _harmonise(work: Work) -> None:
    (path,), layout = work.paths("path"), _layout(work)
    survey, faults = harmonise_survey(
        path, layout, work.year, work.path("replicate_file"), work.folder / REPLICATE_WEIGHTS
    )
    work.check(
        checks.weights_are_positive(faults.weights),
        checks.sizes_are_possible(faults.sizes),
        checks.ids_are_unique(faults.ids, bool(layout.household)),
    )
    samples = indicators.survey_samples(survey)
    work.check(
        checks.file_holds_one_year(count_years(path, layout)),
        checks.sizes_are_usual(survey),
        checks.strata_have_two_clusters(survey),
        checks.few_values_are_missing_zero_or_negative(samples),
        checks.suppressed_subgroups_stay_hidden(survey),
    )
    save_survey(survey, work.folder)
    work.write(marts.SURVEY_SAMPLES, samples)
    design = survey.design
    work.facts |= {"households": len(survey), "clusters": len(design.strata)}
    work.facts |= {"strata": len(design.clusters_by_stratum), "variance": design.variance}


def _replicate(work: Work, block: int) -> list[list[Floats]]:
    survey, lines, blocks = households_of(work), work.settings["lines"], work.order.task.blocks
    return [report.replicated(survey, lines, block, blocks) for report in _REPORTS.values()]


def _estimate(work: Work) -> None:
    survey = households_of(work)
    for number, (mart, report) in enumerate(_REPORTS.items()):
        blocks = [block[number] for block in work.block_results]
        work.write(mart, report.table(survey, work.settings["lines"], blocks))


def _fit(work: Work) -> None:
    (path,), layout = work.paths("path"), _layout(work)
    population, amounts = read_classes(path, layout)
    lines, tables = indicators.lines_on(work.settings["lines"], "none"), []
    for welfare, values in amounts.items():
        given: dict[str, Any] = {layout.rows.removeprefix("class_"): values}
        if welfare in layout.mean:
            given["mean"] = layout.mean[welfare] * layout.period_factor(layout.welfare[welfare][0])
        try:
            tables.append(
                grouped_estimates(population, lines=lines, **given).assign(welfare=welfare)
            )
        except InputError as error:
            raise InputError(f"{path.name}, {welfare}: {error}") from None
    estimates = pd.concat(tables, ignore_index=True)
    work.check(checks.a_lorenz_fit_is_valid(estimates))
    work.write(marts.GROUPED_ESTIMATES, estimates)


HOUSEHOLDS = Step(
    "households",
    "harmonised",
    "One record for each household, with its weight, design, size and welfare. The records stay in "
    "the lake; only counts and totals are shown.",
    _harmonise,
    marts=[marts.SURVEY_SAMPLES],
    checks=[
        checks.weights_are_positive,
        checks.sizes_are_possible,
        checks.ids_are_unique,
        checks.file_holds_one_year,
        checks.sizes_are_usual,
        checks.strata_have_two_clusters,
        checks.few_values_are_missing_zero_or_negative,
        checks.suppressed_subgroups_stay_hidden,
    ],
    comparisons=[
        jumps_in(marts.SURVEY_SAMPLES, "weighted_households", by=["welfare"], factor=1.25),
        jumps_in(marts.SURVEY_SAMPLES, "total", by=["welfare"], factor=2),
    ],
)

INDICATORS = Step(
    "indicators",
    "analyses",
    "Inequality and poverty for every welfare measure, scale and subgroup, with standard errors "
    "from the survey's design.",
    _estimate,
    marts=list(_REPORTS),
    run_block=_replicate,
)

GROUPED = Step(
    "grouped",
    "analyses",
    "Inequality and poverty from deciles or classes: straight lines, and fitted Lorenz curves.",
    _fit,
    marts=[marts.GROUPED_ESTIMATES],
    checks=[checks.a_lorenz_fit_is_valid],
)
