"""How strongly each sector pulls on its suppliers and feeds its customers, at home and abroad."""

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, divide, indicator
from mrio_platform.errors import SolverError
from mrio_platform.leontief import Leontief
from mrio_platform.leontief.inverses import diagonal_blocks
from mrio_platform.tables.selection import Codes, sectors_in
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import tidy

ROLES = ("weak", "backward", "forward", "key")
_ABOVE_AVERAGE = 1 + 1e-9  # so that rounding does not rank sectors that are alike


def linkages(table: Table) -> pd.DataFrame:
    """Backward and forward linkages, key sectors, and where the output called for arises.

    With B = (I - A)^-1, `backward` is a column sum of B and `forward` is B x / x, a row sum of the
    Ghosh inverse. `dispersion` and `sensitivity` are the column and row sums of B over their means
    among the region's producing sectors; a key sector has both above 1. `backward` splits into
    `internal`, from (I - A_rr)^-1, `external`, which returns to the region through others
    (ten Raa, theorem 3.3), and `spillover`, which arises in those others.
    """
    solver, region, producing = table.leontief, table.region_of_sector, table.output > 0
    by_region = solver.multipliers_of(indicator(region, len(table.regions)).T)
    backward, at_home = by_region.sum(axis=0), by_region[region, np.arange(len(table))]
    row_sums, stages = solver.output_for(np.column_stack([np.ones(len(table)), table.output])).T
    internal = at_home if len(table.regions) == 1 else _internal(table)

    def relative(values: Floats) -> Floats:
        means = divide(
            table.sum_by_region(values * producing), table.sum_by_region(producing.astype(float))
        )
        return np.where(producing, divide(values, means[region], where_zero=np.nan), np.nan)

    dispersion, sensitivity = relative(backward), relative(row_sums)
    frame = tidy(
        table.sectors,
        backward=backward,
        forward=divide(stages, table.output, where_zero=np.nan),
        dispersion=dispersion,
        sensitivity=sensitivity,
        internal=internal,
        external=at_home - internal,
        spillover=backward - at_home,
    )
    role = (dispersion > _ABOVE_AVERAGE) + 2 * (sensitivity > _ABOVE_AVERAGE)
    frame.insert(6, "role", np.array(ROLES)[role])
    return frame


def miyazawa_inverses(
    table: Table,
    *,
    regions: Codes = None,
    sectors: Codes = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A bloc's internal multipliers B1 = (I - A11)^-1 and external ones (I - B1 A12 B2 A21)^-1.

    External times internal is the bloc's part of the whole inverse (ten Raa, theorem 3.3).
    """
    bloc = sectors_in(table, regions, sectors)
    flows, output, identity = table.flows[np.ix_(bloc, bloc)], table.output[bloc], np.eye(len(bloc))
    (consolidated,) = diagonal_blocks(table.leontief, len(table), [bloc])
    labels = table.sectors[bloc]
    return (
        pd.DataFrame(Leontief(flows, output).output_for(identity), labels, labels),
        pd.DataFrame(consolidated @ (identity - divide(flows, output)), labels, labels),
    )


def _internal(table: Table) -> Floats:
    try:
        return np.concatenate([block.sum(axis=0) for block in table.leontief.domestic_inverses])
    except SolverError:  # only negative flows can make a productive table's own block singular
        return np.full(len(table), np.nan)
