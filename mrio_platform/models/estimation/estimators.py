"""OLS, 2SLS, 3SLS and GMM, from linearmodels, on equations whose effects are absorbed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats
from mrio_platform.errors import InputError
from mrio_platform.models.estimation.equations import Design

Estimator = Literal["ols", "2sls", "3sls", "gmm"]
Covariance = Literal["classical", "robust", "clustered"]

_COV_TYPES = {"classical": "unadjusted", "robust": "robust", "clustered": "clustered"}


@dataclass(frozen=True, eq=False)
class Fit:
    design: Design
    estimator: str
    coefficients: Floats
    covariance: Floats
    denominator: int | None = None  # the F distribution's degrees of freedom; None: chi-squared
    hansen: float | None = None

    @property
    def residuals(self) -> Floats:
        return self.design.dependent - self.design.regressors @ self.coefficients

    def wald(self, weights: Floats, target: float = 0.0) -> tuple[float, float]:
        """The statistic and p-value of `weights @ coefficients = target`: F, or chi-squared."""
        from scipy import stats

        gap, count = weights @ self.coefficients - target, len(weights)
        spread = weights @ self.covariance @ weights.T
        if np.linalg.matrix_rank(spread) < count:  # fewer clusters than restrictions
            return np.nan, np.nan
        statistic = float(gap @ np.linalg.solve(spread, gap))
        if self.denominator is None:
            return statistic, float(stats.chi2.sf(statistic, count))
        return statistic / count, float(stats.f.sf(statistic / count, count, self.denominator))


def ordinary(
    design: Design,
    covariance: Covariance,
    dependent: Floats | None = None,
    regressors: Floats | None = None,
) -> Fit:
    """OLS of the equation, or of other variables on its rows. Variances divide by n - k."""
    from linearmodels.iv import IV2SLS

    dependent = design.dependent if dependent is None else dependent
    regressors = design.regressors if regressors is None else regressors
    result = IV2SLS(dependent, regressors, None, None).fit(
        debiased=True, **_options(design, covariance)
    )
    free = len(design) - regressors.shape[1]
    left = free - design.effects.count
    denominator = left if design.clusters is None else int(design.clusters.max())
    return Fit(design, "ols", *_numbers(result, free / left), denominator)


def two_stage(design: Design, covariance: Covariance) -> Fit:
    from linearmodels.iv import IV2SLS

    result = IV2SLS(*_variables(design).values()).fit(**_options(design, covariance))
    return Fit(design, "2sls", *_numbers(result, _for_effects(design)))


def moments(design: Design, covariance: Covariance) -> Fit:
    """Two-step GMM, weighted for heteroskedasticity, or for clusters if there are any."""
    from linearmodels.iv import IVGMM

    options = _options(design, "robust" if covariance == "classical" else covariance)
    count = design.exogenous.shape[1] + design.instruments.shape[1]
    if design.clusters is not None and design.clusters.max() < count:
        raise InputError(
            f'equation "{design.name}": GMM needs more clusters than its {count} instruments.'
        )
    weights = {"weight_type" if key == "cov_type" else key: options[key] for key in options}
    result: Any = IVGMM(*_variables(design).values(), **weights).fit(**options)
    scale = _for_effects(design)
    return Fit(design, "gmm", *_numbers(result, scale), hansen=result.j_stat.stat / scale)


def three_stage(designs: Sequence[Design], covariance: Covariance) -> list[Fit]:
    """All equations together, on the same rows. One equation alone gives 2SLS."""
    from linearmodels.system import IV3SLS

    residuals = np.array([two_stage(design, "classical").residuals for design in designs])
    if len(designs) > 1 and np.linalg.cond(np.corrcoef(residuals)) > 1e10:
        names = ", ".join(design.name for design in designs)
        raise InputError(f"3SLS: the errors of {names} add up exactly. Leave one equation out.")
    system = {f"equation {at}": _variables(design) for at, design in enumerate(designs)}
    result = IV3SLS(system).fit(method="gls", **_options(designs[0], covariance))
    coefficients, spread = _numbers(result, 1.0)
    edges = np.cumsum([0, *(len(design.terms) for design in designs)])
    return [
        Fit(design, "3sls", coefficients[own], spread[own, own] * _for_effects(design))
        for design, own in zip(designs, map(slice, edges, edges[1:]), strict=True)
    ]


def _variables(design: Design) -> dict[str, Any]:
    parts = {
        "dependent": design.dependent[:, None],
        "exog": design.exogenous,
        "endog": design.endogenous,
        "instruments": design.instruments,
    }
    return {
        role: pd.DataFrame(values).add_prefix(role) if values.size else None
        for role, values in parts.items()
    }


def _options(design: Design, covariance: Covariance) -> dict[str, Any]:
    clusters = {} if covariance != "clustered" else {"clusters": design.clusters}
    return {"cov_type": _COV_TYPES[covariance], **clusters}


def _for_effects(design: Design) -> float:
    """Instrumented variances divide by n, less the effects, whose number grows with the sample."""
    return len(design) / (len(design) - design.effects.count)


def _numbers(result: Any, scale: float) -> tuple[Floats, Floats]:
    return result.params.to_numpy(), result.cov.to_numpy() * scale
