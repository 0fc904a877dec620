"""Whether an indicator's change between two independent samples is more than sampling error."""

import numpy as np
import pandas as pd

from mrio_platform.households.estimation import CONFIDENCE, with_intervals

_LABELS = ("welfare", "scale", "breakdown", "subgroup", "line", "indicator")
_AMOUNTS = ("mean", "median")


def indicator_changes(
    before: pd.DataFrame,
    after: pd.DataFrame,
    *,
    inflation: float = 1.0,
    degrees_of_freedom: float = np.inf,
) -> pd.DataFrame:
    """The change in each row that two results of `inequality`, or of `poverty`, share.

    se = sqrt(se_0^2 + se_1^2), with a two-sided t test on `degrees_of_freedom`. The earlier mean
    and median are first multiplied by `inflation`, the later price level over the earlier one.
    """
    from scipy.special import stdtr

    labels = [name for name in _LABELS if name in after]
    both = before.merge(after, on=labels, suffixes=("_0", "_1"))
    prices = np.where(both["indicator"].isin(_AMOUNTS), inflation, 1.0)
    change = both["estimate_1"] - prices * both["estimate_0"]
    earlier_is_worse = both["estimate_0"].isna() | (
        both["se_0"].isna() & both["estimate_1"].notna()
    )
    notes = both["note_0"].where(earlier_is_worse | both["note_1"].isna(), both["note_1"])
    rows = both[labels].assign(
        before=prices * both["estimate_0"],
        after=both["estimate_1"],
        estimate=change,
        variance=(prices * both["se_0"]) ** 2 + both["se_1"] ** 2,
        households=both[["households_0", "households_1"]].min(axis=1, skipna=False).astype("Int64"),
        suppressed=both["suppressed_0"] | both["suppressed_1"],
        note=notes.fillna(""),
    )
    rows = with_intervals(rows, degrees_of_freedom)
    p_value = 2 * stdtr(degrees_of_freedom, -(change.abs() / rows["se"]).where(rows["se"] > 0))
    significant = (p_value < 1 - CONFIDENCE).astype("boolean").where(p_value.notna())
    return rows.assign(p_value=p_value, significant=significant)
