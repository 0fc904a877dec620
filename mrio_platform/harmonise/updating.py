"""Balancing an input-output table, or updating it to new totals, by GRAS."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, Positions, divide, freeze
from mrio_platform.choices import require_choice
from mrio_platform.errors import InputError
from mrio_platform.harmonise.balancing import gras
from mrio_platform.tables.closing import close_table
from mrio_platform.tables.labels import DISCREPANCY, VALUE_ADDED, describe_unknown, label_at
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.table import Table

_VARIABLES = ("output", VALUE_ADDED, "final_demand")


def balance_table(
    table: Table,
    *,
    totals: pd.DataFrame | None = None,
    fixed: pd.DataFrame | None = None,
    year: int | None = None,
) -> Table:
    """The table with flows and final demand scaled by GRAS, so that no discrepancy is left.

    `totals` has the columns `region, sector, variable, value`: a sector's new `output` or
    `value_added`, or the `final_demand` of a final use. Other outputs stay. Other primary inputs
    keep their share of output, and of a final use that is given or is of another year. Other final
    uses grow with their region's primary inputs, times one factor that closes the world. `fixed`
    has cells that are known, as in the `long` format.

    A row that never had a sale to scale keeps its discrepancy. For another `year`, stressors,
    accounts and country variables are left behind.
    """
    real = np.flatnonzero(table.final_uses.get_level_values(1) != DISCREPANCY)
    uses, count = table.final_uses[real], len(table)
    buyers = table.sectors.append(uses)
    stated = _stated(totals, table.sectors, uses)
    output = np.where(np.isnan(stated["output"]), table.output, stated["output"])
    growth = divide(output, table.output)
    primary = table.primary_inputs.select(
        [n for n in table.primary_inputs.names if n != DISCREPANCY]
    )
    costs = primary.by_sector * growth
    costs[0] = np.where(np.isnan(stated[VALUE_ADDED]), costs[0], stated[VALUE_ADDED])

    cells = np.hstack([table.flows * growth, table.final_demand[:, real]])
    held = np.zeros(cells.shape, dtype=bool)
    _require_columns(fixed, ["from_region", "from_sector", "to_region", "to_sector"], "fixed")
    if fixed is not None:
        sellers = _places(fixed, "from_region", "from_sector", table.sectors, "fixed")
        known = sellers, _places(fixed, "to_region", "to_sector", buyers, "fixed")
        cells[known], held[known] = fixed["value"], True
    unsold = (table.output > 0) & ~(np.hstack([table.flows, cells[:, count:]]) > 0).any(axis=1)
    unsold &= ~held.any(axis=1)
    sales = np.where(unsold, cells.sum(axis=1), output)
    inputs = output - costs.sum(axis=0)
    inputs[np.abs(inputs) <= 1e-12 * output] = 0.0

    now, before = (table.sum_by_region(rows.sum(axis=0)) for rows in (costs, primary.by_sector))
    income = divide(now, before, where_zero=1.0)
    income = np.pad(income, (0, len(table.consumers) - len(income)), constant_values=1.0)
    spending = cells[:, count:].sum(axis=0) * income[table.consumer_of_final_use[real]]
    free = np.isnan(stated["final_demand"])
    rest = sales.sum() - inputs.sum() - np.nansum(stated["final_demand"])
    spending = np.where(free, spending * divide(rest, spending[free].sum()), stated["final_demand"])

    names = [" ".join(label) for label in buyers]
    balanced = gras(
        cells, sales, np.r_[inputs, spending], fixed=held, rows=names[:count], columns=names
    ).matrix
    same_year = year in (None, table.year)
    stressors = table.stressors if same_year else Rows.none(count, len(table.final_uses))
    demand = np.zeros(table.final_demand.shape)
    demand[:, real] = balanced[:, count:]
    # What GRAS leaves, below 1e-11, goes to value added and to output rather than to a new row.
    output = np.where(unsold | (output == 0), output, balanced.sum(axis=1))
    moved = np.ones(len(table.final_uses))
    moved[real] = np.where(
        free & same_year, 1.0, divide(spending, table.final_demand[:, real].sum(axis=0), 1.0)
    )
    costs[0] = output - balanced[:, :count].sum(axis=0) - costs[1:].sum(axis=0)
    closed = close_table(
        table.sectors,
        table.final_uses,
        freeze(balanced[:, :count].copy()),
        demand,
        output=output,
        primary_inputs=replace(primary, by_sector=costs, by_final_use=primary.by_final_use * moved),
        stressors=stressors,
        unit=table.unit,
        year=table.year if year is None else year,
    )
    return (
        replace(closed, accounts=table.accounts, countries=table.countries) if same_year else closed
    )


def _stated(
    totals: pd.DataFrame | None, sectors: pd.MultiIndex, uses: pd.MultiIndex
) -> dict[str, Floats]:
    """Each variable's new values, with NaN where none is given."""
    labels = dict(zip(_VARIABLES, (sectors, sectors, uses), strict=True))
    stated = {name: np.full(len(known), np.nan) for name, known in labels.items()}
    _require_columns(totals, ["region", "sector", "variable"], "totals")
    for variable, rows in [] if totals is None else totals.groupby("variable"):
        require_choice("totals: variable", name := str(variable), labels)
        stated[name][_places(rows, "region", "sector", labels[name], "totals")] = rows["value"]
    return stated


def _require_columns(rows: pd.DataFrame | None, labels: list[str], what: str) -> None:
    if rows is None:
        return
    if absent := [column for column in (*labels, "value") if column not in rows]:
        raise InputError(
            f'{what} has no column "{absent[0]}". It needs {", ".join(labels)}, value.'
        )
    if len(repeated := rows.loc[rows.duplicated(labels), labels]):
        raise InputError(f"{what}: {' '.join(map(str, repeated.iloc[0]))} is listed twice.")


def _places(
    rows: pd.DataFrame, region: str, code: str, known: pd.MultiIndex, what: str
) -> Positions:
    wanted = pd.MultiIndex.from_frame(rows[[region, code]].astype(str))
    places = known.get_indexer(wanted)
    if (places < 0).any():
        first, second = label_at(wanted, np.argmin(places))
        named = known.set_names(["region", known.names[1] or "buyer"])
        raise InputError(f"{what}: {describe_unknown(named, first, second)}")
    return places
