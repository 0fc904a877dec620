"""Checks on prices, exchange rates and abatement."""

import numpy as np
import pandas as pd

from mrio_platform.checks.check import IDENTITY_TOLERANCE, Verdict, blocking, largest_gap, warning
from mrio_platform.checks.labelled import agree_by_label
from mrio_platform.tables.table import Table

_ITERATION_TOLERANCE = 1e-6
_PROGRAMME_TOLERANCE = 1e-7  # HiGHS's own


@blocking
def prices_cover_costs(valued: Table, products: pd.DataFrame) -> Verdict:
    """At the dual's prices, each sector's output less its inputs is exactly its wage bill."""
    made = valued.output > 0
    found = valued.by_sector(valued.value_added)[made]
    wages = products.set_index(["region", "sector"])["wage_bill"].reindex(found.index)
    return agree_by_label(found, wages, valued.output.sum(), "value added and wages")


@blocking
def payments_balance(rates: pd.DataFrame) -> Verdict:
    """At the new rates, each region's gross exports and capital inflow pay for its imports."""
    regions = rates.set_index("region")
    received, paid = regions["exports"] + regions["capital_inflow"], regions["imports"]
    return agree_by_label(received, paid, paid.abs().sum(), "receipts and payments")


@warning
def iteration_agrees(rates: pd.DataFrame) -> Verdict:
    """The iteration on gross trade reaches the linear solution, to 1e-6."""
    known = rates.dropna(subset="rate")
    if known["iterated_rate"].isna().any():
        return False, "the iteration does not settle. The linear solution stands."
    worst, gap = largest_gap(known["iterated_rate"], known["rate"], known["rate"])
    return gap <= _ITERATION_TOLERANCE, (
        f"the two rates differ most for {known['region'].iloc[worst]}, by {gap:.1e}."
    )


@blocking
def caps_hold(regions: pd.DataFrame) -> Verdict:
    """No region emits more than its cap, and a permit is free wherever it emits less."""
    capped = regions.dropna(subset="cap")
    allowed = np.minimum(capped["emissions"], capped["cap"])
    expected = np.where(capped["permit_price"] > 0, capped["cap"], allowed)
    scale = capped["emissions"].abs() + capped["abated"] + IDENTITY_TOLERANCE
    worst, gap = largest_gap(capped["emissions"], expected, scale)
    row = capped.iloc[worst]
    return gap <= _PROGRAMME_TOLERANCE, (
        f"the largest gap is {gap:.1e}: {row['region']} emits {row['emissions']:.10g} under a cap "
        f"of {row['cap']:.10g}, at a permit price of {row['permit_price']:.6g}."
    )


@blocking
def abated_emissions_add_up(responsibility: pd.DataFrame, regions: pd.DataFrame) -> Verdict:
    """Responsibility under the caps adds up to what each region emits and abates."""
    parts = responsibility.set_index("producer_region")[["value", "cap_effect"]]
    found = parts.sum(axis=1, skipna=False).groupby(level=0).sum(skipna=False)
    expected = (regions["emissions"] + regions["abated"]).set_axis(regions["region"])
    return agree_by_label(
        found, expected, parts.abs().to_numpy().sum(), "responsibility and emissions"
    )
