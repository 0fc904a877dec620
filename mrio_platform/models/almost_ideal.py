"""The Almost Ideal Demand System of Deaton and Muellbauer (1980)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, divide
from mrio_platform.choices import require_choice
from mrio_platform.errors import InputError, SolverError, counted
from mrio_platform.models.estimation.equations import first_dependent_column, numeric
from mrio_platform.models.estimation.system import (
    DIAGNOSTIC_COLUMNS,
    EstimationResults,
)
from mrio_platform.tables.tidy import tidy

PriceIndex = Literal["translog", "stone", "laspeyres"]
Restrictions = Literal["symmetry", "homogeneity", "none"]

_ROUNDED_SHARES = 0.01
_MOST_ITERATIONS = 200
_SETTLED = 1e-10


@dataclass(frozen=True, eq=False, repr=False)
class DemandSystemResults(EstimationResults):
    """The estimates and their tests, with the elasticities at the sample's means."""

    demand_elasticities: pd.DataFrame


@dataclass(frozen=True, eq=False)
class ShareEquations:
    """A row for each good: its constant, if any, then beta, then gamma for each price."""

    coefficients: Floats
    errors: Floats
    covariance: Floats  # of all rows but the last, end to end
    residuals: Floats

    @property
    def beta(self) -> Floats:
        return self.coefficients[:, -len(self.coefficients) - 1]

    @property
    def gamma(self) -> Floats:
        return self.coefficients[:, -len(self.coefficients) :]


def demand_system(
    data: pd.DataFrame,
    *,
    shares: Mapping[str, str],
    prices: Mapping[str, str],
    spending: str,
    price_index: PriceIndex = "translog",
    restrictions: Restrictions = "symmetry",
) -> DemandSystemResults:
    """Budget shares w_i = alpha_i + beta_i log(x / P) + sum over j of gamma_ij log p_j.

    `shares` and `prices` give each good's column. P is the translog index with alpha_0 = 0,
    reached by iterating, or Stone's, or the Laspeyres index with the first row's shares.
    "symmetry" includes homogeneity. Elasticities are at the mean shares and mean log prices.
    """
    require_choice("price_index", price_index, get_args(PriceIndex))
    require_choice("restrictions", restrictions, get_args(Restrictions))
    goods = list(shares)
    if len(goods) < 2 or set(goods) != set(prices):
        raise InputError("a demand system needs two goods or more, each with a share and a price.")
    columns = [*(shares[good] for good in goods), *(prices[good] for good in goods), spending]
    budget, logs = _checked(data, columns, len(goods))
    log_prices, log_spending = logs[:, :-1], logs[:, -1]

    def fit(index: Floats, imposed: Restrictions = restrictions) -> ShareEquations:
        leading = np.column_stack([np.ones(len(index)), log_spending - index])
        return fit_shares(budget, leading, log_prices, imposed, goods)

    weights = budget[:1] if price_index == "laspeyres" else budget
    index = (weights * log_prices).sum(axis=1)
    system, iterations = fit(index), 0
    while price_index == "translog":
        index = log_prices @ system.coefficients[:, 0]
        index += ((log_prices @ system.gamma) * log_prices).sum(axis=1) / 2
        before, system, iterations = system, fit(index), iterations + 1
        if np.abs(system.coefficients - before.coefficients).max() < _SETTLED:
            break
        if iterations == _MOST_ITERATIONS or np.abs(system.coefficients).max() > 1e6:
            raise SolverError(
                f"the translog index did not settle in {counted(iterations, 'iteration')}. Divide "
                'prices and spending by their means, or use the index "stone".'
            )

    mean = budget.mean(axis=0) / budget.mean(axis=0).sum()
    slopes = budget[0] if price_index == "laspeyres" else mean  # of log P, by log price
    if price_index == "translog":
        symmetric = (system.gamma + system.gamma.T) / 2
        slopes = system.coefficients[:, 0] + symmetric @ log_prices.mean(axis=0)
    income, marshallian, hicksian = elasticities(system.beta, system.gamma, mean, slopes)
    slutsky = mean[:, None] * hicksian
    explained = 1 - divide(system.residuals.var(axis=0), budget.var(axis=0), np.nan)
    statistics = [
        ("observations", len(budget), np.nan),
        ("iterations", iterations, np.nan),
        ("largest_slutsky_eigenvalue", np.linalg.eigvalsh(slutsky + slutsky.T)[-1] / 2, np.nan),
        *_restriction_tests(fit(index, "none")),
    ]
    diagnostics = [("system", "sur", *statistic) for statistic in statistics]
    diagnostics += [
        (good, "sur", "r_squared", explained[at], np.nan) for at, good in enumerate(goods)
    ]
    terms = ["alpha", "beta", *(f"gamma({good})" for good in goods)]
    estimates = tidy(
        {"equation": goods},
        {"term": terms, "estimator": ["sur"] * len(terms)},
        estimate=system.coefficients,
        se=system.errors,
    )
    causes = {
        "kind": ["spending", *["marshallian"] * len(goods), *["hicksian"] * len(goods)],
        "with_respect_to": ["spending", *goods, *goods],
    }
    values = np.column_stack([income, marshallian, hicksian])
    return DemandSystemResults(
        estimates,
        pd.DataFrame(diagnostics, columns=DIAGNOSTIC_COLUMNS),
        tidy({"good": goods}, causes, elasticity=values),
    )


def elasticities(
    beta: Floats, gamma: Floats, shares: Floats, index_slopes: Floats
) -> tuple[Floats, Floats, Floats]:
    """Of quantities: to spending, to prices, and to prices at constant utility."""
    income = 1 + divide(beta, shares)
    marshallian = divide(gamma - np.outer(beta, index_slopes), shares[:, None]) - np.eye(len(beta))
    return income, marshallian, marshallian + np.outer(income, shares)


def fit_shares(
    shares: Floats,
    leading: Floats,
    log_prices: Floats,
    restrictions: Restrictions,
    goods: Sequence[str],
) -> ShareEquations:
    """One-step seemingly unrelated regression. The last good follows from adding up.

    `leading` is log real spending, after a constant unless all variables are differences.
    """
    from linearmodels.system import SUR

    regressors, count = np.hstack([leading, log_prices]), len(goods)
    width = regressors.shape[1]
    if len(shares) < width + count:
        raise InputError(
            f"a demand system for {count} goods needs {width + count} rows, and has {len(shares)}."
        )
    names = ["the constant", "real spending"][-leading.shape[1] :]
    names += [f"the price of {good}" for good in goods] + [f"the share of {good}" for good in goods]
    columns = np.hstack([regressors, shares[:, :-1]])
    tied = first_dependent_column(divide(columns, np.linalg.norm(columns, axis=0)))
    if tied is not None:
        raise InputError(
            f"the demand system is not identified: {names[tied]} is a combination of the other "
            "variables. Merge that good with another."
        )
    frame = pd.DataFrame(regressors).add_prefix("term ")
    model = SUR(
        {
            f"good {at}": {"dependent": pd.Series(shares[:, at], name=f"share {at}"), "exog": frame}
            for at in range(count - 1)
        }
    )
    homogeneity, symmetry = _restrictions(count, width)
    if restrictions != "none":
        imposed = np.vstack([homogeneity, symmetry]) if restrictions == "symmetry" else homogeneity
        model.add_constraints(pd.DataFrame(imposed, columns=model.param_names))
    result: Any = model.fit(method="gls", cov_type="unadjusted")
    free = width - (restrictions != "none")  # homogeneity ties one coefficient in each equation
    covariance = result.cov.to_numpy() * len(shares) / (len(shares) - free)
    to_all = np.kron(np.vstack([np.eye(count - 1), -np.ones(count - 1)]), np.eye(width))
    coefficients = (to_all @ result.params.to_numpy()).reshape(count, width)
    coefficients[-1, : leading.shape[1] - 1] += 1
    variances = ((to_all @ covariance) * to_all).sum(axis=1).reshape(count, width)
    residuals = shares - regressors @ coefficients.T
    return ShareEquations(coefficients, np.sqrt(variances.clip(0)), covariance, residuals)


def _restrictions(count: int, width: int) -> tuple[Floats, Floats]:
    """Rows that are zero under homogeneity, and under symmetry."""
    size = (count - 1) * width
    gamma = np.eye(size).reshape(count - 1, width, size)[:, -count:]
    pairs = [gamma[i, j] - gamma[j, i] for i, j in combinations(range(count - 1), 2)]
    return gamma.sum(axis=1), np.reshape(pairs, (-1, size))


def _restriction_tests(free: ShareEquations) -> list[tuple[str, float, float]]:
    from scipy import stats

    homogeneity, symmetry = _restrictions(*free.coefficients.shape)
    tests = {"homogeneity": homogeneity, "symmetry": np.vstack([homogeneity, symmetry])}
    rows = []
    for name, weights in tests.items():
        gap = weights @ free.coefficients[:-1].ravel()
        statistic = float(gap @ np.linalg.solve(weights @ free.covariance @ weights.T, gap))
        rows.append((name, statistic, float(stats.chi2.sf(statistic, len(weights)))))
    return rows


def _checked(data: pd.DataFrame, columns: list[str], count: int) -> tuple[Floats, Floats]:
    """The shares, and the logarithms of prices and spending."""
    values = numeric(data, columns)
    usable = np.hstack([values[:, :count] >= 0, values[:, count:] > 0])
    if not usable.all():
        row, column = np.argwhere(~usable)[0]
        value = values[row, column]
        cause = f"{value:g}, and must be {'at least' if column < count else 'above'} zero"
        raise InputError(
            f"row {row + 1}: {columns[column]} is {'missing' if np.isnan(value) else cause}."
        )
    totals = values[:, :count].sum(axis=1)
    if (wrong := np.abs(totals - 1) > _ROUNDED_SHARES).any():
        row = wrong.argmax()
        raise InputError(f"row {row + 1}: the shares add up to {totals[row]:g}, not to 1.")
    return values[:, :count], np.log(values[:, count:])
