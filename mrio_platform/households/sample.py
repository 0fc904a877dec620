"""Weighted totals and quantiles, from which every indicator is built."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mrio_platform.arrays import Floats, Positions
from mrio_platform.households.domains import Domain, Ranking
from mrio_platform.households.estimate import Estimate

# A cumulative share that equals p but for rounding must not count as above it.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class Sample:
    """Rows of weights for a survey's households: the full sample's, or some replicates'."""

    weights: Floats
    linearise: bool = False

    def of(self, domain: Domain) -> "Weighted":
        return Weighted(domain, domain.weights_in(self.weights), self.linearise)

    def distribution(self, ranking: Ranking) -> "Distribution":
        return Distribution(ranking, ranking.weights_in(self.weights), self.linearise)


@dataclass(frozen=True, eq=False, repr=False)
class Weighted:
    """A domain with its weights."""

    domain: Domain
    weights: Floats  # by set of weights and member
    linearise: bool

    @cached_property
    def population(self) -> Estimate:
        return Estimate(self.weights.sum(axis=1), self._influence(1.0) if self.linearise else None)

    def total_of(self, values: Floats) -> Estimate:
        """The weighted total of a value that each household of the survey has."""
        return self.sum(values[self.domain.members])

    def mean_of(self, values: Floats) -> Estimate:
        return self.total_of(values) / self.population

    def sum(self, values: Floats) -> Estimate:
        """The weighted total of the first members' values, which may differ by set of weights."""
        # Not BLAS, whose rounding depends on the number of threads and of rows.
        total = (self.weights[:, : values.shape[-1]] * values).sum(axis=1)
        return Estimate(total, self._influence(values.ravel()) if self.linearise else None)

    def _influence(self, slopes: Floats | float) -> Floats:
        first = slice(len(slopes) if isinstance(slopes, np.ndarray) else None)
        clusters = len(self.domain.survey.design.strata)
        totals = np.bincount(self.domain.clusters[first], self.weights[0, first] * slopes, clusters)
        return np.asarray(totals, dtype=float)


@dataclass(frozen=True, eq=False, repr=False)
class Distribution(Weighted):
    """Values y in rising order with weights w; C is the cumulative weight, N and T the totals."""

    domain: Ranking

    @cached_property
    def total(self) -> Estimate:
        return self.sum(self.domain.values)

    @cached_property
    def mean(self) -> Estimate:
        return self.total / self.population

    @cached_property
    def positive(self) -> "Distribution":
        """The part above zero."""
        ranking = self.domain.positive
        if ranking is self.domain:
            return self
        return Distribution(
            ranking, self.weights[:, len(self.domain) - len(ranking) :], self.linearise
        )

    def quantile(self, share: float) -> Estimate:
        """The first y with C / N > p. Its influence is (p - [y <= q]) / (N f(q))."""
        value = self._quantile(share)
        if not self.linearise or not len(self.domain):
            return Estimate(value)
        slopes = (share - (self.domain.values <= value[0])) / self._density(value[0])
        return Estimate(value, self._influence(slopes))

    def population_below(self, line: Estimate) -> Estimate:
        """The weight of those strictly below a line."""
        count = np.searchsorted(self.domain.values, line.value)
        value = np.where(np.isnan(line.value), np.nan, _at(self._cumulative_weights, count))
        own = Estimate(value, self._influence(np.ones(count[0])) if self.linearise else None)
        slope = 0.0 if line.influence is None else self._density(line.value[0])
        return Estimate.chained(value, [(1, own), (slope, line)])

    def total_of_poorest(self, share: float, split: bool = True) -> Estimate:
        """The total of the poorest `share`. Those at the quantile are split, or else all count.

        Its influence is (y - q) [y <= q] + p q, in which the density has cancelled.
        """
        quantile = self._quantile(share)
        count = np.searchsorted(self.domain.values, quantile, side="right")
        value = _at(self._cumulative_amounts, count)
        if split:
            value -= quantile * (
                _at(self._cumulative_weights, count) - share * self.population.value
            )
        if not self.linearise:
            return Estimate(value)
        slopes = np.minimum(self.domain.values - quantile[0], 0) + share * quantile[0]
        return Estimate(value, self._influence(slopes))

    def share_up_to_quantile(self, share: float) -> Floats:
        """The share of the population at or below a quantile, which ties can take far above p."""
        count = np.searchsorted(self.domain.values, self._quantile(share), side="right")
        return _at(self._cumulative_weights, count) / self.population.value

    def total_of_pair_maxima(self) -> Estimate:
        """The sum over all pairs of w_i w_j max(y_i, y_j), which is that of (2 C - w) w y."""
        cumulative, values = self._cumulative_weights, self.domain.values
        terms = cumulative[:, 1:] + cumulative[:, :-1]
        terms *= self.weights
        terms *= values
        if not self.linearise:
            return Estimate(terms.sum(axis=1))
        above = self.total.value[0] - self._cumulative_amounts[0, 1:]
        return Estimate(
            terms.sum(axis=1), self._influence(2 * (values * cumulative[0, 1:] + above))
        )

    @cached_property
    def _cumulative_weights(self) -> Floats:
        return _cumulative(self.weights)

    @cached_property
    def _cumulative_amounts(self) -> Floats:
        return _cumulative(self.weights * self.domain.values)

    def _quantile(self, share: float) -> Floats:
        rows, values = self._cumulative_weights, self.domain.values
        if not len(values):
            return np.full(len(rows), np.nan)
        places = [row.searchsorted(row[-1] * (share + _ROUNDING), side="right") for row in rows]
        return np.where(rows[:, -1] > 0, values.take(np.array(places) - 1, mode="clip"), np.nan)

    def _density(self, point: float) -> float:
        """N f(y), by a Gaussian kernel."""
        if not self._bandwidth > 0:  # all are equal, so no weight can move a quantile
            return np.inf if (self.domain.values == point).any() else 0.0
        kernel = np.exp(-0.5 * ((self.domain.values - point) / self._bandwidth) ** 2)
        return float((self.weights[0] * kernel).sum() / (self._bandwidth * np.sqrt(2 * np.pi)))

    @cached_property
    def _bandwidth(self) -> float:
        """The standard deviation over N^0.2, as in convey; N is at least the sample's size."""
        values, population = self.domain.values, self.population.value[0]
        if not len(values) or values[0] == values[-1]:
            return 0.0
        variance = (self.weights[0] * (values - self.mean.value[0]) ** 2).sum() / population
        return float(np.sqrt(variance) / max(population, len(values)) ** 0.2)


def _cumulative(rows: Floats) -> Floats:
    """Each row's sums of its first 0, 1, ... n entries."""
    sums = np.empty((len(rows), rows.shape[1] + 1))
    sums[:, 0] = 0
    np.cumsum(rows, axis=1, out=sums[:, 1:])
    return sums


def _at(rows: Floats, places: Positions) -> Floats:
    return rows[np.arange(len(rows)), places]
