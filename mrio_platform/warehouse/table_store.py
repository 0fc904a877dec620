"""A Table in a folder: its labels as JSON, and each array as .npy, read by memory map."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from mrio_platform.arrays import Floats
from mrio_platform.paging import mapped_from, open_array, save_matrix
from mrio_platform.tables.labels import final_use_labels, sector_labels
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.table import Table
from mrio_platform.warehouse.files import read_json, write_json

_ARRAYS = ("flows", "final_demand", "output", "row_gaps", "column_gaps")
_ROWS = ("primary_inputs", "stressors")
_VARIABLES = ("accounts", "countries")


def save_table(table: Table, folder: Path) -> None:
    labels = {
        "unit": table.unit,
        "year": table.year,
        "sectors": list(table.sectors),
        "final_uses": list(table.final_uses),
    }
    arrays = {name: getattr(table, name) for name in _ARRAYS}
    for name in _ROWS:
        rows = getattr(table, name)
        labels[name] = list(zip(rows.names, rows.units, strict=True))
        arrays |= {f"{name}_by_sector": rows.by_sector, f"{name}_by_final_use": rows.by_final_use}
    for name in _VARIABLES:
        labels[name] = list(getattr(table, name))
        arrays[name] = np.array(list(getattr(table, name).values()))
    write_json(folder / "table.json", labels)
    for name, array in arrays.items():
        _save_array(array, folder / f"{name}.npy")


def load_table(folder: Path) -> Table:
    labels = read_json(folder / "table.json")

    def array(name: str) -> Floats:
        return open_array(folder / f"{name}.npy")

    def rows(name: str) -> Rows:
        names, units = (tuple(pair[side] for pair in labels[name]) for side in (0, 1))
        return Rows(names, units, array(f"{name}_by_sector"), array(f"{name}_by_final_use"))

    return Table(
        sectors=sector_labels(map(tuple, labels["sectors"])),
        final_uses=final_use_labels(map(tuple, labels["final_uses"])),
        flows=array("flows"),
        final_demand=array("final_demand"),
        output=array("output"),
        row_gaps=array("row_gaps"),
        column_gaps=array("column_gaps"),
        primary_inputs=rows("primary_inputs"),
        stressors=rows("stressors"),
        accounts=dict(zip(labels["accounts"], array("accounts"), strict=True)),
        countries=dict(zip(labels["countries"], array("countries"), strict=True)),
        unit=labels["unit"],
        year=labels["year"],
    )


def _save_array(array: Floats, path: Path) -> None:
    """An array that is in the warehouse already gets a second name, where the disk allows it."""
    if (mapped := mapped_from(array)) is not None:
        with suppress(OSError):
            path.hardlink_to(mapped[0])
            return
    save_matrix(path, array)
