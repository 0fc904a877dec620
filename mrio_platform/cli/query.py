"""`mrio query`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from mrio_platform.cli.options import HERE, ProjectFolder
from mrio_platform.errors import ProjectError


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def query(
    sql: Annotated[str, typer.Argument(metavar="SQL", help="A query on the marts.")],
    project: ProjectFolder = HERE,
    format: Annotated[
        Format | None, typer.Option(help="Default: by the ending of --output, or else a table.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write to this file, not to the screen.")
    ] = None,
) -> None:
    """Run SQL on the marts, read-only.

    Example: `mrio query "SELECT * FROM footprints WHERE year = 2020" --format csv`
    """
    import duckdb

    from mrio_platform.cli.results import WRITERS
    from mrio_platform.warehouse.database import open_marts
    from mrio_platform.warehouse.files import beside

    if format is None and output is not None:
        if output.suffix.lower() not in (".csv", ".json"):
            raise ProjectError(
                f"--output: name a .csv or .json file, or give --format for {output}."
            )
        format = Format(output.suffix.lower()[1:])
    write = WRITERS[format or Format.table]
    with open_marts(project / "warehouse" / "marts.duckdb") as connection:
        try:
            result = connection.sql(sql)
            if result is None:
                raise ProjectError("The query gives no rows or columns.")
            rows = result.to_arrow_table()
        except duckdb.Error as error:
            raise ProjectError(str(error)) from None
    if output is None:
        write(rows, sys.stdout)
        return
    if not output.parent.is_dir():
        raise ProjectError(f"--output: there is no folder {output.parent}.")
    draft = beside(output)
    try:
        with draft.open("w", encoding="utf-8", newline="") as file:
            write(rows, file)
        draft.replace(output)
    finally:
        draft.unlink(missing_ok=True)
