"""The files that go with a table: stressors, accounts by sector, and variables by country."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, Positions, freeze
from mrio_platform.errors import InputError, did_you_mean
from mrio_platform.readers.bundle import members
from mrio_platform.readers.options import UNSTATED, Conventions
from mrio_platform.readers.records import Records, read_records
from mrio_platform.readers.shares import by_year, checksums
from mrio_platform.readers.wiod_variables import SOCIO_ECONOMIC, socio_economic_records
from mrio_platform.tables.closing import with_final_uses, with_sectors
from mrio_platform.tables.labels import HOUSEHOLDS, describe_unknown, label_at
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.table import Table

COLUMNS = {
    "stressors": ("region", "sector", "stressor", "unit", "value"),
    "accounts": ("region", "sector", "variable", "value"),
    "countries": ("region", "variable", "value"),
    "trade": ("exporter", "importer", "sector", "value"),
    "exchange_rates": ("currency", "value"),
    "totals": ("region", "sector", "variable", "value"),
    "fixed": ("from_region", "from_sector", "to_region", "to_sector", "value"),
}


def add_stressors(table: Table, path: Path, conventions: Conventions = UNSTATED) -> Table:
    """Add the file's stressors for the table's year. A final use as `sector` emits directly."""
    records = rows_of_year(path, "stressors", table.year, conventions)
    if not len(records):
        return table
    values = records.numbers("value")
    labels = sector_labels_in(records, table)
    stressors = records.text("stressor")
    records.refuse_repeats(*_levels(labels), stressors)
    records.require_one_spelling("stressor", cells=records.pairs("region", "sector")[0])
    rows, names = pd.factorize(stressors)
    first_rows = np.unique(rows, return_index=True)[1]
    units = records.text("unit")
    if (mixed := units != units[first_rows][rows]).any():
        row = np.argmax(mixed)
        first = first_rows[rows[row]]
        cause = f'is in "{units[row]}" here, and in "{units[first]}" on {records.place(first)}.'
        raise records.error(row, f"{stressors[row]} {cause}")
    for name, first in zip(names, first_rows, strict=True):
        if name in table.all_stressors.names:
            raise records.error(first, f'the table already has "{name}". Rename this stressor.')

    uses = {HOUSEHOLDS, *table.final_uses.get_level_values(1)} - set(table.sectors.levels[1])
    _require_known(table, records, labels, uses)
    direct = labels.isin(uses, level=1)
    table = with_final_uses(table, labels[direct].unique())
    # A sector with no flows at all leaves no trace in a file of flows, yet it may emit.
    table = with_sectors(table, labels[~direct & (values != 0)].unique())

    by_sector = np.zeros((len(names), len(table)))
    by_final_use = np.zeros((len(names), len(table.final_uses)))
    for matrix, known in ((by_sector, table.sectors), (by_final_use, table.final_uses)):
        columns = known.get_indexer(labels)
        found = columns >= 0
        matrix[rows[found], columns[found]] = values[found]
    added = Rows(tuple(names), tuple(units[first_rows]), freeze(by_sector), by_final_use)
    return replace(table, stressors=table.stressors.followed_by(added))


def add_accounts(table: Table, path: Path, conventions: Conventions = UNSTATED) -> Table:
    """Add variables by sector, such as employment. What the file does not give stays missing."""
    return with_variables(table, rows_of_year(path, "accounts", table.year, conventions))


def with_variables(table: Table, records: Records) -> Table:
    labels = sector_labels_in(records, table)
    _require_known(table, records, labels, set())
    variables = _variables(records, _levels(labels), table.sectors.get_indexer(labels), len(table))
    return replace(table, accounts={**table.accounts, **variables})


def add_countries(table: Table, path: Path, conventions: Conventions = UNSTATED) -> Table:
    """Add variables by region, such as population. What the file does not give stays missing."""
    records = rows_of_year(path, "countries", table.year, conventions)
    regions = records.text_among("region", table.regions)
    places = pd.Index(table.regions).get_indexer(pd.Index(regions))
    if (places < 0).any():
        region = regions[row := np.argmin(places)]
        cause = f'region "{region}" is not in the table.{did_you_mean(region, table.regions)}'
        raise records.error(row, cause)
    values = records.numbers("value", may_be_blank=True)
    if (nobody := (records.text("variable") == "population") & (values <= 0)).any():
        raise records.error(np.argmax(nobody), "population must be above zero.")
    variables = _variables(records, [regions], places, len(table.regions))
    return replace(table, countries={**table.countries, **variables})


def read_satellite(path: Path, role: str, conventions: Conventions = UNSTATED) -> Records:
    """A whole file. It is parsed once, however many years ask for it."""
    if role == "accounts" and re.fullmatch(SOCIO_ECONOMIC, path.name, re.IGNORECASE):
        return socio_economic_records(members(path)[0])
    return read_records(path, COLUMNS[role], ["year"], conventions, has_many_years=True)


def year_summaries(
    path: Path, role: str, conventions: Conventions
) -> dict[int, tuple[str, list[str]]]:
    """Each year's checksum, and its stressors or variables. A file without years has the year 0."""
    named = next((name for name in ("stressor", "variable") if name in COLUMNS[role]), None)
    summaries = {}
    for year, own in by_year(read_satellite(path, role, conventions), may_be_blank=True):
        names = own.text(named, may_be_blank=True) if named else np.array([])
        if named == "variable":  # publishers fill the years that they lack with blanks or zeros
            with suppress(InputError):  # for the year's task to report
                names = names[np.nan_to_num(own.numbers("value", may_be_blank=True)) != 0]
        summaries[year] = checksums([(year, own.data)], COLUMNS[role])[year], sorted(set(names))
    return summaries


def rows_of_year(
    path: Path, role: str, year: int | None, conventions: Conventions = UNSTATED
) -> Records:
    """One year's rows. A file without a `year` column holds for any year."""
    records = read_satellite(path, role, conventions)
    if "year" not in records:
        return records
    years = records.years()
    if year is not None:
        return records.take(np.flatnonzero(years == year))
    if years.min() != years.max():
        raise InputError(
            f"{path.name} covers {years.min()} to {years.max()}. Say which year the table is for."
        )
    return records


def sector_labels_in(records: Records, table: Table, side: str = "") -> pd.MultiIndex:
    """The columns `region` and `sector`, with the leading zeros of the table's codes."""
    regions = records.text_among(f"{side}region", table.regions)
    codes = records.text_among(f"{side}sector", table.sectors.levels[1])
    return pd.MultiIndex.from_arrays([regions, codes])


def _levels(labels: pd.MultiIndex) -> "list[np.ndarray[Any, Any]]":
    return [labels.get_level_values(level).to_numpy() for level in (0, 1)]


def _require_known(table: Table, records: Records, labels: pd.MultiIndex, uses: set[str]) -> None:
    codes = {*table.sectors.levels[1], *uses}
    known = labels.isin(table.regions, level=0) & labels.isin(codes, level=1)
    if not known.all():
        region, code = label_at(labels, row := np.argmin(known))
        raise records.error(row, describe_unknown(table.sectors, region, code, also=uses))


def _variables(
    records: Records, keys: "list[np.ndarray[Any, Any]]", places: Positions, size: int
) -> dict[str, Floats]:
    variables, values = records.text("variable"), records.numbers("value", may_be_blank=True)
    records.refuse_repeats(*keys, variables)
    rows, names = pd.factorize(variables)
    records.require_one_spelling("variable")
    matrix = np.full((len(names), size), np.nan)
    matrix[rows[places >= 0], places[places >= 0]] = values[places >= 0]
    return dict(zip(names, matrix, strict=True))
