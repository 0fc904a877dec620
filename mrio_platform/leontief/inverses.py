"""Parts of the Leontief inverse itself, for the few questions that need them."""

from collections.abc import Sequence

import numpy as np

from mrio_platform.arrays import Floats, Positions
from mrio_platform.errors import SolverError
from mrio_platform.leontief.productivity import productive_solver
from mrio_platform.leontief.solver import Leontief

_COLUMNS_AT_ONCE = 2048  # enough to repay a factorisation, and a fraction of a large matrix


def small_inverse(coefficients: Floats, fault: str) -> Floats:
    """I + A + A^2 + ... for a small matrix. If the series diverges, `fault` is the message."""
    ones = np.ones(len(coefficients))
    if (solver := productive_solver(coefficients, ones)) is None:
        raise SolverError(fault)
    return solver.output_for(np.eye(len(ones)))


def _inverse_columns(solver: Leontief, size: int, sectors: Positions) -> Floats:
    """These sectors' columns of (I - A)^-1."""
    units = np.zeros((len(sectors), size))
    units[np.arange(len(sectors)), sectors] = 1.0
    return solver.output_for(units.T)


def diagonal_blocks(solver: Leontief, size: int, groups: Sequence[Positions]) -> list[Floats]:
    """The rows and columns of (I - A)^-1 that belong to each group, without holding all of it."""
    blocks: list[Floats] = []
    while len(blocks) < len(groups):
        waiting = groups[len(blocks) :]
        ends = np.cumsum([len(group) for group in waiting])
        batch = waiting[: max(1, int(np.searchsorted(ends, _COLUMNS_AT_ONCE, side="right")))]
        columns = _inverse_columns(solver, size, np.concatenate(batch))
        blocks += [
            columns[group, end - len(group) : end] for group, end in zip(batch, ends, strict=False)
        ]
    return blocks
