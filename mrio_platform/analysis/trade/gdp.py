"""Prices and GDP, split by the origin of the income in them.

Neither depends on the units of the products, so a physical table is valued first and then split
here. A region's income is all that its sectors' output leaves after their inputs.
"""

from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from mrio_platform.analysis.trade import gross
from mrio_platform.arrays import Floats, indicator
from mrio_platform.choices import require_choice
from mrio_platform.tables.labels import OUTSIDE_IMPORTS
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import Axis, tidy

By: TypeAlias = Literal["region", "sector"]


def price_shares(table: Table, *, by: By = "region") -> pd.DataFrame:
    """The share of each product's price that is income of each region, or of each sector.

    c_ji = v_j B_ji, which adds up to 1 over all origins j.
    """
    shares = _shares(table, by)
    frame = tidy(table.sectors, _origin_axis(table, by), share=shares.reshape(-1, len(table)).T)
    if by == "region":
        return frame
    real = [*table.sectors, (gross.origins(table)[-1], OUTSIDE_IMPORTS)]
    exists = pd.MultiIndex.from_frame(frame[["origin_region", "origin_sector"]]).isin(real)
    return frame[exists].reset_index(drop=True)


def gdp_by_origin(table: Table, *, by: By = "region") -> pd.DataFrame:
    """Each region's GDP by the region that it is owed to, or by region and sector.

    With c^rs the price shares of r in the products of s, f_s = x_s - A_ss x_s and m_rs = A_rs x_s,

        Y^rs = c^rs f_s - c^sr m_rs,      Y^ss = c^ss f_s - sum over r of (1 - c^sr) m_rs.

    A region's cells add up to its GDP, and can be negative. By origin sector j, the 1 in Y^ss is
    the share of sector j of all regions.
    """
    return _gdp(table, by, by_product=False)


def gdp_by_product(table: Table, *, by: By = "region") -> pd.DataFrame:
    """`gdp_by_origin` with the products of f and m kept apart, each under its sector's code."""
    return _gdp(table, by, by_product=True)


def _gdp(table: Table, by: By, *, by_product: bool) -> pd.DataFrame:
    shares = _shares(table, by)
    of_code = _of_code(table) if by_product else np.ones((len(table), 1))
    imports, everywhere = table.remember(gross.input_exports), shares.sum(axis=0)
    outside = table.sum_by_region(gross.outside_share(table) * table.output)
    cells = np.empty((len(table.regions), *shares.shape[:2], of_code.shape[1]))
    for region, own in enumerate(table.blocks):
        net_output = table.output[own] - table.flows[own, own].sum(axis=1)
        cells[region] = (shares[..., own] * net_output) @ of_code[own]
        returning = shares[region] * imports[:, region]
        for origin, block in enumerate(table.blocks):
            cells[region, origin] -= returning[:, block] @ of_code[block]
        cells[region, region] -= (everywhere * imports[:, region] - returning) @ of_code
        cells[region, region, -1, -1] -= outside[region]
    products: list[Axis] = [{"sector": _codes(table)}] if by_product else []
    by_origin = cells.reshape(len(cells), -1, cells.shape[-1]).transpose(0, 2, 1)
    value = by_origin if products else by_origin[:, 0]
    frame = tidy({"region": table.regions}, *products, _origin_axis(table, by), value=value)
    frame.insert(len(frame.columns) - 1, "unit", table.unit)
    return frame


def _shares(table: Table, by: By) -> Floats:
    """Price shares by origin region, origin sector code and product. Codes may be one for all."""
    require_choice("by", by, get_args(By))
    if by == "region":
        return table.remember(gross.origin_shares)[:, None]
    of_code = _of_code(table)
    direct = np.zeros((len(gross.origins(table)), of_code.shape[1], len(table)))
    for region, block in enumerate(table.blocks):
        direct[region, :, block] = of_code[block].T * gross.income_share(table)[block]
    direct[-1, -1] += gross.outside_share(table)
    return table.leontief.multipliers_of(direct.reshape(-1, len(table))).reshape(direct.shape)


def _codes(table: Table) -> list[str]:
    """The sector codes, and last a code for imports from outside, whose products are unknown."""
    outside = [OUTSIDE_IMPORTS] if gross.outside_share(table).any() else []
    return [*table.sectors.get_level_values(1).unique(), *outside]


def _of_code(table: Table) -> Floats:
    return indicator(pd.factorize(table.sectors.get_level_values(1))[0], len(_codes(table)))


def _origin_axis(table: Table, by: By) -> Axis:
    if by != "sector":
        return {"origin_region": gross.origins(table)}
    names = ["origin_region", "origin_sector"]
    return pd.MultiIndex.from_product([gross.origins(table), _codes(table)], names=names)
