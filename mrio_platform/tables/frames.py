"""Tables from labelled pandas frames, aligned by label."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, Positions, freeze
from mrio_platform.errors import InputError
from mrio_platform.tables.closing import close_table
from mrio_platform.tables.codes import distinct_codes, places_of
from mrio_platform.tables.labels import (
    EXPORTS,
    describe_unknown,
    final_use_labels,
    label_at,
    positions_in,
    sector_labels,
)
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.table import Table

UNKNOWN_STRESSOR_UNIT = "units"


def table_from_frames(
    flows: pd.DataFrame,
    final_demand: pd.DataFrame,
    output: "pd.Series[float] | None",
    primary_inputs: pd.DataFrame | None,
    stressors: pd.DataFrame | None,
    direct: pd.DataFrame | None,
    stressor_units: Mapping[str, str],
    unit: str,
    year: int | None,
) -> Table:
    """See `Table.from_frames`."""
    sectors = sector_labels(flows.index)
    emitters = [] if direct is None else final_use_labels(direct.columns)
    final_uses = final_use_labels(
        dict.fromkeys([*final_use_labels(final_demand.columns), *emitters])
    )
    regions = set(sectors.get_level_values(0))
    for region, use in final_uses:
        if region not in regions and use != EXPORTS:
            raise InputError(f"final_demand: {describe_unknown(sectors, region, use)}")
    demand = np.zeros((len(sectors), len(final_uses)))
    demand[:, : final_demand.shape[1]] = aligned(final_demand.T, sectors, "final_demand").T

    def rows(by_sector: pd.DataFrame | None, by_use: pd.DataFrame | None, what: str) -> Rows:
        parts = [frame for frame in (by_sector, by_use) if frame is not None]
        if any(frame.index.has_duplicates for frame in parts):
            raise InputError(f"{what}: a name is listed twice.")
        names = pd.Index(list(dict.fromkeys(name for frame in parts for name in frame.index)))
        of_sectors = np.zeros((len(names), len(sectors)))
        of_uses = np.zeros((len(names), len(final_uses)))
        if by_sector is not None:
            of_sectors[names.get_indexer(by_sector.index)] = aligned(by_sector, sectors, what)
        if by_use is not None:
            columns = final_uses.get_indexer(final_use_labels(by_use.columns))
            of_uses[np.ix_(names.get_indexer(by_use.index), columns)] = _numbers(by_use, "direct")
        units = tuple(stressor_units.get(name, UNKNOWN_STRESSOR_UNIT) for name in names)
        return Rows(tuple(map(str, names)), units, freeze(of_sectors), of_uses)

    emitted = rows(stressors, direct, "stressors")
    places_of(stressor_units, emitted.names, "stressor_units: stressor")
    return close_table(
        sectors,
        final_uses,
        freeze(aligned(flows, sectors, "flows")),
        demand,
        output=None if output is None else aligned(output.to_frame().T, sectors, "output")[0],
        primary_inputs=rows(primary_inputs, None, "primary_inputs"),
        stressors=emitted,
        unit=unit,
        year=year,
    )


def with_variables(
    table: Table, accounts: pd.DataFrame | None, countries: pd.DataFrame | None
) -> Table:
    """What a frame does not give stays missing."""

    def spread(frame: pd.DataFrame, places: Positions, count: int, what: str) -> dict[str, Floats]:
        values = np.full((len(frame), count), np.nan)
        values[:, places] = _numbers(frame, what)
        return dict(zip(distinct_codes(frame.index, "variable"), values, strict=True))

    if accounts is not None:
        places = positions_in(table.sectors, sector_labels(accounts.columns), "accounts")
        table = replace(table, accounts=spread(accounts, places, len(table), "accounts"))
    if countries is not None:
        named = distinct_codes(countries.columns, "countries: region")
        places = places_of(named, table.regions, "countries: region")
        table = replace(table, countries=spread(countries, places, len(table.regions), "countries"))
    return table


def aligned(frame: pd.DataFrame, sectors: pd.MultiIndex, what: str) -> Floats:
    """A copy of the frame's numbers, with a column for each sector in the given order."""
    positions = positions_in(sectors, sector_labels(frame.columns), what)
    if len(positions) < len(sectors):
        absent = label_at(sectors, np.setdiff1d(np.arange(len(sectors)), positions)[0])
        raise InputError(f"{what}: {' '.join(absent)} is missing.")
    numbers = _numbers(frame, what)
    if (np.diff(positions) == 1).all():
        return np.array(numbers, order="C")
    return np.take(numbers, np.argsort(positions), axis=1)


def _numbers(frame: pd.DataFrame, what: str) -> Floats:
    try:
        return frame.to_numpy(dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what}: {error}") from None
