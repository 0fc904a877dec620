"""Merging and splitting a table's regions and sectors."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from scipy import sparse

from mrio_platform.arrays import Floats, freeze
from mrio_platform.harmonise.variables import regroup_accounts, regroup_countries
from mrio_platform.tables.codes import places_of
from mrio_platform.tables.concordance import Concordance, Grouping
from mrio_platform.tables.labels import final_use_labels, grouped_by_region, sector_labels
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.table import Table

Splits = dict[str, list[tuple[str, float]]]


def aggregate(
    table: Table,
    *,
    regions: "Grouping | None" = None,
    sectors: "Grouping | None" = None,
    additive: Collection[str] = (),
) -> Table:
    """The table in other regions and sectors: Z' = W^T Z W, for a concordance's weights W.

    A mapping gives a code's new code, or its shares by new code. `"*"` stands for all other codes;
    without it they stay as they are. A sector that is split keeps one technology in all its parts.
    Flows, stressors, employment and population keep their totals. Accounts in national currency
    are converted to the table's currency where regions merge, and the group's exchange rate is 1.
    What cannot be carried over rightly becomes missing: deflators of merged regions, and variables
    that we do not know unless `additive` names them.
    """
    places_of(additive, [*table.accounts, *table.countries], "variable")
    codes = list(dict.fromkeys(table.sectors.get_level_values(1)))
    region_splits = _splits(regions, table.regions, "region")
    new_sectors, by_sector = _weights(
        table.sectors, region_splits, _splits(sectors, codes, "sector")
    )
    order = grouped_by_region(labels := sector_labels(new_sectors))
    labels, by_sector = labels[order], by_sector[order]
    new_uses, by_use = _weights(table.final_uses, region_splits, {})

    new_regions = list(dict.fromkeys(labels.get_level_values(0)))
    by_region = np.zeros((len(new_regions), len(table.regions)))
    for column, region in enumerate(table.regions):
        for target, weight in region_splits[region]:
            by_region[new_regions.index(target), column] = weight
    merged = np.count_nonzero(by_region, axis=1) > 1
    in_merged_region = merged[pd.factorize(labels.get_level_values(0))[0]]

    def columns(values: Floats, weights: sparse.csr_array) -> Floats:
        return freeze(np.ascontiguousarray((weights @ values.T).T))

    def rows(given: Rows) -> Rows:
        regrouped = columns(given.by_sector, by_sector), columns(given.by_final_use, by_use)
        return Rows(given.names, given.units, *regrouped)

    return Table(
        sectors=labels,
        final_uses=final_use_labels(new_uses),
        flows=columns(by_sector @ table.flows, by_sector),
        final_demand=columns(by_sector @ table.final_demand, by_use),
        output=by_sector @ table.output,
        primary_inputs=rows(table.primary_inputs),
        stressors=rows(table.stressors),
        row_gaps=by_sector @ table.row_gaps,
        column_gaps=by_sector @ table.column_gaps,
        accounts=regroup_accounts(table, by_sector, in_merged_region, additive),
        countries=regroup_countries(table, sparse.csr_array(by_region), additive),
        unit=table.unit,
        year=table.year,
    )


def _splits(grouping: "Grouping | None", codes: Collection[str], noun: str) -> Splits:
    listed = list(codes)
    targets, weights = Concordance.of(grouping, listed, noun).weights(listed, noun)
    return {
        code: [(targets[column], row[column]) for column in np.flatnonzero(row)]
        for code, row in zip(listed, weights, strict=True)
    }


def _weights(
    labels: pd.MultiIndex, regions: Splits, codes: Splits
) -> tuple[list[tuple[str, str]], sparse.csr_array]:
    """The new labels, and a matrix of new by old. A code without a split stays as it is."""
    place: dict[tuple[str, str], int] = {}
    rows, columns, weights = [], [], []
    for column, (region, code) in enumerate(labels):
        for new_region, region_share in regions.get(region, [(region, 1.0)]):
            for new_code, code_share in codes.get(code, [(code, 1.0)]):
                rows.append(place.setdefault((new_region, new_code), len(place)))
                columns.append(column)
                weights.append(region_share * code_share)
    cells = np.array(rows, dtype=np.intp), np.array(columns, dtype=np.intp)
    return list(place), sparse.csr_array((np.array(weights), cells), (len(place), len(labels)))
