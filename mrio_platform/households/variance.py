"""Sampling variances from a survey's design: linearised, or from replicate weights."""

from collections.abc import Iterator

import numpy as np

from mrio_platform.arrays import Floats
from mrio_platform.tables.survey import Design, Survey

_WEIGHTS_AT_ONCE = 1 << 20


def linearised_variance(design: Design, influence: Floats) -> float:
    """Sum over strata of n / (n - 1) times the squared deviations of their n clusters' totals.

    Clusters count as drawn with replacement. A stratum's only cluster is compared with the mean of
    all clusters, which overstates the variance rather than hiding it.
    """
    counts = design.clusters_by_stratum
    means = np.where(counts > 1, np.bincount(design.strata, influence) / counts, influence.mean())
    squares = np.bincount(design.strata, (influence - means[design.strata]) ** 2)
    return float((squares * counts / np.maximum(counts - 1, 1)).sum())


def replicate_factors(design: Design) -> Floats:
    """What each replicate's squared deviation from the full sample's estimate is multiplied by."""
    if design.supplied is not None:
        return np.array(design.factors)
    if design.variance == "bootstrap":
        return np.full(design.draws, 1 / design.draws)
    if design.variance == "jackknife":
        counts = design.clusters_by_stratum[design.strata]
        return np.maximum(counts - 1, 1) / counts
    return np.zeros(0)


def degrees_of_freedom(design: Design) -> int:
    """Clusters less strata, and at most one less than the number of replicates."""
    of_clusters = len(design.strata) - len(design.clusters_by_stratum)
    replicates = len(replicate_factors(design))
    return max(1, min(of_clusters, replicates - 1) if replicates else of_clusters)


def replicate_weights(survey: Survey, block: int = 0, blocks: int = 1) -> Iterator[Floats]:
    """The weights of one of `blocks` runs of replicates, a few rows at a time."""
    design, count = survey.design, len(replicate_factors(survey.design))
    first, last = count * block // blocks, count * (block + 1) // blocks
    step = max(1, _WEIGHTS_AT_ONCE // len(survey))
    for start in range(first, last, step):
        stop = min(start + step, last)
        if design.supplied is not None:
            yield design.supplied[start:stop]
        else:
            draw = _bootstrap if design.variance == "bootstrap" else _jackknife
            by_cluster = np.array([draw(design, number) for number in range(start, stop)])
            yield by_cluster.take(design.clusters, axis=1) * survey.weights


def _bootstrap(design: Design, number: int) -> Floats:
    """Rao and Wu (1988): draw n - 1 of each stratum's n clusters, and scale by n / (n - 1).

    Each replicate has a generator of its own, so it is the same on whichever worker it is drawn.
    """
    random = np.random.default_rng([design.seed, number])
    counts = design.clusters_by_stratum
    by_stratum = np.argsort(design.strata, kind="stable")
    strata = np.repeat(np.arange(len(counts)), counts - 1)
    drawn = by_stratum[(np.cumsum(counts) - counts)[strata] + random.integers(counts[strata])]
    scale = (counts / np.maximum(counts - 1, 1))[design.strata]
    factors = np.bincount(drawn, minlength=len(design.strata)) * scale
    alone = counts[design.strata] == 1  # 0 or 2 gives the variance that linearising gives it
    factors[alone] = 2 * random.integers(2, size=np.count_nonzero(alone))
    return np.asarray(factors, dtype=float)


def _jackknife(design: Design, cluster: int) -> Floats:
    """Drop one cluster, and give its weight to the others of its stratum."""
    stratum = design.strata[cluster]
    count = design.clusters_by_stratum[stratum]
    factors = np.where(design.strata == stratum, count / max(count - 1, 1), 1.0)
    factors[cluster] = 0
    return factors
