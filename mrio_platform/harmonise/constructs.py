"""Input coefficients A(U, V) from a use table U and a make table V, and ten Raa's four axioms."""

from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, divide
from mrio_platform.choices import require_choice
from mrio_platform.errors import SolverError

Construct: TypeAlias = Literal[
    "industry_technology", "commodity_technology", "by_product", "lump_sum", "esa"
]
CONSTRUCTS: tuple[Construct, ...] = get_args(Construct)
AXIOMS = ("material_balance", "financial_balance", "price_invariance", "scale_invariance")

_AXIOM_TOLERANCE = 1e-9
_WORST_CONDITION = 1e10


def coefficients(construct: Construct, use: Floats, make: Floats) -> Floats:
    """A, product by product (ten Raa, chapter 7). With g = Ve and q = V^T e:

        industry_technology    U diag(g)^-1 V diag(q)^-1       (7.10)
        commodity_technology   U V^-T                          (theorem 7.1)
        esa                    U diag(q)^-1                    (7.18)
        lump_sum               U diag(g)^-1                    (exercise 2)
        by_product             (U - offdiag(V)^T) diag(V)^-1   (exercise 3)

    All but the first need a square V whose diagonal holds the primary products. Further rows of
    U, for products that are not made, may follow.
    """
    require_choice("construct", construct, CONSTRUCTS)
    if construct == "industry_technology":
        return divide(use, make.sum(axis=1)) @ divide(make, make.sum(axis=0))
    if construct == "commodity_technology":
        return use @ inverse_of_make(make).T
    if construct == "by_product":
        use = use - np.pad(secondary_output(make).T, ((0, len(use) - len(make)), (0, 0)))
    return divide(use, sector_output(construct, make))


def sector_output(construct: Construct, make: Floats) -> Floats:
    """What a construct counts as the output of each product."""
    if construct == "by_product":
        return np.diag(make).copy()
    return np.asarray(make.sum(axis=1 if construct == "lump_sum" else 0), dtype=float)


def secondary_output(make: Floats) -> Floats:
    return make - np.diag(np.diag(make))


def inverse_of_make(make: Floats) -> Floats:
    shares = divide(make, np.abs(make).sum(axis=0))
    if np.linalg.cond(divide(shares, np.abs(shares).sum(axis=1)[:, None])) > _WORST_CONDITION:
        raise SolverError(
            "the make table is singular: some industries make the same mix of products, so "
            "commodity technology cannot tell their inputs apart. Use industry_technology."
        )
    return np.asarray(np.linalg.inv(make), dtype=float)


def axiom_gaps(construct: Construct, use: Floats, make: Floats) -> pd.DataFrame:
    """How far these tables are from each axiom, as a share of all use.

        material_balance    A V^T e = U e                                   (7.16)
        financial_balance   e^T A V^T = e^T U                               (7.21)
        price_invariance    A(diag(p) U, V diag(p)) = diag(p) A diag(p)^-1  (7.15)
        scale_invariance    A(U diag(s), diag(s) V) = A                     (7.28)

    The last two are tried with one fixed draw of p and s between 1/2 and 2, and weighted by output.
    """
    base, output = coefficients(construct, use, make), make.sum(axis=0)
    random = np.random.default_rng(0)
    prices, scales = (np.exp2(random.uniform(-1, 1, size)) for size in use.shape)
    of_made = prices[: len(output)]
    repriced = coefficients(construct, prices[:, None] * use, make * of_made)
    rescaled = coefficients(construct, use * scales, scales[:, None] * make)
    misses = (
        base @ output - use.sum(axis=1),
        make @ base.sum(axis=0) - use.sum(axis=0),
        (repriced * of_made / prices[:, None] - base) * output,
        (rescaled - base) * output,
    )
    gaps = divide([np.abs(miss).sum() for miss in misses], np.abs(use).sum() or output.sum())
    return pd.DataFrame({"axiom": AXIOMS, "holds": gaps <= _AXIOM_TOLERANCE, "gap": gaps})
