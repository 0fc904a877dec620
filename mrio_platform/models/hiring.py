"""Labour-market matching functions for groups of job seekers who crowd each other out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from mrio_platform.choices import as_list, require_choice, require_each
from mrio_platform.errors import InputError, counted
from mrio_platform.models.estimation.equations import LinearEquation
from mrio_platform.models.estimation.estimators import Covariance, Estimator, Fit
from mrio_platform.models.estimation.system import (
    DIAGNOSTIC_COLUMNS,
    ESTIMATE_COLUMNS,
    ESTIMATORS,
    EstimationResults,
    diagnostic_rows,
    estimate_rows,
    fit_equations,
)
from mrio_platform.models.matching_panel import WHOLE, Panel

Endogenous = Literal["seekers", "vacancies", "congestion"]
Zeros = Literal["refuse", "drop"]

_HIRES, _SEEKERS, _VACANCIES = "log(hires)", "log(seekers)", "log(vacancies)"
_OF = "\x1f"  # parts a group from its term, since all equations share one frame
_CLUSTER = "region"


@dataclass(frozen=True, eq=False, repr=False)
class MatchingResults(EstimationResults):
    """The estimates and their tests, with each region's and period's matching efficiency."""

    matching_efficiency: pd.DataFrame


def matching(
    data: pd.DataFrame,
    *,
    period: str | Sequence[str] = "period",
    region: str | None = None,
    group: str | None = None,
    hires: str = "hires",
    seekers: str = "seekers",
    vacancies: str = "vacancies",
    effects: Sequence[str] | None = None,
    congestion: bool = True,
    endogenous: Sequence[Endogenous] = ("seekers", "vacancies"),
    instruments: Sequence[str] = (),
    lags: int | None = None,
    determinants: Sequence[str] = (),
    estimators: Sequence[Estimator] = ESTIMATORS,
    covariance: Covariance = "classical",
    zeros: Zeros = "refuse",
) -> MatchingResults:
    """One equation for each group g, after Liu (2013), from a row for each region, period and g.

        log H_g = a log S_g + b log V + sum over other groups o of d_o S_o / S + effects

    H is hires, S job seekers and V vacancies. Group o takes the share lambda = -d_o / b of the
    vacancies for each unit of its share of seekers. Matching efficiency is exp(effects).
    Without `instruments`, two lags of each endogenous term serve; clusters are regions.
    """
    endogenous, instruments = as_list(endogenous), as_list(instruments)
    require_each("endogenous", endogenous, get_args(Endogenous))
    require_choice("zeros", zeros, get_args(Zeros))
    region = region or ("region" if "region" in data else None)
    group = group or ("group" if "group" in data else None)
    panel = Panel.of(data, region, as_list(period), group, zeros == "drop")
    if effects is None:
        effects = ["region", "period"] if panel.labels["region"].nunique() > 1 else []
    lags = (0 if instruments else 2) if lags is None else lags
    if lags < 0:
        raise InputError("lags cannot be negative.")
    if set(as_list(estimators)) == {"ols"}:
        endogenous, instruments = (), ()

    logs = {
        term: panel.values(f"log({column})")
        for term, column in {_HIRES: hires, _SEEKERS: seekers, _VACANCIES: vacancies}.items()
    }
    stocks = panel.values(seekers)
    if congestion and len(panel.groups) > 1 and stocks.dropna().empty:
        rarest = str(stocks.count().idxmin())
        raise InputError(
            f'no region and period has the {seekers} of all groups. "{rarest}" has them in '
            f"{counted(int(stocks.count().min()), 'row')} only: is it misspelt?"
        )
    shares = stocks.div(stocks.sum(axis=1, skipna=False), axis=0).add_prefix("share(")
    shares = shares.add_suffix(")")
    shared = _of_all_groups(panel, instruments)
    effects = as_list(effects)
    columns = {_OF + name: panel.effect(name) for name in effects}
    columns[_CLUSTER] = panel.effect("region")
    equations = {}
    for name in panel.groups:
        rivals = [f"share({other})" for other in panel.groups if congestion and other != name]
        own = {term: logs[term][name] for term in logs} | {term: shares[term] for term in rivals}
        by_kind = {"seekers": [_SEEKERS], "vacancies": [_VACANCIES], "congestion": rivals}
        inner = [term for kind in dict.fromkeys(endogenous) for term in by_kind[kind]]
        # A group's own term is no instrument for itself, though it is one for the other groups.
        outer = {
            term: values
            for term, values in shared.items()
            if not any(values.equals(variable) for variable in own.values())
        }
        for term in inner:
            outer |= {f"{term} lag {k}": panel.lagged(own[term], k) for k in range(1, lags + 1)}
        prefix = f"{name}{_OF}"
        columns |= {prefix + term: values for term, values in (own | outer).items()}
        equations[name] = LinearEquation(
            prefix + _HIRES,
            [prefix + term for term in (_SEEKERS, _VACANCIES, *rivals)],
            [prefix + term for term in inner],
            [prefix + term for term in outer],
            [f"{_OF}{effect}" for effect in effects],
        )
    frame = pd.DataFrame(columns)
    cluster = _CLUSTER if covariance == "clustered" else None
    try:
        fits = fit_equations(frame, equations, estimators, covariance, cluster)
    except InputError as error:
        raise InputError(_plain(str(error), panel.groups)) from None
    return _results(panel, frame, fits, as_list(determinants), covariance)


def _of_all_groups(panel: Panel, terms: Sequence[str]) -> "dict[str, pd.Series]":
    """Every group's value of each instrument, or one column where the groups agree."""
    columns = {}
    for term in terms:
        values = panel.values(term)
        if (values.nunique(axis=1) <= 1).all():
            columns[term] = values.max(axis=1)
        else:
            columns |= {f"{term} of {name}": values[name] for name in panel.groups}
    return columns


def _results(
    panel: Panel,
    frame: pd.DataFrame,
    fits: list[Fit],
    determinants: Sequence[str],
    covariance: Covariance,
) -> MatchingResults:
    for fit in fits:
        fit.design.terms[:] = [term.rpartition(_OF)[2] for term in fit.design.terms]
    estimates, diagnostics = estimate_rows(fits), diagnostic_rows(fits, covariance)
    explaining = {term: panel.values(term) for term in determinants}
    cluster = _CLUSTER if covariance == "clustered" else None
    efficiencies = []
    for fit in fits:
        name, design = fit.design.name, fit.design
        estimates += _congestion(fit)
        scale = np.isin(design.terms, [_SEEKERS, _VACANCIES]).astype(float)
        diagnostics += [
            (name, fit.estimator, "returns_to_scale", scale @ fit.coefficients, np.nan),
            (name, fit.estimator, "constant_returns", *fit.wald(scale[None], 1.0)),
        ]
        efficiency = pd.DataFrame(
            {"efficiency": np.exp(design.fitted_effects(fit.coefficients))},
            frame.index[design.rows],
        )
        efficiencies.append(efficiency.assign(seeker_group=name, estimator=fit.estimator))
        if determinants:
            if not design.effects.count:
                raise InputError("without effects, efficiency is a constant: drop determinants.")
            rows = efficiency.assign(**{term: explaining[term][name] for term in explaining})
            label = f"{fit.estimator} efficiency" + ("" if name == WHOLE else f" of {name}")
            equation = {label: LinearEquation("efficiency", determinants)}
            second = fit_equations(rows.reset_index(), equation, ["ols"], covariance, cluster)
            estimates += estimate_rows(second)
            diagnostics += diagnostic_rows(second, covariance)
    order = ["seeker_group", "estimator", "region", "period", "efficiency"]
    return MatchingResults(
        pd.DataFrame(estimates, columns=ESTIMATE_COLUMNS),
        pd.DataFrame(diagnostics, columns=DIAGNOSTIC_COLUMNS),
        pd.concat(efficiencies).reset_index()[order],
    )


def _congestion(fit: Fit) -> list[tuple[Any, ...]]:
    """lambda = -d / b for each rival group, with its standard error by the delta method."""
    terms, values = fit.design.terms, fit.coefficients
    vacancies, rows = terms.index(_VACANCIES), []
    for place, term in enumerate(terms):
        if term.startswith("share("):
            ratio, slope = -values[place] / values[vacancies], np.zeros(len(terms))
            slope[[place, vacancies]] = np.array([-1, -ratio]) / values[vacancies]
            error = np.sqrt(slope @ fit.covariance @ slope)
            name = term.replace("share", "congestion", 1)
            rows.append((fit.design.name, name, fit.estimator, ratio, error))
    return rows


def _plain(message: str, groups: Sequence[str]) -> str:
    for name in sorted(groups, key=len, reverse=True):
        message = message.replace(f"{name}{_OF}", "")
    return message
