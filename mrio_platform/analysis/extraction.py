"""Hypothetical extraction: what would be lost if some sectors made nothing.

Their customers and final users are supplied from outside the table, and all other final demand
stays. For a group J, output falls by B[:, J] B[J, J]^-1 x[J], with B = (I - A)^-1: an update of
rank |J|, so that no extraction needs a system of its own.
"""

from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from mrio_platform.analysis.measures import measures, simple_multipliers
from mrio_platform.arrays import Floats, Positions, divide
from mrio_platform.choices import require_choice
from mrio_platform.errors import SolverError
from mrio_platform.leontief.inverses import diagonal_blocks
from mrio_platform.tables.selection import Codes, sectors_in
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import tidy

By: TypeAlias = Literal["sector", "region", "together"]


def extraction_losses(
    table: Table,
    *,
    by: By = "sector",
    regions: Codes = None,
    sectors: Codes = None,
) -> pd.DataFrame:
    """The loss of each measure when the chosen sectors go: one by one, by region, or together.

    `own` arises in what is extracted, and `share` is the loss over the whole table's total.
    """
    groups = extracted_groups(table, by, regions, sectors)
    counted, simple = table.remember(measures), table.remember(simple_multipliers)
    pairs = list(zip(groups, _equivalent_demand(table, groups), strict=True))
    loss = np.array([simple[:, group] @ demand for group, demand in pairs])
    own = np.array([counted.per_output[:, group] @ table.output[group] for group in groups])
    known = np.array([counted.known[:, group].all(axis=1) for group in groups])
    labels = {}
    for level, chosen in (("region", regions), ("sector", sectors)):
        codes = table.sectors.get_level_values(level).to_numpy()
        every = chosen is None and by not in (level, "sector")
        labels[level] = ["*" if every else "+".join(dict.fromkeys(codes[at])) for at in groups]
    share = divide(loss, counted.per_output @ table.output, where_zero=np.nan)
    frame = tidy(labels, counted.axis(), loss=loss, own=own, share=share)
    return frame[known.ravel()].reset_index(drop=True)


def extracted_groups(table: Table, by: By, regions: Codes, sectors: Codes) -> list[Positions]:
    require_choice("by", by, get_args(By))
    chosen = sectors_in(table, regions, sectors)
    if by == "sector":
        return list(chosen[:, None])
    if by == "region":
        return np.split(chosen, np.flatnonzero(np.diff(table.region_of_sector[chosen])) + 1)
    return [chosen]


def output_without(table: Table, group: Positions) -> Floats:
    """Every sector's output once the group is gone."""
    demand = np.zeros(len(table))
    (demand[group],) = _equivalent_demand(table, [group])
    return table.output - table.leontief.output_for(demand)


def _equivalent_demand(table: Table, groups: list[Positions]) -> list[Floats]:
    """B[J, J]^-1 x[J]: the demand for each group's products that calls for just its output."""
    blocks = diagonal_blocks(table.leontief, len(table), groups)
    try:
        return [
            np.asarray(np.linalg.solve(block, table.output[group]), dtype=float)
            for group, block in zip(groups, blocks, strict=True)
        ]
    except np.linalg.LinAlgError:
        raise SolverError("what remains of I - A after an extraction is singular.") from None
