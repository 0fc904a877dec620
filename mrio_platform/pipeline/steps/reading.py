"""What every step that reads a publisher's files shares: its sources, and its reader's keys."""

from pathlib import Path
from typing import Any

from mrio_platform.pipeline.plan import Plan
from mrio_platform.pipeline.sources import Source
from mrio_platform.pipeline.work import Work
from mrio_platform.project.dated import in_year
from mrio_platform.project.reading import ReadEntry
from mrio_platform.readers.formats import Keys, companions_of


def publishers_files(plan: Plan, entry: ReadEntry, year: int) -> list[Source]:
    """The entry's path, then its companions: all that its reader will open."""
    path = in_year(entry.path, year)
    if entry.companions is None:
        found = companions_of(plan.project.folder / path, entry.format)
        companions = [(Path(path).parent / file.name).as_posix() for file in found]
    else:
        companions = [in_year(companion, year) for companion in entry.companions]
    return [
        plan.sources.file("path", path),
        *(plan.sources.file("companions", companion) for companion in companions),
    ]


def reading_keys(work: Work) -> dict[str, Any]:
    """The keys for any reader, in a task with those sources and with `ReadEntry.reading`."""
    keys = {key: value for key, value in work.settings.items() if key in Keys.__annotations__}
    if keys.get("sheet") and work.year is not None:
        keys["sheet"] = [in_year(sheet, work.year) for sheet in keys["sheet"]]
    return keys | {"year": work.year, "companions": work.paths("companions")}
