"""Of Eurostat's files, the cells of one country, year and unit."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from mrio_platform.errors import InputError, listing
from mrio_platform.money import scales_in
from mrio_platform.readers.bundle import matching, members
from mrio_platform.readers.eurostat_files import read_cells
from mrio_platform.readers.nace import divisions
from mrio_platform.readers.options import ChoiceNeeded, ReadOptions
from mrio_platform.readers.titles import unit_in
from mrio_platform.tables.countries import iso3_of

_UNITS = {
    "MIO_EUR": "EUR million",
    "MIO_NAC": "national currency million",
    "PYP_MEUR": "EUR million at previous-year prices",
    "THS_T": "kt",
    "T": "t",
}


@dataclass(frozen=True)
class Slice:
    """One file's cells for one country and year, as a matrix for each of DOM, IMP and TOTAL."""

    name: str
    flows: dict[str, pd.DataFrame]
    about: dict[str, str]
    is_emissions: bool

    @property
    def matrix(self) -> pd.DataFrame:
        return self.flows.get("TOTAL", next(iter(self.flows.values())))

    @property
    def unit(self) -> str | None:
        code = self.about.get("unit", "")
        return _UNITS.get(code, code) or None

    @property
    def year(self) -> int | None:
        time = self.about.get("time", "")
        return int(time) if time.isdecimal() else None

    @property
    def is_supply(self) -> bool:
        return not self.is_emissions and bool({"P7", "TS_BP", "OTTM"} & set(self.matrix.columns))

    @property
    def is_symmetric(self) -> bool:
        rows, columns = (
            any(code.startswith("CPA_") for code in side if divisions(code))
            for side in self.matrix.axes
        )
        return not self.is_emissions and not self.is_supply and rows == columns


def read_slices(path: Path, options: ReadOptions) -> list[Slice]:
    files = members(path, *options.companions)
    return [
        _slice(file.name, read_cells(file, options.conventions), options)
        for file in matching(files, r".*\.(json|csv|tsv|txt)") or files
    ]


def _slice(name: str, cells: pd.DataFrame, options: ReadOptions) -> Slice:
    if cells.empty:
        raise InputError(f"{name} has no numbers.")
    is_emissions, about = "airpol" in cells, {}
    for dimension, key in (("geo", "region"), ("time", "year"), ("unit", "unit")):
        if dimension not in cells:
            continue
        choices = sorted(cells[dimension].unique())
        wanted = options.year and str(options.year)
        if key == "region":
            wanted = _country(choices, options.region)
        elif key == "unit":
            wanted = _unit_code(choices, None if is_emissions else options.unit)
        if wanted and wanted not in choices:
            raise InputError(f"{name} has no {wanted}. It has {listing(choices, 40)}.")
        if not wanted and len(choices) > 1:
            raise ChoiceNeeded(name, key, choices)
        about[dimension] = str(wanted or choices[0])
        cells = cells[cells[dimension] == about[dimension]]
    if about.get("unit", "").endswith("_HAB"):
        raise InputError(f"{name} is in {about['unit']}, per head. Take the unit THS_T or T.")
    cells = cells if "flow" in cells else cells.assign(flow="")
    if (repeated := cells[cells.duplicated(["flow", "row", "column"])]).size:
        row, column = repeated.iloc[0][["row", "column"]]
        raise InputError(f"{name}: the cell {row} to {column} is repeated.")
    flows = {
        str(flow): part.pivot(index="row", columns="column", values="value")
        for flow, part in cells.groupby("flow")
    }
    return Slice(name, flows, about, is_emissions)


def _country(choices: list[str], region: str | None) -> str | None:
    """A file's only country may take another name, but not another country's code. NLD is NL."""
    if region is None or region in choices:
        return region
    if (country := iso3_of(region)) is None:
        return None if len(choices) == 1 else region
    return next((code for code in choices if iso3_of(code) == country), region)


def _unit_code(choices: list[str], unit: str | None) -> str | None:
    """Euros or kilotonnes, unless the stated unit is that of other rows, as "CZK million" is."""
    if unit is None:
        return next((code for code in ("MIO_EUR", "THS_T", "T") if code in choices), None)
    for code in choices:
        if unit in (code, _UNITS.get(code)):
            return code
    if "MIO_EUR" in choices and unit_in([unit]) == _UNITS["MIO_EUR"]:
        return "MIO_EUR"
    if "MIO_NAC" in choices and scales_in(unit) == {1e6}:
        return "MIO_NAC"
    return unit if _UNITS.keys() & choices else None
