"""How well an equation fits, and whether its instruments are needed, strong and valid."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from mrio_platform.arrays import Floats
from mrio_platform.models.estimation.equations import Design
from mrio_platform.models.estimation.estimators import Covariance, Fit, ordinary

Statistic: TypeAlias = tuple[str, float, float]  # name, value, and p-value or NaN


def diagnose(fit: Fit, covariance: Covariance) -> Iterator[Statistic]:
    design, residuals = fit.design, fit.residuals
    variation = np.sum((design.dependent - design.dependent.mean()) ** 2)
    yield "observations", len(design), np.nan
    yield "rows_left_out", len(design.rows) - len(design), np.nan
    yield "r_squared", 1 - residuals @ residuals / variation, np.nan
    surplus = design.instruments.shape[1] - design.endogenous.shape[1]
    if fit.hansen is not None and surplus:
        yield _chi_squared("hansen_j", fit.hansen, surplus)
    if fit.estimator == "2sls" and design.endogenous.size:
        yield from _exogeneity(design, covariance)
        yield from _strength(design, covariance)
        if surplus:
            unexplained = _residuals(residuals, _all_instruments(design))
            yield _chi_squared("sargan", _score(design, residuals, unexplained), surplus)


def _exogeneity(design: Design, covariance: Covariance) -> Iterator[Statistic]:
    """Add the first stage's residuals to the equation: they explain nothing if OLS is consistent.

    Durbin's statistic is n (S0 - S1) / S0, for the sums of squares without and with them.
    Wu and Hausman's is their F statistic, under the covariance that was asked for.
    """
    first_stage = _residuals(design.endogenous, _all_instruments(design))
    augmented, count = np.hstack([design.regressors, first_stage]), first_stage.shape[1]
    if np.linalg.matrix_rank(augmented) < augmented.shape[1]:
        return  # an identity ties the endogenous terms to the instruments
    without, with_them = (_residuals(design.dependent, x) for x in (design.regressors, augmented))
    yield _chi_squared("durbin", _score(design, without, with_them), count)
    fit = ordinary(design, covariance, regressors=augmented)
    yield "wu_hausman", *fit.wald(np.eye(augmented.shape[1])[-count:])


def _strength(design: Design, covariance: Covariance) -> Iterator[Statistic]:
    """Each first stage's F, and Cragg and Donald's, which sees instruments that all act alike."""
    instruments, count = _all_instruments(design), design.instruments.shape[1]
    excluded = np.eye(instruments.shape[1])[-count:]
    names = design.terms[design.exogenous.shape[1] :]
    for name, values in zip(names, design.endogenous.T, strict=True):
        fit = ordinary(design, covariance, values, instruments)
        yield f"first_stage_f {name}", *fit.wald(excluded)
    left, right = (
        np.linalg.qr(_residuals(values, design.exogenous))[0]
        for values in (design.endogenous, design.instruments)
    )
    weakest = np.linalg.svd(left.T @ right, compute_uv=False).min() ** 2
    free = len(design) - design.effects.count - instruments.shape[1]
    if weakest < 1:
        yield "cragg_donald_f", weakest / (1 - weakest) * free / count, np.nan


def _all_instruments(design: Design) -> Floats:
    return np.hstack([design.exogenous, design.instruments])


def _residuals(values: Floats, on: Floats) -> Floats:
    return values - on @ np.linalg.lstsq(on, values)[0]


def _score(design: Design, before: Floats, after: Floats) -> float:
    return float((len(design) - design.effects.count) * (1 - after @ after / (before @ before)))


def _chi_squared(name: str, value: float, degrees: int) -> Statistic:
    from scipy import stats

    return name, value, float(stats.chi2.sf(value, degrees))
