"""Options that several commands take."""

import sys
from pathlib import Path
from typing import Annotated

import typer

HERE = Path()

ProjectFolder = Annotated[
    Path, typer.Option("--project", metavar="DIR", help="The folder that holds mrio.toml.")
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
