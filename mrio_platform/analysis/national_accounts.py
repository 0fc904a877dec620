"""GDP and value-added tax from supply and use tables (ten Raa, 6.6 to 6.8)."""

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import InputError
from mrio_platform.tables.supply_use import MARGINS, TAXES, VAT, SupplyUse
from mrio_platform.tables.tidy import tidy

NOT_MADE_HERE = "(imports)"
_ROUNDING = 1e-12


def gdp_components(tables: SupplyUse) -> pd.DataFrame:
    """GDP at market prices in three ways, each as components that add up to it.

    Production is output less inputs (6.14), expenditure is final uses less imports (6.13), and
    income is the parts of value added (6.15), where the source gives them. Production and income
    are at basic prices until the taxes on products are added.
    """
    primary, layers = tables.primary_inputs, tables.valuation
    others = [name for name in primary.names if name not in tables.value_added_parts.names]
    rows = primary.select(others)
    by_industries = dict(zip(others, rows.by_sector.sum(axis=1), strict=True))
    by_anyone = dict(
        zip(others, rows.by_sector.sum(axis=1) + rows.by_final_use.sum(axis=1), strict=True)
    )
    taxes = {
        "taxes_on_products": by_anyone.pop(TAXES, 0.0) + np.sum(layers.get(TAXES, 0.0)),
        VAT: np.sum(layers.get(VAT, 0.0)),
    }
    spent = tables.final_demand.sum(axis=0) + rows.by_final_use.sum(axis=0)
    parts = tables.value_added_parts
    components = {
        "production": {
            "output": tables.industry_output.sum(),
            "intermediate_use": -tables.use.sum() - sum(by_industries.values()),
            **taxes,
        },
        "expenditure": {
            **dict(zip(tables.final_uses, spent, strict=True)),
            "less imports": -tables.imports.sum(),
            **{f"less {name}": -amount for name, amount in by_anyone.items()},
        },
        "income": {**dict(zip(parts.names, parts.by_sector.sum(axis=1), strict=True)), **taxes}
        if parts
        else {},
    }
    return pd.DataFrame(
        [
            (tables.region, approach, component, tables.unit, float(value))
            for approach, values in components.items()
            for component, value in values.items()
        ],
        columns=["region", "approach", "component", "unit", "value"],
    )


def vat_rates(tables: SupplyUse) -> pd.DataFrame:
    """Each product's VAT over its domestic final use less margins and VAT (6.12).

    The rate is missing where that base is zero. Where VAT holds other taxes on products too, or
    businesses cannot deduct it, the rate is far from the legal one.
    """
    vat, base = _vat_and_base(tables)
    return tidy(
        {"region": [tables.region]},
        {"product": tables.products, "unit": [tables.unit] * len(vat)},
        vat=vat,
        base=base,
        rate=divide(vat, base, where_zero=np.nan),
    )


def vat_by_industry(tables: SupplyUse) -> pd.DataFrame:
    """The VAT that each industry hands over, (V - U' - Z) t (6.24), with t the effective rates.

    Z spreads each product's net exports over its makers, by market share. The tax on products that
    nobody makes here has the row "(imports)".
    """
    vat, base = _vat_and_base(tables)
    rates, made = divide(vat, base), tables.make.sum(axis=0)
    # Equal to exports less imports if the product balances; any gap or other tax goes with them.
    untaxed = made - tables.use.sum(axis=1) - base
    on_trade = -np.append(
        divide(tables.make, made) @ (untaxed * rates), (untaxed * rates) @ (made == 0)
    )
    on_sales, deducted = np.append(tables.make @ rates, 0.0), np.append(rates @ tables.use, 0.0)
    frame = tidy(
        {"region": [tables.region]},
        {"sector": [*tables.industries, NOT_MADE_HERE], "unit": [tables.unit] * len(on_trade)},
        on_sales=on_sales,
        deducted=deducted,
        on_trade=on_trade,
        vat=on_sales - deducted + on_trade,
    )
    return frame if on_trade[-1] else frame.iloc[:-1]


def _vat_and_base(tables: SupplyUse) -> tuple[Floats, Floats]:
    if VAT not in tables.valuation:
        raise InputError("The supply table has no column of VAT by product.")
    vat, bought = tables.valuation[VAT], tables.final_demand.sum(axis=1)
    base = bought - tables.exports - tables.valuation.get(MARGINS, 0.0) - vat
    return vat, np.where(np.abs(base) <= _ROUNDING * (np.abs(bought) + np.abs(vat)), 0.0, base)
