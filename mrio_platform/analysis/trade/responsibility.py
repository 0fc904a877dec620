"""Whose final demand is responsible for each region's emissions."""

import numpy as np
import pandas as pd

from mrio_platform.analysis.footprints import output_by_consumer, unallocated
from mrio_platform.analysis.trade import gross
from mrio_platform.arrays import Floats, divide
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.selection import Codes
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import stressor_axis, tidy


def responsibility(table: Table, *, stressors: Codes = None) -> pd.DataFrame:
    """The matrix G = A_g B Y + Diag(E_g Y), and its rows as shares of each region's emissions.

    What final users emit themselves stands on the diagonal, and so does what sectors without output
    emit. Rows add up to the production-based account, and columns to the consumption-based one.
    The default is every stressor, without the primary inputs.
    """
    names = table.stressors.names if stressors is None else stressors
    rows, intensities = gross.chosen_rows(table, names)
    fixed, count = emissions_outside_production(table, rows), len(table.consumers)
    output = table.remember(output_by_consumer)
    caused = fixed[:, :, None] * np.eye(count)
    for region, block in enumerate(table.blocks):
        caused[:, region] += intensities[:, block] @ output[block]
    emitters = np.flatnonzero(fixed.any(axis=0) | (np.arange(count) < len(table.regions)))
    # From the source's own figures, so that shares that add up to 1 prove something.
    emitted = fixed.copy()
    emitted[:, : len(table.regions)] += table.sum_by_region(rows.by_sector * (table.output != 0))
    return tidy(
        stressor_axis(rows),
        {"producer_region": [table.consumers[region] for region in emitters]},
        {"consumer_region": table.consumers},
        value=caused[:, emitters],
        share=divide(caused, emitted[..., None], np.nan)[:, emitters],
    )


def emissions_outside_production(table: Table, rows: Rows) -> Floats:
    """By stressor and consumer: what final users and sectors without output emit."""
    return table.sum_by_consumer(rows.by_final_use) + unallocated(table, rows.by_sector)
