"""Identities of the structural decomposition and of productivity."""

from collections.abc import Mapping

import pandas as pd

from mrio_platform.analysis.drivers import Account
from mrio_platform.analysis.solow import LEAST_COVERAGE
from mrio_platform.checks.check import IDENTITY_TOLERANCE, Verdict, blocking, largest_gap, warning


@warning
def years_can_be_decomposed(obstacle: str | None) -> Verdict:
    """The two years' stressors share their units, and their factors make productive mixtures."""
    if obstacle:
        return False, f"this pair of years has no drivers: {obstacle}"
    return True, "the two years' factors can be switched one by one."


@blocking
def drivers_add_up(
    drivers: Mapping[Account, pd.DataFrame], before: pd.DataFrame, after: pd.DataFrame
) -> Verdict:
    """The drivers add up to the change in `footprints`, which is solved for separately."""
    keys = ["stressor", "region"]
    old, new = before.set_index(keys), after.set_index(keys)
    findings = []
    for account, rows in drivers.items():
        if rows.empty:
            return True, "there are no drivers to add up."
        explained = rows.groupby(keys)["value"].sum(skipna=False)
        first, last = (
            totals[account].reindex(explained.index, fill_value=0.0) for totals in (old, new)
        )
        world = (first.abs() + last.abs()).groupby("stressor").transform("sum") / 2
        worst, gap = largest_gap(explained, last - first, world)
        findings.append((gap, account, " in ".join(explained.index[worst])))
    gap, account, label = max(findings)
    return gap <= IDENTITY_TOLERANCE, (
        f"the drivers miss the change in {account} most for {label}, "
        f"by {gap:.1e} of the world total."
    )


@blocking
def domar_weights_aggregate(by_sector: pd.DataFrame, by_region: pd.DataFrame) -> Verdict:
    """The Domar-weighted residuals add up to that of the region's net output (ten Raa, 12.20)."""
    regions = by_region[by_region["coverage"] >= LEAST_COVERAGE].set_index("region")
    if regions.empty:
        return True, "no region has labour, capital and incomes for enough sectors in both years."
    parts = by_sector["solow_residual"] * by_sector["domar_weight"]
    summed = parts.groupby(by_sector["region"]).sum().reindex(regions.index)
    worst, gap = largest_gap(summed, regions["solow_residual"], regions["domar_ratio"])
    return gap <= IDENTITY_TOLERANCE, (
        f"the two aggregates differ most in {regions.index[worst]}, by {gap:.1e} of its output."
    )
