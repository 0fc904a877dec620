"""`mrio query`."""

import re
import shutil
import sys
import textwrap
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from mrio_platform.cli.options import HERE, ProjectFolder
from mrio_platform.cli.stopping import ended_by_ctrl_c
from mrio_platform.errors import MrioError, ProjectError, QueryError, counted

_SCREEN_ROWS = 200
_AS_TEXT = {"BIGNUM", "BIT", "BLOB", "INTERVAL"}


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    parquet = "parquet"
    xlsx = "xlsx"


_BY_ENDING = {f".{format}": format for format in Format if format is not Format.table}


def query(
    sql: Annotated[
        str | None,
        typer.Argument(metavar="SQL", help="A query on the marts, or the name of a table."),
    ] = None,
    project: ProjectFolder = HERE,
    format: Annotated[
        Format | None,
        typer.Option(
            case_sensitive=False, help="Default: by the ending of --output, or else a table."
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write to this file, not to the screen.")
    ] = None,
) -> None:
    """Run SQL on the marts, read-only.

    Without SQL, list the tables that have rows. With only a table's name, explain its columns,
    or with --format or --output give its rows.

    Example: `mrio query "SELECT * FROM footprints WHERE year = 2020" --output footprints.xlsx`
    """
    from mrio_platform.cli.output import require_free
    from mrio_platform.cli.results import WRITERS, write_table
    from mrio_platform.pipeline.querying import connect

    if output is not None:
        require_free(output, project)
    if sql and re.fullmatch(r"\S+\.sql", sql):
        raise ProjectError(f'Give the query, not its file: mrio query "$(cat {sql})"')
    for_the_eye = format is None and output is None
    if sql and not for_the_eye and _asks_for_contents(sql):
        sql = f'SELECT * FROM "{sql}"'
    format = _chosen(format, output)
    with connect(project) as connection:
        cut = for_the_eye and _on_a_terminal()
        rows = ended_by_ctrl_c(lambda: _rows(connection, sql, _SCREEN_ROWS + 1 if cut else None))
        if output is not None:
            _save(connection, sql or "", rows, format, output)
            return
    if for_the_eye and _asks_for_contents(sql):
        _show_contents(rows, sql)
    elif cut and len(rows) > _SCREEN_ROWS:
        write_table(rows[:_SCREEN_ROWS], sys.stdout)
        remedy = "For all of them, add --output FILE or --format table."
        print(f"These are the first {_SCREEN_ROWS} rows. {remedy}", file=sys.stderr)
    else:
        WRITERS[format](rows, sys.stdout)


def _on_a_terminal() -> bool:
    return sys.stdout.isatty()


def _chosen(format: Format | None, output: Path | None) -> Format:
    if output is None:
        if format in (Format.parquet, Format.xlsx):
            raise ProjectError(f"--format {format} needs a file: add --output rows.{format}.")
        return format or Format.table
    by_ending = _BY_ENDING.get(output.suffix.lower())
    if format and by_ending not in (None, format):
        raise ProjectError(f"--format {format} does not fit the name {output.name}.")
    if chosen := format or by_ending:
        return chosen
    raise ProjectError(f"--output: end {output.name} in {', '.join(_BY_ENDING)}, or give --format.")


def _asks_for_contents(sql: str | None) -> bool:
    return sql is None or re.fullmatch(r"\w+", sql) is not None


def _rows(connection: Any, sql: str | None, most: int | None) -> Any:
    import pyarrow as pa

    from mrio_platform.pipeline.querying import answer, no_such_table
    from mrio_platform.warehouse.contents import columns_of, relations

    if sql is None:
        found = sorted(relations(connection), key=lambda relation: not relation["rows"])
        return pa.Table.from_pylist(found)
    if _asks_for_contents(sql):
        if (columns := columns_of(connection).get(sql.lower())) is None:
            hint = " A whole query goes between double quotes."
            raise QueryError(no_such_table(connection, sql) + hint)
        return pa.Table.from_pylist(
            [
                {"name": name, "type": kind, "meaning": text}
                for name, (kind, text) in columns.items()
            ]
        )
    with answer(connection, sql) as result:
        rows = _in_plain_types(result)
        if most is None:
            return rows.to_arrow_table()
        batches = rows.to_arrow_reader(most)
        first: list[Any] = []
        for batch in batches:
            first.append(batch)
            if sum(map(len, first)) >= most:
                break
        return pa.Table.from_batches(first, batches.schema)


def _in_plain_types(result: Any) -> Any:
    """What files have no type for becomes text, in DuckDB's own words."""
    casts = ["::VARCHAR" * (str(kind) in _AS_TEXT) for kind in result.types]
    if not any(casts):
        return result
    names = (name.replace('"', '""') for name in result.columns)
    fields = enumerate(zip(casts, names, strict=True), start=1)
    return result.project(", ".join(f'#{at}{cast} AS "{name}"' for at, (cast, name) in fields))


def _show_contents(rows: Any, table: str | None) -> None:
    """The tables that have rows, a line each, or a table's columns in full."""
    listed = [row for row in rows.to_pylist() if row.get("rows") != 0]
    width = max((len(row["name"]) for row in listed), default=0)
    room = max(shutil.get_terminal_size((160, 0)).columns - width - 20, 30)
    for row in listed:
        if table is None:
            start = f"{row['name']:{width}}  {row['kind']:5}  {row['rows']:>9,}  "
            lines = [textwrap.shorten(row["meaning"].split(". ")[0], room, placeholder=" ...")]
        else:
            start, lines = (
                f"{row['name']:{width}}  {row['type']:7}  ",
                textwrap.wrap(row["meaning"], room),
            )
        print(start + f"\n{' ' * len(start)}".join(lines))
    if table is None:
        empty = len(rows) - len(listed)
        hidden = f"Not shown: {counted(empty, 'empty one')}. " if empty else ""
        print(f"\n{hidden}`mrio query NAME` explains the columns.", file=sys.stderr)


def _save(connection: Any, sql: str, rows: Any, format: Format, output: Path) -> None:
    from mrio_platform.cli.results import WRITERS, write_parquet
    from mrio_platform.cli.workbook import write_workbook
    from mrio_platform.warehouse.contents import relations_in, sources_of
    from mrio_platform.warehouse.files import beside

    draft = beside(output)
    try:
        if format is Format.xlsx:
            tables, sources = relations_in(connection, sql), sources_of(connection, sql, rows)
            write_workbook(rows, draft, sql, tables, sources)
        elif format is Format.parquet:
            write_parquet(rows, draft)
        else:
            with draft.open("w", encoding="utf-8", newline="") as file:
                WRITERS[format](rows, file)
        draft.replace(output)
    except OSError as error:
        hint = " Is it open in another program?" * isinstance(error, PermissionError)
        raise MrioError(f"{output}: cannot be written ({error.strerror or error}).{hint}") from None
    finally:
        draft.unlink(missing_ok=True)
    print(f"Wrote {counted(len(rows), 'row')} to {output}.", file=sys.stderr)
