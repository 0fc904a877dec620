"""Identities that footprints must satisfy."""

import pandas as pd

from mrio_platform.checks.check import IDENTITY_TOLERANCE, Verdict, blocking, largest_gap


@blocking
def world_production_equals_consumption(
    footprints: pd.DataFrame, scale: "pd.Series[float]"
) -> Verdict:
    """Whatever arises anywhere is in some region's footprint, once."""
    world = footprints.groupby("stressor")[["production", "consumption"]].sum(skipna=False)
    return _compare(world["production"], world["consumption"], scale, "production and consumption")


@blocking
def products_add_up_to_consumption(
    footprints: pd.DataFrame, by_product: pd.DataFrame, scale: "pd.Series[float]"
) -> Verdict:
    """The forward and the transposed solve, which are independent, give each region one total."""
    totals = footprints.set_index(["stressor", "region"])
    embodied = totals["consumption"] - totals["direct"] - totals["unallocated"]
    products = by_product.groupby(["stressor", "region"])["value"].sum(skipna=False)
    return _compare(embodied, products.reindex(embodied.index), scale, "the two totals")


def _compare(
    left: "pd.Series[float]", right: "pd.Series[float]", scale: "pd.Series[float]", what: str
) -> Verdict:
    """`scale` is each stressor's world total without regard to sign, since sinks can cancel it."""
    worst, gap = largest_gap(left, right, scale.reindex(left.index.get_level_values("stressor")))
    label = left.index[worst]
    return gap <= IDENTITY_TOLERANCE, (
        f"{what} differ most for {' in '.join(label) if isinstance(label, tuple) else label}, by "
        f"{gap:.1e} of the world total: {left.iloc[worst]:.10g} and {right.iloc[worst]:.10g}."
    )
