"""Each sector's place in the value chain."""

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, divide
from mrio_platform.leontief import Leontief
from mrio_platform.leontief.productivity import productive_solver
from mrio_platform.tables.labels import INVENTORIES
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import tidy

_NOISE = 1e-9  # of output


def chain_positions(table: Table) -> pd.DataFrame:
    """The average number of stages from each sector to final use, and back to primary inputs.

    Upstreamness is B x / x and downstreamness is the column sums of B (Antràs and Chor 2018). The
    corrected measures first scale each row of flows by x / (x - N), as if its inventory change N
    were sold like the rest. A row is left as it is, and flagged, if x - N leaves nothing to sell to
    others. All are missing where output is zero, and the corrected ones everywhere if the scaled
    table is not productive.
    """
    stocked = table.final_demand[:, table.final_uses.get_level_values(1) == INVENTORIES]
    sold = table.output - stocked.sum(axis=1)
    left = sold - np.maximum(table.flows.diagonal(), 0.0)
    corrected = (table.output > 0) & ((left > _NOISE * table.output) | (sold == table.output))
    sold = np.where(corrected, sold, table.output)
    plain = scaled = _stages(table, table.leontief, table.output)
    if (sold != table.output).any():
        # Scaling the rows of Z is, up to a change of units, dividing its columns by x - N.
        if (solver := productive_solver(table.flows, sold, table.blocks)) is None:
            scaled, corrected = np.full_like(plain, np.nan), np.zeros_like(corrected)
        else:
            scaled = _stages(table, solver, sold)
    return tidy(
        table.sectors,
        upstreamness=plain[0],
        downstreamness=plain[1],
        upstreamness_corrected=scaled[0],
        downstreamness_corrected=scaled[1],
        row_corrected=corrected,
    )


def _stages(table: Table, solver: Leontief, sold: Floats) -> Floats:
    scale = divide(table.output, sold, where_zero=1.0)
    stages = [divide(solver.output_for(sold), sold), solver.multipliers_of(scale) / scale]
    return np.where(table.output > 0, stages, np.nan)
