"""The first step of every dataset that is read from files."""

from collections.abc import Sequence

import pandas as pd

from mrio_platform.errors import PassingFault, file_meant
from mrio_platform.pipeline.plan import Plan
from mrio_platform.pipeline.sources import MISSING, Source
from mrio_platform.pipeline.task import Step, Task
from mrio_platform.pipeline.work import Work
from mrio_platform.warehouse.marts.provenance import INPUT_FILES
from mrio_platform.warehouse.records import Key


def plan(plan: Plan, dataset: str, year: int, sources: Sequence[Source]) -> Key:
    return plan.add(Task(RAW, dataset, year, sources=sources))


def published_files(plan: Plan, dataset: str, year: int) -> list[tuple[str, str]]:
    """The role and the path of each file that a year in the marts was built from."""
    key = Key(dataset, year, RAW.name)
    fingerprint = next((own for built, own in plan.publication.builds if built == key), None)
    build = plan.lake.build(key, fingerprint) if fingerprint else None
    return [(file.role, file.path) for file in (build.recipe.inputs if build else ())]


def _run(work: Work) -> None:
    sources = work.order.task.sources
    for source in sources:
        if source.sha256 == MISSING:
            cause = f"{source.location}: there is no such file, or it cannot be read."
            if source.role == "path" and str(work.year) in source.path:
                cause += " To drop the year for good, list the others under years."
            else:
                cause += file_meant(source.location)
            if source.role == "companions":
                cause += " To do without it, list the others under companions."
            raise PassingFault(cause)
    rows = [(source.role, source.path, source.record.scope, source.sha256) for source in sources]
    columns = [column.name for column in INPUT_FILES.columns]
    work.write(INPUT_FILES, pd.DataFrame(rows, columns=columns).drop_duplicates())
    work.facts |= {f"sha256 of {source.path}": source.sha256 for source in sources}


RAW = Step(
    "raw",
    "raw",
    "The publisher's files, left where they are, with the checksum of what this year reads.",
    _run,
    marts=[INPUT_FILES],
)
