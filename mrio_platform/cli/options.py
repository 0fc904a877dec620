"""Options that several commands take."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from mrio_platform.project.folder import PROJECT_FILE

HERE = Path()


def as_folder(path: Path | None) -> Path | None:
    """Whoever names the project file means its folder."""
    return path.parent if path and path.name == PROJECT_FILE else path


ProjectFolder = Annotated[
    Path,
    typer.Option(
        "--project", metavar="DIR", callback=as_folder, help="The folder that holds mrio.toml."
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS",
        envvar="MRIO_SCHEDULER",
        help="A Dask scheduler whose workers see the same files. Default: a local cluster.",
    ),
]


def say_waiting() -> None:
    print("Waiting for another refresh of this project to end.", file=sys.stderr)
