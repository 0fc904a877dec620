"""One region of a world table as an economy, within a group of others."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, divide, indicator
from mrio_platform.choices import as_list
from mrio_platform.errors import InputError, listing
from mrio_platform.models.equilibrium.economy import (
    Emissions,
    RegionalEconomy,
    RestOfCountry,
    with_regular_trade,
)
from mrio_platform.tables.codes import places_of
from mrio_platform.tables.labels import DISCREPANCY, OUTSIDE_IMPORTS, VALUE_ADDED
from mrio_platform.tables.table import Table

_HOME, _REST, _WORLD = range(3)
_OUTSIDE_INPUTS = (OUTSIDE_IMPORTS, "margins")  # each becomes a good that nobody here makes
_NOT_CONSUMPTION = {"government": 1, "investment": 2, "inventories": 3, DISCREPANCY: 3}


def economy_of_region(
    table: Table,
    region: str,
    rest_of_country: Sequence[str],
    stressor: str | None,
    labour_share: float | None,
) -> RegionalEconomy:
    """A table has no transfers, so the direct tax is what balances the government's budget."""
    side = np.full(len(table.consumers), _WORLD)
    side[places_of(as_list(rest_of_country), table.regions, "region")] = _REST
    side[places_of([region], table.regions, "region")] = _HOME
    of_sector, of_use = side[table.region_of_sector], side[table.consumer_of_final_use]

    code_of_sector, codes = pd.factorize(table.sectors.get_level_values(1))
    primary = table.primary_inputs
    outside = [name for name in _OUTSIDE_INPUTS if name in primary.names]
    extra, size = primary.select(outside), len(codes) + len(outside)
    to_goods = indicator(np.concatenate([code_of_sector, np.arange(len(codes), size)]), size)
    origin = np.concatenate([of_sector, np.full(len(outside), _WORLD)])
    of_side = [to_goods[: len(table)] * (of_sector == each)[:, None] for each in range(3)]
    final_demand = np.vstack([table.final_demand, extra.by_final_use])
    inputs = [np.vstack([table.flows @ columns, extra.by_sector @ columns]) for columns in of_side]

    def trade(seller: int, buyer: int) -> Floats:
        sold = inputs[buyer].sum(axis=1) + final_demand[:, of_use == buyer].sum(axis=1)
        return np.asarray((sold * (origin == seller)) @ to_goods)

    kinds = np.array([_NOT_CONSUMPTION.get(use, 0) for _, use in table.final_uses])
    by_kind = indicator(kinds, 4) * (of_use == _HOME)[:, None]
    consumption, government, investment, stocks = (to_goods.T @ final_demand @ by_kind).T

    home = of_side[_HOME]
    earned = np.maximum(table.value_added, 0) * (table.output > 0)
    shares, notes = _labour_shares(table, (of_sector == _HOME) & (earned > 0), labour_share)
    home_inputs = to_goods.T @ inputs[_HOME]
    taxes = table.output @ home - home_inputs.sum(axis=0) - earned @ home
    sectors = (*map(str, codes), *outside)
    for what, where in (
        ("negative value added counts as a subsidy", table.value_added @ home < 0),
        ("negative consumption counts as a change in stocks", consumption < 0),
    ):
        if where.any():
            notes.append(f"{what}: {', '.join(np.array(sectors)[where])}")

    rows = table.stressors.select([] if stressor is None else [stressor])
    emitted, direct = rows.by_sector.sum(axis=0), rows.by_final_use.sum(axis=0)
    economy = RegionalEconomy(
        region=region,
        unit=table.unit,
        sectors=sectors,
        inputs=home_inputs,
        labour=(shares * earned) @ home,
        capital=((1 - shares) * earned) @ home,
        production_taxes=np.where(table.output @ home > 0, taxes, 0.0),
        product_taxes=np.zeros(size),
        tariffs=np.zeros(size),
        imports=np.array([trade(_REST, _HOME), trade(_WORLD, _HOME)]),
        exports=np.array([trade(_HOME, _REST), trade(_HOME, _WORLD)]),
        re_exports=np.zeros(size),
        consumption=np.maximum(consumption, 0),
        government=government,
        investment=investment,
        stocks=stocks + np.minimum(consumption, 0),
        direct_tax=float(government.sum() - taxes.sum()),
        emissions=None
        if stressor is None
        else Emissions(stressor, rows.units[0], emitted @ home, direct[of_use == _HOME].sum()),
        rest=RestOfCountry(
            inputs=to_goods.T @ inputs[_REST],
            output=table.output @ of_side[_REST],
            final_demand=final_demand[:, of_use == _REST].sum(axis=1) @ to_goods,
            world_imports=trade(_WORLD, _REST),
            emissions=emitted @ of_side[_REST],
            final_users_emissions=direct[of_use == _REST].sum(),
        ),
        adjustments=tuple(notes),
    )
    return with_regular_trade(economy)


def _labour_shares(
    table: Table, needed: "np.ndarray[tuple[int, ...], np.dtype[np.bool_]]", default: float | None
) -> tuple[Floats, list[str]]:
    """The accounts may be in national currency, so only their ratio is used."""
    if default is not None and not 0 < default <= 1:
        raise InputError(f"labour_share must lie above 0 and at most at 1, not at {default:g}.")
    absent = np.full(len(table), np.nan)
    labour, wages, capital, total = (
        table.accounts.get(name, absent)
        for name in ("labour_income", "wages", "capital_income", VALUE_ADDED)
    )
    labour = np.where(np.isnan(labour), wages, labour)
    shares = divide(labour, np.where(np.isnan(total), labour + capital, total), np.nan)
    codes, notes = table.sectors.get_level_values(1), []
    if (unknown := needed & np.isnan(shares)).any():
        if default is None:
            raise InputError(
                f"labour's share of value added is unknown in {listing(codes[unknown])}. Give the "
                "table accounts with labour_income and value_added, or set labour_share."
            )
        notes.append(f"labour's share is set to {default:g}: {', '.join(codes[unknown])}")
    if (beyond := needed & ((shares < 0) | (shares > 1))).any():
        notes.append(f"labour's share is kept between 0 and 1: {', '.join(codes[beyond])}")
    return np.clip(np.nan_to_num(shares, nan=default or 0.0), 0, 1), notes
