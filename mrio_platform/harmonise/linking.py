"""Linking national tables into one multi-regional table by trade shares."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import InputError, counted, listing
from mrio_platform.harmonise.conversion import in_units, is_unnamed_currency
from mrio_platform.harmonise.joining import joined
from mrio_platform.harmonise.nations import (
    as_nation,
    converted,
    regrouped,
    stand_in,
)
from mrio_platform.harmonise.symmetric import NationalTable
from mrio_platform.harmonise.trade_shares import Trade
from mrio_platform.tables.codes import places_of
from mrio_platform.tables.concordance import Grouping
from mrio_platform.tables.labels import EXPORTS, OUTSIDE, OUTSIDE_IMPORTS, sector_labels
from mrio_platform.tables.supply_use import SupplyUse
from mrio_platform.tables.table import UNKNOWN_UNIT, Table


@dataclass(frozen=True, eq=False)
class Linked:
    table: Table
    parts: Sequence[Table]  # each region's own table, in the common unit and sectors
    exports: pd.DataFrame  # each sector's own figure beside its partners'
    compromises: tuple[str, ...]


def link_tables(
    tables: Iterable[SupplyUse | Table],
    trade: pd.DataFrame,
    *,
    stand_ins: Mapping[str, str] | None = None,
    partners: "Grouping | None" = None,
    sectors: "Mapping[str, Grouping] | None" = None,
    unit: str | None = None,
    exchange_rates: Mapping[str, float] | None = None,
    trade_sectors: "Grouping | None" = None,
) -> Table:
    """One table from several nations', after Peters and Hertwich (2004), (41) to (43).

    Every user in j buys an imported product from each origin i in the same share, s_ij, which
    comes from the columns `exporter, importer, sector, value` of `trade`: Z_ij = diag(s_ij) M_j.
    Output, value added, stressors and imports stay as the nations state them. Exports that no
    partner takes up go to `outside`, and what partners claim beyond them is `discrepancy`.

    `stand_ins` gives a region without a table the technology of one that has. `partners` places
    the trade's other countries in a region, or `outside`. `sectors` has, by region, a concordance
    to the common sectors, and `trade_sectors` has one for the trade's codes. `unit` and
    `exchange_rates` are those of `convert_units`.
    """
    return link(
        tables, trade, stand_ins, partners, sectors, unit, exchange_rates, trade_sectors
    ).table


def link(
    given: Iterable[SupplyUse | Table | NationalTable],
    frame: pd.DataFrame,
    stand_ins: Mapping[str, str] | None = None,
    partners: "Grouping | None" = None,
    sectors: "Mapping[str, Grouping] | None" = None,
    unit: str | None = None,
    exchange_rates: Mapping[str, float] | None = None,
    trade_sectors: "Grouping | None" = None,
) -> Linked:
    nations = _made_alike([as_nation(n) for n in given], sectors or {}, unit, exchange_rates or {})
    stand_ins = stand_ins or {}
    places_of(stand_ins.values(), list(nations), "stand-in")
    if taken := [group for group in stand_ins if group in (*nations, OUTSIDE)]:
        raise InputError(f'"{taken[0]}" is taken, and cannot have a stand-in.')
    models = {
        region: nations[stand_ins.get(region, region)].table for region in [*nations, *stand_ins]
    }
    codes = {region: list(model.sectors.get_level_values(1)) for region, model in models.items()}
    imported = [code for nation in nations.values() for code in nation.imports.names]
    trade = Trade.of(frame, codes, imported, partners, trade_sectors)

    sectors_in_all = sector_labels((region, code) for region in codes for code in codes[region])
    exporter = pd.factorize(sectors_in_all.get_level_values(0))[0]
    good = trade.places(list(sectors_in_all.get_level_values(1)))
    purchases, compromises = [], []  # from the other regions, by sector and then by final use
    for region, nation in nations.items():
        names, cells = _imports_by_sector(nation, trade)
        if not nation.imports:
            how = "share one mix of imports" if cells.any() else "import nothing that can be linked"
            compromises.append(f"{region} has no import matrix, so its users {how}")
        shares = np.zeros((len(trade.regions), len(trade.codes)))
        shares[:, trade.places(names)] = trade.shares(region, names, cells)
        by_code = np.zeros((len(trade.codes), cells.shape[1]))
        by_code[trade.places(names)] = cells
        purchases.append(shares[exporter, good][:, None] * by_code[good])
    if negative := int((trade.values < 0).sum()):
        compromises.append(f"negative trade in {counted(negative, 'case')} gives negative shares")
    if len(nations) > 1 and all(n.table.unit == UNKNOWN_UNIT for n in nations.values()):
        compromises.append("no table states its unit, so all are taken to have the same")
    claimed = np.sum([cells.sum(axis=1) for cells in purchases], axis=0)
    parts = [nation.table for nation in nations.values()]
    for group in stand_ins:
        exports = claimed[exporter == trade.regions.index(group)]
        parts.append(stand_in(models[group], group, exports))
        purchases.append(np.zeros((len(exporter), len(parts[-1]) + len(parts[-1].final_uses))))
    table, exports_frame = joined(parts, purchases, sectors_in_all)
    return Linked(table, parts, exports_frame, tuple(compromises))


def _made_alike(
    nations: list[NationalTable],
    sectors: Mapping[str, Grouping],
    unit: str | None,
    rates: Mapping[str, float],
) -> dict[str, NationalTable]:
    """The nations by region, in the same units and with the same stressors."""
    if not nations:
        raise InputError("there are no tables to link.")
    regions, first = [nation.table.regions[0] for nation in nations], nations[0].table
    if len({*regions, OUTSIDE}) <= len(regions):
        raise InputError(f"each table needs a region of its own, and they have {listing(regions)}.")
    if len(years := {nation.table.year for nation in nations} - {None}) > 1:
        raise InputError(f"the tables are of different years: {listing(sorted(map(str, years)))}.")
    unnamed = [n.table.regions[0] for n in nations if is_unnamed_currency(n.table.unit)]
    if len(unnamed) > 1:
        raise InputError(
            f"{listing(unnamed)} are each in their own national currency, which cannot be added "
            'up. Convert each table first, or name its currency in its unit, as in "PLN million".'
        )
    places_of(sectors, regions, "region")
    alike = {}
    for region, nation in zip(regions, nations, strict=True):
        if odd := sorted(set(first.stressors.names) ^ set(nation.table.stressors.names)):
            raise InputError(
                f'only one of {regions[0]} and {region} has the stressor "{odd[0]}", so the other '
                "would look clean. Give it for every table, or for the linked table instead."
            )
        try:
            if region in sectors:
                nation = regrouped(nation, sectors[region])
            nation = converted(nation, unit or first.unit, rates)
            units = dict(zip(first.stressors.names, first.stressors.units, strict=True))
            stressors = in_units(nation.table.stressors, units)
        except InputError as error:
            raise InputError(f"{region}: {error}") from None
        alike[region] = replace(nation, table=replace(nation.table, stressors=stressors))
    return alike


def _imports_by_sector(nation: NationalTable, trade: Trade) -> tuple[list[str], Floats]:
    """Imports for use at home. Without an import matrix, the trade's mix serves for every user."""
    table, imports = nation.table, nation.imports
    names, cells = list(imports.names), np.hstack([imports.by_sector, imports.by_final_use])
    if not imports:
        bought = np.concatenate(table.primary_inputs.row_or_zeros(OUTSIDE_IMPORTS))
        mix = trade.values[:, trade.regions.index(table.regions[0])].sum(axis=0)
        if bought.any() and not mix.sum():
            raise InputError(f"trade: {table.regions[0]} has no imports, but its table has.")
        names, cells = list(trade.codes), np.outer(divide(mix, mix.sum()), bought)
    cells[:, len(table) :][:, table.final_uses.get_level_values(1) == EXPORTS] = 0.0
    return names, cells
