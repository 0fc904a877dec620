"""A table in summary: each sector's sales and costs."""

import numpy as np
import pandas as pd

from mrio_platform.arrays import divide
from mrio_platform.paging import row_times, times_column
from mrio_platform.tables.labels import DISCREPANCY, VALUE_ADDED
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import tidy


def sector_totals(table: Table) -> pd.DataFrame:
    """Each sector's output, where it goes, and its value added."""
    unexplained = table.final_uses.get_level_values(1) == DISCREPANCY
    frame = tidy(
        table.sectors,
        output=table.output,
        intermediate_sales=times_column(table.flows, np.ones(len(table))),
        final_sales=table.final_demand[:, ~unexplained].sum(axis=1),
        discrepancy=table.final_demand[:, unexplained].sum(axis=1),
        value_added=table.value_added,
    )
    frame.insert(2, "unit", table.unit)
    return frame


def cost_shares(table: Table) -> pd.DataFrame:
    """The column sums of A at home and abroad, and primary inputs per unit of output."""
    bought = row_times(np.ones(len(table)), table.flows)
    at_home = np.concatenate(
        [
            row_times(np.ones(rows.stop - rows.start), table.flows[rows, rows])
            for rows in table.blocks
        ]
    )
    other = table.primary_inputs.by_sector.sum(axis=0) - table.value_added
    return tidy(
        table.sectors,
        domestic_inputs=divide(at_home, table.output),
        imported_inputs=divide(bought - at_home, table.output),
        value_added=table.direct_intensities[table.all_stressors.position(VALUE_ADDED)],
        other_costs=divide(other, table.output),
    )
