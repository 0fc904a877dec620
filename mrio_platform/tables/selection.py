"""Choosing some of a table's sectors and final uses by region and code."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mrio_platform.arrays import Positions
from mrio_platform.errors import InputError
from mrio_platform.tables.amounts import named_places
from mrio_platform.tables.table import Table

Mask: TypeAlias = NDArray[np.bool_]
Codes: TypeAlias = str | Sequence[str] | None  # None is all


def chosen(wanted: Codes, known: Sequence[str], noun: str) -> Mask:
    """Which of the known codes are wanted. An unknown one is refused by name."""
    if wanted is None:
        return np.ones(len(known), dtype=bool)
    if not len(wanted):
        raise InputError(f"the list of {noun}s is empty. Leave it out to take them all.")
    mask = np.zeros(len(known), dtype=bool)
    mask[named_places(wanted, known, noun)] = True
    return mask


def chosen_sectors(table: Table, regions: Codes, sectors: Codes) -> Mask:
    in_regions = chosen(regions, table.consumers, "region")[table.region_of_sector]
    return in_regions & _with_code(table.sectors, sectors, "sector")


def sectors_in(table: Table, regions: Codes, sectors: Codes) -> Positions:
    """The positions of `chosen_sectors`, of which there must be some."""
    if not (mask := chosen_sectors(table, regions, sectors)).any():
        raise InputError("none of the regions named has any of the sectors named.")
    return np.flatnonzero(mask)


def chosen_final_uses(table: Table, consumers: Codes, uses: Codes) -> Mask:
    of_consumers = chosen(consumers, table.consumers, "region")[table.consumer_of_final_use]
    return of_consumers & _with_code(table.final_uses, uses, "final use")


def _with_code(labels: pd.MultiIndex, wanted: Codes, noun: str) -> Mask:
    if wanted is None:
        return np.ones(len(labels), dtype=bool)
    places, codes = pd.factorize(labels.get_level_values(1))
    return np.asarray(chosen(wanted, list(codes), noun)[places])
