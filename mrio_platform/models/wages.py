"""Numbers that a user gives region by region, such as wages."""

from collections.abc import Mapping, Sequence
from math import isfinite
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from mrio_platform.arrays import Floats
from mrio_platform.errors import InputError
from mrio_platform.tables.codes import places_of


def by_region(
    given: Mapping[str, float] | None, regions: Sequence[str], what: str, others: ArrayLike
) -> Floats:
    """A number for each region: the one given, or else that of `others`."""
    values = np.array(np.broadcast_to(others, len(regions)), dtype=float)
    for region, value in ({} if given is None else given).items():
        if not isinstance(value, Real) or not isfinite(value):
            raise InputError(f"{what}: {value!r} for {region} is not a number.")
        values[places_of([region], regions, f"{what}: region")] = value
    return values


def wage_levels(wages: Mapping[str, float] | None, regions: Sequence[str]) -> Floats:
    """Each region's wage, which is 1 unless given."""
    levels = by_region(wages, regions, "wages", 1.0)
    if (levels <= 0).any():
        raise InputError(f"wages: the wage of {regions[int(levels.argmin())]} must be above zero.")
    return levels
