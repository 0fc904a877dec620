"""From purchasers' prices to basic prices."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import InputError
from mrio_platform.tables.labels import DISCREPANCY, EXPORTS, INVENTORIES
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.supply_use import MARGINS, TAXES, VAT, SupplyUse

_NOISE = 1e-12  # of all margins


def at_basic_prices(tables: SupplyUse) -> SupplyUse:
    """The tables with margins and taxes taken out of every purchase.

    A product's layer is shared among its buyers in proportion to what they pay: VAT among
    domestic final users, other taxes among all domestic users, margins among all users. Stocks
    and negative cells bear none, unless the others cannot. Taxes become the primary input
    `taxes`, and margins become purchases of the products that provide them.
    """
    if not tables.valuation:
        return tables
    count = len(tables.industries)
    cells = np.hstack([tables.use, tables.final_demand])
    everyone = np.ones(cells.shape[1])
    buyers = np.r_[
        everyone[:count], [use not in (INVENTORIES, DISCREPANCY) for use in tables.final_uses]
    ]
    at_home = buyers * np.r_[everyone[:count], [use != EXPORTS for use in tables.final_uses]]
    final_users = at_home * (np.arange(len(everyone)) >= count)
    circles = [final_users, at_home, buyers, everyone]

    primary_inputs = tables.primary_inputs
    for layer, payers in ((VAT, circles), (TAXES, circles[1:])):
        if layer in tables.valuation:
            paid = _shared(tables.valuation[layer], cells, payers, layer, tables.products)
            cells -= paid
            primary_inputs = added_to(primary_inputs, TAXES, tables.unit, paid.sum(axis=0))
    if MARGINS in tables.valuation:
        margins = tables.valuation[MARGINS]
        paid = _shared(np.maximum(margins, 0), cells, circles[2:], MARGINS, tables.products)
        if margins.any() and not paid.any():
            raise InputError("margins are provided, but no product bears any. Are signs reversed?")
        shares = divide(paid.sum(axis=0), paid.sum())
        cells += np.outer(np.maximum(-margins, 0), shares) - paid
        if abs(margins.sum()) > _NOISE * paid.sum():
            primary_inputs = added_to(primary_inputs, MARGINS, tables.unit, margins.sum() * shares)
    return replace(
        tables,
        use=cells[:, :count],
        final_demand=cells[:, count:],
        primary_inputs=primary_inputs,
        valuation={},
    )


def added_to(rows: Rows, name: str, unit: str, values: Floats) -> Rows:
    """The rows with `values`, by sector and then by final use, added to one that may be new."""
    count = rows.by_sector.shape[1]
    if name not in rows.names:
        return rows.followed_by(Rows((name,), (unit,), values[None, :count], values[None, count:]))
    cells = np.hstack([rows.by_sector, rows.by_final_use])
    cells[rows.position(name)] += values
    return replace(rows, by_sector=cells[:, :count], by_final_use=cells[:, count:])


def _shared(
    amounts: Floats, cells: Floats, circles: Sequence[Floats], layer: str, products: Sequence[str]
) -> Floats:
    """Each product's amount, shared in the narrowest circle of buyers that spends enough."""
    spent = np.maximum(cells, 0)
    base = np.where(spent.any(axis=1, keepdims=True), spent, np.abs(cells))
    for circle in reversed(circles):
        enough = spent @ circle > np.maximum(amounts, 0)
        base = np.where(enough[:, None], spent * circle, base)
    if (unused := (amounts != 0) & ~base.any(axis=1)).any():
        at = int(np.argmax(unused))
        raise InputError(f"product {products[at]} has {layer} of {amounts[at]:g}, but no buyer.")
    return divide(amounts, base.sum(axis=1))[:, None] * base
