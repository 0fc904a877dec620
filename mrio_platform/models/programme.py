"""Sparse linear programmes whose variables and constraints have names, and so do their faults.

    programme = Programme("The plan for NLD")
    output = programme.variables("the output of {}", sectors)
    demand = programme.at_least("the demand for {}", sectors, {output: net_output}, final_demand)
    programme.at_most("the supply of labour", None, {output: labour}, workforce)
    solution = programme.minimise({output: cost})
    solution.levels(output), solution.prices(demand), solution.degeneracy

A name is a phrase that reads well in a sentence, with {} where each label goes.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from mrio_platform.arrays import Floats
from mrio_platform.errors import InputError, SolverError, listing
from mrio_platform.models.highs import TOLERANCE, Linear, Outcome

_LARGEST_GAP = 1e-7


class InfeasibleError(SolverError):
    """No plan meets all the constraints."""


class UnboundedError(SolverError):
    """Nothing limits the objective."""


@dataclass(frozen=True)
class Block:
    """Some variables, or some constraints, that were added together."""

    start: int
    count: int

    @property
    def span(self) -> slice:
        return slice(self.start, self.start + self.count)


Terms: TypeAlias = Mapping[Block, ArrayLike | sparse.sparray]
"""For each block of variables, a matrix with a row for each constraint and a column for each
variable. A vector will do for one row or one column, and a number means that many times the
identity (or, for one row or one column, that number throughout)."""


class Programme:
    """A linear programme, built block by block. Labels of None make a block of one."""

    def __init__(self, title: str) -> None:
        self.title = title
        self.variable_names: list[str] = []
        self.constraint_names: list[str] = []
        self._bounds: list[tuple[Floats, Floats]] = []
        self._entries: list[tuple[Block, Block, sparse.coo_array]] = []
        self._auxiliary: list[bool] = []
        self._limits: list[float] = []
        self._senses: list[int] = []  # 1 for at most, -1 for at least, 0 for exactly

    def variables(
        self,
        name: str,
        labels: Sequence[object] | None = None,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        auxiliary: bool = False,
    ) -> Block:
        """`auxiliary` variables only help to state a constraint, and need not be unique."""
        names = _names(name, labels)
        least, most = _each(lower, len(names)), _each(upper, len(names))
        for position in np.flatnonzero(~(least <= most)):
            raise InfeasibleError(
                f"{self.title} has no solution: {names[position]} must be at least "
                f"{least[position]:g} and at most {most[position]:g}."
            )
        self._bounds.append((least, most))
        self._auxiliary += [auxiliary] * len(names)
        self.variable_names += names
        return Block(len(self.variable_names) - len(names), len(names))

    def at_most(
        self, name: str, labels: Sequence[object] | None, terms: Terms, limit: ArrayLike
    ) -> Block:
        return self._constrain(_names(name, labels), terms, limit, 1)

    def at_least(
        self, name: str, labels: Sequence[object] | None, terms: Terms, limit: ArrayLike
    ) -> Block:
        return self._constrain(_names(name, labels), terms, limit, -1)

    def exactly(
        self, name: str, labels: Sequence[object] | None, terms: Terms, limit: ArrayLike
    ) -> Block:
        return self._constrain(_names(name, labels), terms, limit, 0)

    def maximise(self, objective: Mapping[Block, ArrayLike]) -> "Solution":
        return self._solve(objective, 1.0)

    def minimise(self, objective: Mapping[Block, ArrayLike]) -> "Solution":
        return self._solve(objective, -1.0)

    def _constrain(self, names: list[str], terms: Terms, limit: ArrayLike, sense: int) -> Block:
        rows = Block(len(self.constraint_names), len(names))
        limits = _each(limit, rows.count)
        matrices = {block: _matrix(term, rows.count, block.count) for block, term in terms.items()}
        faulty = [matrix.row[~np.isfinite(matrix.data)] for matrix in matrices.values()]
        for position in np.concatenate([np.flatnonzero(~np.isfinite(limits)), *faulty]):
            raise InputError(f"{self.title}: {names[position]} has a missing or infinite number.")
        self._entries += [(rows, columns, matrix) for columns, matrix in matrices.items()]
        self._limits += list(limits)
        self._senses += [sense] * rows.count
        self.constraint_names += names
        return rows

    def _linear(self, gains: Floats) -> Linear:
        senses = np.array(self._senses, dtype=float)
        signs = np.where(senses < 0, -1.0, 1.0)
        nothing = np.zeros(0, dtype=int)
        rows = np.concatenate([nothing, *(at.start + part.row for at, _, part in self._entries)])
        columns = np.concatenate([nothing, *(at.start + part.col for _, at, part in self._entries)])
        values = np.concatenate([nothing, *(part.data for _, _, part in self._entries)])
        matrix = sparse.csr_array((values * signs[rows], (rows, columns)), (len(signs), len(gains)))
        lower, upper = (np.concatenate(side) for side in zip(*self._bounds, strict=True))
        return Linear(gains, matrix, np.array(self._limits) * signs, senses == 0, lower, upper)

    def _solve(self, objective: Mapping[Block, ArrayLike], direction: float) -> "Solution":
        gains = np.zeros(len(self.variable_names))
        for block, weights in objective.items():
            gains[block.span] = weights
        if not np.isfinite(gains).all():
            raise InputError(f"{self.title}: the objective has a missing or infinite number.")
        given = self._linear(direction * gains)
        scaled, level_units, price_units = given.scaled()
        outcome = scaled.solve()
        if outcome.status != "optimal":
            raise self._fault(scaled, outcome)
        levels, prices = outcome.levels * level_units, outcome.prices * price_units
        # The dual objective: limits at their prices, and the rents of levels that are at a bound.
        at_bound = (outcome.levels == scaled.lower) | (outcome.levels == scaled.upper)
        rents = np.where(at_bound, given.gains - given.matrix.T @ prices, 0.0)
        primal, dual = given.gains @ levels, prices @ given.limits + rents @ levels
        turnover = np.abs(prices) @ (abs(given.matrix) @ np.abs(levels))
        if abs(primal - dual) > _LARGEST_GAP * (turnover + np.abs(gains) @ np.abs(levels)):
            raise SolverError(
                f"{self.title} has no trustworthy solution: its value is {primal:g}, but at the "
                f"shadow prices it is {dual:g}."
            )
        signs = np.where(np.array(self._senses) == 0, direction, 1.0)
        return Solution(
            float(direction * primal),
            float(direction * dual),
            levels + 0.0,
            prices * signs + 0.0,
            given.limits - given.matrix @ levels,
            (tuple(self.variable_names), tuple(self.constraint_names)),
            1.0 - np.array(self._auxiliary),
            scaled,
            outcome,
        )

    def _fault(self, scaled: Linear, outcome: Outcome) -> SolverError:
        if outcome.status != "unbounded":
            conflict = _foremost(self.constraint_names, scaled.conflict())
            if conflict:
                ending = "cannot be met" if len(conflict) == 1 else "cannot be met together"
                return InfeasibleError(
                    f"{self.title} is infeasible: {listing(conflict, 8)} {ending}."
                )
        if endless := _foremost(self.variable_names, scaled.ray()):
            return UnboundedError(
                f"{self.title} is unbounded: no constraint limits {listing(endless, 8)}."
            )
        return SolverError(
            f"{self.title} could not be solved: its numbers differ too much in size."
        )


@dataclass(frozen=True)
class Solution:
    """An optimum. Its `value` has been verified against `dual_value`, that at the shadow prices."""

    value: float
    dual_value: float
    _levels: Floats
    _prices: Floats
    _slack: Floats
    _names: tuple[tuple[str, ...], tuple[str, ...]]
    _of_interest: Floats
    _scaled: Linear
    _outcome: Outcome

    def levels(self, variables: Block) -> Floats:
        return self._levels[variables.span]

    def prices(self, constraints: Block) -> Floats:
        """Shadow prices: how much the objective improves as each limit is eased by one unit.

        They are never negative. For `exactly`, they are the objective's change as the limit rises.
        """
        return self._prices[constraints.span]

    def slack(self, constraints: Block) -> Floats:
        """How far each constraint is from its limit."""
        return self._slack[constraints.span]

    @cached_property
    def open_prices(self) -> list[str]:
        """Constraints whose shadow price is not unique. Finding them costs up to two solves."""
        return _foremost(self._names[1], self._scaled.open_prices(self._outcome).astype(float))

    @cached_property
    def open_levels(self) -> list[str]:
        """Variables whose optimal level is not unique. Finding them costs two solves."""
        return _foremost(
            self._names[0], self._scaled.open_levels(self._outcome) * self._of_interest
        )

    @property
    def degeneracy(self) -> str:
        """What the optimum leaves undecided, in words; empty if the plan and prices are unique."""
        sentences = []
        if self.open_prices:
            sentences.append(
                "More constraints bind than the plan needs, so other shadow prices would do as "
                f"well for {listing(self.open_prices)}."
            )
        if self.open_levels:
            sentences.append(f"Other plans are as good, and differ in {listing(self.open_levels)}.")
        return " ".join(sentences)


def _names(name: str, labels: Sequence[object] | None) -> list[str]:
    if labels is None:
        return [name]
    pattern = name if "{}" in name else name + " {}"
    return [pattern.replace("{}", str(label), 1) for label in labels]


def _each(values: ArrayLike, count: int) -> Floats:
    return np.broadcast_to(np.asarray(values, dtype=float), count)


def _matrix(term: ArrayLike | sparse.sparray, rows: int, columns: int) -> sparse.coo_array:
    matrix: sparse.coo_array
    if isinstance(term, sparse.sparray):
        matrix = sparse.coo_array(term)  # type: ignore[call-overload, unused-ignore]
    elif np.ndim(term) == 0 and rows == columns:
        matrix = sparse.coo_array(sparse.diags_array(_each(term, rows)))
    elif np.ndim(term) < 2 and 1 in (rows, columns):
        matrix = sparse.coo_array(_each(term, rows * columns).reshape(rows, columns))
    else:
        matrix = sparse.coo_array(np.asarray(term, dtype=float))
    if matrix.shape != (rows, columns):
        raise ValueError(f"Expected {rows} by {columns} coefficients, not {matrix.shape}.")
    return matrix


def _foremost(names: Sequence[str], weights: Floats) -> list[str]:
    """The names that have any weight, the heaviest first."""
    sizes = np.abs(weights)
    order = np.argsort(-sizes, kind="stable")
    return [names[position] for position in order if sizes[position] > TOLERANCE]
