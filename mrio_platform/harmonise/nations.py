"""National tables with their imports by sector: what linking starts from, and cutting leaves."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, divide, indicator
from mrio_platform.errors import InputError, listing
from mrio_platform.harmonise.aggregation import aggregate
from mrio_platform.harmonise.conversion import convert_units, money_factors, rescaled
from mrio_platform.harmonise.symmetric import NationalTable, national_table
from mrio_platform.harmonise.variables import COUNTS, EXCHANGE_RATE
from mrio_platform.tables.closing import close_table, with_final_uses
from mrio_platform.tables.concordance import Concordance, Grouping
from mrio_platform.tables.labels import EXPORTS, final_use_labels, sector_labels
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.supply_use import SupplyUse
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import tidy

_IMPORTS = "imports"  # the negative final use of a table whose flows include imports


def cut_table(table: Table) -> tuple[list[SupplyUse], pd.DataFrame]:
    """What each region's statistical office would publish, and trade by exporter and sector.

    Each region keeps its imports by product and user, but not by origin. `link_tables` joins them
    again, which shows what its assumption of proportionality costs.
    """
    of_sector, products = pd.factorize(table.sectors.get_level_values(1))
    by_product = indicator(of_sector, len(products)).T
    sales = table.sum_by_region(table.flows) + table.demand_by_consumer[:, : len(table.regions)]
    names = table.final_uses.get_level_values(1)
    nations = []
    for at, (region, rows) in enumerate(zip(table.regions, table.blocks, strict=True)):
        leaving = (table.final_uses.get_level_values(0) == region) & (names == EXPORTS)
        at_home = np.flatnonzero((table.consumer_of_final_use == at) & ~leaving)
        uses = np.column_stack([np.eye(len(names))[:, at_home], leaving])
        bought = np.hstack([table.flows[:, rows], table.final_demand @ uses])
        bought[:, -1] = 0.0
        bought[rows, -1] = table.output[rows] - sales[rows, at]
        use, final_demand = np.hsplit(by_product @ bought, [rows.stop - rows.start])
        bought[rows] = 0.0
        imported_use, imported_demand = np.hsplit(by_product @ bought, [rows.stop - rows.start])
        primary_inputs, stressors = (
            Rows(given.names, given.units, given.by_sector[:, rows], given.by_final_use @ uses)
            for given in (table.primary_inputs, table.stressors)
        )
        nations.append(
            SupplyUse(
                products=tuple(products),
                industries=tuple(products[of_sector[rows]]),
                final_uses=(*names[at_home], EXPORTS),
                make=(by_product[:, rows] * table.output[rows]).T,
                use=use,
                final_demand=final_demand,
                imports=by_product @ bought.sum(axis=1),
                imported_use=imported_use,
                imported_final_demand=imported_demand,
                primary_inputs=primary_inputs,
                stressors=stressors,
                accounts={name: values[rows] for name, values in table.accounts.items()},
                countries={name: values[[at]] for name, values in table.countries.items()},
                region=region,
                unit=table.unit,
                year=table.year,
            )
        )
    exporters = table.sectors.set_names(["exporter", "sector"])
    trade = tidy(exporters, {"importer": table.regions}, value=sales)
    trade = trade[(trade["exporter"] != trade["importer"]) & (trade["value"] != 0)]
    return nations, trade[["exporter", "importer", "sector", "value"]].reset_index(drop=True)


def as_nation(given: SupplyUse | Table | NationalTable) -> NationalTable:
    """A nation with a column of exports. Its `imports` are empty if only their sum is known."""
    if isinstance(given, Table):
        if len(given.regions) > 1:
            raise InputError(f"only tables of one region can be linked: {listing(given.regions)}.")
        if _IMPORTS in given.final_uses.get_level_values(1):
            given = _with_imports_apart(given)
        else:
            given = NationalTable(given, Rows.none(len(given), len(given.final_uses)))
    nation = national_table(given) if isinstance(given, SupplyUse) else given
    kept = np.arange(len(nation.table.final_uses))
    table = with_final_uses(nation.table, [(nation.table.regions[0], EXPORTS)])
    imports = nation.imports.with_final_uses_at(kept, len(table.final_uses))
    return replace(nation, table=table, imports=imports)


def regrouped(nation: NationalTable, sectors: Grouping) -> NationalTable:
    """The nation in other sectors, on both sides of its imports."""
    own, imports = list(nation.table.sectors.get_level_values(1)), nation.imports
    concordance = Concordance.of(sectors, list(dict.fromkeys([*own, *imports.names])), "sector")
    table = aggregate(nation.table, sectors=concordance)
    buyers, by_buyer = concordance.weights(own, "sector")
    by_buyer = by_buyer[:, [buyers.index(code) for code in table.sectors.get_level_values(1)]]
    codes, by_seller = concordance.weights(imports.names, "sector")
    cells = by_seller.T @ imports.by_sector @ by_buyer, by_seller.T @ imports.by_final_use
    return replace(nation, table=table, imports=Rows(codes, (table.unit,) * len(codes), *cells))


def converted(nation: NationalTable, unit: str, rates: Mapping[str, float]) -> NationalTable:
    scale, rate = money_factors(nation.table.unit, unit, rates)
    table = convert_units(nation.table, unit=unit, exchange_rates=rates)
    if rates:  # beside the converted nations' rates, a missing one would mean unknown
        table = replace(table, countries={EXCHANGE_RATE: np.ones(1), **table.countries})
    return replace(nation, table=table, imports=rescaled(nation.imports, scale / rate, unit))


def stand_in(model: Table, region: str, exports: Floats) -> Table:
    """A region with the model's technology, just large enough to make these exports.

    x = (I - A^d)^-1 e, after Peters and Hertwich (2004), (39) and section 4.3.3.
    """
    codes = model.sectors.get_level_values(1)
    if (unmade := (exports != 0) & (model.output == 0)).any():
        raise InputError(
            f"{region} exports {codes[int(np.argmax(unmade))]}, which its stand-in "
            f"{model.regions[0]} does not make. Choose another, or merge that sector."
        )
    output = model.leontief.output_for(exports)
    size = divide(output, model.output)
    primary_inputs, stressors = (
        Rows(rows.names, rows.units, rows.by_sector * size, np.zeros((len(rows), 1)))
        for rows in (model.primary_inputs, model.stressors)
    )
    table = close_table(
        sector_labels((region, code) for code in codes),
        final_use_labels([(region, EXPORTS)]),
        model.flows * size,
        exports[:, None],
        output=size * model.output,
        primary_inputs=primary_inputs,
        stressors=stressors,
        unit=model.unit,
        year=model.year,
    )
    counts = {name: values * size for name, values in model.accounts.items() if name in COUNTS}
    return replace(table, accounts=counts)


def _with_imports_apart(table: Table) -> SupplyUse:
    codes, names = (tuple(side.get_level_values(1)) for side in (table.sectors, table.final_uses))
    uses = tuple(name for name in dict.fromkeys(names) if name != _IMPORTS)
    kept = np.equal.outer(names, uses).astype(float)
    primary_inputs, stressors = (
        replace(rows, by_final_use=rows.by_final_use @ kept)
        for rows in (table.primary_inputs, table.stressors)
    )
    return SupplyUse(
        products=codes,
        industries=codes,
        final_uses=uses,
        make=np.diag(table.output),
        use=table.flows,
        final_demand=table.final_demand @ kept,
        imports=-table.final_demand[:, names.index(_IMPORTS)],
        primary_inputs=primary_inputs,
        stressors=stressors,
        accounts=table.accounts,
        countries=table.countries,
        region=table.regions[0],
        unit=table.unit,
        year=table.year,
    )
