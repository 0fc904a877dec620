"""From supply and use tables to a symmetric input-output table."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import compress
from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd
from scipy import sparse

from mrio_platform.arrays import Floats, divide
from mrio_platform.choices import require_choice
from mrio_platform.harmonise.constructs import Construct, axiom_gaps
from mrio_platform.harmonise.imports import with_import_matrix
from mrio_platform.harmonise.pairing import pair
from mrio_platform.harmonise.transformation import By, Transformation, transformation
from mrio_platform.harmonise.valuation import added_to, at_basic_prices
from mrio_platform.harmonise.variables import EXCHANGE_RATE, regroup_in_one_currency
from mrio_platform.tables.closing import close_table
from mrio_platform.tables.codes import places_of
from mrio_platform.tables.labels import (
    EXPORTS,
    OUTSIDE_IMPORTS,
    VALUE_ADDED,
    final_use_labels,
    sector_labels,
)
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.supply_use import SupplyUse
from mrio_platform.tables.table import Table

Imports: TypeAlias = Literal["domestic", "competitive"]

SECONDARY_PRODUCTS = "secondary_products"  # the final use that closes the rows of `lump_sum`


@dataclass(frozen=True, eq=False)
class NationalTable:
    """One region's table, and as much of its row `outside_imports` as is known by sector."""

    table: Table
    imports: Rows  # named by the code of the sector that makes them
    compromises: tuple[str, ...] = ()  # where the construct could not follow the source


def symmetric_table(
    tables: SupplyUse,
    *,
    construct: Construct = "industry_technology",
    by: By | None = None,
    imports: Imports = "domestic",
    noncompetitive: Collection[str] = (),
) -> Table:
    """A table at basic prices, `by` industry or product, under one of five constructs.

    With `imports="domestic"` the flows are those of domestic products, and imports are the primary
    input `outside_imports`. With `"competitive"` they include imports, as if made at home, and
    `exports` is net of them; the `noncompetitive` products' imports stay a primary input.
    Stressors, primary inputs and accounts follow the same construct as the flows.
    """
    return national_table(tables, construct, by, imports, noncompetitive).table


def national_table(
    tables: SupplyUse,
    construct: Construct = "industry_technology",
    by: By | None = None,
    imports: Imports = "domestic",
    noncompetitive: Collection[str] = (),
) -> NationalTable:
    require_choice("imports", imports, get_args(Imports))
    tables, spread = _without_idle_inputs(with_import_matrix(tables))
    maps = _with_idle_emitters(transformation(tables, construct, by), tables)
    unmade = maps.unmade[:, None]
    apart = maps.unmade | (imports == "domestic")
    apart[places_of(noncompetitive, tables.products, "noncompetitive product")] = True
    if tables.imports[~apart].any():
        tables = tables.with_final_use(EXPORTS)
    if np.any(maps.moved_output):
        tables = tables.with_final_use(SECONDARY_PRODUCTS)
    assert tables.imported_use is not None and tables.imported_final_demand is not None
    imported_use = np.where(unmade, tables.use, tables.imported_use * apart[:, None])
    imported_demand = np.where(
        unmade, tables.final_demand, tables.imported_final_demand * apart[:, None]
    )

    demand = maps.rows @ (tables.final_demand - imported_demand)
    if EXPORTS in tables.final_uses:
        demand[:, tables.final_uses.index(EXPORTS)] -= maps.rows @ (tables.imports * ~apart)
    if SECONDARY_PRODUCTS in tables.final_uses:
        demand[:, tables.final_uses.index(SECONDARY_PRODUCTS)] += maps.moved_output
    # Published totals are rounded apart from their cells, which must not make a stressor leak.
    shares = divide(maps.columns, maps.columns.sum(axis=1)[:, None])
    primary = _primary_inputs(tables, np.hstack([imported_use, imported_demand]).sum(axis=0))
    by_sector = primary.by_sector @ shares
    by_sector[0] += maps.moved_value_added
    table = close_table(
        sector_labels((tables.region, code) for code in maps.codes),
        final_use_labels((tables.region, use) for use in tables.final_uses),
        maps.rows @ (tables.use - imported_use) @ maps.columns - maps.by_products,
        demand,
        output=maps.output,
        primary_inputs=replace(primary, by_sector=by_sector),
        stressors=replace(tables.stressors, by_sector=tables.stressors.by_sector @ shares),
        unit=tables.unit,
        year=tables.year,
    )
    by_origin = _imports_by_code(tables, maps, imported_use @ shares, imported_demand)
    return NationalTable(
        replace(table, accounts=_accounts(tables, shares), countries=tables.countries),
        by_origin.with_final_uses_at(np.arange(len(tables.final_uses)), len(table.final_uses)),
        (*spread, *maps.merges),
    )


def construct_axioms(
    tables: SupplyUse, *, construct: Construct = "industry_technology"
) -> pd.DataFrame:
    """Which of ten Raa's four axioms a construct meets on these tables, and by what gap it misses.

    They concern the product-by-product coefficients of all use, domestic and imported.
    """
    tables = _without_idle_inputs(at_basic_prices(tables))[0]
    use, make = tables.use, tables.make
    if construct != "industry_technology":
        pairs = pair(tables)
        use = np.vstack([pairs.products.T @ use, use[~pairs.products.any(axis=1)]])
        use, make = use @ pairs.industries, pairs.industries.T @ make @ pairs.products
    gaps = axiom_gaps(construct, use, make)
    gaps.insert(0, "construct", construct)
    return gaps


def negative_flows(table: Table) -> pd.DataFrame:
    """A national table's negative flows, largest first, with their input coefficients."""
    rows, columns = np.nonzero(table.flows < -1e-12 * table.output)
    codes, values = table.sectors.get_level_values(1), table.flows[rows, columns]
    found = {"from_sector": codes[rows], "to_sector": codes[columns], "unit": table.unit}
    frame = pd.DataFrame({**found, "value": values, "coefficient": values / table.output[columns]})
    return frame.sort_values("value", kind="stable", ignore_index=True)


def _without_idle_inputs(tables: SupplyUse) -> tuple[SupplyUse, list[str]]:
    """Share out the costs of an industry without output, such as imputed bank services.

    No coefficient could carry them. They add up to zero, so every column still closes.
    """
    output, primary = tables.industry_output, tables.primary_inputs
    idle = (output == 0) & (tables.use.any(axis=0) | primary.by_sector.any(axis=0))
    if not idle.any():
        return tables, []
    moves = np.where(idle[:, None], divide(output, output.sum()), np.eye(len(output)))
    imported = tables.imported_use
    return replace(
        tables,
        use=tables.use @ moves,
        imported_use=None if imported is None else imported @ moves,
        primary_inputs=replace(primary, by_sector=primary.by_sector @ moves),
    ), [
        f"the costs of {tables.industries[at]}, which has no output, are shared out by output"
        for at in np.flatnonzero(idle)
    ]


def _with_idle_emitters(maps: Transformation, tables: SupplyUse) -> Transformation:
    """An industry without output keeps its stressors, in a sector where they are `unallocated`."""
    idle = np.flatnonzero(~maps.columns.any(axis=1) & tables.stressors.by_sector.any(axis=0))
    if not idle.size:
        return maps

    def longer(values: Floats | float) -> Floats | float:
        return np.pad(values, (0, len(idle))) if np.ndim(values) else values

    return replace(
        maps,
        codes=(*maps.codes, *(f"{tables.industries[at]} (no output)" for at in idle)),
        rows=np.pad(maps.rows, ((0, len(idle)), (0, 0))),
        columns=np.hstack([maps.columns, np.eye(len(maps.columns))[:, idle]]),
        output=np.pad(maps.output, (0, len(idle))),
        by_products=longer(maps.by_products),
        moved_output=longer(maps.moved_output),
        moved_value_added=longer(maps.moved_value_added),
    )


def _imports_by_code(
    tables: SupplyUse, maps: Transformation, by_sector: Floats, by_final_use: Floats
) -> Rows:
    """A product that no sector stands for keeps its own code, since other regions may make it."""
    codes = tuple(dict.fromkeys([*maps.codes, *compress(tables.products, maps.unmade)]))
    rows = np.equal.outer(codes, tables.products) * maps.unmade.astype(float)
    rows[: len(maps.codes)] += maps.rows
    return Rows(codes, (tables.unit,) * len(codes), rows @ by_sector, rows @ by_final_use)


def _primary_inputs(tables: SupplyUse, imported: Floats) -> Rows:
    """By industry, in a `Table`'s terms: value added as one row, and first."""
    parts, given = tables.value_added_parts, tables.primary_inputs
    of_final_uses = parts.by_final_use.sum(axis=0)
    rows = Rows((VALUE_ADDED,), (tables.unit,), tables.value_added[None], of_final_uses[None])
    rows = rows.followed_by(given.select([name for name in given.names if name not in parts.names]))
    return added_to(rows, OUTSIDE_IMPORTS, tables.unit, imported) if imported.any() else rows


def _accounts(tables: SupplyUse, shares: Floats) -> dict[str, Floats]:
    """The accounts by sector. The parts of value added join them, in national currency."""
    parts, rate = tables.value_added_parts, tables.countries.get(EXCHANGE_RATE, 1.0)
    accounts = {**dict(zip(parts.names, parts.by_sector * rate, strict=True)), **tables.accounts}
    return regroup_in_one_currency(
        accounts,
        tables.industry_output,
        tables.value_added,
        sparse.csr_array(shares.T),
        parts.names,
    )
