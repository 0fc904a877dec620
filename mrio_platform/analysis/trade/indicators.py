"""Trade in gross terms and in value added, for each region and each pair of regions."""

import numpy as np
import pandas as pd

from mrio_platform.analysis.footprints import for_consumers, output_by_consumer
from mrio_platform.analysis.trade import gross
from mrio_platform.arrays import Floats, divide
from mrio_platform.tables.labels import OUTSIDE_IMPORTS, VALUE_ADDED
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import tidy


def trade_indicators(table: Table) -> pd.DataFrame:
    """Each region's trade, its VAX ratio, its vertical specialisation and its participation.

    Value-added exports are v_s (B Y)_sr over r other than s, and the VAX ratio is their share of
    gross exports (Johnson and Noguera 2012). Vertical specialisation is the imported inputs in
    exports, A_(not s),s L_ss E_s, as a share of exports (Hummels, Ishii and Yi 2001). It equals
    Borin and Mancini's backward participation. Imports from outside the table count as imports,
    and as value added from abroad in the final demand that they end in.
    """
    trade, value_added = _between_regions(table)
    by_sector = table.remember(gross.gross_exports).sum(axis=1)
    exports, count = table.sum_by_region(by_sector), len(table.regions)
    output, outside = gross.local_output(table, by_sector), gross.outside_share(table)
    imported = gross.inputs_sold(table, output).sum(axis=0)[:count]
    imported += table.sum_by_region(outside * output)
    absorbed = gross.final_exports(table) + table.remember(gross.inputs_for_home_demand)
    passed_on = gross.local_output(table, by_sector - absorbed.sum(axis=1))
    forward = table.sum_by_region(gross.income_share(table) * passed_on)
    bought_directly = table.sum_by_consumer(table.primary_inputs.row_or_zeros(OUTSIDE_IMPORTS)[1])
    from_outside = outside @ table.remember(output_by_consumer) + bought_directly
    return tidy(
        {"region": table.regions, "unit": [table.unit] * count},
        gross_exports=exports,
        gross_imports=trade.sum(axis=0)[:count] + gross.bought_outside(table),
        value_added_exports=value_added.sum(axis=1)[:count],
        value_added_imports=(value_added.sum(axis=0) + from_outside)[:count],
        vax_ratio=divide(value_added.sum(axis=1)[:count], exports, np.nan),
        imports_in_exports=imported,
        backward_participation=divide(imported, exports, np.nan),
        forward_participation=divide(forward, exports, np.nan),
    )


def bilateral_balances(table: Table) -> pd.DataFrame:
    """Each region's trade with each other region, gross and in value added.

    The two balances differ by partner. They have the same total if value added is the only
    primary input.
    """
    trade, value_added = _between_regions(table)
    frame = tidy(
        {"region": table.consumers},
        {"partner": table.consumers, "unit": [table.unit] * len(table.consumers)},
        gross_exports=trade,
        gross_imports=trade.T,
        value_added_exports=value_added,
        value_added_imports=value_added.T,
        gross_balance=trade - trade.T,
        value_added_balance=value_added - value_added.T,
    )
    # A table does not say what a buyer outside it sells, so such a pair has no balance.
    inside = frame["region"].isin(table.regions) & frame["partner"].isin(table.regions)
    return frame[inside & (frame["region"] != frame["partner"])].reset_index(drop=True)


def _between_regions(table: Table) -> tuple[Floats, Floats]:
    """Gross exports and value-added exports, from each of the consumers to each."""
    share = table.direct_intensities[table.all_stressors.position(VALUE_ADDED)]
    absorbed = gross.abroad(table, share[:, None] * table.remember(output_by_consumer))
    trade, value_added = (
        for_consumers(table, table.sum_by_region(sales.T)).T
        for sales in (table.remember(gross.gross_exports), absorbed)
    )
    return trade, value_added
