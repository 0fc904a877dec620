"""What a DuckDB file of marts holds, as the file itself says: it may be from another release."""

import re
from typing import Any

_RELATIONS = """
    SELECT view_name AS name, 'view' AS kind, comment FROM duckdb_views() WHERE NOT internal
    UNION ALL SELECT table_name, 'table', comment FROM duckdb_tables()
    ORDER BY kind DESC, name
"""
_COLUMNS = """
    SELECT table_name, column_name, data_type, comment FROM duckdb_columns() WHERE NOT internal
    ORDER BY table_name, column_index
"""


def relations(connection: Any) -> list[dict[str, Any]]:
    """The name, kind, rows and meaning of each view, and then of each table."""
    return [
        {
            "name": name,
            "kind": kind,
            "rows": connection.execute(f'SELECT count(*) FROM "{name}"').fetchone()[0],
            "meaning": comment or "",
        }
        for name, kind, comment in connection.execute(_RELATIONS).fetchall()
    ]


def columns_of(connection: Any) -> dict[str, dict[str, tuple[str, str]]]:
    """The type and meaning of each column, by table or view."""
    found: dict[str, dict[str, tuple[str, str]]] = {}
    for table, column, kind, comment in connection.execute(_COLUMNS).fetchall():
        found.setdefault(table, {})[column] = kind, comment or ""
    return found


def relations_in(connection: Any, sql: str) -> dict[str, dict[str, tuple[str, str]]]:
    """`columns_of`, for the tables and views that a query names."""
    known = columns_of(connection)
    words = re.findall(r"\w+", re.sub(r"'[^']*'|--.*", " ", sql.lower()))
    return {word: known[word] for word in words if word in known}


def sources_of(connection: Any, sql: str, rows: Any) -> Any:
    """The sources behind a query's rows. Both are pyarrow Tables.

    Rows without `dataset` may rest on any dataset in the query's tables, or on those it quotes.
    """
    if "dataset" in rows.column_names:
        datasets = set(map(str, rows.column(rows.column_names.index("dataset")).to_pylist()))
    else:
        datasets = {
            name
            for table, columns in relations_in(connection, sql).items()
            if "dataset" in columns
            for (name,) in connection.execute(f'SELECT DISTINCT dataset FROM "{table}"').fetchall()
        }
        quoted = re.findall(r"(?i)\bdataset\s*=\s*'([^']*)'", sql)
        if len(quoted) == len(re.findall(r"(?i)\bdataset\b", sql)) and quoted:
            datasets &= set(quoted)
    return connection.sql(
        "SELECT DISTINCT * EXCLUDE (dataset) FROM sources WHERE list_contains(?, dataset) "
        "ORDER BY source",
        params=[sorted(datasets)],
    ).to_arrow_table()
