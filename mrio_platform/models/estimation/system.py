"""Estimating a set of equations, and the two frames that every estimated model gives."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, get_args

import numpy as np
import pandas as pd

from mrio_platform.choices import as_list, require_choice, require_each
from mrio_platform.errors import InputError
from mrio_platform.models.estimation.diagnostics import diagnose
from mrio_platform.models.estimation.equations import LinearEquation, design
from mrio_platform.models.estimation.estimators import (
    Covariance,
    Estimator,
    Fit,
    moments,
    ordinary,
    three_stage,
    two_stage,
)

ESTIMATORS: tuple[Estimator, ...] = get_args(Estimator)
ESTIMATE_COLUMNS = ["equation", "term", "estimator", "estimate", "se"]
DIAGNOSTIC_COLUMNS = ["equation", "estimator", "statistic", "value", "p_value"]


@dataclass(frozen=True, eq=False, repr=False)
class EstimationResults:
    """Frames with the columns of the marts `estimates` and `estimate_diagnostics`."""

    estimates: pd.DataFrame
    estimate_diagnostics: pd.DataFrame


def estimate_equations(
    data: pd.DataFrame,
    equations: Mapping[str, LinearEquation],
    *,
    estimators: Sequence[Estimator] = ESTIMATORS,
    covariance: Covariance = "classical",
    cluster: str | None = None,
) -> EstimationResults:
    """Estimate linear equations by OLS, 2SLS, 3SLS and two-step GMM.

    An equation leaves out the rows that lack one of its variables, and 3SLS those that any
    equation lacks; the diagnostics count them. Naming a `cluster` column clusters the errors.
    """
    covariance = "clustered" if cluster is not None else covariance
    fits = fit_equations(data, equations, estimators, covariance, cluster)
    return EstimationResults(
        pd.DataFrame(estimate_rows(fits), columns=ESTIMATE_COLUMNS),
        pd.DataFrame(diagnostic_rows(fits, covariance), columns=DIAGNOSTIC_COLUMNS),
    )


def fit_equations(
    data: pd.DataFrame,
    equations: Mapping[str, LinearEquation],
    estimators: Sequence[Estimator],
    covariance: Covariance,
    cluster: str | None,
) -> list[Fit]:
    estimators = list(dict.fromkeys(as_list(estimators)))
    require_each("estimators", estimators, ESTIMATORS)
    require_choice("covariance", covariance, get_args(Covariance))
    if not equations or not estimators:
        raise InputError("Give at least one equation and one estimator.")
    if covariance == "clustered" and cluster is None:
        raise InputError("Clustered errors need a column to cluster by.")
    fits: list[Fit] = []
    for estimator in estimators:
        stated = {
            name: replace(equation, endogenous=()) if estimator == "ols" else equation
            for name, equation in equations.items()
        }
        rows = {name: equation.complete_rows(data, cluster) for name, equation in stated.items()}
        if estimator == "3sls":
            if len({frozenset(equation.effects) for equation in stated.values()}) > 1:
                raise InputError("3SLS needs the same effects in every equation.")
            rows = dict.fromkeys(rows, np.asarray(np.all(list(rows.values()), axis=0)))
        designs = [design(name, stated[name], data, rows[name], cluster) for name in stated]
        if estimator == "3sls":
            fits += three_stage(designs, covariance)
        else:
            method = {"ols": ordinary, "2sls": two_stage, "gmm": moments}[estimator]
            fits += [method(one, covariance) for one in designs]
    return fits


def estimate_rows(fits: Iterable[Fit]) -> list[tuple[Any, ...]]:
    return [
        (fit.design.name, term, fit.estimator, value, np.sqrt(variance))
        for fit in fits
        for term, value, variance in zip(
            fit.design.terms, fit.coefficients, fit.covariance.diagonal(), strict=True
        )
    ]


def diagnostic_rows(fits: Iterable[Fit], covariance: Covariance) -> list[tuple[Any, ...]]:
    return [
        (fit.design.name, fit.estimator, *statistic)
        for fit in fits
        for statistic in diagnose(fit, covariance)
    ]
