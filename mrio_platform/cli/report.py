"""`mrio report`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from mrio_platform.cli.options import HERE, ProjectFolder, years_in
from mrio_platform.cli.stopping import ended_by_ctrl_c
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
    """Write the marts as one offline HTML page of charts.

    Example: `mrio report --output footprints.html --stressor CO2`
    """
    from mrio_platform.cli.output import require_free
    from mrio_platform.pipeline.querying import marts_of
    from mrio_platform.report.saving import write_report
    from mrio_platform.warehouse.lake import Lake, report_beside

    marts_file, years = marts_of(project), years_in(year)
    if output is not None:
        if output.suffix.lower() not in (".html", ".htm") and not output.is_dir():
            raise ProjectError(f"--output: the report is a web page: name it {output.stem}.html.")
        require_free(output, project)
    else:
        Lake(marts_file.parent).require_known_format()
    path = output or report_beside(marts_file)
    try:
        notes = ended_by_ctrl_c(lambda: write_report(marts_file, path, stressor or (), years))
    except OSError as error:
        raise MrioError(f"{path}: cannot be written ({error.strerror or error}).") from None
    for note in notes:
        print(note, file=sys.stderr)
    print(f"Report: {path.resolve()} ({path.stat().st_size / 1e6:.1f} MB)")
