"""The dimension tables: a row for every code that a dataset's marts use, and for its sources."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import pyarrow as pa

from mrio_platform.warehouse.declaration import Column, Dimension, Mart
from mrio_platform.warehouse.marts.columns import REGION, SECTOR, STRESSOR
from mrio_platform.warehouse.naming import Codes, Naming
from mrio_platform.warehouse.records import Description


def _text(name: str, meaning: str) -> Column:
    return Column(name, "text", meaning, nullable=True)


NAME = Column("name", "text", "The name to show; the code, if no name is known.")
ISO3 = _text("iso3", "The country's ISO 3166 code; NULL unless the region is known to be one.")

REGIONS = Dimension("regions", "The names of regions.", (REGION, NAME, ISO3), key=("region",))
SECTORS = Dimension(
    "sectors", "The names of sectors and products.", (SECTOR, NAME), key=("sector",)
)
STRESSORS = Dimension(
    "stressors",
    "The names of stressors.",
    (STRESSOR, NAME, _text("unit", "Its unit in the latest year. A mart's own `unit` prevails.")),
    key=("stressor",),
)
SOURCES = Dimension(
    "sources",
    "The data that each dataset rests on, and the credit that is due. NULL is unknown.",
    (
        Column("source", "text", "The entry of the project file that reads the data."),
        _text("title", "What the data is called."),
        _text("publisher", "Who published it."),
        _text("licence", "The terms of its use."),
        _text("citation", "How to cite it."),
        _text("url", "Where to find it."),
    ),
    key=("source",),
)
DATASETS = Dimension(
    "datasets",
    "The project's tables, surveys and studies.",
    (
        Column("kind", "text", "`table`, `survey`, `social_accounts`, or a study's kind."),
        _text("description", "What the project file says of it."),
    ),
    key=(),
)
DIMENSIONS = (DATASETS, REGIONS, SECTORS, STRESSORS, SOURCES)

# A column holds a dimension's codes if its name ends in one of these words.
_CODED_IN = {
    **dict.fromkeys(("region", "exporter", "importer", "partner", "spender", "earner"), REGIONS),
    **dict.fromkeys(("sector", "product", "commodity", "energy_source"), SECTORS),
    "stressor": STRESSORS,
}


def dimension_of(column: Column) -> Dimension | None:
    ending = (table for word, table in _CODED_IN.items() if f"_{column.name}".endswith(f"_{word}"))
    return next(ending, None) if column.type == "text" else None


def dimension_rows(
    connection: Any, marts: list[Mart], descriptions: Mapping[str, Description]
) -> dict[Dimension, Any]:
    """Each dimension as a pyarrow Table, from a DuckDB connection that holds these marts."""
    codes, units = _codes(connection, marts), _units(connection, marts)
    naming = Naming(descriptions, codes)
    rows: dict[Dimension, list[dict[str, Any]]] = {table: [] for table in DIMENSIONS}
    for dataset, described in descriptions.items():
        own: dict[str, Any] = {"dataset": dataset}
        rows[DATASETS].append(own | {"kind": described.kind, "description": described.description})
        for source in naming.lineage(dataset):
            if (credit := descriptions[source].credit) is not None:
                rows[SOURCES].append({**own, "source": source, **credit})
        for table in (REGIONS, SECTORS, STRESSORS):
            (axis,) = table.key
            for code in sorted(codes[dataset, axis]):
                row = {**own, axis: code, "name": naming.name(dataset, axis, code)}
                if table is REGIONS:
                    row["iso3"] = naming.iso3(dataset, code)
                elif table is STRESSORS:
                    row["unit"] = units.get((dataset, code))
                rows[table].append(row)
    return {table: pa.Table.from_pylist(rows[table], schema=table.schema) for table in rows}


def _codes(connection: Any, marts: list[Mart]) -> Codes:
    codes: Codes = defaultdict(set)
    for dataset, axis, code in _united(
        connection,
        (
            f"""SELECT DISTINCT dataset, '{table.key[0]}', "{column.name}" FROM "{mart.name}" """
            for mart in marts
            for column in mart.columns
            if (table := dimension_of(column))
        ),
    ):
        if code is not None:
            codes[dataset, axis].add(code)
    return codes


def _units(connection: Any, marts: list[Mart]) -> dict[tuple[str, str], str]:
    """By dataset and stressor. Of several units, the shortest: the others are ratios."""
    found = _united(
        connection,
        (
            f'SELECT DISTINCT dataset, stressor, unit, year FROM "{mart.name}" WHERE unit NOT NULL'
            for mart in marts
            if {"stressor", "unit"} <= {column.name for column in mart.columns}
        ),
    )
    found.sort(key=lambda row: (row[3] or 0, -len(row[2]), row[2]))
    return {(dataset, stressor): unit for dataset, stressor, unit, _ in found}


def _united(connection: Any, queries: Iterable[str]) -> list[tuple[Any, ...]]:
    sql = " UNION ALL ".join(queries)
    return connection.execute(sql).fetchall() if sql else []
