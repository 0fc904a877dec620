"""Newton's method for a square system whose equations have names."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrio_platform.arrays import Floats
from mrio_platform.errors import SolverError, counted

TOLERANCE = 1e-12
_IMAGINARY_STEP = 1e-30
_LONGEST_STEP = 1.0  # most unknowns are logarithms
_LENGTHS = 0.5 ** np.arange(24)
_SHORTEST_TAKEN = 1 / 8


def newton(
    residuals: Callable[[NDArray[Any]], NDArray[Any]],
    start: Floats,
    names: Sequence[str],
    most_steps: int,
) -> tuple[Floats, int]:
    """The root, and the number of steps to it.

    `residuals` takes a row for each point, and must be analytic: the Jacobian comes from one call
    with a complex step in each unknown, which is exact to rounding.
    """
    point, steps = start, 0
    with np.errstate(all="ignore"):  # an overflow shows as a step that does not help
        gaps = residuals(point[None])[0]
        while not np.abs(gaps).max() <= TOLERANCE:
            if steps >= most_steps:
                raise _failure(gaps, names, f"within {counted(steps, 'Newton step')}")
            nudged = point + 1j * _IMAGINARY_STEP * np.eye(len(point))
            jacobian = residuals(nudged).imag.T / _IMAGINARY_STEP
            try:
                step = np.linalg.solve(jacobian, -gaps)
            except np.linalg.LinAlgError:
                raise _failure(
                    gaps, names, "as the closure leaves something undetermined"
                ) from None
            trials = point + np.outer(_LENGTHS, step / max(1.0, np.abs(step).max() / _LONGEST_STEP))
            left = residuals(trials)
            # Progress is judged by the step that remains, which no equation's scale can distort.
            remaining = np.linalg.solve(jacobian, left.T)
            better = np.linalg.norm(remaining, axis=0) < np.linalg.norm(step)
            if not better.any():
                raise _failure(gaps, names, f"as no step helps after {counted(steps, 'step')}")
            # Ever shorter steps would creep up to the kink where a sector closes, so cross it.
            better |= (_LENGTHS == _SHORTEST_TAKEN) & np.isfinite(left).all(axis=1)
            point, gaps, steps = trials[np.argmax(better)], left[np.argmax(better)], steps + 1
    return point, steps


def _failure(gaps: Floats, names: Sequence[str], why: str) -> SolverError:
    order = np.argsort(-np.nan_to_num(np.abs(gaps), nan=np.inf))[:3]
    worst = ", ".join(f"{names[at]} ({gaps[at]:.1e})" for at in order)
    return SolverError(
        f"no equilibrium was found {why}. The worst equations, with their relative gaps: {worst}. "
        "Try a smaller shock, other elasticities or another closure."
    )
