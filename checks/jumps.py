"""Warnings for jumps between years. A jump can be real, so none blocks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrio_platform.checks.check import Check, Verdict
from mrio_platform.errors import counted, listing
from mrio_platform.warehouse.declaration import Mart


@dataclass(frozen=True)
class Comparison:
    """A check on a mart's rows for a year, given those of the published year before."""

    mart: Mart
    check: Check[[pd.DataFrame, pd.DataFrame]]


def jumps_in(mart: Mart, column: str, by: Sequence[str], factor: float) -> Comparison:
    """Warn where a column, added up `by` some labels, moves by `factor`, appears or vanishes."""

    def judge(before: pd.DataFrame, after: pd.DataFrame) -> Verdict:
        totals = [rows.groupby(list(by))[column].sum() for rows in (before, after)]
        old, new = totals[0].align(totals[1], fill_value=0.0)
        larger, smaller = np.maximum(old.abs(), new.abs()), np.minimum(old.abs(), new.abs())
        jumped = (larger > factor * smaller) | (old * new < 0)
        since = f"since {before['year'].iloc[0]}"
        if not jumped.any():
            return True, f"{column} has moved by no more than a factor of {factor:g} {since}."
        labels = (new - old)[jumped].abs().sort_values(ascending=False).index
        changes = (
            f"{' '.join(map(str, label)) if isinstance(label, tuple) else label} "
            f"from {old[label]:,.6g} to {new[label]:,.6g}"
            for label in labels
        )
        return False, (
            f"{column} has moved by more than a factor of {factor:g} {since} in "
            f"{counted(len(labels), 'case')}: {listing(changes, 3)}."
        )

    description = f"{column} by {' and '.join(by)} moves by at most a factor of {factor:g} a year."
    return Comparison(mart, Check(f"no_jump_in_{column}", description, "warning", judge))
