"""A band: the rows of some neighbouring regions, and their share of a sweep.

A table in one process is a single band. A table too large for that has one band on each worker.
"""

from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from mrio_platform.arrays import Floats
from mrio_platform.leontief.products import Product
from mrio_platform.paging import slabs


class Band(Protocol):
    """`part` is a set of vectors' entries for this band's rows. A sweep goes through its regions
    upward or downward, and has already visited all the rows on one side of the band."""

    rows: slice

    def domestic(self, part: Floats, transposed: bool) -> Floats:
        """The solution if no region bought inputs from another."""

    def sweep(self, part: Floats, visited: Floats, upward: bool, product: Product) -> Floats:
        """Add to each region in turn its response to the output of the regions already visited."""

    def sweep_transposed(self, part: Floats, costs: Floats, upward: bool) -> tuple[Floats, Floats]:
        """The same for prices. `costs` is what each sector pays the regions already visited."""

    def times(self, vectors: Floats, transposed: bool, product: Product) -> Floats:
        """This band's entries of A v; or, transposed, its own entries of v times its rows of A."""


class HeldBand:
    """A band whose flows are at hand. Raises `LinAlgError` if a region's own block is singular."""

    def __init__(
        self,
        flows: Floats,
        per_output: Floats,
        blocks: Sequence[slice],
        inverses: list[Floats] | None = None,
    ) -> None:
        self.rows = slice(blocks[0].start, blocks[-1].stop)
        self._per_output, self._blocks = per_output, blocks
        self._flows = [flows[self._own(block)] for block in blocks]
        self._all_flows = flows
        self.inverses: list[Floats] = inverses or [
            _inverse(rows[:, block], per_output[block])
            for block, rows in zip(blocks, self._flows, strict=True)
        ]

    def domestic(self, part: Floats, transposed: bool) -> Floats:
        result = np.empty_like(part)
        for own, inverse in zip(map(self._own, self._blocks), self.inverses, strict=True):
            result[:, own] = part[:, own] @ (inverse if transposed else inverse.T)
        return result

    def sweep(self, part: Floats, visited: Floats, upward: bool, product: Product) -> Floats:
        per_output, result = self._per_output[:, None], part.T.copy()
        activity = np.empty((len(per_output), len(part)))
        outside = sides(self.rows, upward)[0]
        activity[outside] = visited.T * per_output[outside]
        for block, flows, inverse in self._route(upward):
            own, done = self._own(block), sides(block, upward)[0]
            result[own] += inverse @ product(flows[:, done], activity[done])
            self._restrict(block, result[own].T)
            activity[block] = result[own] * per_output[block]
        return result.T

    def sweep_transposed(self, part: Floats, costs: Floats, upward: bool) -> tuple[Floats, Floats]:
        # Each region passes its prices on, so that flows are read by row here too.
        result, costs = part.copy(), costs.copy()
        for block, flows, inverse in self._route(upward):
            own, waiting = self._own(block), sides(block, upward)[1]
            result[:, own] += (costs[:, block] * self._per_output[block]) @ inverse
            self._restrict(block, result[:, own])
            costs[:, waiting] += result[:, own] @ flows[:, waiting]
        return result, costs

    def times(self, vectors: Floats, transposed: bool, product: Product) -> Floats:
        if transposed:
            return (vectors @ self._all_flows) * self._per_output
        return product(self._all_flows, np.ascontiguousarray((vectors * self._per_output).T)).T

    def _restrict(self, block: slice, entries: Floats) -> None:
        """A subclass may change a region's entries, in place, before they are passed on."""

    def _own(self, block: slice) -> slice:
        return slice(block.start - self.rows.start, block.stop - self.rows.start)

    def _route(self, upward: bool) -> Iterator[tuple[slice, Floats, Floats]]:
        regions = list(zip(self._blocks, self._flows, self.inverses, strict=True))
        return iter(regions) if upward else reversed(regions)


def _inverse(flows: Floats, per_output: Floats) -> Floats:
    matrix = np.eye(len(flows))
    for rows in slabs(flows):
        matrix[rows] -= flows[rows] * per_output
    return np.asarray(np.linalg.inv(matrix))


def sides(rows: slice, upward: bool) -> tuple[slice, slice]:
    """The rows that a sweep visits before these, and those that it visits after."""
    below, above = slice(0, rows.start), slice(rows.stop, None)
    return (below, above) if upward else (above, below)
