"""Measures of inequality in a distribution, and their split between and within subgroups."""

from collections.abc import Iterator, Sequence

import numpy as np

from mrio_platform.households.estimate import Estimate
from mrio_platform.households.sample import Distribution

ATKINSON_AVERSIONS = (0.5, 1.0, 2.0)
_NO_SHARES = "undefined: the mean is not positive"
_FAR_FROM_A_FIFTH = 0.05


def gini(households: Distribution) -> Estimate:
    """G = sum of (2 C - w) w y / (N T) - 1, as in laeken: Movshuk's (2), with weights.

    Negative values stay in, and can take it above 1.
    """
    index = households.total_of_pair_maxima() / (households.population * households.total) - 1
    return index.within(0).only_if(households.total.value > 0, _NO_SHARES)


def lorenz(households: Distribution, share: float) -> Estimate:
    """The part of the total that the poorest `share` has. A household on the border is split."""
    poorest = households.total_of_poorest(share) if share < 1 else households.total
    return (poorest / households.total).only_if(households.total.value > 0, _NO_SHARES)


def decile_shares(households: Distribution) -> Iterator[Estimate]:
    below = Estimate.of(0)
    for decile in range(1, 11):
        up_to = lorenz(households, decile / 10)
        yield up_to - below
        below = up_to


def s80s20(households: Distribution) -> Estimate:
    """The total above the 0.8 quantile over that at or below the 0.2 quantile, as in laeken."""
    bottom = households.total_of_poorest(0.2, split=False)
    ratio = (households.total - households.total_of_poorest(0.8, split=False)) / bottom
    lowest, not_highest = (households.share_up_to_quantile(share) for share in (0.2, 0.8))
    if max(lowest[0] - 0.2, not_highest[0] - 0.8) > _FAR_FROM_A_FIFTH:
        ratio = ratio.noting("ties or few households make its groups differ from fifths")
    return ratio.only_if(
        not_highest < 1 - 1e-12, "undefined: no household is above the 0.8 quantile"
    ).only_if(bottom.value > 0, "undefined: the poorest fifth's total is not positive")


def p90p10(households: Distribution) -> Estimate:
    low = households.quantile(0.1)
    ratio = households.quantile(0.9) / low
    return ratio.only_if(low.value > 0, "undefined: the 0.1 quantile is not positive")


def palma(households: Distribution) -> Estimate:
    """The richest tenth's total over that of the poorest four tenths."""
    bottom = households.total_of_poorest(0.4)
    ratio = (households.total - households.total_of_poorest(0.9)) / bottom
    return ratio.only_if(bottom.value > 0, "undefined: the poorest 40%'s total is not positive")


def mean_log_deviation(households: Distribution) -> Estimate:
    """The mean of ln(mean / y), over y > 0."""
    positive = households.positive
    mean_log = positive.sum(positive.domain.logs) / positive.population
    return of_positive(households, (positive.mean.log() - mean_log).within(0))


def theil(households: Distribution) -> Estimate:
    """The mean of (y / mean) ln(y / mean), over y > 0."""
    positive = households.positive
    weighted_log = positive.sum(positive.domain.values * positive.domain.logs) / positive.total
    return of_positive(households, (weighted_log - positive.mean.log()).within(0))


def atkinson(households: Distribution, aversion: float) -> Estimate:
    """1 - (mean of y^(1 - e))^(1 / (1 - e)) / mean, over y > 0; the geometric mean for e = 1."""
    if aversion == 1:
        return 1 - (-1 * mean_log_deviation(households)).exp()
    positive, power = households.positive, 1 - aversion
    equivalent = (positive.sum(positive.domain.values**power) / positive.population) ** (1 / power)
    return of_positive(households, (1 - equivalent / positive.mean).within(0))


def of_positive(households: Distribution, index: Estimate) -> Estimate:
    """An index that needs logarithms, with a note if that left households out."""
    if households.positive is not households:
        index = index.noting("households with zero or negative welfare are left out")
    return index.only_if(households.positive.population.value > 0, "undefined: no positive value")


def decomposition(
    whole: Distribution, groups: Sequence[Distribution]
) -> Iterator[tuple[str, str, Estimate]]:
    """Indicator, component and value. An indicator's components add up to the whole's index.

    `between` is the index if everyone had their subgroup's mean. `within` weights the subgroups'
    indices by their share of people (mld), of the total (theil), or by both (gini, whose `overlap`
    is the rest).
    """
    positive = whole.positive
    between_mld = between_theil = within_gini = Estimate.of(0)
    for group in groups:
        part = group.positive
        absent, log_ratio = part.population.value == 0, (part.mean / positive.mean).log()
        between_mld -= (part.population / positive.population * log_ratio).or_zero(absent)
        between_theil += (part.total / positive.total * log_ratio).or_zero(absent)
        within_gini += group.total_of_pair_maxima() - group.population * group.total
    for name, index, between in (
        ("mld", mean_log_deviation(whole), between_mld),
        ("theil", theil(whole), between_theil),
    ):
        yield name, "between", of_positive(whole, between)
        yield name, "within", index - between
    scale = (whole.population * whole.total).only_if(whole.total.value > 0, _NO_SHARES)
    between_gini = _pair_maxima_of_means(groups) / scale - 1
    yield "gini", "between", between_gini
    yield "gini", "within", within_gini / scale
    yield "gini", "overlap", gini(whole) - between_gini - within_gini / scale


def _pair_maxima_of_means(groups: Sequence[Distribution]) -> Estimate:
    """The sum over pairs of subgroups of N_g N_h max(mean_g, mean_h)."""
    people = np.array([group.population.value for group in groups])
    totals = np.array([group.total.value for group in groups])
    order = np.argsort(totals / people, axis=0)
    people, totals = (np.take_along_axis(part, order, axis=0) for part in (people, totals))
    by_total = 2 * np.cumsum(people, axis=0) - people
    by_people = 2 * (totals.sum(axis=0) - np.cumsum(totals, axis=0)) + totals
    ranked = [groups[place] for place in order[:, 0]]
    slopes = [
        *zip(by_total, (group.total for group in ranked), strict=True),
        *zip(by_people, (group.population for group in ranked), strict=True),
    ]
    return Estimate.chained(np.cumsum(by_total * totals, axis=0)[-1], slopes)
