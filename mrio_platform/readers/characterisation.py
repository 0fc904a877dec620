"""Characterisation: stressors weighted into an impact, as gases are into CO2-equivalents."""

from collections.abc import Set
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mrio_platform.errors import InputError, did_you_mean
from mrio_platform.readers.options import Conventions
from mrio_platform.readers.records import read_records
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.table import Table
from mrio_platform.units import conversion_factor

COLUMNS = ("impact", "impact_unit", "stressor", "stressor_unit", "factor")


def characterise(
    table: Table, factors: str | Path, *, encoding: str | None = None, decimal: str | None = None
) -> Table:
    """The table with one more stressor for each impact in a file of factors.

    A row says that one `stressor_unit` of `stressor` adds `factor` `impact_unit` to `impact`. An
    impact is refused if the table lacks one of its stressors, since the sum would be too low. A
    table without any stressors is returned as it is.
    """
    return add_impacts(table, Path(factors), Conventions(encoding, decimal), frozenset())


def add_impacts(table: Table, path: Path, conventions: Conventions, of_any_year: Set[str]) -> Table:
    """See `characterise`. An impact is left out if all its stressors belong to other years."""
    records = read_records(path, COLUMNS, conventions=conventions)
    records.require_one_spelling("impact")
    absent = of_any_year - set(table.stressors.names)
    impacts, stressors = records.text("impact"), records.text("stressor")
    due = {impact for impact, name in zip(impacts, stressors, strict=True) if name not in absent}
    if not due:
        return table
    records = records.take(np.flatnonzero([impact in due for impact in impacts]))
    impacts, impact_units, stressors, stressor_units = map(records.text, COLUMNS[:4])
    records.refuse_repeats(impacts, stressors)
    values, given = records.numbers("factor"), table.stressors
    if not given:
        return table
    targets, names = pd.factorize(impacts)
    units = impact_units[np.unique(targets, return_index=True)[1]]
    weights = np.zeros((len(names), len(given)))
    for row, (target, stressor) in enumerate(zip(targets, stressors, strict=True)):
        if impacts[row] in table.all_stressors.names:
            raise records.error(row, f'the table already has "{impacts[row]}". Rename this impact.')
        if impact_units[row] != units[target]:
            cause = f'{impacts[row]} is in "{impact_units[row]}" here, and "{units[target]}" above.'
            raise records.error(row, cause)
        if stressor not in given.names:
            hint = did_you_mean(stressor, given.names) or " Add it, or remove this row."
            raise records.error(row, f'stressor "{stressor}" is not in the table.{hint}')
        source = given.position(stressor)
        try:
            scale = conversion_factor(given.units[source], stressor_units[row])
        except InputError as error:
            raise records.error(row, f"the table's {stressor} in {error}.") from None
        weights[target, source] = values[row] * scale
    added = Rows(
        tuple(names), tuple(units), weights @ given.by_sector, weights @ given.by_final_use
    )
    return replace(table, stressors=given.followed_by(added))
