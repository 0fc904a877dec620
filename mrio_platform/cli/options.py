"""Options that several commands take."""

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
