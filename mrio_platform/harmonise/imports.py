"""Telling the imported part of each purchase from the domestic part."""

from dataclasses import replace

import numpy as np

from mrio_platform.arrays import divide
from mrio_platform.harmonise.valuation import at_basic_prices
from mrio_platform.tables.labels import DISCREPANCY, EXPORTS
from mrio_platform.tables.supply_use import SupplyUse


def with_import_matrix(tables: SupplyUse) -> SupplyUse:
    """The tables at basic prices, with `imported_use` estimated unless the source gave it.

    All domestic users of a product import the same share of it. Imports beyond domestic use are
    re-exported, and so are negative imports. Every use of a product that is not made is imported.
    """
    tables = at_basic_prices(tables)
    if tables.imported_use is not None:
        return tables
    tables = tables.with_final_use(EXPORTS) if tables.imports.any() else tables
    at_home = np.array([use not in (EXPORTS, DISCREPANCY) for use in tables.final_uses], dtype=bool)
    demand = tables.use.sum(axis=1) + tables.final_demand[:, at_home].sum(axis=1)
    shares = np.where(demand > 0, np.clip(divide(tables.imports, demand), 0, 1), 0.0)
    final = shares[:, None] * tables.final_demand * at_home
    if tables.imports.any():
        rest = np.where((shares > 0) & (shares < 1), 0.0, tables.imports - shares * demand)
        final[:, tables.final_uses.index(EXPORTS)] = rest
    unmade = (tables.product_output == 0)[:, None]
    return replace(
        tables,
        imported_use=np.where(unmade, 1.0, shares[:, None]) * tables.use,
        imported_final_demand=np.where(unmade, tables.final_demand, final),
    )
