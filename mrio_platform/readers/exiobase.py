"""The `exiobase` and `pymrio` formats. Of a system's many matrices, only those needed are read."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np

from mrio_platform.arrays import Floats, Positions
from mrio_platform.errors import InputError, SolverError, listing
from mrio_platform.leontief import Leontief
from mrio_platform.readers import roles
from mrio_platform.readers.assembly import year_in
from mrio_platform.readers.matrix_text import Labels, Matrix, require_filled, zero_filled
from mrio_platform.readers.options import ReadOptions
from mrio_platform.readers.saved_folder import SavedFolder, open_saved
from mrio_platform.readers.systems import Satellite, close_system, final_use_of
from mrio_platform.readers.titles import settled_unit, unit_in
from mrio_platform.tables.frames import UNKNOWN_STRESSOR_UNIT
from mrio_platform.tables.labels import PRIMARY_INPUTS
from mrio_platform.tables.table import Table

_FACTOR_INPUTS = {
    "Taxes less subsidies on products": "taxes",
    "Other net taxes on production": roles.PRODUCTION_TAXES,
    "Compensation of employees": roles.WAGES,
    "Operating surplus": roles.SURPLUS,
}


def read_exiobase(path: Path, options: ReadOptions) -> Table:
    return _read(path, options, is_exiobase=True)


def read_pymrio(path: Path, options: ReadOptions) -> Table:
    return _read(path, options, is_exiobase=False)


def _read(path: Path, options: ReadOptions, is_exiobase: bool) -> Table:
    system, extensions = open_saved([path, *options.companions], options.conventions)
    own_year = re.search(r"IOT_(\d{4})_", str(system.path)) if is_exiobase else None
    year = options.settled_year(path.name, own_year and year_in(own_year[1]))
    if "Y" not in system or not ("Z" in system or "A" in system):
        raise InputError(f"{path.name}: a system needs final demand Y, and flows Z or A.")
    square = system.matrix("Z" if "Z" in system else "A", is_square=True)
    sectors, flows = square.rows, require_filled(square)
    if square.columns != sectors:
        order = _places(square.name, square.columns, sectors)
        for row in flows:
            row[:] = row[order]
    final = system.matrix("Y")
    if {len(label) for label in [*sectors, *final.columns]} != {2}:
        raise InputError(f"{path.name}: each sector and final use needs a region and a name.")
    demand = require_filled(final)[_places(final.name, final.rows, sectors)]
    output = None
    if "x" in system:
        stated = system.matrix("x")
        output = require_filled(stated)[_places(stated.name, stated.rows, sectors), 0]
    scale = output
    if "Z" not in system:
        scale = _solved_output(square, demand) if output is None else output
        flows *= scale
    elif output is None:
        scale = flows.sum(axis=1) + demand.sum(axis=1)

    parts = [
        _extension(folder, sectors, final.columns, scale, options, is_exiobase)
        for folder in extensions
    ]
    inputs, satellites = _take_primary_inputs(parts, is_exiobase)
    units = set(system.units().values())
    unit = "mixed units" if len(units) > 1 else unit_in(units) or next(iter(units), None)
    table = close_system(
        path.name,
        sectors,
        [(region, _use(final.name, name, options, is_exiobase)) for region, name in final.columns],
        flows,
        demand,
        output=output,
        inputs=inputs,
        satellites=satellites,
        unit=settled_unit(path.name, unit or ("EUR million" if is_exiobase else None), options),
        year=year,
    )
    return _with_population(table, system) if "population" in system else table


def _use(where: str, name: str, options: ReadOptions, is_exiobase: bool) -> str:
    """Whatever stands in a researcher's own Y is a final use, and keeps a name that we lack."""
    role = roles.column_role([name], options)
    if not is_exiobase and (role is None or role.kind is not roles.Kind.FINAL):
        return name
    return final_use_of(where, name, options)


def _places(name: str, given: Sequence[Labels], wanted: Sequence[Labels]) -> Positions:
    """Where each wanted label stands among the given ones, which must be the same."""
    place_of = {label: place for place, label in enumerate(given)}
    if len(place_of) < len(given):
        twice = next(label for place, label in enumerate(given) if place_of[label] != place)
        raise InputError(f"{name}: {' '.join(twice)} stands twice.")
    if unknown := place_of.keys() - set(wanted):
        raise InputError(f"{name}: {' '.join(min(unknown))} is not among the table's labels.")
    if lacking := [label for label in wanted if label not in place_of]:
        raise InputError(f"{name}: {' '.join(lacking[0])} is missing. Is the file cut off?")
    return np.array([place_of[label] for label in wanted], dtype=int)


def _solved_output(coefficients: Matrix, demand: Floats) -> Floats:
    sizes = [len(list(run)) for _, run in groupby(label[0] for label in coefficients.rows)]
    edges = np.cumsum([0, *sizes]).tolist()
    blocks = list(map(slice, edges, edges[1:]))
    try:
        solver = Leontief(coefficients.values, np.ones(len(demand)), blocks)
        output = solver.output_for(demand.sum(axis=1))
    except SolverError as error:
        raise InputError(f"{coefficients.name}: {error}") from None
    sells = coefficients.values.any(axis=1) | demand.any(axis=1)
    return np.where(sells, output, 0.0)


def _extension(
    folder: SavedFolder,
    sectors: list[Labels],
    uses: list[Labels],
    output: Floats | None,
    options: ReadOptions,
    is_exiobase: bool,
) -> Satellite:
    def require_all(name: str, given: list[Labels], wanted: Iterable[Labels]) -> None:
        """A researcher may have dropped rows on purpose, but the publisher has not."""
        present = set(given)
        if lacking := [" ".join(label) for label in wanted if label not in present]:
            cause = (
                f"{folder.path.name}/{name} has no row for {listing(lacking, 3)}. Is it cut off?"
            )
            if is_exiobase:
                raise InputError(cause)
            options.warn(cause)

    if "F" not in folder and "S" not in folder:
        raise InputError(f"{folder.path} has neither amounts F nor intensities S.")
    amounts = folder.matrix("F" if "F" in folder else "S")
    by_sector = zero_filled(amounts, options.findings)
    if amounts.columns != sectors:
        by_sector = by_sector[:, _places(amounts.name, amounts.columns, sectors)]
    if "F" not in folder and output is not None:
        by_sector *= output
    by_use = np.zeros((len(by_sector), len(uses)))
    if key := next((key for key in ("F_Y", "F_hh", "FY") if key in folder), None):
        direct = folder.matrix(key)
        columns, rows = _among(direct.name, direct.columns, uses), list(range(len(by_use)))
        if direct.rows != amounts.rows:
            _places(amounts.name, amounts.rows, amounts.rows)  # refuses a repeated row
            require_all(direct.name, direct.rows, amounts.rows)
            rows = _among(direct.name, direct.rows, amounts.rows).tolist()
        by_use[np.ix_(np.array(rows), columns)] = zero_filled(direct, options.findings)
    units = folder.units()
    if units.keys() >= set(amounts.rows):
        require_all(amounts.name, amounts.rows, units)
    return Satellite(
        [folder.path.name] * len(by_sector),
        [" - ".join(label) for label in amounts.rows],
        [units.get(label, UNKNOWN_STRESSOR_UNIT) for label in amounts.rows],
        by_sector,
        by_use,
    )


def _among(name: str, given: list[Labels], known: list[Labels]) -> Positions:
    """Where each of some labels stands among the known ones."""
    present = set(given)
    places = np.array([place for place, label in enumerate(known) if label in present], dtype=int)
    return places[np.argsort(_places(name, given, [known[place] for place in places]))]


def _take_primary_inputs(
    parts: list[Satellite], is_exiobase: bool
) -> tuple[Satellite | None, list[Satellite]]:
    """EXIOBASE's rows of money, or the extension that `Table.to_pymrio` writes; and the rest."""

    def meaning(group: str, name: str) -> str | None:
        if group == "primary_inputs" and name in PRIMARY_INPUTS:
            return name
        if is_exiobase and group in ("satellite", "factor_inputs"):
            return next(
                (own for start, own in _FACTOR_INPUTS.items() if name.startswith(start)), None
            )
        return None

    for part in parts:
        meanings = list(map(meaning, part.groups, part.names))
        if any(meanings):
            is_input = np.array(list(map(bool, meanings)))
            inputs = replace(_rows(part, is_input), names=list(filter(None, meanings)))
            return inputs, [_rows(own, ~is_input) if own is part else own for own in parts]
    return None, parts


def _rows(part: Satellite, chosen: "np.ndarray[tuple[int], np.dtype[np.bool_]]") -> Satellite:
    groups, names, units = (
        np.array(words, dtype=object)[chosen].tolist()
        for words in (part.groups, part.names, part.units)
    )
    return Satellite(groups, names, units, part.by_sector[chosen], part.by_final_use[chosen])


def _with_population(table: Table, system: SavedFolder) -> Table:
    people = system.matrix("population")
    across = (table.regions[0],) in people.columns
    labels, values = (
        (people.columns, people.values[0]) if across else (people.rows, people.values[:, 0])
    )
    by_region = dict(zip(labels, values, strict=True))
    population = [by_region.get((region,), np.nan) for region in table.regions]
    return replace(table, countries={"population": np.array(population)})
