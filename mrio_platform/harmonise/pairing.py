"""Making supply and use tables square, for constructs that pair each industry with a product."""

from dataclasses import dataclass

import numpy as np

from mrio_platform.arrays import Floats, Positions, indicator
from mrio_platform.tables.supply_use import SupplyUse

_UNPAIRED = -1


@dataclass(frozen=True, eq=False)
class Pairing:
    """Groups of products and of industries. Those without output are in no group."""

    products: Floats  # ones and zeros, products by groups
    industries: Floats
    product_codes: tuple[str, ...]  # of each group
    industry_codes: tuple[str, ...]
    merges: tuple[str, ...]  # a phrase for each group that lost detail


def pair(tables: SupplyUse) -> Pairing:
    """One group for each industry and its primary product.

    An industry's primary product has its code, or else follows from the one-to-one match with the
    most output. Where no such match exists, a product joins the industry that makes most of it,
    and an industry left without one joins the makers of its main product.
    """
    make = np.abs(tables.make)
    made, active = np.flatnonzero(make.any(axis=0)), np.flatnonzero(make.any(axis=1))
    owner = _owners(tables, make, made, active)
    leaders = np.array(list(dict.fromkeys(owner[made])), dtype=int)
    followed = np.full(len(make), _UNPAIRED)
    followed[active] = owner[make[active].argmax(axis=1)]
    followed[leaders] = leaders
    products, industries = (
        indicator(np.where(side < 0, len(make), side), len(make) + 1)[:, leaders]
        for side in (owner, followed)
    )
    product_codes, merges = [], []
    for group, leader in enumerate(leaders):
        own = [tables.products[at] for at in np.flatnonzero(products[:, group])]
        makers = [tables.industries[at] for at in np.flatnonzero(industries[:, group])]
        product_codes.append(own[0] if len(own) == 1 else tables.industries[leader])
        for noun, codes in (("products", own), ("industries", makers)):
            if len(codes) > 1:
                merges.append(f"the {noun} {', '.join(codes)} are merged")
    industry_codes = tuple(tables.industries[at] for at in leaders)
    return Pairing(products, industries, tuple(product_codes), industry_codes, tuple(merges))


def _owners(tables: SupplyUse, make: Floats, made: Positions, active: Positions) -> Positions:
    """The industry to which each product is primary."""
    from scipy.optimize import linear_sum_assignment

    owner = np.full(make.shape[1], _UNPAIRED)
    namesakes = {tables.industries[at]: at for at in active}
    for product in made:
        namesake = namesakes.get(tables.products[product])
        if namesake is not None and make[namesake, product]:
            owner[product] = namesake
    products, industries = made[owner[made] < 0], np.setdiff1d(active, owner)
    owner[products] = make[:, products].argmax(axis=0)
    if len(products) == len(industries):
        rest = make[np.ix_(industries, products)]
        rows, columns = linear_sum_assignment(np.where(rest, rest, -rest.sum()), maximize=True)
        if rest[rows, columns].all():
            owner[products[columns]] = industries[rows]
    return owner
