"""Solving I - A by sweeps over regions, with no copy of the flows.

Most of a world table's weight lies in its domestic blocks. A sweep visits the regions in turn and
solves each one's block exactly, given the others. One sweep up and one down (symmetric block
Gauss-Seidel) precondition a block conjugate-residual iteration, in which all right-hand sides share
their search directions. Eisenstat's (1981) splitting lets the two sweeps read each flow only once.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from mrio_platform.arrays import Floats, divide
from mrio_platform.leontief.products import Product, slab_product
from mrio_platform.leontief.system import System, relative_size

_ROUNDS_BEFORE_RESTART = 12
_RESTARTS = 4
_INDEPENDENCE = 1e-8  # directions with less of the largest eigenvalue only repeat the others


class Sweeps:
    """Holds each region's own small inverse. Raises `LinAlgError` if one does not exist."""

    def __init__(self, system: System) -> None:
        self._system = system
        self.inverses: list[Floats] = [
            np.asarray(np.linalg.inv(system.identity_minus(block)), dtype=float)
            for block in system.blocks
        ]

    def solve(self, known: Floats, transposed: bool, tolerance: float) -> tuple[Floats, float, int]:
        """The best solution found, its true residual, and the number of rounds that it took."""
        solution = np.zeros_like(known)
        gap, residual, rounds = known, np.inf, 0
        with slab_product(1 if transposed else len(known)) as product:
            sweep = self._sweep_transposed if transposed else partial(self._sweep, product)
            for _ in range(_RESTARTS):
                rounds += _improve(solution, self.domestic(gap, transposed), sweep, tolerance / 2)
                gap = self._system.shortfall(solution, known, transposed, product)
                before, residual = residual, relative_size(gap, solution)
                if residual <= tolerance or not residual < before / 100:
                    break
        return solution, residual, rounds

    def domestic(self, vectors: Floats, transposed: bool) -> Floats:
        """The solution if no region bought inputs from another."""
        result = np.empty_like(vectors)
        for block, inverse in zip(self._system.blocks, self.inverses, strict=True):
            result[:, block] = vectors[:, block] @ (inverse if transposed else inverse.T)
        return result

    def _sweep(self, product: Product, start: Floats, upward: bool) -> Floats:
        """Add to each region in turn its response to the regions already visited."""
        flows, per_output = self._system.flows, self._system.per_output[:, None]
        result = start.T.copy()
        activity = np.empty_like(result)
        for block, inverse, visited, _ in self._route(upward):
            result[block] += inverse @ product(flows[block, visited], activity[visited])
            activity[block] = result[block] * per_output[block]
        return np.ascontiguousarray(result.T)

    def _sweep_transposed(self, start: Floats, upward: bool) -> Floats:
        """The same for prices. Each region passes its own on, so as to read flows by row again."""
        flows, per_output = self._system.flows, self._system.per_output
        result, costs = start.copy(), np.zeros_like(start)
        for block, inverse, _, waiting in self._route(upward):
            result[:, block] += (costs[:, block] * per_output[block]) @ inverse
            costs[:, waiting] += result[:, block] @ flows[block, waiting]
        return result

    def _route(self, upward: bool) -> Iterator[tuple[slice, Floats, slice, slice]]:
        """Each region's rows and inverse, with the rows visited before it and those after."""
        regions = list(zip(self._system.blocks, self.inverses, strict=True))
        for block, inverse in regions if upward else reversed(regions):
            below, above = slice(0, block.start), slice(block.stop, None)
            yield (block, inverse, below, above) if upward else (block, inverse, above, below)


def _improve(
    solution: Floats, gap: Floats, sweep: Callable[[Floats, bool], Floats], tolerance: float
) -> int:
    """Move `solution` toward closing a gap that is already solved at home. Returns the rounds."""
    remainder = sweep(gap, True)
    history: list[tuple[Floats, Floats]] = []
    while len(history) < _ROUNDS_BEFORE_RESTART and remainder.any():
        trial = remainder * divide(1.0, np.abs(remainder).max(axis=1, keepdims=True))
        step = sweep(trial, False)
        effect = step + sweep(trial - step, True)
        if not np.isfinite(effect).all():
            break
        history.append(_orthonormal(step, effect, history))
        step, effect = history[-1]
        weights = remainder @ effect.T
        solution += weights @ step
        remainder -= weights @ effect
        if relative_size(remainder, solution) <= tolerance:
            break
    return len(history)


def _orthonormal(
    step: Floats, effect: Floats, history: list[tuple[Floats, Floats]]
) -> tuple[Floats, Floats]:
    """Combine the steps so that their effects are orthonormal, and orthogonal to earlier ones."""
    for earlier_step, earlier_effect in history:
        overlap = effect @ earlier_effect.T
        effect -= overlap @ earlier_effect
        step -= overlap @ earlier_step
    gram = effect @ effect.T
    per_length = divide(1.0, np.sqrt(gram.diagonal()))
    values, vectors = np.linalg.eigh(gram * per_length * per_length[:, None])
    kept = values > _INDEPENDENCE * values[-1]
    mix = (vectors[:, kept] / np.sqrt(values[kept])).T * per_length
    return mix @ step, mix @ effect
