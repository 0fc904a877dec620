"""The dynamic Leontief system x(t) = A x(t) + B (x(t + 1) - x(t)) + y(t), solved backward in time.

Only I - A + B is inverted, so the capital matrix B may be singular (ten Raa, 13.39 to 13.41).
"""

import numpy as np

from mrio_platform.arrays import Floats
from mrio_platform.errors import SolverError
from mrio_platform.leontief.productivity import productive_solver
from mrio_platform.leontief.solver import Leontief


class DynamicLeontief:
    def __init__(self, coefficients: Floats, capital: Floats) -> None:
        self.coefficients, self.capital = coefficients, capital
        self._ones = np.ones(len(capital))
        self._solver = Leontief(coefficients - capital, self._ones, method="lu")

    def inverse(self, periods: int) -> Floats:
        """X(0), X(-1), ...: the output needed so many periods ahead of a unit of final demand."""
        terms = [self._solve(np.eye(len(self.capital)))]
        while len(terms) < periods:
            terms.append(self._solve(self.capital @ terms[-1]))
        return np.array(terms)

    def path(self, demand: Floats, later_growth: float | None) -> Floats:
        """Output in each period of `demand`, and in the next.

        Demand then grows at `later_growth` for ever. With None it ends, and capital is used up.
        """
        output = np.zeros((len(demand) + 1, len(self.capital)))
        if later_growth is not None:
            output[-1] = (1 + later_growth) * self._steady(demand[-1], later_growth)
        for period in reversed(range(len(demand))):
            output[period] = self._solve(demand[period] + self.capital @ output[period + 1])
        return output

    def _steady(self, demand: Floats, growth: float) -> Floats:
        needs = self.coefficients + growth * self.capital
        if (solver := productive_solver(needs, self._ones)) is None:
            raise SolverError(
                f"growth of {growth:.1%} a period cannot last: inputs and investment would take "
                "more than all output."
            )
        return solver.output_for(demand)

    def _solve(self, known: Floats) -> Floats:
        try:
            return self._solver.output_for(known)
        except SolverError:
            raise SolverError(
                "the dynamic inverse does not exist, because I - A + B is singular. That can "
                "happen when capital does not meet the Bródy condition, B = A / depreciation."
            ) from None
