"""Warnings for jumps between years. A jump can be real, so none blocks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from mrio_platform.checks.check import Check, Verdict
from mrio_platform.errors import counted, listing
from mrio_platform.tables.balance import DEFAULT_TOLERANCE
from mrio_platform.tables.labels import OUTSIDE, PRIMARY_INPUTS, VALUE_ADDED
from mrio_platform.warehouse.declaration import Mart

# Which of a year's totals are too small to matter. One that is so in both years cannot jump.
Negligible: TypeAlias = Callable[["pd.Series[float]"], "pd.Series[bool]"]


@dataclass(frozen=True)
class Comparison:
    """A check on a mart's rows for a year, given those of the published year before."""

    mart: Mart
    check: Check[[pd.DataFrame, pd.DataFrame]]


def jumps_in(
    mart: Mart, column: str, by: Sequence[str], factor: float, negligible: Negligible | None = None
) -> Comparison:
    """Warn where a column, added up `by` some labels, moves by `factor`, appears or vanishes."""

    def judge(before: pd.DataFrame, after: pd.DataFrame) -> Verdict:
        totals = [rows.groupby(list(by))[column].sum() for rows in (before, after)]
        if negligible is not None:
            small = [negligible(own) for own in totals]
            passed_over = pd.concat(small, axis=1).astype(float).min(axis=1) == 1
            totals = [own[~passed_over.reindex(own.index)] for own in totals]
        old, new = totals[0].align(totals[1], fill_value=0.0)
        larger, smaller = np.maximum(old.abs(), new.abs()), np.minimum(old.abs(), new.abs())
        jumped = (larger > factor * smaller) | (old * new < 0)
        since = f"since {before['year'].iloc[0]}"
        if not jumped.any():
            return True, f"{column} has moved by no more than a factor of {factor:g} {since}."
        labels = (new - old)[jumped].abs().sort_values(ascending=False).index
        changes = (_change(label, *totals) for label in labels)
        return False, (
            f"{column} has moved by more than a factor of {factor:g} {since} in "
            f"{counted(len(labels), 'case')}: {listing(changes, 3)}."
        )

    description = f"{column} by {' and '.join(by)} moves by at most a factor of {factor:g} a year."
    return Comparison(mart, Check(f"no_jump_in_{column}", description, "warning", judge))


def small_primary_inputs(totals: "pd.Series[float]") -> "pd.Series[bool]":
    """Margins and discrepancies are net amounts, often of rounding, which double at no cost."""
    regions, names = (totals.index.get_level_values(level) for level in ("region", "stressor"))
    made = totals.where(names == VALUE_ADDED, 0.0).abs()
    value_added = made.groupby(regions).transform("sum").where(regions != OUTSIDE, made.sum())
    return (totals.abs() < DEFAULT_TOLERANCE * value_added) & names.isin(PRIMARY_INPUTS)


def _change(label: Any, old: "pd.Series[float]", new: "pd.Series[float]") -> str:
    name = " ".join(map(str, label)) if isinstance(label, tuple) else label
    if label not in old.index:
        return f"{name} is new, at {new[label]:,.6g}"
    if label not in new.index:
        return f"{name} is gone, from {old[label]:,.6g}"
    return f"{name} from {old[label]:,.6g} to {new[label]:,.6g}"
