"""The DuckDB file: built anew beside the old one, so that no reader is ever locked out."""

import re
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import duckdb

from mrio_platform.errors import MrioError, PassingFault
from mrio_platform.warehouse.declaration import Mart, Relation
from mrio_platform.warehouse.dimensions import dimension_rows
from mrio_platform.warehouse.files import flush
from mrio_platform.warehouse.marts import all_marts
from mrio_platform.warehouse.records import Description
from mrio_platform.warehouse.views import VIEWS, View

_OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False}
# R's package, ODBC drivers and dashboards often bring an older DuckDB than ours.
_WRITING = {**_OFFLINE, "memory_limit": "2GB", "storage_compatibility_version": "v1.0.0"}


def build_database(
    path: Path, rows_of: Callable[[Mart], Iterable[Any]], descriptions: Mapping[str, Description]
) -> dict[str, int]:
    """Write every mart, empty ones too, from pyarrow Tables. Returns each table's row count."""
    counts = {}
    try:
        with duckdb.connect(path, config=_WRITING) as connection:
            connection.begin()
            for mart in all_marts().values():
                _create(connection, mart)
                counts[mart.name] = sum(_insert(connection, mart, rows) for rows in rows_of(mart))
            filled = [mart for mart in all_marts().values() if counts[mart.name]]
            for table, rows in dimension_rows(connection, filled, descriptions).items():
                _create(connection, table)
                counts[table.name] = _insert(connection, table, rows)
            for view in VIEWS:
                _create(connection, view)
            connection.commit()
            connection.execute("CHECKPOINT")
    except duckdb.Error as error:
        of_the_machine = isinstance(error, duckdb.OperationalError | duckdb.FatalException)
        kind = PassingFault if of_the_machine else MrioError
        raise kind(f"The marts could not be written, and stay as they were: {error}") from None
    flush(path)
    return counts


def swap_in(draft: Path, path: Path) -> None:
    # A log left by someone who opened the old file for writing would be replayed on the new one.
    path.with_name(f"{path.name}.wal").unlink(missing_ok=True)
    draft.replace(path)


@contextmanager
def open_marts(path: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """A read-only connection. It is to a copy if a writer, or this process, holds the file."""
    if not path.exists():
        raise MrioError(f"There are no marts at {path} yet. Run `mrio refresh` first.")
    with ExitStack() as stack:
        try:
            connection = stack.enter_context(_opened(path, stack))
            # Or a misspelt table could be read from a Python variable of that name.
            connection.execute("SET python_enable_replacements = false")
        except duckdb.Error as error:
            raise _unreadable(path, error) from None
        try:
            yield connection
        except duckdb.Error as error:
            if is_damage(error):
                raise _unreadable(path, error) from None
            raise


def is_damage(error: duckdb.Error) -> bool:
    """DuckDB checks a block of the file only when a query reads it."""
    return "Corrupt database file" in str(error)


def _opened(path: Path, stack: ExitStack) -> duckdb.DuckDBPyConnection:
    try:
        return duckdb.connect(path, read_only=True, config=_OFFLINE)
    except (duckdb.IOException, duckdb.ConnectionException):
        copy = shutil.copy(path, stack.enter_context(TemporaryDirectory()))
        return duckdb.connect(copy, read_only=True, config=_OFFLINE)


def _unreadable(path: Path, error: duckdb.Error) -> MrioError:
    cause = re.sub(r' "[^"]*"', "", str(error))  # it may name the copy
    return MrioError(f"{path} is damaged. Delete it, and `mrio refresh` writes it anew.\n{cause}")


def _create(connection: duckdb.DuckDBPyConnection, relation: Relation) -> None:
    name, columns = f'"{relation.name}"', relation.all_columns
    if isinstance(relation, View):
        kind, body = "VIEW", f"AS {relation.sql}"
    else:
        fields = ", ".join(f'"{column.name}" {column.sql_type}' for column in columns)
        kind, body = "TABLE", f"({fields})"
    statements = [
        f"CREATE {kind} {name} {body}",
        f"COMMENT ON {kind} {name} IS {_literal(relation.comment)}",
        *(f'COMMENT ON COLUMN {name}."{one.name}" IS {_literal(one.comment)}' for one in columns),
    ]
    connection.execute(";".join(statements))


def _insert(connection: duckdb.DuckDBPyConnection, table: Relation, rows: Any) -> int:
    # By name: a year kept from an earlier release may have other columns.
    declared = [name for name in table.schema.names if name in rows.column_names]
    connection.register("incoming", rows.select(declared))
    connection.execute(f'INSERT INTO "{table.name}" BY NAME SELECT * FROM incoming')
    connection.unregister("incoming")
    return len(rows)


def _literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
