"""How a chart is declared: one query, and how its rows are drawn."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from textwrap import dedent
from typing import Any, Protocol, TypeAlias

Rows: TypeAlias = Mapping[str, Sequence[Any]]  # by column
Selection: TypeAlias = Mapping[str, Any]  # by choice

# Choices narrow each other in this order. Any other choice follows, and belongs to its chart.
SHARED_CHOICES = ("dataset", "stressor", "year", "region", "scale")

_CHOICE = re.compile(r"(\w+) = \$(\w+)")
_ENDING = re.compile(r"\nORDER BY (.+?)(?: LIMIT (\d+))?\Z", re.DOTALL)
_NOT_FOR_A_SHELL = re.compile(r'(["$`\\!\x00-\x1f])')


@dataclass
class Drawing:
    """A Plotly figure as plain data, and what it cannot show. A table has no traces."""

    data: list[dict[str, Any]] = field(default_factory=list)
    layout: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


class Kind(Protocol):
    def draw(self, rows: Rows, unit: str) -> Drawing | None:
        """None if these rows do not suit this kind of chart."""


@dataclass(frozen=True)
class Chart:
    """`query` ends with a line of ORDER BY on its own columns, and perhaps a LIMIT.
    An expression there may use no alias that hides a mart's column: DuckDB would take the column.

    Each `column = $choice` in it makes a selector, whose options are that column's values in the
    first mart named. In `unit`, `{column}` stands for the column's value.
    """

    name: str
    title: str
    about: str
    query: str
    kind: Kind
    unit: str = "{unit}"
    first_of_sweep: bool = False  # whether its mart holds only a sweep's first value

    @cached_property
    def _text(self) -> str:
        return dedent(self.query).strip()

    @cached_property
    def mart(self) -> str:
        return str(re.findall(r"FROM (\w+)", self._text)[0])

    @cached_property
    def columns(self) -> dict[str, str]:
        """The mart's column for each choice."""
        found = {choice: column for column, choice in _CHOICE.findall(self._text)}
        return {choice: found[choice] for choice in SHARED_CHOICES if choice in found} | found

    @cached_property
    def _parts(self) -> tuple[str, str, str | None]:
        body, order, limit, _ = _ENDING.split(self._text)
        return body, order, limit

    @property
    def limit(self) -> int | None:
        return int(self._parts[2] or 0) or None

    def sql(self, selection: Selection) -> str:
        """The query for one selection."""
        sql = self._pieces.copy()
        for place in range(2, len(sql), 3):
            value = selection[sql[place]]
            sql[place] = " IS NULL" if value is None else f" = {literal(value)}"
        return "".join(sql)

    @cached_property
    def _pieces(self) -> list[str]:
        return _CHOICE.split(self._text)

    def sql_for_all(self, selections: str) -> str:
        """The same query for every row of `selections`, which has a column for each choice.

        Each row starts with its selection. One query for all is a hundred times quicker than one
        for each.
        """
        body, order, limit = self._parts
        body = _CHOICE.sub(r"\1 IS NOT DISTINCT FROM chosen_\2", body)
        chosen = ", ".join(f"chosen_{choice}" for choice in self.columns)
        rank = f"row_number() OVER (PARTITION BY {chosen} ORDER BY {order})"
        return (
            f"SELECT * FROM (SELECT * FROM ({selections}) AS chosen({chosen}), LATERAL ({body}))"
            f"{f' QUALIFY {rank} <= {limit}' if limit else ''} ORDER BY {chosen}, {order}"
        )


def literal(value: object) -> str:
    """A value in SQL, spelt so that it is also harmless between a shell's double quotes."""
    if isinstance(value, float) and not value.is_integer():
        return f"'{value!r}'::DOUBLE"  # a bare number would pass through DECIMAL
    if not isinstance(value, str):
        return repr(value)
    pieces = [
        f"chr({ord(piece)})" if place % 2 else "'" + piece.replace("'", "''") + "'"
        for place, piece in enumerate(_NOT_FOR_A_SHELL.split(value))
    ]
    return pieces[0] if len(pieces) == 1 else f"({' || '.join(pieces)})"
