"""Input coefficients as technology times sourcing, and the Leontief systems of their mixtures.

A[(h, i), j] = T[(h, i), j] H[i, j]: sector j needs H of product i, and takes the share T of it from
region h. With q from current to constant prices, real A is diag(q) A diag(q)^-1 (ten Raa, 2.15),
so a year's own system is solved at current prices, with no real copy of its flows.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mrio_platform.analysis.two_years import Labels, Placed
from mrio_platform.arrays import Floats, Positions, divide, release
from mrio_platform.errors import SolverError
from mrio_platform.leontief import Leontief
from mrio_platform.leontief.productivity import unproductive_sectors
from mrio_platform.tables.labels import label_at


@dataclass(frozen=True, eq=False)
class RealSystem:
    """A solver at current prices that is asked, and answers, at constant prices."""

    solver: Leontief
    to_real: Floats

    def multipliers_of(self, intensities: Floats) -> Floats:
        return self.solver.multipliers_of(intensities * self.to_real) / self.to_real

    def output_for(self, demand: Floats) -> Floats:
        return self.solver.output_for(demand / self.to_real[:, None]) * self.to_real[:, None]


@dataclass(frozen=True, eq=False)
class Inputs:
    """One year's purchases of inputs."""

    year: Placed
    to_real: Floats

    @cached_property
    def real_output(self) -> Floats:
        return self.year.output * self.to_real

    @cached_property
    def bought(self) -> Floats:
        """Real purchases by product and buyer, from all origins and without regard to sign."""
        flows = self.year.flows
        groups = list(sellers_by_product(self.year.labels))
        bought = np.empty((len(groups), len(flows)))
        for product, sellers in enumerate(groups):
            rows = flows[sellers]
            bought[product] = self.to_real[sellers] @ np.abs(rows, out=rows)
        return bought

    def system(self) -> RealSystem:
        year = self.year
        if year.has_all_in_order:
            return RealSystem(year.table.leontief, self.to_real)
        return RealSystem(Leontief(year.flows, year.output, year.labels.blocks), self.to_real)


class Mixture:
    """One year's technology with the other's sourcing.

    A product that the second year did not buy has no sourcing there, and keeps the first year's.
    """

    def __init__(self, technology: Inputs, sourcing: Inputs) -> None:
        self._technology, self._sourcing = technology, sourcing
        self._per_output = divide(1.0, technology.real_output)
        self._borrowed = []
        repriced = technology.to_real / sourcing.to_real
        for product, sellers in enumerate(sellers_by_product(sourcing.year.labels)):
            new = np.flatnonzero((sourcing.bought[product] == 0) & (technology.bought[product] > 0))
            cells = np.ix_(sellers, new)
            values = technology.year.flows[cells] * repriced[sellers, None] * self._per_output[new]
            self._borrowed.append((cells, values))

    def system(self, matrix: Floats) -> RealSystem:
        """Built in `matrix`, which the system goes on using."""
        technology, sourcing, labels = self._technology, self._sourcing, self._sourcing.year.labels
        release(technology.year.flows)  # or a worker would hold both tables and the matrix
        for product, sellers in enumerate(sellers_by_product(labels)):
            scale = divide(technology.bought[product] * self._per_output, sourcing.bought[product])
            for seller in sellers:
                np.multiply(sourcing.year.flows[seller], scale, out=matrix[seller])
        for cells, values in self._borrowed:
            matrix[cells] = values
        # Real A is diag(q) times the matrix, which is similar to the matrix times diag(q).
        output = 1 / sourcing.to_real
        solver = Leontief(matrix, output, labels.blocks)
        if (culprits := unproductive_sectors(matrix, output, solver)).size:
            raise SolverError(
                "one year's technology is not productive with the other's sourcing. Look first at "
                f"the inputs and the price of {' '.join(label_at(labels.sectors, culprits[0]))}."
            )
        return RealSystem(solver, sourcing.to_real)


def product_of_sector(labels: Labels) -> Positions:
    """Sectors with the same code make the same product."""
    return pd.factorize(labels.sectors.codes[1])[0]


def sellers_by_product(labels: Labels) -> Iterator[Positions]:
    products = product_of_sector(labels)
    order = np.argsort(products, kind="stable")
    yield from np.split(order, np.flatnonzero(np.diff(products[order])) + 1)
