"""Whether a table is productive: whether any final demand can be met with positive output."""

from collections.abc import Sequence

import numpy as np

from mrio_platform.arrays import Floats, Positions, divide
from mrio_platform.errors import SolverError
from mrio_platform.leontief.solver import Leontief
from mrio_platform.paging import hand_back, row_times, slabs, times_column

_MARGIN = 1e-9  # nearer than this to singular, rounding decides the answer
_POWERS = 4
_ROWS_AT_ONCE = 256
_LARGEST_DENSE_SPECTRUM = 500


def unproductive_sectors(flows: Floats, output: Floats, solver: Leontief) -> Positions:
    """Nothing for a productive table; otherwise its sectors, the likeliest cause first.

    A is productive if some p >= 0 has pA < p (ten Raa, theorem 2.1), that is if its spectral radius
    is below 1. Column sums above 1 are allowed. With negative flows the radius alone decides.
    """
    per_output = divide(1.0, output)
    signed = any(flows[rows].min() < 0 for rows in slabs(flows))
    required = np.ones(len(output))
    for _ in range(_POWERS):  # any power of |A| with column sums below 1 settles it cheaply
        required = (_times_absolute if signed else row_times)(required, flows) * per_output
        if required.max() < 1 - _MARGIN:
            return np.array([], dtype=int)
    if signed:
        productive = _spectral_radius(flows, per_output) < 1 - _MARGIN
    else:
        productive = _has_positive_inverse(output, solver)
    return np.array([], dtype=int) if productive else np.argsort(-required, kind="stable")


def productive_solver(
    flows: Floats, output: Floats, blocks: Sequence[slice] | None = None
) -> Leontief | None:
    """The solver of a variant of a table, or None if that variant is not productive."""
    solver = Leontief(flows, output, blocks)
    return None if unproductive_sectors(flows, output, solver).size else solver


def _times_absolute(vector: Floats, flows: Floats) -> Floats:
    total = np.zeros(len(vector))
    for start in range(0, len(vector), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        total += vector[rows] @ np.abs(flows[rows])
        hand_back(flows)
    return total


def _has_positive_inverse(output: Floats, solver: Leontief) -> bool:
    """(I - A)^-1 x / x does not depend on units, and is at least 1 just when A is productive."""
    try:
        stages = divide(solver.output_for(output), output, where_zero=1.0)
    except SolverError:
        return False
    return bool(stages.min() > 0 and stages.max() < 1 / _MARGIN)


def _spectral_radius(flows: Floats, per_output: Floats) -> float:
    size = len(per_output)
    if size <= _LARGEST_DENSE_SPECTRUM:
        return float(np.abs(np.linalg.eigvals(flows * per_output)).max())
    from scipy.sparse.linalg import LinearOperator, eigs

    def times(vector: Floats) -> Floats:
        return times_column(flows, vector.ravel() * per_output)

    coefficients = LinearOperator((size, size), times, dtype=float)
    largest = eigs(coefficients, k=1, v0=np.ones(size), return_eigenvectors=False)
    return float(np.abs(largest).max())
