"""The studies `extraction` and `paths`."""

from mrio_platform.analysis.extraction import extracted_groups, extraction_losses, output_without
from mrio_platform.analysis.measures import OUTPUT
from mrio_platform.analysis.paths import structural_paths
from mrio_platform.checks.multipliers import extraction_balances, paths_are_ranked
from mrio_platform.pipeline.table_studies import each_year, keys_and_table
from mrio_platform.pipeline.task import Step
from mrio_platform.pipeline.work import Work
from mrio_platform.project.toolbox import ExtractionKeys, PathsKeys
from mrio_platform.warehouse.marts.multipliers import EXTRACTION_LOSSES, STRUCTURAL_PATHS


def _extraction(work: Work) -> None:
    keys, table = keys_and_table(work, ExtractionKeys)
    rows = extraction_losses(table, by=keys.by, regions=keys.named_regions, sectors=keys.sectors)
    losses = rows.loc[rows["measure"] == OUTPUT, "loss"].to_numpy()
    largest = extracted_groups(table, keys.by, keys.named_regions, keys.sectors)[losses.argmax()]
    work.check(extraction_balances(table, largest, output_without(table, largest), losses.max()))
    work.write(EXTRACTION_LOSSES, rows)


def _paths(work: Work) -> None:
    keys, table = keys_and_table(work, PathsKeys)
    rows = structural_paths(table, keys.stressors, regions=keys.named_regions, paths=keys.paths)
    work.check(paths_are_ranked(rows))
    work.write(STRUCTURAL_PATHS, rows)


EXTRACTION = Step(
    "extraction",
    "studies",
    "What the table would lose without each sector, region or group.",
    _extraction,
    marts=[EXTRACTION_LOSSES],
    checks=[extraction_balances],
)

PATHS = Step(
    "paths",
    "studies",
    "The largest supply chains in regions' footprints, and the share that they cover.",
    _paths,
    marts=[STRUCTURAL_PATHS],
    checks=[paths_are_ranked],
)

STUDY_KINDS = {
    "extraction": each_year(ExtractionKeys, EXTRACTION),
    "paths": each_year(PathsKeys, PATHS),
}
