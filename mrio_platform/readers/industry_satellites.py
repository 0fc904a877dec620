"""Stressor, account and country files for supply and use tables, whose sectors are industries."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mrio_platform.tables.closing import close_table
from mrio_platform.tables.labels import final_use_labels, sector_labels
from mrio_platform.tables.supply_use import SupplyUse
from mrio_platform.tables.table import Table


def with_satellites(tables: SupplyUse, add: Callable[[Table], Table]) -> SupplyUse:
    """The tables with whatever `add` attaches to an empty table of their industries."""
    count, uses = len(tables.industries), len(tables.final_uses)
    empty = close_table(
        sector_labels((tables.region, code) for code in tables.industries),
        final_use_labels((tables.region, use) for use in tables.final_uses),
        np.zeros((count, count)),
        np.zeros((count, uses)),
        stressors=tables.stressors,
        unit=tables.unit,
        year=tables.year,
    )
    carrier = add(replace(empty, accounts=tables.accounts, countries=tables.countries))
    for use in carrier.final_uses.get_level_values(1)[uses:]:
        tables = tables.with_final_use(use)
    return replace(
        tables, stressors=carrier.stressors, accounts=carrier.accounts, countries=carrier.countries
    )
