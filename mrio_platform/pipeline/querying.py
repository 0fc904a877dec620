"""Read-only SQL on a project's marts, with the commonest mistakes explained."""

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from mrio_platform.errors import QueryError, did_you_mean, listing
from mrio_platform.project.folder import PROJECT_FILE, no_project, warehouse_of
from mrio_platform.warehouse.contents import columns_of, relations_in
from mrio_platform.warehouse.lake import Lake

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection, DuckDBPyRelation

_WRITING = {"ALTER", "COPY", "CREATE", "DELETE", "DROP", "EXPORT", "INSERT", "MERGE_INTO", "UPDATE"}
_READ_ONLY = (
    "The marts are read-only: only a refresh changes them. To keep a query's rows, use "
    "`mrio query --output FILE`."
)
_NO_TABLE = re.compile(r'Table with name "?(.+?)"? does not exist')
_NO_COLUMN = re.compile(r'(?:Referenced column|does not have a column named) "(.+?)"')


def query(sql: str, project: str | PathLike[str] = ".") -> pd.DataFrame:
    """The rows of a read-only query on the marts of the project in this folder.

    The file is closed again at once, so each call sees the latest refresh.
    """
    with connect(Path(project)) as connection, answer(connection, sql) as rows:
        frame: pd.DataFrame = rows.df()
    return frame


def connect(project: Path) -> "AbstractContextManager[DuckDBPyConnection]":
    """A read-only connection. It needs no valid project file, so an edit locks nobody out."""
    from mrio_platform.warehouse.database import open_marts

    return open_marts(marts_of(project))


def marts_of(project: Path) -> Path:
    lake = Lake(warehouse_of(project))
    if not lake.marts_file.exists() and not (project / PROJECT_FILE).exists():
        raise no_project(project)
    return lake.marts_file


@contextmanager
def answer(connection: "DuckDBPyConnection", sql: str) -> "Iterator[DuckDBPyRelation]":
    """The query, not yet run. A fault in it, also while it is fetched, is a `QueryError`."""
    import duckdb

    from mrio_platform.warehouse.database import is_damage

    try:
        statements = connection.extract_statements(sql)
        if statements and statements[-1].type.name in _WRITING:
            raise QueryError(_READ_ONLY)
        rows = connection.sql(sql)
        if rows is None:
            raise QueryError("The query gives no rows or columns.")
        yield rows
    except duckdb.Error as error:
        if is_damage(error):
            raise
        raise QueryError(_explained(connection, sql, str(error))) from None


def no_such_table(connection: "DuckDBPyConnection", name: str) -> str:
    hint = did_you_mean(name, columns_of(connection))
    return f'There is no table "{name}".{hint} `mrio query` lists the tables.'


def _explained(connection: "DuckDBPyConnection", sql: str, message: str) -> str:
    if "read-only mode" in message:
        return _READ_ONLY
    if found := _NO_TABLE.search(message):
        return no_such_table(connection, found[1])
    if (found := _NO_COLUMN.search(message)) and (tables := relations_in(connection, sql)):
        name, known = found[1], {column for columns in tables.values() for column in columns}
        if name not in known:
            hint = did_you_mean(name, known)
            if re.search(rf'(=|<>|\bin|\blike)[\s(]*"?{re.escape(name)}\b', sql, re.IGNORECASE):
                hint = f" Text goes between single quotes: '{name}'."
            lines = (f"{table} has {listing(columns, 30)}." for table, columns in tables.items())
            return "\n".join([f'There is no column "{name}".{hint}', *lines])
    return message
