"""The world without region s, solved for every s at once.

Each region has a vector of its own and a system of its own: I - A less that region's rows and
columns. One block Gauss-Seidel sweep serves them all, since it need only hold vector s at zero in
region s. They cannot share search directions, as the full system's vectors do.
"""

from collections.abc import Callable, Sequence

import numpy as np

from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import SolverError
from mrio_platform.leontief.band import HeldBand
from mrio_platform.leontief.products import Product
from mrio_platform.leontief.solver import TOLERANCE, Leontief, Solve, is_trusted
from mrio_platform.leontief.sweeps import Sweeps
from mrio_platform.leontief.system import System, relative_size

_CORRECTIONS = 3


class WorldsWithout:
    """Takes the arguments of `Leontief`, and the whole world's solver, which logs the solves."""

    def __init__(
        self, flows: Floats, output: Floats, blocks: Sequence[slice], whole: Leontief
    ) -> None:
        self._system = System(flows, divide(1.0, output), blocks)
        self._whole = whole

    def output_for(self, demand: Floats) -> Floats:
        """Column s is the output that column s of `demand` calls for in the world without s."""
        return self._solve(demand.T, transposed=False).T

    def multipliers_of(self, intensities: Floats) -> Floats:
        """Row s holds the total intensities of a vector of direct ones in the world without s."""
        shape = len(self._system.blocks), self._system.size
        return self._solve(np.broadcast_to(intensities, shape), transposed=True)

    def _solve(self, vectors: Floats, transposed: bool) -> Floats:
        known = _without_own(np.array(vectors, order="C"), self._system.blocks)
        if not known.any():
            return np.zeros_like(known)
        system = self._system
        band = _Idling(
            system.flows, system.per_output, system.blocks, self._whole.domestic_inverses
        )
        with np.errstate(all="ignore"):  # overflow shows in the residual
            sweeps = Sweeps([band], shared=False)
            solution, residual, rounds = sweeps.solve(known, transposed, TOLERANCE)
            if not is_trusted(solution, known, residual):
                return self._from_whole_world(known, transposed)
        self._whole.solves.append(Solve("sweeps", transposed, len(known), rounds, residual))
        return solution

    def _from_whole_world(self, known: Floats, transposed: bool) -> Floats:
        """Where sweeps are slow: B b, less the response to the demand in s that leaves s idle."""
        whole, blocks = self._whole, self._system.blocks
        solve: Callable[[Floats], Floats] = (
            whole.multipliers_of if transposed else lambda rows: whole.output_for(rows.T).T
        )
        solution, gap = np.zeros_like(known), known
        for _ in range(_CORRECTIONS):
            step = solve(gap)
            for region, block in enumerate(blocks):
                responses = solve(np.eye(block.stop - block.start, len(gap.T), block.start))
                offset = np.linalg.lstsq(responses[:, block].T, step[region, block])[0]
                step[region] -= offset @ responses
            solution += _without_own(step, blocks)
            gap = _without_own(self._system.shortfall(solution, known, transposed), blocks)
            if is_trusted(solution, known, residual := relative_size(gap, solution)):
                whole.solves.append(Solve("lu", transposed, len(known), 0, residual))
                return solution
        raise SolverError("I - A is singular once a region is left out of the world.")


class _Idling(HeldBand):
    """A whole table in which vector s stays at zero in region s."""

    def times(self, vectors: Floats, transposed: bool, product: Product) -> Floats:
        return _without_own(super().times(vectors, transposed, product), self._blocks)

    def _restrict(self, block: slice, entries: Floats) -> None:
        entries[self._blocks.index(block)] = 0.0


def _without_own(vectors: Floats, blocks: Sequence[slice]) -> Floats:
    for region, block in enumerate(blocks):
        vectors[region, block] = 0.0
    return vectors
