"""How a mart is declared. Its schema, comments, expectations and dictionary all come from this."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal

import pandas as pd
import pyarrow as pa

ColumnType = Literal["text", "number", "integer", "boolean"]

_SQL = {"text": "VARCHAR", "number": "DOUBLE", "integer": "INTEGER", "boolean": "BOOLEAN"}
_ARROW = {
    "text": pa.large_string(),
    "number": pa.float64(),
    "integer": pa.int32(),
    "boolean": pa.bool_(),
}


@dataclass(frozen=True)
class Column:
    name: str
    type: ColumnType
    meaning: str
    unit: str | None = None
    nullable: bool = False
    minimum: float | None = None
    maximum: float | None = None
    values: tuple[str, ...] | None = None

    @property
    def comment(self) -> str:
        return self.meaning if self.unit is None else f"{self.meaning} Unit: {self.unit}."

    @property
    def sql_type(self) -> str:
        return _SQL[self.type]

    def but(self, **changes: Any) -> "Column":
        return replace(self, **changes)


DATASET = Column("dataset", "text", "The name of the table, survey or study in the project file.")
YEAR = Column("year", "integer", "The year described; NULL for an undated file.", nullable=True)


@dataclass(frozen=True)
class Relation:
    """A table or view of the DuckDB file. `columns` and `key` leave out the leading columns."""

    name: str
    meaning: str
    columns: tuple[Column, ...]
    key: tuple[str, ...]

    leading: ClassVar[tuple[Column, ...]] = (DATASET, YEAR)

    @property
    def all_columns(self) -> Sequence[Column]:
        return (*self.leading, *self.columns)

    @property
    def comment(self) -> str:
        key = [*(column.name for column in self.leading), *self.key]
        return f"{self.meaning} One row for each {', '.join(key)}."

    @property
    def schema(self) -> Any:
        return pa.schema([(column.name, _ARROW[column.type]) for column in self.all_columns])


@dataclass(frozen=True)
class Dimension(Relation):
    """What codes stand for. It has no year, so that a join never multiplies rows."""

    leading: ClassVar[tuple[Column, ...]] = (DATASET,)


@dataclass(frozen=True)
class Mart(Relation):
    """Results, which steps write a year at a time."""

    @property
    def no_rows(self) -> pd.DataFrame:
        """What a step writes where the mart does not apply."""
        return pd.DataFrame(columns=[column.name for column in self.columns])

    def to_arrow(self, frame: pd.DataFrame, dataset: str, year: int | None) -> Any:
        """One year's rows in the declared types. NaN becomes NULL."""
        if set(frame.columns) != {column.name for column in self.columns}:
            raise TypeError(f"{self.name} is not declared with the columns {list(frame.columns)}")
        arrays = [
            pa.repeat(pa.scalar(dataset, _ARROW["text"]), len(frame)),
            pa.repeat(pa.scalar(year, _ARROW["integer"]), len(frame)),
            *(pa.array(frame[column.name]).cast(_ARROW[column.type]) for column in self.columns),
        ]
        return pa.Table.from_arrays(arrays, schema=self.schema)
