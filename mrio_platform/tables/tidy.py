"""Arrays as long frames: one row for each cell, with its labels as text."""

from collections.abc import Mapping, Sequence
from math import prod
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike

from mrio_platform.tables.rows import Rows

Axis: TypeAlias = "Mapping[str, Sequence[str] | pd.Index[Any]] | pd.MultiIndex"


def tidy(*axes: Axis, **values: ArrayLike) -> pd.DataFrame:
    """A frame with the label columns of each axis, then a column for each array over those axes."""
    labels = [_columns(axis) for axis in axes]
    shape = [len(next(iter(columns.values()))) for columns in labels]
    frame: dict[str, Any] = {}
    for depth, columns in enumerate(labels):
        places = np.arange(shape[depth], dtype=np.int32).repeat(prod(shape[depth + 1 :]))
        places = np.tile(places, prod(shape[:depth]))
        for name, words in columns.items():
            frame[name] = pd.array(pa.array(words, pa.large_string()).take(places), dtype="str")
    for name, array in values.items():
        frame[name] = np.broadcast_to(array, shape).flatten()
    return pd.DataFrame(frame, copy=False)


def stressor_axis(rows: Rows, per: str | None = None) -> Axis:
    """The columns `stressor` and `unit`; with `per`, units such as "kt per person"."""
    units = rows.units if per is None else [f"{unit} per {per}" for unit in rows.units]
    return {"stressor": rows.names, "unit": units}


def _columns(axis: Axis) -> "Mapping[str, Sequence[str] | pd.Index[Any]]":
    if isinstance(axis, pd.MultiIndex):
        return {str(name): axis.get_level_values(level) for level, name in enumerate(axis.names)}
    return axis
