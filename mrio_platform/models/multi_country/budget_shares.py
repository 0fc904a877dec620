"""The middle stage of Kosaka's households: one demand system for products, pooled over regions."""

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, divide, indicator
from mrio_platform.errors import InputError
from mrio_platform.models.almost_ideal import elasticities, fit_shares
from mrio_platform.models.multi_country.economy import Layout
from mrio_platform.models.multi_country.pooling import (
    ROWS_PER_TERM,
    TOO_SHORT,
    TREATMENT_COLUMNS,
    Fitted,
)
from mrio_platform.tables.tidy import tidy

_SMALL = 0.02  # of the budget: a pooled coefficient could take such a share below zero
_MOST_ELASTIC = 3.0
_SHRINKAGE = (1.0, 0.75, 0.5, 0.25, 0.0)
_FORM = "budget"


def fit_budgets(
    layout: Layout, shares: Floats, real_spending: Floats, prices: Floats, at_anchor: Floats
) -> Fitted:
    """Each region's beta and gamma, by product and term, from changes by product, region and year.

    A product with a small share at the anchor keeps it, and hands its coefficients to the largest.
    They then shrink towards Cobb-Douglas until demand is regular. Both steps keep the restrictions.
    """
    goods, count = layout.products, len(layout.products)
    observations, middle = real_spending.size, (shares[..., 1:] + shares[..., :-1]) / 2
    pooled, errors = np.zeros((count, count + 1)), np.full((count, count + 1), np.nan)
    merge = _merging(shares.mean(axis=(1, 2)))
    kept, fault = np.flatnonzero(merge.any(axis=0)), None
    if len(kept) < 2:
        fault = "one product only"
    elif observations < ROWS_PER_TERM * (len(kept) + 1):
        fault = TOO_SHORT
    else:
        changes, weights, weighted = (
            values.reshape(count, -1).T @ merge[:, kept]
            for values in (np.diff(shares), middle, middle * prices)
        )
        leading, names = real_spending.reshape(-1, 1), [goods[at] for at in kept]
        try:
            system = fit_shares(changes, leading, divide(weighted, weights), "symmetry", names)
        except InputError:
            fault = "not identified"
        else:
            cells = np.ix_(kept, np.append(0, kept + 1))
            pooled[cells], errors[cells] = system.coefficients, system.errors

    coefficients, estimates, treatments = [], [], []
    terms = {"term": ["spending", *(f"price({good})" for good in goods)]}
    for region, own in zip(layout.regions, at_anchor.T, strict=True):
        merge = _merging(own)
        beta, gamma = pooled[:, 0] @ merge, merge.T @ pooled[:, 1:] @ merge
        factor = next(k for k in _SHRINKAGE if not k or _is_regular(k * beta, k * gamma, own))
        values = factor * np.column_stack([beta, gamma])
        coefficients.append(values)
        names = [f"{_FORM}: {region} {good}" for good in goods]
        rows = tidy(
            {"equation": names},
            terms,
            estimate=values,
            se=np.where(values == pooled, errors, np.nan),
        )
        estimates.append(rows.assign(estimator=np.where(values.ravel(), "pooled_sur", "fixed")))
        for name, row, used, share in zip(names, values, pooled, own, strict=True):
            reason = fault or (
                "a small share"
                if share < _SMALL or not used.any()
                else f"irregular: shrunk to {factor:g}"
                if factor < 1
                else "always pooled"
            )
            treatment = "fixed" if not row.any() else "pooled" if factor == 1 else "restricted"
            treatments.append((name, _FORM, treatment, reason, observations, np.nan))
    return Fitted(
        np.array(coefficients),
        pd.concat(estimates),
        pd.DataFrame(treatments, columns=TREATMENT_COLUMNS),
    )


def _merging(shares: Floats) -> Floats:
    """A square matrix that adds each small product to the largest."""
    return indicator(np.where(shares < _SMALL, shares.argmax(), range(len(shares))), len(shares))


def _is_regular(beta: Floats, gamma: Floats, shares: Floats) -> bool:
    """No product is inferior or extremely elastic, and the Slutsky matrix is negative."""
    income, _, hicksian = elasticities(beta, gamma, shares, shares)
    large = shares >= _SMALL
    slutsky = (shares[:, None] * hicksian)[np.ix_(large, large)]
    return bool(
        (income.min() >= 0)
        and max(income.max(), -hicksian.diagonal().min()) <= _MOST_ELASTIC
        and np.linalg.eigvalsh(slutsky).max(initial=0) <= 1e-12
    )
