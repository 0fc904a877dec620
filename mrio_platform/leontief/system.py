"""The matrix A = Z / x, applied without ever being stored."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mrio_platform.arrays import Floats, divide
from mrio_platform.leontief.products import Product


@dataclass(frozen=True, eq=False)
class System:
    """Input coefficients, as flows and a scale for each column, with the rows of each region.

    Throughout this package a set of vectors is an array with one vector in each row.
    """

    flows: Floats
    per_output: Floats
    blocks: Sequence[slice]

    @property
    def size(self) -> int:
        return len(self.per_output)

    def times(self, vectors: Floats, transposed: bool, product: Product = np.matmul) -> Floats:
        """A v for each vector v, or v A when transposed."""
        if transposed:
            return (vectors @ self.flows) * self.per_output
        return product(self.flows, np.ascontiguousarray((vectors * self.per_output).T)).T

    def shortfall(
        self, solution: Floats, known: Floats, transposed: bool, product: Product = np.matmul
    ) -> Floats:
        """What the solution leaves unexplained: b - (I - A) x."""
        gap = known - solution
        gap += self.times(solution, transposed, product)
        return gap

    def identity_minus(self, block: slice) -> Floats:
        """A new array with I - A on a diagonal block."""
        matrix = self.flows[block, block] * -self.per_output[block]
        matrix[np.diag_indices_from(matrix)] += 1.0
        return matrix


def relative_size(gap: Floats, solution: Floats) -> float:
    """The largest gap of any vector, as a share of that vector's largest entry."""
    largest_gap = np.abs(gap).max(axis=1)
    shares = divide(largest_gap, np.abs(solution).max(axis=1), where_zero=np.inf)
    worst = float(shares[largest_gap != 0].max(initial=0.0))
    return np.inf if np.isnan(worst) else worst
