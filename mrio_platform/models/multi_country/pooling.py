"""The rule by which a short series gives coefficients that a model can run on.

A coefficient is an equation's own if the data can carry it. Otherwise it is held at its pool's
estimate, or failing that at a default, and the equation's other coefficients are estimated again.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, divide
from mrio_platform.models.estimation.equations import first_dependent_column
from mrio_platform.models.estimation.system import ESTIMATE_COLUMNS

ROWS_PER_TERM = 3
TREATMENTS = ("estimated", "restricted", "pooled", "fixed")
TREATMENT_COLUMNS = ["equation", "form", "treatment", "reason", "observations", "r_squared"]
TOO_SHORT = "too few observations"


@dataclass(frozen=True)
class Term:
    """The scope "own" is for a constant, which is never pooled; "pool" is never an equation's."""

    name: str
    low: float
    high: float
    default: float
    scope: Literal["own", "either", "pool"] = "either"
    load: float = 0.0  # the loads times the coefficients may add up to the form's `ceiling`


@dataclass(frozen=True)
class Form:
    """Its terms stand in the order in which they are given up."""

    name: str
    terms: Sequence[Term]
    ceiling: float = 1.0


@dataclass(frozen=True, eq=False)
class Fitted:
    """Coefficients by equation and term, with the rows that report them."""

    coefficients: Floats
    estimates: pd.DataFrame
    treatments: pd.DataFrame


@dataclass
class _Outcome:
    values: Floats
    errors: Floats
    held: dict[int, str] = field(default_factory=dict)  # the reason, by the term's place


def fit_pool(
    form: Form,
    names: Sequence[str],
    dependent: Floats,
    regressors: Sequence[Floats | float],
    weights: Floats | float = 1.0,
) -> Fitted:
    """Arrays are by equation and observation, with NaN where one cannot be used.

    An equation whose weight in the pool is zero does not exist, and is not reported.
    """
    terms, data = form.terms, np.stack(np.broadcast_arrays(dependent, *regressors), axis=-1)
    weights = np.broadcast_to(weights, len(data))
    samples = [rows[np.isfinite(rows).all(axis=1)] for rows in data]
    pool = _pooled(form, samples, weights)
    shared = {at: "" for at, term in enumerate(terms) if term.scope == "pool"}
    coefficients = np.tile(pool.values, (len(data), 1))
    estimates: list[tuple[Any, ...]] = []
    treatments: list[tuple[Any, ...]] = []
    for at in np.flatnonzero(weights).tolist():
        rows, name = samples[at], f"{form.name}: {names[at]}"
        own = _within_bounds(form, rows, pool, shared)
        coefficients[at] = own.values
        sources = [
            "ols" if place not in own.held else "fixed" if place in pool.held else "pooled_ols"
            for place in range(len(terms))
        ]
        estimates += [
            (name, term.name, *found)
            for term, *found in zip(terms, sources, own.values, own.errors, strict=True)
        ]
        reasons = [
            f"{terms[place].name}: {why or pool.held[place]}"
            for place, why in sorted(own.held.items())
            if why or place in pool.held
        ]
        fit = _explained(rows, own.values)
        treatment = _treatment(terms, sources)
        treatments.append((name, form.name, treatment, "; ".join(reasons) or None, len(rows), fit))
    return Fitted(
        coefficients,
        pd.DataFrame(estimates, columns=ESTIMATE_COLUMNS),
        pd.DataFrame(treatments, columns=TREATMENT_COLUMNS),
    )


def log_changes(levels: Floats) -> Floats:
    """Along the last axis. A year that is zero or negative has no logarithm, and gives NaN."""
    return np.diff(np.log(np.where(levels > 0, levels, np.nan)))


def lagged(values: Floats) -> Floats:
    first = np.full((*values.shape[:-1], 1), np.nan)
    return np.concatenate([first, values], axis=-1)[..., :-1]


def _pooled(form: Form, samples: Sequence[Floats], weights: Floats) -> _Outcome:
    """Weighted least squares on all equations, each with its own constant if the form has one."""
    constants = {at: "" for at, term in enumerate(form.terms) if term.scope == "own"}
    parts = [
        np.sqrt(weight) * (rows - rows.mean(axis=0) if constants else rows)
        for rows, weight in zip(samples, weights, strict=True)
        if weight and len(rows)
    ]
    rows = np.vstack([np.zeros((0, len(form.terms) + 1)), *parts])
    defaults = np.array([term.default for term in form.terms], dtype=float)
    fallback = _Outcome(defaults, np.full(len(defaults), np.nan))
    return _within_bounds(form, rows, fallback, constants, len(parts) if constants else 0)


def _within_bounds(
    form: Form, rows: Floats, fallback: _Outcome, held: dict[int, str], absorbed: int = 0
) -> _Outcome:
    held = dict(held)
    while True:
        outcome = _Outcome(fallback.values.copy(), fallback.errors.copy(), held)
        if not (free := [at for at in range(len(form.terms)) if at not in held]):
            return outcome
        regressors = rows[:, 1:][:, free]
        lengths = np.linalg.norm(regressors, axis=0)
        if len(rows) - absorbed < ROWS_PER_TERM * len(free):
            held[free[0]] = TOO_SHORT
            continue
        scaled = divide(regressors, np.where(lengths > 1e-10, lengths, 0))[:, ::-1]
        if (tied := first_dependent_column(scaled)) is not None:
            held[free[-1 - tied]] = "not identified"
            continue
        outcome.values[free] = 0
        left = rows[:, 0] - rows[:, 1:] @ outcome.values
        outcome.values[free], outcome.errors[free] = _least_squares(left, regressors, absorbed)
        if not (fault := _first_fault(form, outcome, free)):
            return outcome
        held |= fault


def _first_fault(form: Form, outcome: _Outcome, free: Sequence[int]) -> dict[int, str]:
    for at in free:
        term, value = form.terms[at], outcome.values[at]
        if not term.low <= value <= term.high:
            return {at: f"{value:.3g} is outside {term.low:g} to {term.high:g}"}
        if outcome.errors[at] > (term.high - term.low) / 4:
            return {at: f"imprecise (se {outcome.errors[at]:.2g})"}
    if outcome.values @ [term.load for term in form.terms] > form.ceiling:
        return next(({at: "jointly too large"} for at in free if form.terms[at].load), {})
    return {}


def _least_squares(dependent: Floats, regressors: Floats, absorbed: int) -> tuple[Floats, Floats]:
    """linearmodels without its frames and tests, which cost many times the regression itself."""
    from linearmodels.iv import IV2SLS
    from linearmodels.iv.covariance import HomoskedasticCovariance

    column, free = dependent[:, None], len(dependent) - regressors.shape[1]
    values = IV2SLS.estimate_parameters(regressors, column, regressors, 0.0)
    spread = HomoskedasticCovariance(regressors, column, regressors, values, True, 0.0).cov
    return values[:, 0], np.sqrt(spread.diagonal() * free / (free - absorbed))


def _explained(rows: Floats, values: Floats) -> float:
    """Against zero, which for changes is the forecast of no change. It can be negative."""
    left = rows[:, 0] - rows[:, 1:] @ values
    return float(1 - divide(left @ left, rows[:, 0] @ rows[:, 0], np.nan))


def _treatment(terms: Sequence[Term], sources: Sequence[str]) -> str:
    if set(sources) == {"fixed"}:
        return "fixed"
    borrowed = {source for term, source in zip(terms, sources, strict=True) if term.scope != "pool"}
    if "pooled_ols" in borrowed or "ols" not in sources:
        return "pooled"
    return "restricted" if "fixed" in sources else "estimated"
