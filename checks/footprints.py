"""Identities that footprints must satisfy."""

import pandas as pd

from mrio_platform.checks.check import Verdict, blocking
from mrio_platform.checks.labelled import agree_by_label, magnitudes
from mrio_platform.tables.table import Table


@blocking
def world_production_equals_consumption(table: Table, footprints: pd.DataFrame) -> Verdict:
    """Whatever arises anywhere is in some region's footprint, once."""
    world = footprints.groupby("stressor")[["production", "consumption"]].sum(skipna=False)
    scale = magnitudes(table.all_stressors, world.index)
    sides = world["production"], world["consumption"]
    return agree_by_label(*sides, scale, "production and consumption")


@blocking
def products_add_up_to_consumption(
    table: Table, footprints: pd.DataFrame, by_product: pd.DataFrame
) -> Verdict:
    """The forward and the transposed solve, which are independent, give each region one total."""
    totals = footprints.set_index(["stressor", "region"])
    embodied = totals["consumption"] - totals["direct"] - totals["unallocated"]
    products = by_product.groupby(["stressor", "region"])["value"].sum(skipna=False)
    scale = magnitudes(table.all_stressors, embodied.index)
    return agree_by_label(products, embodied, scale, "the two totals")
