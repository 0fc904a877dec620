"""Where the value added in exports or in final demand arises: the Leontief decomposition."""

from collections.abc import Sequence
from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from mrio_platform.analysis.trade import gross
from mrio_platform.arrays import Floats, indicator
from mrio_platform.errors import InputError
from mrio_platform.tables.codes import places_of
from mrio_platform.tables.labels import VALUE_ADDED
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import stressor_axis, tidy

Use: TypeAlias = Literal["exports", "final_demand", "output"]


def value_added_origin(
    table: Table,
    of: Use = "exports",
    *,
    stressor: str = VALUE_ADDED,
    regions: str | Sequence[str] | None = None,
    by_sector: bool = True,
) -> pd.DataFrame:
    """What each source sector adds to each using sector's exports, output or final demand.

    For exports this is diag(v) B diag(E). For final demand, the using region is the consumer and
    the using sector is the product, wherever it was finished. By sector there is a row for each
    pair of sectors, so name the using `regions` of a large table.
    """
    if of not in get_args(Use):
        raise InputError(f'"{of}" is none of {", ".join(get_args(Use))}.')
    rows, (direct,) = gross.chosen_rows(table, [stressor])
    users = table.consumers if of == "final_demand" else table.regions
    named = [regions] if isinstance(regions, str) else users if regions is None else regions
    names = list(dict.fromkeys(named))
    if not names:
        raise InputError("regions is empty. Leave it out to take them all.")
    demand = _demand(table, of)[:, places_of(names, users, "region")]
    if not by_sector:
        return tidy(
            stressor_axis(rows),
            {"source_region": table.regions},
            {"using_region": names},
            value=gross.content_by_origin(table, stressor) @ demand,
        )
    code_of_sector, codes = pd.factorize(table.sectors.get_level_values(1))
    of_code = indicator(code_of_sector, len(codes))
    labels, columns = [], []
    for name, amounts in zip(names, demand.T, strict=True):
        own = slice(None) if of == "final_demand" else table.blocks[users.index(name)]
        used = pd.unique(code_of_sector[own])
        labels += [(name, code) for code in codes[used]]
        columns.append(amounts[:, None] * of_code[:, used])
    return tidy(
        stressor_axis(rows),
        table.sectors.set_names(["source_region", "source_sector"]),
        pd.MultiIndex.from_tuples(labels, names=["using_region", "using_sector"]),
        value=direct[:, None] * table.leontief.output_for(np.hstack(columns)),
    )


def _demand(table: Table, of: Use) -> Floats:
    """The products that are traced, with a column for each using region."""
    if of == "final_demand":
        return table.demand_by_consumer
    sold = table.output if of == "output" else table.remember(gross.gross_exports).sum(axis=1)
    return gross.in_own_column(table, sold)
