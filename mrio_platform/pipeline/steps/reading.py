"""What every step that reads a publisher's files shares: its sources, and its reader's keys."""

import re
from pathlib import Path
from typing import Any

from mrio_platform.pipeline.plan import Plan
from mrio_platform.pipeline.sources import Source
from mrio_platform.pipeline.work import Work
from mrio_platform.project.dated import in_year
from mrio_platform.project.reading import ReadEntry
from mrio_platform.readers.formats import Keys, companions_of
from mrio_platform.readers.wiod_variables import SOCIO_ECONOMIC

_WITH_STRESSORS = ("exiobase", "eora", "gloria", "pymrio")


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


def publishers_satellites(plan: Plan, entry: ReadEntry, role: str, year: int) -> list[Source]:
    """Those of the publisher's own files that may give stressors, or accounts, to analyses."""
    files = publishers_files(plan, entry, year)
    if role == "stressors":
        is_one_file = len(files) == 1 and not files[0].location.is_dir()
        may_have = entry.format in _WITH_STRESSORS or not is_one_file
        return files[:1] * may_have
    if role != "accounts" or entry.format != "wiod":
        return []
    return [
        plan.sources.rows(
            role, (Path(file.path) / path.relative_to(file.location)).as_posix(), year
        )
        for file in files
        for path in (file.location, *sorted(file.location.glob("*")))
        if re.fullmatch(SOCIO_ECONOMIC, path.name, re.IGNORECASE)
    ]


def reading_keys(work: Work) -> dict[str, Any]:
    """The keys for any reader, in a task with those sources and with `ReadEntry.reading`."""
    keys = {key: value for key, value in work.settings.items() if key in Keys.__annotations__}
    if keys.get("sheet") and work.year is not None:
        keys["sheet"] = [in_year(sheet, work.year) for sheet in keys["sheet"]]
    return keys | {"year": work.year, "companions": work.paths("companions")}
