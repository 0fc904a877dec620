"""Where the content of exports, output and final demand arises: the Leontief decomposition."""

import numpy as np
import pandas as pd

from mrio_platform.analysis.trade import gross
from mrio_platform.arrays import indicator
from mrio_platform.tables.labels import VALUE_ADDED
from mrio_platform.tables.selection import Codes, chosen
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import stressor_axis, tidy


def origin_of_exports(table: Table, *, stressors: Codes = VALUE_ADDED) -> pd.DataFrame:
    """What arises in each region for each region's gross exports: v_r B_rs E_s."""
    rows, _ = gross.chosen_rows(table, stressors)
    exports = gross.in_own_column(table, table.remember(gross.gross_exports).sum(axis=1))
    values = [gross.content_by_origin(table, name) @ exports for name in rows.names]
    return tidy(
        stressor_axis(rows),
        {"producer_region": table.regions},
        {"exporter": table.regions},
        value=np.reshape(values, (-1, len(table.regions), len(table.regions))),
    )


def origin_by_sector(
    table: Table, *, stressors: Codes = VALUE_ADDED, regions: Codes = None
) -> pd.DataFrame:
    """What arises in each sector for each using sector's exports, output and final demand.

    For exports this is diag(v) B diag(E). For final demand, the using region is the consumer and
    the using sector is the product, wherever it was finished. There is a row for each pair of
    sectors, so name the using `regions` of a large table.
    """
    rows, direct = gross.chosen_rows(table, stressors)
    users = np.flatnonzero(chosen(regions, table.consumers, "region"))
    code_of_sector, codes = pd.factorize(table.sectors.get_level_values(1))
    of_code = indicator(code_of_sector, len(codes))
    at_home = table.region_of_sector[:, None] == users
    traced = {
        "in_exports": at_home * table.remember(gross.gross_exports).sum(axis=1)[:, None],
        "in_output": at_home * table.output[:, None],
        "in_final_demand": table.demand_by_consumer[:, users],
    }
    values, regions = {}, [table.consumers[user] for user in users]
    for name, amounts in traced.items():
        by_product = (amounts[:, :, None] * of_code[:, None]).reshape(len(table), -1)
        values[name] = direct[:, :, None] * table.leontief.output_for(by_product)
    return tidy(
        stressor_axis(rows),
        table.sectors.set_names(["producer_region", "producer_sector"]),
        pd.MultiIndex.from_product([regions, codes], names=["using_region", "using_sector"]),
        **values,
    )
