"""What a user gives by label, put in a table's order. Unknown labels are refused by name."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, Positions
from mrio_platform.errors import InputError
from mrio_platform.tables.codes import places_of
from mrio_platform.tables.labels import positions_in, sector_labels
from mrio_platform.tables.table import Table

BySector: TypeAlias = "Mapping[tuple[str, str], float] | pd.Series[float]"


def amounts_by_sector(table: Table, given: BySector, what: str) -> Floats:
    """A number for every sector, zero where none is given."""
    if not isinstance(given, Mapping | pd.Series):
        raise InputError(f"Give {what} as a dict or a Series, labelled by (region, sector).")
    series = pd.Series(given)
    numbers = pd.to_numeric(series, errors="coerce").to_numpy(dtype=float)
    positions = positions_in(table.sectors, sector_labels(series.index), what)
    if not (finite := np.isfinite(numbers)).all():
        raise InputError(f"{what}: {table.name_of(positions[np.argmin(finite)])} is not a number.")
    amounts = np.zeros(len(table))
    amounts[positions] = numbers
    return amounts


def named_places(wanted: str | Sequence[str], known: Sequence[str], noun: str) -> Positions:
    """Where one code, or each of several, stands among the known. Repeats count once."""
    return places_of([wanted] if isinstance(wanted, str) else dict.fromkeys(wanted), known, noun)
