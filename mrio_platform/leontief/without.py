"""The world without region s, solved for every s at once.

Each region has a vector of its own and a system of its own: I - A less that region's rows and
columns. One block Gauss-Seidel sweep serves them all, since it need only hold vector s at zero in
region s. They cannot share search directions, as the full system's vectors do.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

import numpy as np

from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import SolverError
from mrio_platform.leontief.products import slab_product
from mrio_platform.leontief.solver import TOLERANCE, Leontief, Solve
from mrio_platform.leontief.system import System, relative_size

_MOST_SWEEPS = 60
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
        known = self._without_own(np.array(vectors, order="C"))
        solution = np.zeros_like(known)
        if not known.any():
            return solution
        sweeps = self._sweeps_transposed if transposed else self._sweeps
        before = 1.0
        with np.errstate(all="ignore"):  # overflow shows in the residual
            for rounds, gaps in enumerate(islice(sweeps(known, solution), _MOST_SWEEPS), 1):
                # These gaps were met before the sweep closed them; what is left is a step smaller.
                size = relative_size(gaps, solution)
                if size * size <= before * TOLERANCE:
                    residual = relative_size(self._shortfall(solution, known, transposed), solution)
                    if residual <= TOLERANCE:
                        solve = Solve("sweeps", transposed, len(known), rounds, residual)
                        self._whole.solves.append(solve)
                        return solution
                before = size
            return self._from_whole_world(known, transposed)

    def _sweeps(self, known: Floats, solution: Floats) -> Iterator[Floats]:
        """Improve `solution` for ever, and give the gaps that each sweep met."""
        flows, per_output = self._system.flows, self._system.per_output[:, None]
        activity, gaps = np.zeros(known.shape[::-1]), np.empty_like(known)
        while True:
            with slab_product(len(known)) as product:
                for region, block, inverse in self._regions():
                    gap = known[:, block] - solution[:, block] + product(flows[block], activity).T
                    gap[region] = 0.0
                    gaps[:, block] = gap
                    solution[:, block] += gap @ inverse.T
                    activity[block] = solution[:, block].T * per_output[block]
            yield gaps

    def _sweeps_transposed(self, known: Floats, solution: Floats) -> Iterator[Floats]:
        """The same for prices. Each region passes its change on, so as to read flows by row."""
        flows, per_output = self._system.flows, self._system.per_output
        costs, gaps = np.zeros_like(known), np.empty_like(known)
        while True:
            for region, block, inverse in self._regions():
                gap = known[:, block] - solution[:, block] + costs[:, block] * per_output[block]
                gap[region] = 0.0
                gaps[:, block] = gap
                change = gap @ inverse
                solution[:, block] += change
                costs += change @ flows[block]
            yield gaps

    def _from_whole_world(self, known: Floats, transposed: bool) -> Floats:
        """Where sweeps are slow: B b, less the response to the demand in s that leaves s idle."""
        whole = self._whole
        solve: Callable[[Floats], Floats] = (
            whole.multipliers_of if transposed else lambda rows: whole.output_for(rows.T).T
        )
        solution, gap = np.zeros_like(known), known
        for _ in range(_CORRECTIONS):
            step = solve(gap)
            for region, block in enumerate(self._system.blocks):
                responses = solve(np.eye(block.stop - block.start, len(gap.T), block.start))
                offset = np.linalg.lstsq(responses[:, block].T, step[region, block])[0]
                step[region] -= offset @ responses
            solution += self._without_own(step)
            gap = self._shortfall(solution, known, transposed)
            if (residual := relative_size(gap, solution)) <= TOLERANCE:
                whole.solves.append(Solve("lu", transposed, len(known), 0, residual))
                return solution
        raise SolverError("I - A is singular once a region is left out of the world.")

    def _regions(self) -> Iterator[tuple[int, slice, Floats]]:
        blocks = self._system.blocks
        return zip(range(len(blocks)), blocks, self._whole.domestic_inverses, strict=True)

    def _shortfall(self, solution: Floats, known: Floats, transposed: bool) -> Floats:
        return self._without_own(self._system.shortfall(solution, known, transposed))

    def _without_own(self, vectors: Floats) -> Floats:
        for region, block in enumerate(self._system.blocks):
            vectors[region, block] = 0.0
        return vectors
