"""The `long` format: one row for each cell that is not zero, in CSV or Parquet.

The file is read twice, a batch at a time, first for its labels and then for its numbers, so that
reading takes little more memory than the table.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, Positions, freeze
from mrio_platform.errors import InputError, counted, did_you_mean
from mrio_platform.paging import is_on_disk, new_matrix, slabs
from mrio_platform.readers import limits
from mrio_platform.readers.encodings import spelling_key
from mrio_platform.readers.long_rows import COLUMNS, batches_of_year
from mrio_platform.readers.options import ReadOptions
from mrio_platform.readers.records import Records, read_batches
from mrio_platform.tables.closing import close_table
from mrio_platform.tables.labels import (
    DISCREPANCY,
    EXPORTS,
    FINAL_USES,
    PRIMARY_INPUTS,
    describe_unknown,
    final_use_labels,
    grouped_by_region,
    sector_labels,
)
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.table import UNKNOWN_UNIT, Table

Label: TypeAlias = tuple[str, str]

_OUTPUT: Label = ("", "output")


@dataclass
class _Census:
    """The labels in a file, each with the position of the first row that has it."""

    sellers: dict[Label, int] = field(default_factory=dict)
    buyers: dict[Label, int] = field(default_factory=dict)
    outputs: dict[Label, float] = field(default_factory=dict)
    sales: dict[Label, float] = field(default_factory=dict)


def read_long(path: Path, options: ReadOptions) -> Table:
    listed = (*(options.final_uses or FINAL_USES), DISCREPANCY)
    census = _take_census(path, options)
    sectors = _sectors(path, census, listed)
    usual = [use for use in FINAL_USES if use not in sectors.levels[1]]
    uses = list(dict.fromkeys([*listed[:-1], *usual, DISCREPANCY]))
    final_uses = _final_uses(path, census, sectors, uses)
    primary = [label for label in census.sellers if not label[0] and label != _OUTPUT]
    size = len(sectors)
    limits.require_within(path.name, size, limits.MATRIX_SIDE, "sectors")
    flows, demand, below = _read_cells(
        path, options, [*sectors, _OUTPUT, *primary], [*sectors, *final_uses], size
    )
    names, unit = tuple(name for _, name in primary), options.unit or UNKNOWN_UNIT
    given = np.array([label in census.outputs for label in sectors])
    sales = np.array([census.sales.get(label, 0.0) for label in sectors])
    try:
        return close_table(
            sectors,
            final_uses,
            freeze(flows),
            demand,
            output=below[0, :size] if (given | (sales == 0)).all() and given.any() else None,
            primary_inputs=Rows(names, (unit,) * len(names), below[1:, :size], below[1:, size:]),
            unit=unit,
            year=options.year,
        )
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def _labels(batch: Records, side: str) -> tuple[Positions, list[Label]]:
    """Each row's place among the batch's distinct labels, which come in order of appearance."""
    places, labels = batch.pairs(f"{side}_region", f"{side}_sector", side == "from")
    # R writes NA for the empty region of these rows. Elsewhere NA is Namibia.
    unplaced = {("NA", code) for code in (_OUTPUT[1], *PRIMARY_INPUTS)} if side == "from" else ()
    return places, [("", label[1]) if label in unplaced else label for label in labels]


def _take_census(path: Path, options: ReadOptions) -> _Census:
    census = _Census()
    negative: list[tuple[Records, int, Label]] = []
    for batch in batches_of_year(path, options):
        values = batch.numbers("value")
        sellers, seller_labels = _labels(batch, "from")
        buyers, buyer_labels = _labels(batch, "to")
        for known, places, labels in (
            (census.sellers, sellers, seller_labels),
            (census.buyers, buyers, buyer_labels),
        ):
            if not known.keys() >= set(labels):
                firsts = np.searchsorted(np.maximum.accumulate(places), np.arange(len(labels)))
                for label, first in zip(labels, batch.positions[firsts].tolist(), strict=True):
                    known.setdefault(label, first)
        for label, total in zip(seller_labels, np.bincount(sellers, values), strict=True):
            census.sales[label] = census.sales.get(label, 0.0) + total
        if _OUTPUT in seller_labels:
            for row in np.flatnonzero(sellers == seller_labels.index(_OUTPUT)).tolist():
                census.outputs[buyer_labels[buyers[row]]] = values[row]
                if values[row] < 0:
                    negative.append((batch, row, buyer_labels[buyers[row]]))
    if negative:
        batch, row, label = negative[0]
        cause = (
            f"output is negative in {counted(len(negative), 'sector')}, first {' '.join(label)}."
        )
        raise batch.error(row, cause)
    return census


def _sectors(path: Path, census: _Census, uses: Sequence[str]) -> pd.MultiIndex:
    """Those with an output row, then those that only sell, each region's together."""
    declared = sector_labels(census.outputs)
    for (region, code), position in census.sellers.items():
        if not region and code not in (_OUTPUT[1], *PRIMARY_INPUTS):
            allowed = (_OUTPUT[1], *PRIMARY_INPUTS)
            cause = f'from_region is empty, but "{code}" is none of {", ".join(allowed)}.'
            raise _fault(path, position, cause + did_you_mean(code, allowed))
        if not region or (region, code) in census.outputs or not any(census.outputs.values()):
            continue
        if region not in declared.levels[0] or code not in declared.levels[1]:
            raise _fault(path, position, describe_unknown(declared, region, code))
        if census.sales[region, code] != 0:  # an output of zero may be left out, like any zero
            cause = f"{region} {code} sells but has no output row, as other sectors do."
            raise _fault(path, position, cause)
    sellers = [label for label in census.sellers if label[0]]
    spelt: dict[tuple[str, ...], Label] = {}
    for label in dict.fromkeys([*census.outputs, *sellers]):
        first = spelt.setdefault(tuple(map(spelling_key, label)), label)
        if first != label and label not in census.outputs:
            cause = f'"{" ".join(label)}" is spelt "{" ".join(first)}" on other rows.'
            raise _fault(path, census.sellers[label], f"{cause} Use one spelling.")
    sectors = sector_labels(dict.fromkeys([*census.outputs, *sellers]))
    for label in sectors:
        if label[1] in uses:
            position = census.sellers[label] if label in census.sellers else census.buyers[label]
            cause = f'"{label[1]}" is a final use, and cannot be a sector.'
            raise _fault(path, position, f"{cause} If it is one, set final_uses without it.")
    return sectors[grouped_by_region(sectors)]


def _final_uses(
    path: Path, census: _Census, sectors: pd.MultiIndex, uses: Sequence[str]
) -> pd.MultiIndex:
    known = set(sectors)
    order = {region: place for place, region in enumerate(sectors.get_level_values(0).unique())}
    labels = [label for label in census.buyers if label not in known]
    for region, code in labels:
        if code not in uses or (region not in order and code != EXPORTS):
            cause = describe_unknown(sectors, region, code, also=uses)
            if region in order:
                cause += " A buyer must sell, have an output row, or be listed under final_uses."
            raise _fault(path, census.buyers[region, code], cause)
    if not labels:
        raise InputError(f"{path.name}: there is no final demand. Is the file cut off?")
    labels.sort(key=lambda label: (order.get(label[0], len(order)), label[0], uses.index(label[1])))
    return final_use_labels(labels)


def _read_cells(
    path: Path, options: ReadOptions, rows: list[Label], columns: list[Label], size: int
) -> tuple[Floats, Floats, Floats]:
    """The flows between sectors; then the columns beside them, and the rows under both."""
    row_of = {label: place for place, label in enumerate(rows)}
    column_of = {label: place for place, label in enumerate(columns)}
    # NaN marks a cell that no row has filled yet.
    flows = new_matrix(size, size, np.nan)
    beside = np.full((size, len(columns) - size), np.nan)
    below = np.full((len(rows) - size, len(columns)), np.nan)
    for batch in batches_of_year(path, options):
        values = batch.numbers("value")
        sellers, seller_labels = _labels(batch, "from")
        buyers, buyer_labels = _labels(batch, "to")
        row = np.array([row_of[label] for label in seller_labels], dtype=int)[sellers]
        column = np.array([column_of[label] for label in buyer_labels], dtype=int)[buyers]
        for matrix, within, top, left in (
            (flows, (row < size) & (column < size), 0, 0),
            (beside, (row < size) & (column >= size), 0, size),
            (below, row >= size, size, 0),
        ):
            chosen = np.flatnonzero(within)
            cells = (row[chosen] - top) * matrix.shape[1] + column[chosen] - left
            if (repeat := _fill_by_slab(matrix, cells, values[chosen])) is not None:
                first = chosen[repeat]
                raise _repeated(path, options, rows[row[first]], columns[column[first]])
    for matrix in (flows, beside, below):
        for slab in slabs(matrix):
            for line in matrix[slab]:
                line[np.isnan(line)] = 0.0
    return flows, beside, below


def _fill_by_slab(matrix: Floats, cells: Positions, values: Floats) -> int | None:
    """`_fill`, without touching all of a matrix on disk at once: rows come in any order."""
    if not is_on_disk(matrix):
        return _fill(matrix.reshape(-1), cells, values)
    order = np.argsort(cells, kind="stable")
    rows = cells[order] // matrix.shape[1]
    for slab in slabs(matrix):
        part = order[slice(*np.searchsorted(rows, [slab.start, slab.stop]))]
        if (repeat := _fill(matrix.reshape(-1), cells[part], values[part])) is not None:
            return int(part[repeat])
    return None


def _fill(matrix: Floats, cells: Positions, values: Floats) -> int | None:
    """Write the values, unless a cell is taken or stands twice: then say which."""
    taken = ~np.isnan(matrix[cells])
    if not (np.diff(cells) > 0).all():
        matrix[cells] = order = np.arange(len(cells))
        taken |= matrix[cells] != order
    matrix[cells] = values
    return int(np.argmax(taken)) if taken.any() else None


def _repeated(path: Path, options: ReadOptions, seller: Label, buyer: Label) -> InputError:
    places: list[str] = []
    for batch in batches_of_year(path, options):
        same = np.ones(len(batch), dtype=bool)
        for side, wanted in (("from", seller), ("to", buyer)):
            rows, labels = _labels(batch, side)
            same &= np.array([label == wanted for label in labels], dtype=bool)[rows]
        places += [batch.place(row) for row in np.flatnonzero(same)[:2]]
    cell = f"{' '.join(seller).strip()} to {' '.join(buyer)}"
    return InputError(
        f"{path.name}, {places[1]}: the cell {cell} is repeated: it is also on {places[0]}."
    )


def _fault(path: Path, position: int, cause: str) -> InputError:
    batch = next(part for part in read_batches(path, COLUMNS) if position in part.positions)
    return batch.error(np.searchsorted(batch.positions, position), cause)
