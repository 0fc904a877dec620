"""`mrio report`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from mrio_platform.cli.options import HERE, ProjectFolder
from mrio_platform.cli.refresh import years_in
from mrio_platform.errors import MrioError, ProjectError


def report(
    project: ProjectFolder = HERE,
    output: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Default: warehouse/report.html, which each refresh then renews."
        ),
    ] = None,
    stressor: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Only this stressor. May be repeated. Default: as many as fit."
        ),
    ] = None,
    year: Annotated[
        list[str] | None,
        typer.Option(metavar="Y", help="Offer only this year, or 2005-2008. May be repeated."),
    ] = None,
) -> None:
    """Write the marts as one HTML page of charts, which works offline.

    Example: `mrio report --output footprints.html --stressor CO2`
    """
    from mrio_platform.pipeline.querying import marts_of
    from mrio_platform.report.saving import report_beside, write_report

    marts_file = marts_of(project)
    if output is not None:
        if output.is_dir():
            raise ProjectError(f"--output: {output} is a folder. Name a file, such as report.html.")
        if output.suffix.lower() not in (".html", ".htm"):
            raise ProjectError(f"--output: the report is a web page: name it {output.stem}.html.")
        if not output.parent.is_dir():
            raise ProjectError(f"--output: there is no folder {output.parent}.")
    path = output or report_beside(marts_file)
    try:
        notes = write_report(marts_file, path, stressor or (), years_in(year))
    except OSError as error:
        raise MrioError(f"{path}: cannot be written ({error.strerror or error}).") from None
    for note in notes:
        print(note, file=sys.stderr)
    print(f"Report: {path.resolve()} ({path.stat().st_size / 1e6:.1f} MB)")
