"""Comparing the two sides of an identity by their labels."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrio_platform.arrays import Floats
from mrio_platform.checks.check import IDENTITY_TOLERANCE, Verdict, largest_gap
from mrio_platform.tables.rows import Rows


def agree_by_label(
    found: "pd.Series[float]", expected: "pd.Series[float]", scale: ArrayLike, what: str
) -> Verdict:
    """Whether `found` has each of the expected numbers, to 1e-9 of a scale for all or for each."""
    if expected.empty:
        return True, f"there is nothing to compare for {what}."
    found = found.reindex(expected.index)
    worst, gap = largest_gap(found, expected, scale)
    label = expected.index[worst]
    return gap <= IDENTITY_TOLERANCE, (
        f"{what} differ most for {' '.join(label) if isinstance(label, tuple) else label}, by "
        f"{gap:.1e} of their scale: {found.iloc[worst]:.10g} and {expected.iloc[worst]:.10g}."
    )


def magnitudes(rows: Rows, labels: "pd.Index[str]") -> Floats:
    """The world total of each label's stressor, without regard to sign."""
    totals = pd.Series(rows.magnitudes, rows.names)
    return np.asarray(totals.reindex(labels.get_level_values("stressor")), dtype=float)
