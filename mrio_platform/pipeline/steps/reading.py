"""What every step that reads a publisher's files shares: its sources, and reading them once."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from mrio_platform.pipeline.plan import Plan
from mrio_platform.pipeline.sources import Source
from mrio_platform.pipeline.steps import raw
from mrio_platform.pipeline.work import Work
from mrio_platform.project.dated import YEAR_MARK, in_year
from mrio_platform.project.reading import ReadEntry
from mrio_platform.readers.formats import FORMATS, companions_of
from mrio_platform.readers.options import Conventions, ReadOptions
from mrio_platform.readers.reading import read_options
from mrio_platform.readers.saved_folder import lists_population
from mrio_platform.readers.wiod_variables import SOCIO_ECONOMIC
from mrio_platform.warehouse.files import read_json, write_json

Read = TypeVar("Read")

_WITH_STRESSORS = ("exiobase", "eora", "gloria", "pymrio")
_FINDINGS = "findings.json"


def publishers_files(plan: Plan, name: str, entry: ReadEntry, year: int) -> list[Source]:
    """The entry's path, then its companions: all that its reader will open."""
    path = in_year(entry.path, year)
    if entry.companions is None:
        companions = _found_companions(plan, name, year, path, entry.format)
    else:
        companions = [in_year(companion, year) for companion in entry.companions]
    files = [
        plan.sources.file("path", path),
        *(plan.sources.file("companions", companion) for companion in companions),
    ]
    if len(_years_served(plan, entry.path)) < 2 or set(entry.sheet or ()) - {YEAR_MARK}:
        return files
    return [plan.sources.share(file, year, entry.format, entry.conventions) for file in files]


def publishers_satellites(
    plan: Plan, entry: ReadEntry, files: list[Source], role: str, year: int
) -> list[Source]:
    """Those of the publisher's own files that may give stressors or variables to analyses."""
    if role == "stressors":
        is_one_file = len(files) == 1 and not files[0].location.is_dir()
        may_have = entry.format in _WITH_STRESSORS or not is_one_file
        return files[:1] * may_have
    if role == "countries" and entry.format in ("exiobase", "pymrio"):
        system = files[0]
        has_it = plan.sources.learn(system, "population", lambda: lists_population(system.location))
        return [replace(system, names=frozenset(["population"]))] if has_it else []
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


def reading_settings(entry: ReadEntry, **more: Any) -> dict[str, Any]:
    """For a task that calls `read_once`. Only these make it parse an unchanged file again."""
    many_years = YEAR_MARK not in entry.path and len(entry.stated_years or ()) > 1
    return {"reading": {**entry.reading, **more, "many_years": many_years}}


def read_once(
    work: Work,
    parse: Callable[[Path, str, ReadOptions], Read],
    save: Callable[[Read, Path], None],
    load: Callable[[Path], Read],
) -> Read:
    """What the publisher's files hold, parsed by the first task that reads them in this way."""
    keys, (path,) = dict(work.settings["reading"]), work.paths("path")
    format, many_years = keys.pop("format"), keys.pop("many_years")
    if keys["sheet"] and work.year is not None:
        keys["sheet"] = [in_year(sheet, work.year) for sheet in keys["sheet"]]
    options = read_options(
        path, format, year=work.year, companions=work.paths("companions"), **keys
    )

    def write(folder: Path) -> None:
        save(parse(path, format, replace(options, many_years=many_years)), folder)
        write_json(folder / _FINDINGS, options.findings)

    folder = work.order.store.once(str(work.order.task.parsed_content()), "table", write)
    if findings := read_json(folder / _FINDINGS):
        work.facts["read as"] = "; ".join(findings)
    return load(folder)


def own_files(work: Work) -> tuple[Conventions, list[Path], Path | None, Path | None, Path | None]:
    """The arguments of `with_files`: the user's stressors, variables and factors."""
    keys = work.settings["reading"]
    return (
        Conventions(keys["encoding"], keys["decimal"]),
        work.paths("stressors"),
        work.path("accounts"),
        work.path("countries"),
        work.path("characterisation"),
    )


def _years_served(plan: Plan, path: str) -> set[int]:
    """The years that all entries together take from a single path."""
    entries = *plan.project.file.tables.values(), *plan.project.file.social_accounts.values()
    sharing = [entry for entry in entries if entry.path == path and YEAR_MARK not in path]
    return {year for entry in sharing for year in entry.stated_years or ()}


def _found_companions(plan: Plan, name: str, year: int, path: str, format: str) -> list[str]:
    """Those beside the path. One that the year was published with stays, though it is gone for now.

    An archive may give way to its unpacked folder, or the other way round.
    """
    if FORMATS[format].companions is None:
        return []
    folder = plan.project.folder
    found = [
        (Path(path).parent / file.name).as_posix() for file in companions_of(folder / path, format)
    ]
    published = raw.published_files(plan, name, year)
    if ("path", path) not in published:
        return found
    stems = {Path(file).stem.casefold() for file in found}
    return found + [
        file
        for role, file in published
        if role == "companions"
        and Path(file).stem.casefold() not in stems
        and not (folder / file).exists()
        and Path(file).parent == Path(path).parent
    ]
