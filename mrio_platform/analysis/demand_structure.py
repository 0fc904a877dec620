"""Final demand as the product of its sourcing, product mix, level per head and population."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mrio_platform.analysis.input_structure import product_of_sector
from mrio_platform.analysis.two_years import Placed
from mrio_platform.arrays import Floats, divide


@dataclass(frozen=True, eq=False)
class Demand:
    """Two years' real final demand. Each array has the year first and the consumer last."""

    sourcing: Floats  # by sector: its share of what the consumer buys of its product
    mix: Floats  # by sector: its product's share of the consumer's total
    level: Floats
    population: Floats  # 1 unless both years give it
    has_population: NDArray[np.bool_]

    def basket(self, sourcing: int, mix: int) -> Floats:
        """One unit of each consumer's demand, with these years' factors."""
        basket: Floats = self.sourcing[sourcing] * self.mix[mix]
        return basket

    def size(self, level: int, population: int) -> Floats:
        size: Floats = self.level[level] * self.population[population]
        return size


def demand_structure(years: tuple[Placed, Placed], to_real: list[Floats]) -> Demand:
    """Shares are of purchases without regard to sign, or a run on stocks would blow them up.

    Where a year buys nothing, and so has no shares, it takes the other year's.
    """
    products = product_of_sector(years[0].labels)
    demand = np.array(
        [
            year.by_consumer(year.by_sector(year.table.demand_by_consumer.T).T) * factor[:, None]
            for year, factor in zip(years, to_real, strict=True)
        ]
    )
    bought = np.zeros((2, products.max() + 1, demand.shape[2]))
    np.add.at(bought.swapaxes(0, 1), products, np.abs(demand).swapaxes(0, 1))
    net = demand.sum(axis=1)
    total = np.where(net > 0, net, bought.sum(axis=1))
    people = np.array([_population(year) for year in years])
    known = (people[0] > 0) & (people[1] > 0)
    people = np.where(known, people, 1.0)
    of_product = bought[:, products]
    sourcing, mix = _shares(demand, of_product), _shares(of_product, total[:, None])
    return Demand(sourcing, mix, total / people, people, known)


def _shares(parts: Floats, whole: Floats) -> Floats:
    shares = divide(parts, whole)
    return np.where(whole == 0, shares[::-1], shares)


def _population(year: Placed) -> Floats:
    table = year.table
    return year.by_consumer(table.countries.get("population", np.zeros(len(table.regions))))
