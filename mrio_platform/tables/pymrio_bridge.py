"""Tables to and from pymrio, which is imported only to make a system."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mrio_platform.errors import InputError, MrioError
from mrio_platform.leontief import Leontief
from mrio_platform.tables.frames import UNKNOWN_STRESSOR_UNIT, aligned
from mrio_platform.tables.labels import PRIMARY_INPUTS, sector_labels
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.table import UNKNOWN_UNIT, Table

_PRIMARY = "primary_inputs"


def from_pymrio(system: Any, year: int | None) -> Table:
    """See `Table.from_pymrio`. The system is left as it was."""
    if getattr(system, "Y", None) is None or (system.Z is None and system.A is None):
        raise InputError("Expected a pymrio IOSystem with final demand Y, and flows Z or A.")
    output = _output(system)
    flows = system.Z if system.Z is not None else system.A.mul(output, axis=1)
    extensions = {
        name: getattr(system, name) for name in system.get_extensions(instance_names=True)
    }
    primary = extensions.pop(_PRIMARY) if _holds_primary_inputs(extensions.get(_PRIMARY)) else None
    amounts = {name: _amounts(name, extension, output) for name, extension in extensions.items()}
    uses = Counter(_name(row) for frame in amounts.values() for row in frame.index)
    own = {name: _direct(extension, system.Y) for name, extension in extensions.items()}
    emitters = [label for frame in own.values() if frame is not None for label in frame]
    buyers = pd.MultiIndex.from_tuples(list(dict.fromkeys([*system.Y, *emitters])))
    stressors, direct = [], []
    units: dict[str, str] = {}
    for title, extension in extensions.items():
        names = {
            row: f"{title}: {name}" if uses[name] > 1 or name in PRIMARY_INPUTS else name
            for row in amounts[title].index
            for name in [_name(row)]
        }
        stressors.append(_renamed(amounts[title], names))
        if own[title] is not None:
            direct.append(_renamed(own[title], names).reindex(columns=buyers, fill_value=0.0))
        stated: Any = (
            {} if extension.unit is None else pd.DataFrame(extension.unit).iloc[:, 0].dropna()
        )
        units |= {name: str(stated.get(row, UNKNOWN_STRESSOR_UNIT)) for row, name in names.items()}
    table = Table.from_frames(
        flows,
        system.Y,
        output=output,
        primary_inputs=None if primary is None else primary.F,
        stressors=pd.concat(stressors) if stressors else None,
        direct=pd.concat(direct) if direct else None,
        stressor_units=units,
        unit=_unit(system),
        year=year,
    )
    if primary is not None and primary.F_Y is not None:
        paid = primary.F_Y.reindex(
            index=table.primary_inputs.names, columns=table.final_uses, fill_value=0.0
        )
        rows = replace(table.primary_inputs, by_final_use=paid.to_numpy(dtype=float))
        table = replace(table, primary_inputs=rows)
    if system.population is None:
        return table
    people = pd.DataFrame(system.population)
    by_region = people.iloc[0] if table.regions[0] in people.columns else people.iloc[:, 0]
    population = by_region.rename(str).reindex(table.regions).to_numpy(dtype=float)
    return replace(table, countries={"population": population})


def to_pymrio(table: Table) -> Any:
    """See `Table.to_pymrio`."""
    try:
        import pymrio
    except ImportError:
        raise MrioError("to_pymrio needs pymrio. Install it with: pip install pymrio") from None

    # pymrio's accounts assume that every region has the same sectors and uses, in the same order.
    codes = table.sectors.get_level_values(1).unique()
    sectors = pd.MultiIndex.from_product([table.consumers, codes], names=["region", "sector"])
    uses = table.final_uses.get_level_values(1)
    columns = pd.MultiIndex.from_product(
        [table.consumers, uses.unique()], names=["region", "category"]
    )
    buyers: list[Any] = [np.array(table.consumers)[table.consumer_of_final_use], uses]

    def by_sector(values: Any, index: Any) -> pd.DataFrame:
        return pd.DataFrame(values, index, table.sectors).reindex(columns=sectors, fill_value=0.0)

    def by_use(values: Any, index: Any) -> pd.DataFrame:
        totals = pd.DataFrame(values.T, pd.MultiIndex.from_arrays(buyers), index)
        return totals.groupby(level=[0, 1]).sum().reindex(columns, fill_value=0.0).T

    def extension(name: str, rows: Rows) -> dict[str, Any]:
        index = pd.Index(rows.names, name="stressor")
        return {
            "name": name,
            "F": by_sector(rows.by_sector, index),
            "F_Y": by_use(rows.by_final_use, index),
            "unit": pd.DataFrame({"unit": rows.units}, index),
        }

    parts = {"stressors": table.stressors, _PRIMARY: table.primary_inputs}
    population = table.countries.get("population")
    return pymrio.IOSystem(
        Z=by_sector(table.flows, table.sectors).reindex(sectors, fill_value=0.0),
        Y=by_use(table.final_demand, table.sectors).reindex(sectors, fill_value=0.0),
        x=by_sector([table.output], ["indout"]).T,
        unit=pd.DataFrame({"unit": table.unit}, sectors),
        population=None
        if population is None
        else pd.DataFrame([population], ["Population"], table.regions).reindex(
            columns=table.consumers
        ),
        **{name: extension(name, rows) for name, rows in parts.items() if rows},
    )


def _output(system: Any) -> "pd.Series[float]":
    output: pd.Series[float]
    if system.x is not None:
        output = pd.DataFrame(system.x).iloc[:, 0]
    elif system.Z is not None:
        output = (system.Z.sum(axis=1) + system.Y.sum(axis=1)).reindex(system.Z.index)
    else:
        sectors = sector_labels(system.A.index)
        demand = aligned(system.Y.T, sectors, "Y").sum(axis=0)
        solver = Leontief(aligned(system.A, sectors, "A"), np.ones(len(sectors)))
        output = pd.Series(solver.output_for(demand), system.A.index)
    return output


def _holds_primary_inputs(extension: Any) -> bool:
    frame = getattr(extension, "F", None)
    return frame is not None and set(frame.index) <= set(PRIMARY_INPUTS)


def _amounts(title: str, extension: Any, output: "pd.Series[float]") -> Any:
    if extension.F is not None:
        return extension.F
    if extension.S is None:
        raise InputError(f'The extension "{title}" has neither amounts F nor intensities S.')
    return extension.S.mul(output, axis=1)


def _direct(extension: Any, final_demand: pd.DataFrame) -> Any:
    """What final users emit themselves, or None. S_Y is per unit of their spending."""
    if extension.F_Y is not None or extension.S_Y is None:
        return extension.F_Y
    return extension.S_Y.mul(final_demand.sum().reindex(extension.S_Y.columns), axis=1)


def _name(row: object) -> str:
    return " - ".join(map(str, row)) if isinstance(row, tuple) else str(row)


def _renamed(frame: pd.DataFrame, names: dict[Any, str]) -> pd.DataFrame:
    return frame.set_axis([names.get(row, _name(row)) for row in frame.index])


def _unit(system: Any) -> str:
    units = [] if system.unit is None else pd.DataFrame(system.unit).iloc[:, 0].dropna().unique()
    return str(units[0]) if len(units) == 1 else "mixed units" if len(units) else UNKNOWN_UNIT
