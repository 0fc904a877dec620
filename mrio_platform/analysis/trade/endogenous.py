"""Final uses treated as inputs to production, after Peters and Hertwich (2004), section 2.2."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mrio_platform.analysis.footprints import intensities, regional_totals
from mrio_platform.arrays import Floats, freeze, indicator
from mrio_platform.errors import InputError, did_you_mean
from mrio_platform.tables.codes import places_of
from mrio_platform.tables.labels import EXPORTS, VALUE_ADDED
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import stressor_axis, tidy

_OUTPUT = "output"


def endogenise(
    table: Table, final_uses: str | Sequence[str], *, weights: str | Sequence[str] = VALUE_ADDED
) -> Table:
    """The table with A + K for A, where K x is what these final uses bought. Output is unchanged.

    A region's sectors share its purchases, and what those uses emit, in proportion to `weights`:
    `output`, a primary input or an account. Of several, each region takes the first that all its
    sectors have. A negative weight counts as zero. Sectors pay out of the primary input that
    weighted them, or else out of value added, which may turn negative.
    """
    names = [final_uses] if isinstance(final_uses, str) else list(final_uses)
    use_of_column = table.final_uses.get_level_values(1)
    places_of(names, list(use_of_column.unique()), "final use")
    if not names or EXPORTS in names:
        raise InputError(f"Name one or more final uses other than {EXPORTS}.")
    closed = use_of_column.isin(names)
    if closed.all():
        raise InputError("Some final use must stay exogenous, or nothing drives production.")
    candidates = {
        name: _weights(table, name) for name in ([weights] if isinstance(weights, str) else weights)
    }
    bears = np.zeros((len(table.final_uses), len(table)))
    pays_from = np.zeros(len(table), dtype=int)
    for region, block in enumerate(table.blocks):
        columns = closed & (table.consumer_of_final_use == region)
        if columns.any():
            name, bears[columns, block] = _shares(table, region, candidates)
            if name in table.primary_inputs.names:
                pays_from[block] = table.primary_inputs.position(name)
    closed &= bears.any(axis=1)

    def moved(rows: Rows, less: Floats | float = 0.0) -> Rows:
        by_sector = rows.by_sector + rows.by_final_use @ bears - less
        return replace(rows, by_sector=by_sector, by_final_use=rows.by_final_use * ~closed)

    spent = table.final_demand.sum(axis=0) + table.primary_inputs.by_final_use.sum(axis=0)
    paid = indicator(pays_from, len(table.primary_inputs)).T * (spent @ bears)
    flows = table.final_demand[:, closed] @ bears[closed]
    flows += table.flows
    return replace(
        table,
        flows=freeze(flows),
        final_demand=table.final_demand * ~closed,
        primary_inputs=moved(table.primary_inputs, paid),
        stressors=moved(table.stressors),
    )


def footprints_compared(table: Table, closed: Table) -> pd.DataFrame:
    """Each region's consumption-based account before and after final uses are made endogenous."""
    before, after = (
        regional_totals(each)["consumption"][: len(table.stressors)].T for each in (table, closed)
    )
    axes = {"region": table.consumers}, stressor_axis(table.stressors)
    return tidy(*axes, exogenous=before, endogenous=after)


def intensities_compared(table: Table, closed: Table) -> pd.DataFrame:
    """Each product's total intensities before and after."""
    frame = intensities(table).drop(columns="direct").rename(columns={"total": "exogenous"})
    frame["endogenous"] = intensities(closed)["total"]
    return frame[frame["stressor"].isin(table.stressors.names)].reset_index(drop=True)


def _weights(table: Table, name: str) -> Floats:
    primary = dict(zip(table.primary_inputs.names, table.primary_inputs.by_sector, strict=True))
    known = {**table.accounts, **primary, _OUTPUT: table.output}
    if name not in known:
        hint = did_you_mean(name, known) or f" Choose from: {', '.join(known)}."
        raise InputError(f'weights: "{name}" is not in the table.{hint}')
    return np.where(table.output > 0, np.maximum(known[name], 0.0), 0.0)


def _shares(table: Table, region: int, candidates: dict[str, Floats]) -> tuple[str, Floats]:
    for name, weights in candidates.items():
        own = weights[table.blocks[region]]
        if own.sum() > 0:  # false too if one is missing
            return name, own / own.sum()
    raise InputError(
        f"weights: {' or '.join(candidates) or 'a weight'} is missing or never positive in "
        f"{table.regions[region]}. List a weight to fall back on, such as {VALUE_ADDED}."
    )
