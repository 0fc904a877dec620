"""`mrio inspect` and `mrio download`: from a publisher's files to an entry of the project file."""

import json
import re
import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from unicodedata import normalize

import typer

from mrio_platform.cli.options import HERE, ProjectFolder
from mrio_platform.errors import InputError, ProjectError, did_you_mean, file_meant
from mrio_platform.project.folder import PROJECT_FILE

if TYPE_CHECKING:
    from mrio_platform.readers.download import Publication

_Year = Annotated[int | None, typer.Option(min=1, max=9999, metavar="Y", help="The year.")]
_Region = Annotated[str | None, typer.Option(metavar="CODE", help="The country's code.")]


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file, a folder or an archive.")],
    project: ProjectFolder = HERE,
    format: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: told from the file.")
    ] = None,
    year: _Year = None,
    region: _Region = None,
    sheet: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Twice for supply, then use.")
    ] = None,
    companion: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A file that goes with it.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="A code page, such as cp932.")
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="MARK", help='"." or ",", if in doubt.')
    ] = None,
) -> None:
    """Say what is in a file, and print the entry that reads it.

    What it finds is printed as comments, so `>> mrio.toml` adds the entry.

    Example: `mrio inspect data/table.xlsx`
    """
    from mrio_platform.readers.encodings import known_encoding
    from mrio_platform.readers.formats import require_usable
    from mrio_platform.readers.inspection import SURVEY, inspect_file

    given = {
        "year": year,
        "region": region,
        "sheet": sheet[0] if sheet and len(sheet) == 1 else sheet,
        "companions": companion,
        "encoding": encoding,
        "decimal": decimal,
    }
    keys = {key: value for key, value in given.items() if value}
    for path in (file, *(companion or ())):
        if not path.exists():
            raise ProjectError(f"{path}: there is no such file.{file_meant(path)}")
    if file.is_file() and not file.stat().st_size:
        raise InputError(f"{file} is empty. Did its download or copy end early?")
    if (file / PROJECT_FILE).exists() or file.name == PROJECT_FILE or file.suffix == ".duckdb":
        remedy = "`mrio status` describes a project, and `mrio query` its marts"
        raise ProjectError(f"{file}: name a table or a survey to inspect. {remedy}.")
    if not file.name or file.name == "..":
        file = file.resolve()
    try:
        known_encoding(encoding or "utf-8")
        require_usable(format if format and format != SURVEY else "sheet", keys)
    except InputError as error:
        raise ProjectError(str(error)) from None
    found = inspect_file(file, format, keys)
    facts = [f"{name:<15} {fact}" for name, fact in found.facts.items() if fact]
    # As comments, so that all of it can be added to a project file.
    for line in (f"{file.name}: {found.summary}", "", *facts, "", *found.findings):
        print(re.sub(r"[\x00-\x1f\x7f]", " ", f"# {line}").rstrip())
    print(_entry(found.section, file.name, found.keys, project))


def download(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="Without it, a list.")] = None,
    project: ProjectFolder = HERE,
    year: _Year = None,
    region: _Region = None,
    mirror: Annotated[
        str | None,
        typer.Option(metavar="URL", envvar="MRIO_MIRROR", help="In place of the publisher's host."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Fetch it anew, changed or not.")] = False,
) -> None:
    """Fetch a publisher's files, with their checksums and licence.

    They go to data/NAME in the project's folder.

    Example: `mrio download exiobase-ixi --year 2019`
    """
    from mrio_platform.readers.download import at_mirror, publications

    known = publications()
    if name is None:
        for key, entry in known.items():
            terms = entry.licence if entry.files else f"by hand: {entry.by_hand}"
            print(f"{key:<20} {entry.title} ({terms})")
        return
    if name not in known:
        hint = did_you_mean(name, known) or f" There are {', '.join(known)}."
        raise ProjectError(f'There is no download "{name}".{hint}')
    entry, paths = known[name], []
    addresses = _addresses(name, entry, year, region)
    print(f"# {entry.title}\n# Licence: {entry.licence}. The terms that count are at {entry.url}")
    print(f"# Citation: {entry.citation}")
    for file, address in addresses.items():
        paths.append(project / "data" / name / file)
        sha256 = _obtain(entry, at_mirror(address, mirror) if mirror else address, paths[-1], force)
        print(f"# SHA-256 of {file}: {sha256}")
    keys: dict[str, Any] = {"format": entry.format, "path": paths[0]}
    if year is not None:
        keys["year"] = year
    else:
        keys["years"] = list(range(entry.years[0], entry.years[1] + 1))
    print(_entry("tables", f"{name} {region or ''}", keys, project))


def _addresses(
    name: str, entry: "Publication", year: int | None, region: str | None
) -> dict[str, str]:
    if not entry.files:
        raise ProjectError(f"{entry.title} {entry.by_hand}. Get it yourself at {entry.url}.")
    if region is not None and not re.fullmatch(r"\w+", region, re.ASCII):
        raise ProjectError(f'"{region}" is not a country code, such as BE.')
    if year is not None and entry.years and not entry.years[0] <= year <= entry.years[1]:
        raise ProjectError(f"{name} covers {entry.years[0]} to {entry.years[1]}, not {year}.")
    given = {"year": year, "region": region and region.upper()}
    for key, value in given.items():
        is_filled_in = any(f"{{{key}}}" in file for file in entry.files)
        if value is None and is_filled_in:
            raise ProjectError(f"{name} needs --{key}.")
        if value is not None and not is_filled_in and not (key == "year" and entry.years):
            raise ProjectError(f"{name} has no use for --{key}.")
    return {file.format(**given): address.format(**given) for file, address in entry.files.items()}


def _obtain(entry: "Publication", address: str, path: Path, force: bool) -> str:
    from rich.console import Console
    from rich.progress import DownloadColumn, Progress, TransferSpeedColumn

    from mrio_platform.readers.download import checksum, fetch, recorded_checksum
    from mrio_platform.readers.transfer import without_password

    recorded = None if force else recorded_checksum(path)
    if path.exists() and not force:
        if (sha256 := checksum(path)) != recorded:
            raise InputError(
                f"{path} is not the file that was downloaded. To replace it, add --force."
            )
        print(f"{path.name} is here already.", file=sys.stderr)
        return sha256
    print(f"Fetching {without_password(address)}", file=sys.stderr)
    console = Console(stderr=True)
    columns = *Progress.get_default_columns()[:2], DownloadColumn(), TransferSpeedColumn()
    with Progress(*columns, console=console, disable=not console.is_terminal) as progress:
        bar = progress.add_task(path.name, total=None)

        def show(count: int, total: int) -> None:
            progress.update(bar, completed=count, total=total or None)

        return fetch(entry, address, path, recorded, show, partial(print, file=sys.stderr))


def _entry(section: str, name: str, keys: dict[str, Any], project: Path) -> str:
    """TOML, with paths from the project's folder where they lie in it."""
    from mrio_platform.project.file import name_fault

    def as_text(path: Path) -> str:
        whole, folder = path.absolute(), project.absolute()
        return (whole.relative_to(folder) if whole.is_relative_to(folder) else whole).as_posix()

    unaccented = normalize("NFKD", name).encode("ascii", "ignore").decode()
    dataset = re.sub(r"[^a-z0-9]+", "_", unaccented.lower().split(".")[0])[:40].strip("_")
    dataset = f"table_{dataset}".strip("_") if name_fault([dataset]) else dataset
    lines = [
        f"{key} = {json.dumps(value, ensure_ascii=False, default=as_text)}"
        for key, value in keys.items()
    ]
    return "\n".join(["", *[f"[{section}.{dataset}]"] * bool(section), *lines])
