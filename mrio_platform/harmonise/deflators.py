"""Deflators with their gaps filled.

One that is missing or zero, in the table's year or the base year, is filled by the first rule that
applies: its region's average; the average of its sector in all regions; the world's average. The
last two are taken in the table's currency, so that nobody inherits another's devaluation.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mrio_platform.arrays import Floats
from mrio_platform.errors import InputError
from mrio_platform.harmonise.base_year import (
    BaseYear,
    average_price,
    country,
    index_since,
    world_price,
)
from mrio_platform.harmonise.exchange_rates import Rates
from mrio_platform.tables.labels import OUTSIDE_IMPORTS
from mrio_platform.tables.table import Table

IMPORT_DEFLATOR = "import_deflator"
BASES = ("given", "region_average", "sector_average", "world_average")


@dataclass(frozen=True, eq=False)
class Deflator:
    """By sector, in the table's currency, and 1 in the base year."""

    index: Floats
    basis: NDArray[np.int_]  # a place in BASES

    @property
    def imputed(self) -> NDArray[np.bool_]:
        return self.basis > 0


def filled(table: Table, national: Floats, values: Floats, rates: Rates, name: str) -> Deflator:
    """The deflator of `values`, from an index in national currency that has gaps."""
    regions = table.region_of_sector
    given = national / rates.depreciation[regions]
    if np.isnan(given).all():
        raise InputError(f"no sector has {name} both in the table's year and in the base year.")
    sound = np.where(rates.imputed[regions], np.nan, given)
    sound = given if np.isnan(sound).all() else sound
    candidates = np.array(
        [
            given,
            average_price(given, values, regions),
            average_price(sound, values, pd.factorize(table.sectors.codes[1])[0]),
            np.full(len(table), world_price(sound, values)),
        ]
    )
    basis = np.isfinite(candidates).argmax(axis=0)
    return Deflator(candidates[basis, np.arange(len(table))], basis)


def import_deflator(
    table: Table, base: BaseYear, rates: Rates, domestic: Deflator, known: Floats | None = None
) -> Deflator:
    """The price of imports from outside the table: by sector, by region, or the world's average.

    `known` is a national index that goes before all three.
    """
    regions = table.region_of_sector
    by_region = country(IMPORT_DEFLATOR, table) / base.country(IMPORT_DEFLATOR, table)
    national = np.full(len(table), np.nan) if known is None else known
    for index in (index_since(base, IMPORT_DEFLATOR, table), by_region[regions]):
        national = np.where(np.isnan(national), index, national)
    missing = np.isnan(national)
    world = world_price(domestic.index, table.output)
    return Deflator(
        np.where(missing, world, national / rates.depreciation[regions]),
        missing * BASES.index("world_average"),
    )


def outside_imports(table: Table) -> Floats:
    return table.primary_inputs.row_or_zeros(OUTSIDE_IMPORTS)[0]
