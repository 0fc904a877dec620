"""A construct as two linear maps: from products to sectors' rows, from industries to columns."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from mrio_platform.arrays import Floats, divide
from mrio_platform.choices import require_choice
from mrio_platform.errors import InputError
from mrio_platform.harmonise.constructs import (
    CONSTRUCTS,
    Construct,
    inverse_of_make,
    secondary_output,
    sector_output,
)
from mrio_platform.harmonise.pairing import pair
from mrio_platform.tables.supply_use import SupplyUse

By: TypeAlias = Literal["industry", "product"]

_TECHNOLOGIES = ("industry_technology", "commodity_technology")


@dataclass(frozen=True, eq=False)
class Transformation:
    """The flows are `rows` @ U @ `columns` - `by_products`."""

    codes: tuple[str, ...]
    rows: Floats  # sectors by products
    columns: Floats  # industries by sectors
    output: Floats
    by_products: Floats | float = 0.0
    moved_output: Floats | float = 0.0  # output minus what is made of the sector's own product
    moved_value_added: Floats | float = 0.0
    merges: tuple[str, ...] = ()

    @property
    def unmade(self) -> NDArray[np.bool_]:
        """The products that no sector stands for."""
        return np.asarray(~self.rows.any(axis=0))


def chosen_by(construct: Construct, by: By | None) -> By:
    """Industry technology is by industry unless asked otherwise, and the others by product."""
    require_choice("construct", construct, CONSTRUCTS)
    by = by or ("industry" if construct == "industry_technology" else "product")
    require_choice("by", by, get_args(By))
    if by == "industry" and construct not in _TECHNOLOGIES:
        raise InputError(f"{construct} gives a table by product only. Leave out `by`.")
    return by


def transformation(tables: SupplyUse, construct: Construct, by: By | None) -> Transformation:
    by = chosen_by(construct, by)
    if construct == "industry_technology":
        product_output, industry_output = tables.product_output, tables.industry_output
        if by == "industry":
            shares, same = divide(tables.make, product_output), np.eye(len(industry_output))
            for at in np.flatnonzero(product_output == 0):  # it goes with its idle namesake
                namesake = np.equal(tables.industries, tables.products[at])
                shares[:, at] = namesake & (industry_output == 0)
            return Transformation(tables.industries, shares, same, industry_output)
        mix, same = divide(tables.make, industry_output[:, None]), np.eye(len(product_output))
        return Transformation(tables.products, same, mix, product_output)

    pairs = pair(tables)
    make = pairs.industries.T @ tables.make @ pairs.products
    if by == "industry":
        output = make.sum(axis=1)
        rows = output[:, None] * inverse_of_make(make).T @ pairs.products.T
        return Transformation(
            pairs.industry_codes, rows, pairs.industries, output, merges=pairs.merges
        )
    output, columns = sector_output(construct, make), pairs.industries
    if construct == "commodity_technology":
        columns = columns @ inverse_of_make(make).T * output
    unmade = np.flatnonzero(~pairs.products.any(axis=1))
    more = (0, len(unmade))
    surplus = np.pad(make.sum(axis=1) - make.sum(axis=0), more)
    return Transformation(
        (*pairs.product_codes, *(tables.products[at] for at in unmade)),
        np.vstack([pairs.products.T, np.eye(len(tables.products))[unmade]]),
        np.pad(columns, ((0, 0), more)),
        np.pad(output, more),
        by_products=np.pad(secondary_output(make).T, more) if construct == "by_product" else 0.0,
        moved_output=surplus if construct == "lump_sum" else 0.0,
        moved_value_added=-surplus if construct == "esa" else 0.0,
        merges=pairs.merges,
    )
