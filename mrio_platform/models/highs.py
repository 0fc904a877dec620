"""A linear programme in plain arrays: scaled, solved by HiGHS, and asked why it went wrong."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from mrio_platform.arrays import Floats, divide

Flags = NDArray[np.bool_]

TOLERANCE = 1e-9  # of a scaled programme, whose numbers are near one
_NOTICEABLE = 1e-6


@dataclass(frozen=True)
class Outcome:
    status: Literal["optimal", "infeasible", "unbounded", "failed"]
    levels: Floats
    prices: Floats


@dataclass(frozen=True)
class Linear:
    """Maximise gains @ z, with matrix @ z <= limits (= where `exact`) and lower <= z <= upper."""

    gains: Floats
    matrix: sparse.csr_array
    limits: Floats
    exact: Flags
    lower: Floats
    upper: Floats

    def scaled(self) -> tuple["Linear", Floats, Floats]:
        """The same programme with numbers near one, and the units of its levels and its prices.

        HiGHS has absolute tolerances and drops tiny coefficients, so that unscaled answers would
        depend on whether a table is in dollars or in billions. Powers of two add no rounding.
        """
        sizes = abs(self.matrix).tocoo()
        rows, columns = np.ones(len(self.limits)), np.ones(len(self.gains))
        for _ in range(8):
            entries = sizes.data * rows[sizes.row] * columns[sizes.col]
            largest_in_row, largest_in_column = np.zeros_like(rows), np.zeros_like(columns)
            np.maximum.at(largest_in_row, sizes.row, entries)
            np.maximum.at(largest_in_column, sizes.col, entries)
            rows *= _unit(np.sqrt(largest_in_row))
            columns *= _unit(np.sqrt(largest_in_column))
        bounds = np.concatenate([self.lower / columns, self.upper / columns])
        amounts = np.abs(self.limits * rows if self.limits.any() else bounds)
        amounts = amounts[np.isfinite(amounts) & (amounts > 0)]
        level = _unit(np.median(amounts)) if len(amounts) else 1.0
        rows, columns = rows * level, columns / level
        gain = _unit(np.abs(self.gains * columns).max(initial=0.0))
        matrix = sparse.diags_array(rows) @ self.matrix @ sparse.diags_array(columns)
        programme = Linear(
            self.gains * columns * gain,
            sparse.csr_array(matrix),
            self.limits * rows,
            self.exact,
            self.lower / columns,
            self.upper / columns,
        )
        return programme, columns, rows / gain

    def solve(self) -> Outcome:
        from scipy.optimize import linprog

        loose, exact = np.flatnonzero(~self.exact), np.flatnonzero(self.exact)
        # Presolve can confuse infeasible with unbounded, so any failure is tried again without it.
        for presolve in (True, False):
            result = linprog(  # type: ignore[call-overload, unused-ignore]
                -self.gains,
                A_ub=self.matrix[loose],
                b_ub=self.limits[loose],
                A_eq=self.matrix[exact],
                b_eq=self.limits[exact],
                bounds=np.column_stack([self.lower, self.upper]),
                method="highs-ds",
                options={
                    "presolve": presolve,
                    "primal_feasibility_tolerance": TOLERANCE,
                    "dual_feasibility_tolerance": TOLERANCE,
                },
            )
            if result.status == 0:
                prices = np.zeros(len(self.limits))
                prices[loose] = np.maximum(-result.ineqlin.marginals, 0.0)
                prices[exact] = -result.eqlin.marginals
                return Outcome("optimal", np.clip(result.x, self.lower, self.upper), prices)
        nothing = np.zeros(0)
        if result.status == 2:
            return Outcome("infeasible", nothing, nothing)
        return Outcome("unbounded" if result.status == 3 else "failed", nothing, nothing)

    def conflict(self) -> Floats:
        """Each constraint's weight in a proof that they cannot all hold (Farkas's lemma).

        The weights are the shadow prices of the programme that makes the largest violation least.
        """
        count = len(self.limits)
        exact = np.flatnonzero(self.exact)
        both_ways = sparse.vstack([self.matrix, -self.matrix[exact]])
        violation = sparse.csr_array(-np.ones((count + len(exact), 1)))
        outcome = Linear(
            np.append(np.zeros_like(self.gains), -1.0),
            sparse.csr_array(sparse.hstack([both_ways, violation])),
            np.concatenate([self.limits, -self.limits[exact]]),
            np.zeros(count + len(exact), dtype=bool),
            np.append(self.lower, 0.0),
            np.append(self.upper, np.inf),
        ).solve()
        if outcome.status != "optimal":
            return np.zeros(count)
        weights = outcome.prices[:count].copy()
        weights[exact] += outcome.prices[count:]
        return weights

    def ray(self) -> Floats:
        """A direction in which the objective grows for ever, with as little movement as can be."""
        rise, fall = np.isinf(self.upper), np.isinf(self.lower)
        rows = sparse.vstack([self.matrix, sparse.csr_array(-self.gains[None])])
        outcome = Linear(
            -np.ones(2 * len(self.gains)),
            sparse.csr_array(sparse.hstack([rows, -rows])),
            np.append(np.zeros_like(self.limits), -1.0),
            np.append(self.exact, False),
            np.zeros(2 * len(self.gains)),
            np.where(np.concatenate([rise, fall]), np.inf, 0.0),
        ).solve()
        if outcome.status != "optimal":
            return np.zeros_like(self.gains)
        up, down = np.split(outcome.levels, 2)
        return up - down

    def binding(self, levels: Floats) -> Flags:
        size = abs(self.matrix) @ np.abs(levels) + np.abs(self.limits)
        return np.asarray(self.exact | (self.limits - self.matrix @ levels <= TOLERANCE * size))

    def open_prices(self, outcome: Outcome) -> Flags:
        """The constraints whose shadow price could be another, with the same optimum."""
        binding = self.binding(outcome.levels)
        at_lower = outcome.levels - self.lower <= TOLERANCE
        at_upper = self.upper - outcome.levels <= TOLERANCE
        if binding.sum() + (at_lower | at_upper).sum() <= len(self.gains):
            return np.zeros_like(binding)
        # Optimal prices leave no profit where a level could rise, and no loss where it could fall.
        kept = np.flatnonzero(~(at_lower & at_upper))
        sign = np.where(at_lower, -1.0, 1.0)
        face = Linear(
            np.zeros_like(self.limits),
            sparse.csr_array(sparse.diags_array(sign) @ self.matrix.T)[kept],
            (sign * self.gains)[kept],
            ~(at_lower | at_upper)[kept],
            np.where(self.exact, -np.inf, 0.0),
            np.where(binding, np.inf, 0.0),
        )
        return face._movable(outcome.prices)

    def open_levels(self, outcome: Outcome) -> Flags:
        """The variables whose level could be another, with the same optimum."""
        priced = self.exact | (outcome.prices > TOLERANCE)
        held = np.abs(self.gains - self.matrix.T @ outcome.prices) > TOLERANCE
        face = replace(
            self,
            exact=priced,
            lower=np.where(held, outcome.levels, self.lower),
            upper=np.where(held, outcome.levels, self.upper),
        )
        return face._movable(outcome.levels)

    def _movable(self, point: Floats) -> Flags:
        """Which coordinates move when a feasible point is pushed both ways along a random line."""
        reach = 1.0 + np.abs(point)
        push = np.random.default_rng(0).uniform(1.0, 2.0, len(point)) / reach
        lower, upper = np.maximum(self.lower, point - reach), np.minimum(self.upper, point + reach)
        moved = np.zeros(len(point), dtype=bool)
        for gains in (push, -push):
            found = replace(self, gains=gains, lower=lower, upper=upper).solve()
            if found.status == "optimal":
                moved |= np.abs(found.levels - point) > _NOTICEABLE * reach
        return moved


def _unit(sizes: Floats | np.floating) -> Floats:
    """The power of two that brings each size nearest to one."""
    return np.exp2(np.round(np.log2(divide(1.0, sizes, where_zero=1.0))))
