"""Setting national tables along the diagonal of one table, with their trade around them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, freeze, indicator
from mrio_platform.tables.closing import close_table
from mrio_platform.tables.labels import EXPORTS, OUTSIDE_IMPORTS, final_use_labels
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import tidy

_NOISE = 1e-12  # of a total: what sharing it out and adding it up again can change


def joined(
    parts: Sequence[Table], purchases: Sequence[Floats], sectors: pd.MultiIndex
) -> tuple[Table, pd.DataFrame]:
    """The table, and where each sector's exports went.

    `purchases` has what each part's sectors, and then its final uses, buy from all `sectors`.
    """
    labels = [(part.regions[0], use) for part in parts for _, use in part.final_uses]
    column = {label: at for at, label in enumerate(dict.fromkeys(labels))}
    merge = indicator(np.array([column[label] for label in labels]), len(column))
    count = len(sectors)
    flows, demand = np.zeros((count, count)), np.zeros((count, len(labels)))
    claimed, placed = np.zeros(count), np.zeros(count + len(labels))
    rows = uses = slice(0, 0)
    for part, bought in zip(parts, purchases, strict=True):
        rows = slice(rows.stop, rows.stop + len(part))
        uses = slice(uses.stop, uses.stop + len(part.final_uses))
        flows[:, rows], demand[:, uses] = np.hsplit(bought, [len(part)])
        placed[rows], placed[count:][uses] = np.split(bought.sum(axis=0), [len(part)])
        claimed += bought.sum(axis=1)
        flows[rows, rows], demand[rows, uses] = part.flows, part.final_demand
    demand = demand @ merge

    output, unit = np.concatenate([part.output for part in parts]), parts[0].unit
    exports = np.arange(count), np.array([column[region, EXPORTS] for region, _ in sectors])
    stated = demand[exports]
    rest = _less(stated, claimed, output)
    demand[exports] = unclaimed = np.maximum(rest, np.minimum(stated, 0))
    primary_inputs = _side_by_side([part.primary_inputs for part in parts], merge)
    table = close_table(
        sectors,
        final_use_labels(column),
        freeze(flows),
        demand,
        output=output,
        primary_inputs=_less_imports(primary_inputs, placed[:count], placed[count:] @ merge),
        stressors=_side_by_side([part.stressors for part in parts], merge),
        unit=unit,
        year=next((part.year for part in parts if part.year is not None), None),
    )
    table = replace(
        table,
        accounts=_end_to_end([(part.accounts, len(part)) for part in parts]),
        countries=_end_to_end([(part.countries, 1) for part in parts]),
    )
    found = tidy(
        sectors,
        exports=stated,
        to_partners=claimed,
        to_outside=unclaimed,
        discrepancy=rest - unclaimed,
    )
    return table, found.assign(unit=unit)


def _less(total: Floats, part: Floats, scale: Floats | float = 1.0) -> Floats:
    rest = total - part
    return np.where(np.abs(rest) <= _NOISE * (np.abs(total) + scale), 0.0, rest)


def _side_by_side(parts: Sequence[Rows], merge: Floats) -> Rows:
    """A part that lacks a row has zeros in it."""
    units = {
        name: unit for rows in parts for name, unit in zip(rows.names, rows.units, strict=True)
    }
    names = list(units)
    spreads = [
        indicator(np.array([names.index(name) for name in rows.names], dtype=int), len(names)).T
        for rows in parts
    ]
    pairs = list(zip(spreads, parts, strict=True))
    by_sector = np.hstack([spread @ rows.by_sector for spread, rows in pairs])
    by_final_use = np.hstack([spread @ rows.by_final_use for spread, rows in pairs]) @ merge
    return Rows(tuple(names), tuple(units.values()), by_sector, by_final_use)


def _less_imports(rows: Rows, of_sectors: Floats, of_final_uses: Floats) -> Rows:
    """The primary inputs without the imports that have become flows."""
    if OUTSIDE_IMPORTS not in rows.names:
        return rows
    imports = rows.select([OUTSIDE_IMPORTS])
    others = rows.select([name for name in rows.names if name != OUTSIDE_IMPORTS])
    left = _less(imports.by_sector, of_sectors), _less(imports.by_final_use, of_final_uses)
    if not any(side.any() for side in left):
        return others
    return others.followed_by(Rows(imports.names, imports.units, *left))


def _end_to_end(parts: Sequence[tuple[Mapping[str, Floats], int]]) -> dict[str, Floats]:
    """A part that lacks a variable has it missing."""
    return {
        name: np.concatenate([given.get(name, np.full(size, np.nan)) for given, size in parts])
        for name in dict.fromkeys(name for given, _ in parts for name in given)
    }
