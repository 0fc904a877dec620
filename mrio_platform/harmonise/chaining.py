"""Chained volumes: each year's growth is measured at the prices of the year before."""

from collections.abc import Iterable, Mapping
from itertools import pairwise

import numpy as np
import pandas as pd

from mrio_platform.arrays import divide
from mrio_platform.errors import InputError, listing
from mrio_platform.harmonise.conversion import require_one_unit
from mrio_platform.harmonise.deflation import previous_year_prices
from mrio_platform.harmonise.prices import Method
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import tidy

MEASURES = ["output", "value_added"]


def chained_volumes(
    tables: Iterable[Table], *, base_year: int | None = None, method: Method | None = None
) -> pd.DataFrame:
    """Each sector's output and value added as chained Laspeyres volumes, in the base year's money.

    V_t = V_(t-1) x (year t at the prices of t - 1) / (year t - 1 at its own). The base year is the
    first unless given. A volume is missing beyond a link that is not positive.
    """
    return _chained(tables, base_year, method, ["region", "sector"])


def chained_region_volumes(
    tables: Iterable[Table], *, base_year: int | None = None, method: Method | None = None
) -> pd.DataFrame:
    """`chained_volumes` of each region's totals, since chained volumes do not add up."""
    return _chained(tables, base_year, method, ["region"])


def _chained(
    tables: Iterable[Table], base_year: int | None, method: Method | None, keys: list[str]
) -> pd.DataFrame:
    listed = list(tables)
    by_year = {table.year: table for table in listed if table.year is not None}
    if not listed or len(by_year) < len(listed):
        raise InputError("Chaining needs tables that each have a year of their own.")
    require_one_unit(*(table.unit for table in listed))
    years = sorted(by_year)
    reference = years[0] if base_year is None else base_year
    if reference not in years:
        raise InputError(f"There is no table for {reference}. The years are {listing(years, 30)}.")
    current = {year: _totals(by_year[year]) for year in years}
    deflated = {
        year: _totals(previous_year_prices(by_year[year], by_year[before], method=method))
        for before, year in pairwise(years)
    }
    unit = by_year[reference].unit
    frames = {year: chain(current, deflated, reference, year, keys, unit) for year in years}
    return pd.concat(frames, names=["year", None]).reset_index(0).reset_index(drop=True)


def chain(
    current: Mapping[int, pd.DataFrame],
    deflated: Mapping[int, pd.DataFrame],
    reference: int,
    year: int,
    keys: list[str],
    unit: str,
) -> pd.DataFrame:
    """One year's volumes, from totals by sector at current and at the previous year's prices."""

    def summed(totals: pd.DataFrame) -> pd.DataFrame:
        return totals.groupby(keys, sort=False)[MEASURES].sum()

    labels = summed(current[year]).index
    volumes = summed(current[reference]).reindex(labels).to_numpy()
    first, last = sorted([reference, year])
    for before, after in pairwise(step for step in sorted(current) if first <= step <= last):
        old, new = (summed(rows).reindex(labels) for rows in (current[before], deflated[after]))
        growth = divide(new, old, np.nan)
        growth = np.where(growth > 0, growth, np.where((new == 0) & (old == 0), 1.0, np.nan))
        volumes = volumes * growth if year > reference else volumes / growth
    frame = pd.DataFrame(volumes, labels, MEASURES).reset_index()
    frame.insert(len(keys), "unit", f"{unit}, chained to {reference}")
    return frame


def _totals(table: Table) -> pd.DataFrame:
    return tidy(table.sectors, output=table.output, value_added=table.value_added)
