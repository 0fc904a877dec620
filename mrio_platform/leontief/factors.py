"""Solving I - A by LU factorisation, which takes a second matrix's memory."""

import warnings

import numpy as np

from mrio_platform.arrays import Floats, divide
from mrio_platform.leontief.system import System, relative_size

_REFINEMENTS = 2
_PROBES = 16
_PROBE_FROM = 256  # vectors; checking each would then cost as much as solving


class Factors:
    """The LU factors of I - A, for any number of solves in either direction."""

    def __init__(self, system: System) -> None:
        from scipy.linalg import LinAlgWarning, lu_factor  # slow to import, and sweeps need none

        self._system = system
        # The transpose is in LAPACK's column order, so it is factorised in place.
        matrix = system.identity_minus(slice(None)).T
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", LinAlgWarning)  # a singular matrix fails the residual
            self._factors = lu_factor(matrix, overwrite_a=True, check_finite=False)

    def solve(self, known: Floats, transposed: bool, tolerance: float) -> tuple[Floats, float]:
        """The solution, refined if need be, and its true residual."""
        solution = self._substitute(known, transposed)
        if len(known) >= _PROBE_FROM:
            residual = self._probe(solution, known, transposed)
            if residual <= tolerance:
                return solution, residual
        gap = self._system.shortfall(solution, known, transposed)
        for _ in range(_REFINEMENTS):
            if relative_size(gap, solution) <= tolerance:
                break
            solution += self._substitute(gap, transposed)
            gap = self._system.shortfall(solution, known, transposed)
        return solution, relative_size(gap, solution)

    def _probe(self, solution: Floats, known: Floats, transposed: bool) -> float:
        """The residual of randomly signed sums of all vectors, in which each one's shows."""
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (_PROBES, len(known)))
        mix = divide(signs, np.abs(solution).max(axis=1))
        return float(np.abs(self._system.shortfall(mix @ solution, mix @ known, transposed)).max())

    def _substitute(self, known: Floats, transposed: bool) -> Floats:
        from scipy.linalg import lu_solve

        columns: Floats = lu_solve(
            self._factors, known.T, trans=0 if transposed else 1, check_finite=False
        )
        return columns.T
