"""Inequality and poverty from grouped data: deciles, or classes of any width."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrio_platform.arrays import Floats
from mrio_platform.errors import InputError
from mrio_platform.households.indicators import lines_on
from mrio_platform.households.lorenz_fits import Beta, Quadratic
from mrio_platform.households.poverty import NO_LINE, POVERTY_INDICATORS, RELATIVE_LINES

Curve: TypeAlias = Quadratic | Beta

_COLUMNS = ["method", "line", "line_value", "indicator", "estimate", "valid", "selected", "note"]
_INDICATORS = ("gini", "mld", "median", *(f"decile{number}" for number in range(1, 11)))
_FEWEST_CLASSES = 4
_EDGE = 1e-12
# The tanh-sinh rule on (0, 1), which copes with the curves' infinite slopes at both ends.
_STEPS = np.linspace(-2.9, 2.9, 233)
_NODES = (1 + np.tanh(np.pi / 2 * np.sinh(_STEPS))) / 2
_NODE_WEIGHTS = np.pi * np.cosh(_STEPS) * _NODES * (1 - _NODES) * (_STEPS[1] - _STEPS[0])


def grouped_estimates(
    population: ArrayLike,
    *,
    means: ArrayLike | None = None,
    shares: ArrayLike | None = None,
    mean: float | None = None,
    lines: Mapping[str, float] | None = None,
) -> pd.DataFrame:
    """The straight-line Gini, and the indicators of the quadratic and the beta Lorenz fit.

    Give each class's `population`, and its `means` or its `shares` of the total, on any scale.
    Amounts and fixed poverty `lines` need the overall `mean`, which `means` imply.
    """
    people, cumulative, implied = _lorenz_points(population, means, shares)
    mean, fixed = implied if mean is None else mean, lines_on(lines or {}, "none")
    if fixed and mean is None:
        raise InputError("Poverty at a fixed line needs the mean, which shares do not give.")
    if mean is not None and not mean > 0:
        raise InputError("The mean must be positive.")
    area = np.trapezoid([0, *cumulative, 1], [0, *people, 1])
    bound = "a lower bound: it leaves out inequality within classes"
    rows = [("straight_line", NO_LINE, np.nan, "gini", 1 - 2 * area, True, False, bound)]
    curves: dict[str, Curve] = {}
    with np.errstate(all="ignore"):
        for method, kind in (("quadratic", Quadratic), ("beta", Beta)):
            fault = f"it needs {_FEWEST_CLASSES} classes"
            if len(people) >= _FEWEST_CLASSES - 1:
                curve = kind.through(people, cumulative)
                fault = curve.fault
            if not fault:
                curves[method] = curve
                continue
            labels = [(NO_LINE, name) for name in _INDICATORS]
            labels += [(a, b) for a in (*RELATIVE_LINES, *fixed) for b in POVERTY_INDICATORS]
            note = f"not a Lorenz curve: {fault}"
            rows += [
                (method, line, fixed.get(line, np.nan), name, np.nan, False, False, note)
                for line, name in labels
            ]
        rows += _fitted_rows(curves, people, cumulative, mean or np.nan, fixed)
    return pd.DataFrame(rows, columns=_COLUMNS)


def _lorenz_points(
    population: ArrayLike, means: ArrayLike | None, shares: ArrayLike | None
) -> tuple[Floats, Floats, float | None]:
    """The points between (0, 0) and (1, 1), and the mean if the data give it."""
    if (means is None) == (shares is None):
        raise InputError("Give the classes' means or their shares, and not both.")
    people = np.asarray(population, dtype=float)
    given = np.asarray(shares if means is None else means, dtype=float)
    if people.ndim != 1 or people.shape != given.shape or len(people) < 2:
        raise InputError("There must be two or more classes, each with a population and an amount.")
    if (wrong := ~(np.isfinite(people + given) & (people > 0))).any():
        raise InputError(f"Class {np.argmax(wrong) + 1} lacks a positive population or an amount.")
    totals = given if means is None else given * people
    if not totals.sum() > 0:
        raise InputError("The classes' total is not positive, so they have no Lorenz curve.")
    # A total is half of what its column adds up to. A share's is 1 or 100 besides.
    whole = np.isclose(2 * totals, totals.sum(), rtol=1e-3) & (
        np.isclose(2 * people, people.sum(), rtol=1e-3)
        | (means is None) & (np.isclose(given, 1, rtol=1e-3) | np.isclose(given, 100, rtol=1e-3))
    )
    if len(people) > 2 and whole.any():
        raise InputError(f"Class {np.argmax(whole) + 1} is the total of the others. Remove it.")
    order = np.argsort(totals / people, kind="stable")
    return (
        np.cumsum(people[order])[:-1] / people.sum(),
        np.cumsum(totals[order])[:-1] / totals.sum(),
        None if means is None else float(totals.sum() / people.sum()),
    )


def _fitted_rows(
    curves: Mapping[str, Curve],
    people: Floats,
    cumulative: Floats,
    mean: float,
    fixed: Mapping[str, float],
) -> Iterator[Any]:
    def closest(up_to: float) -> str:
        """The curve with the least squared error, as far as the first point past `up_to`."""
        count = np.searchsorted(people, up_to) + 1
        errors = {
            method: ((curve.share(people) - cumulative)[:count] ** 2).sum()
            for method, curve in curves.items()
        }
        return min(errors, key=errors.__getitem__)

    overall = closest(1) if curves else None
    for method, curve in curves.items():
        values = (
            1 - 2 * _integral(curve.share, 0, 1),
            -_integral(lambda p: np.log(curve.slope(p)), _headcount(curve, 0), 1),  # noqa: B023
            mean * curve.slope(0.5),
            *np.diff([0, *curve.share(np.arange(1, 10) / 10), 1]),
        )
        for name, value in zip(_INDICATORS, values, strict=True):
            note = "it needs the mean" if np.isnan(value) else None
            yield method, NO_LINE, np.nan, name, value, True, method == overall, note
    for line in (*RELATIVE_LINES, *fixed) if curves else ():
        ratios = {
            method: fixed[line] / mean if line in fixed else RELATIVE_LINES[line] * curve.slope(0.5)
            for method, curve in curves.items()
        }
        best = closest(max(_headcount(curves[method], ratios[method]) for method in curves))
        for method, curve in curves.items():
            amount = fixed.get(line, ratios[method] * mean)
            for name, value in zip(
                POVERTY_INDICATORS, _poverty(curve, ratios[method]), strict=True
            ):
                yield method, line, amount, name, value, True, method == best, None


def _poverty(curve: Curve, line: float) -> tuple[float, ...]:
    """Headcount, gap, severity and Watts, at a line given as a multiple of the mean."""
    poor = _headcount(curve, line)
    if not poor:
        return 0.0, 0.0, 0.0, 0.0
    return (
        poor,
        poor - (curve.share(poor) if poor < 1 else 1) / line,
        _integral(lambda people: (1 - curve.slope(people) / line) ** 2, 0, poor),
        _integral(lambda people: np.log(line / curve.slope(people)), _headcount(curve, 0), poor),
    )


def _headcount(curve: Curve, line: float) -> float:
    """The p at which the slope, which is welfare over the mean, reaches the line."""
    from scipy.optimize import brentq

    # A valid beta curve may bend back outside the range that was tested, so search from inside.
    grid = np.array([_EDGE, 0.001, 0.999, 1 - _EDGE])
    below = np.flatnonzero(curve.slope(grid) < line)
    if not len(below) or below[-1] == len(grid) - 1:
        return float(len(below) > 0)
    low, high = grid[below[-1]], grid[below[-1] + 1]
    return float(brentq(lambda people: curve.slope(people) - line, low, high, xtol=1e-18))


def _integral(function: Callable[[Floats], Floats], start: float, stop: float) -> float:
    values = function(start + (stop - start) * _NODES)
    # The outermost nodes weigh 1e-12, and can round onto an end where the function is infinite.
    return float((stop - start) * (_NODE_WEIGHTS * values)[np.isfinite(values)].sum())
