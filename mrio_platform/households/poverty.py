"""Poverty lines, and measures of poverty below them. The poor are strictly below the line."""

from collections.abc import Iterator, Mapping

import numpy as np

from mrio_platform.households.estimate import Estimate
from mrio_platform.households.inequality import of_positive
from mrio_platform.households.sample import Distribution

RELATIVE_LINES = {"median_50": 0.5, "median_60": 0.6}
NO_LINE = "none"  # the line of an indicator without one
BUILT_IN_LINES = (*RELATIVE_LINES, NO_LINE)
POVERTY_INDICATORS = ("fgt0", "fgt1", "fgt2", "watts")


def poverty_lines(nation: Distribution, fixed: Mapping[str, float]) -> dict[str, Estimate]:
    """The relative lines, whose own sampling error counts, and the fixed ones."""
    median = nation.quantile(0.5)
    median = median.only_if(median.value > 0, "undefined: the median is not positive")
    return {
        **{name: share * median for name, share in RELATIVE_LINES.items()},
        **{name: Estimate.of(value) for name, value in fixed.items()},
    }


def headcount(households: Distribution, line: Estimate) -> Estimate:
    return (households.population_below(line) / households.population).within(0, 1)


def foster_greer_thorbecke(households: Distribution, line: Estimate, power: int) -> Estimate:
    """The mean of (1 - y / z)^a over the poor, and 0 over the rest: the gap (1) or severity (2).

    A negative y has a gap above 1, which is not capped.
    """
    values = households.domain.values[: _most_poor(households, line)]
    gaps = np.maximum(1 - values / line.value[:, None], 0)
    total = households.sum(gaps**power)
    slope = 0.0
    if line.influence is not None:
        slope = households.sum(power * gaps ** (power - 1) * values / line.value**2).value[0]
    return _at_line(total, slope, line) / households.population


def watts(households: Distribution, line: Estimate) -> Estimate:
    """The mean of ln(z / y) over the poor, and 0 over the rest, among those with y > 0."""
    positive = households.positive
    logs = positive.domain.logs[: _most_poor(positive, line)]
    total = positive.sum(np.maximum(np.log(line.value)[:, None] - logs, 0))
    slope = 0.0
    if line.influence is not None:
        slope = positive.weights[0, : len(logs)].sum() / line.value[0]
    return of_positive(households, _at_line(total, slope, line) / positive.population)


def poverty_measures(households: Distribution, line: Estimate) -> Iterator[Estimate]:
    """The values of `POVERTY_INDICATORS`."""
    yield headcount(households, line)
    yield foster_greer_thorbecke(households, line, 1)
    yield foster_greer_thorbecke(households, line, 2)
    yield watts(households, line)


def _most_poor(households: Distribution, line: Estimate) -> int:
    """How many households to sum over: the poor when linearising, and otherwise all, so that the
    rounding of a sum does not depend on which replicates are computed together."""
    if not households.linearise:
        return len(households.domain)
    return int(np.searchsorted(households.domain.values, line.value[0]))


def _at_line(total: Estimate, slope: float, line: Estimate) -> Estimate:
    value = np.where(np.isnan(line.value), np.nan, total.value)
    return Estimate.chained(value, [(1, total), (slope, line)])
