"""The data dictionary, as Markdown. `make dictionary` writes it to docs/data-dictionary.md."""

import sys
from collections.abc import Iterator, Sequence

from mrio_platform.warehouse.declaration import DATASET, YEAR, Column, Relation
from mrio_platform.warehouse.dimensions import DIMENSIONS, dimension_of
from mrio_platform.warehouse.marts import marts_by_topic
from mrio_platform.warehouse.views import VIEWS

_OPENING = f"""\
<!-- Written by `make dictionary`. Edit the declarations in mrio_platform/warehouse/ instead. -->
# Data dictionary

Every table and view of `warehouse/marts.duckdb`. [SQL recipes](sql.md) puts them to use, and
`mrio query NAME` shows the same meanings in a terminal. These columns come first, and are not
repeated below:

| Column | Type | Meaning |
| --- | --- | --- |
| **`dataset`** | {DATASET.sql_type} | {DATASET.meaning} |
| **`year`** | {YEAR.sql_type} | {YEAR.meaning} The tables of names and sources have none. |

The columns in **bold** together identify a row. A type with `?` may be NULL. An arrow leads to the
table that names a code: join on `dataset` too. A mart that the project does not fill is empty.
"""


def dictionary() -> str:
    topics: dict[str, Sequence[Relation]] = {
        "Views": VIEWS,
        "Names and sources": DIMENSIONS,
        **{
            topic.replace("_", " ").capitalize(): marts for topic, marts in marts_by_topic().items()
        },
    }
    lines = [_OPENING, "| Topic | Tables |", "| --- | --- |"]
    for topic, relations in topics.items():
        lines.append(f"| {topic} | {', '.join(_link(relation) for relation in relations)} |")
    for topic, relations in topics.items():
        lines += ["", f"## Topic: {topic}"]  # so that no topic takes a table's anchor
        for relation in relations:
            lines += _section(relation)
    return "\n".join(lines) + "\n"


def _section(relation: Relation) -> Iterator[str]:
    yield from ("", f"### {relation.name}", "", relation.meaning, "")
    yield from ("| Column | Type | Meaning | Unit |", "| --- | --- | --- | --- |")
    for column in relation.columns:
        name = f"**`{column.name}`**" if column.name in relation.key else f"`{column.name}`"
        kind = column.sql_type + "?" * column.nullable
        cells = name, kind, _meaning(relation, column), column.unit or ""
        yield "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def _meaning(relation: Relation, column: Column) -> str:
    meaning = column.meaning
    if any(f"`{value}`" not in meaning for value in column.values or ()):
        meaning += f" One of {', '.join(f'`{value}`' for value in column.values or ())}."
    if (dimension := dimension_of(column)) and relation not in (*DIMENSIONS, *VIEWS):
        meaning += f" → {_link(dimension)}"
    return meaning


def _link(relation: Relation) -> str:
    return f"[{relation.name}](#{relation.name})"


if __name__ == "__main__":
    sys.stdout.buffer.write(dictionary().encode())
