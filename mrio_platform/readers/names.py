"""Files that give names to the codes of regions, sectors and stressors."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

from mrio_platform.errors import InputError
from mrio_platform.readers.options import UNSTATED, Conventions
from mrio_platform.readers.records import Records, read_records

# Text by code, under `region`, `sector`, `stressor`, and `iso3` for the regions' countries.
# An empty `iso3` says that the region is no country.
Names: TypeAlias = dict[str, dict[str, str]]

_CODES = ("region", "sector", "stressor")


def read_names(path: Path, conventions: Conventions = UNSTATED) -> Names:
    """A file of `name` beside `region`, `sector` or `stressor`. A region may have an `iso3`.

    A row names the last of these that it fills, so a list of every region's sectors will do.
    """
    records = read_records(path, ("name",), (*_CODES, "iso3"), conventions)
    columns = {axis: records.text(axis, may_be_blank=True) for axis in _CODES if axis in records}
    if not columns:
        raise InputError(f"{path.name}, header: it needs a column region, sector or stressor.")
    texts = {
        key: records.text(key, may_be_blank=True) for key in ("name", "iso3") if key in records
    }
    names: Names = {}
    for row, name in enumerate(texts["name"]):
        axis = next((axis for axis in reversed(columns) if columns[axis][row]), None)
        if axis is None:
            raise records.error(row, f'"{name}" has no code.')
        code = columns[axis][row]
        if name:
            _note(records, row, names.setdefault(axis, {}), code, name)
        if axis == "region" and "iso3" in texts:
            country = texts["iso3"][row].upper()
            if country and not re.fullmatch("[A-Z]{3}", country):
                raise records.error(row, f'iso3 "{country}" is not three letters, such as DEU.')
            _note(records, row, names.setdefault("iso3", {}), code, country)
    return names


def merged(layers: Iterable[Names]) -> Names:
    """All these names together. A later one wins."""
    names: Names = {}
    for layer in layers:
        for axis, texts in layer.items():
            names.setdefault(axis, {}).update(texts)
    return names


def _note(records: Records, row: int, known: dict[str, str], code: str, text: str) -> None:
    if known.setdefault(code, text) != text:
        raise records.error(row, f'{code} is "{text}" here, but "{known[code]}" further up.')
