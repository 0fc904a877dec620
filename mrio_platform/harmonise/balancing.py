"""RAS and GRAS: scaling a matrix's rows and columns until they add up to given totals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import InputError, SolverError
from mrio_platform.harmonise.feasibility import Margins, require_signs, require_structure
from mrio_platform.tables.codes import in_order, labelled_numbers

TOLERANCE = 1e-11  # of a line's gross sum
_SWEEPS = 300
_NEWTON_STEPS = 80
_LONGEST_STEP = 2.0  # in the logarithm of a cell


@dataclass(frozen=True, eq=False)
class Balanced:
    """A free cell a becomes r a s if it is positive, and a / (r s) if it is negative."""

    matrix: Floats
    row_factors: Floats
    column_factors: Floats
    iterations: int


def ras(
    matrix: ArrayLike,
    row_totals: ArrayLike,
    column_totals: ArrayLike,
    *,
    fixed: ArrayLike | None = None,
    rows: Sequence[str] | None = None,
    columns: Sequence[str] | None = None,
) -> Balanced:
    """`gras` for a matrix whose free cells must not be negative: X = diag(r) A diag(s)."""
    start, free, margins = _prepared(matrix, row_totals, column_totals, fixed, rows, columns)
    if (free < 0).any():
        row, column = np.argwhere(free < 0)[0]
        raise InputError(
            f"RAS cannot scale the negative cell in row {margins.rows[row]}, column "
            f"{margins.columns[column]}. Fix that cell, or use GRAS."
        )
    return _balance(start, free, margins)


def gras(
    matrix: ArrayLike,
    row_totals: ArrayLike,
    column_totals: ArrayLike,
    *,
    fixed: ArrayLike | None = None,
    rows: Sequence[str] | None = None,
    columns: Sequence[str] | None = None,
) -> Balanced:
    """The matrix with these totals that is nearest to the given one, with every sign kept.

    X minimises the sum of |a| z (ln z - 1), where z = x / a. Cells where the mask `fixed` is true
    keep their value. `rows` and `columns` are names for messages. If no such matrix exists, a
    `SolverError` says which totals conflict. With a data frame as `matrix`, totals and `fixed`
    that have labels are aligned by them.
    """
    return _balance(*_prepared(matrix, row_totals, column_totals, fixed, rows, columns))


def _prepared(
    matrix: ArrayLike,
    row_totals: ArrayLike,
    column_totals: ArrayLike,
    fixed: ArrayLike | None,
    rows: Sequence[str] | None,
    columns: Sequence[str] | None,
) -> tuple[Floats, Floats, Margins]:
    """The matrix, its free cells, and the totals that those must meet."""
    if len(shape := np.shape(matrix)) != 2:
        raise InputError(f"the matrix needs rows and columns, and has the shape {shape}.")
    if isinstance(matrix, pd.DataFrame):
        down, across = (list(map(str, labels)) for labels in matrix.axes)
        rows, columns = down if rows is None else rows, across if columns is None else columns
        if isinstance(row_totals, pd.Series):
            row_totals = _aligned(row_totals.to_frame(), down, "row", "row_totals").iloc[:, 0]
        if isinstance(column_totals, pd.Series):
            totals_frame = column_totals.to_frame()
            column_totals = _aligned(totals_frame, across, "column", "column_totals").iloc[:, 0]
        if isinstance(fixed, pd.DataFrame):
            fixed = _aligned(_aligned(fixed, down, "row", "fixed").T, across, "column", "fixed").T
    rows = [str(at + 1) for at in range(shape[0])] if rows is None else rows
    columns = [str(at + 1) for at in range(shape[1])] if columns is None else columns
    start = labelled_numbers(matrix, "the matrix", rows, columns)
    held = np.zeros(shape)
    if fixed is not None:
        held = np.where(labelled_numbers(fixed, "fixed", rows, columns), start, 0.0)
    sides = []
    for totals, what, names, axis in (
        (row_totals, "row_totals", rows, 1),
        (column_totals, "column_totals", columns, 0),
    ):
        rest = labelled_numbers(totals, what, names) - held.sum(axis=axis)
        sides.append(np.where(np.abs(rest) <= TOLERANCE * np.abs(held).sum(axis=axis), 0.0, rest))
    return start, start - held, Margins(sides[0], sides[1], rows, columns, bool(held.any()))


def _aligned(given: pd.DataFrame, labels: list[str], noun: str, what: str) -> pd.DataFrame:
    """The rows in the order of `labels`. Rows that are merely numbered stay in their own."""
    own = list(map(str, given.index))
    numbered = given.index.equals(pd.RangeIndex(len(given))) and set(own) != set(labels)
    return given if numbered or own == labels else in_order(given, labels, noun, what)


def _balance(start: Floats, free: Floats, margins: Margins) -> Balanced:
    cells, row_factors, column_factors = _without_lines_that_vanish(free, margins)
    require_signs(cells, margins, TOLERANCE)
    positive, negative = np.maximum(cells, 0), np.maximum(-cells, 0)
    r, s, sweeps = _sweep(positive, negative, margins)
    scaled = _scaled(cells, r, s)
    steps = 0
    if not _met(scaled, margins):
        r, s, steps = _newton(cells, r, s, margins)
        scaled = _scaled(cells, r, s)
    matrix = np.where(free == 0, start, scaled)
    return Balanced(matrix, r * row_factors, s * column_factors, sweeps + steps)


def _without_lines_that_vanish(free: Floats, margins: Margins) -> tuple[Floats, Floats, Floats]:
    """A line of one sign with a total of zero is emptied, by a factor of zero or infinity."""
    cells, factors = free.copy(), [np.ones(size) for size in free.shape]
    emptied = True
    while emptied:
        emptied = False
        for lines, totals, factor in zip((cells, cells.T), margins.totals, factors, strict=True):
            gains, losses = (lines > 0).any(axis=1), (lines < 0).any(axis=1)
            if (vanishing := (totals == 0) & (gains != losses)).any():
                factor[vanishing] = np.where(gains, 0.0, np.inf)[vanishing]
                lines[vanishing], emptied = 0.0, True
    return cells, factors[0], factors[1]


def _sweep(positive: Floats, negative: Floats, margins: Margins) -> tuple[Floats, Floats, int]:
    """Meet the rows and the columns in turn, until both are met or it takes too long."""
    r, s = np.ones(len(positive)), np.ones(positive.shape[1])
    for sweep in range(_SWEEPS):
        gains, losses = positive @ s, negative @ (1 / s)
        miss = np.abs(gains * r - losses / r - margins.row_totals)
        if sweep and (miss <= TOLERANCE / 100 * (gains * r + losses / r)).all():
            return r, s, sweep
        r = _factors(gains, losses, margins.row_totals)
        s = _factors(r @ positive, (1 / r) @ negative, margins.column_totals)
        if _run_away(r, s):
            break
    return r, s, sweep + 1


def _run_away(r: Floats, s: Floats) -> bool:
    """Factors grow without end when totals conflict. Stop before they overflow."""
    return bool(np.abs(np.log(np.concatenate([r, s]))).max(initial=0.0) > 100)


def _factors(gains: Floats, losses: Floats, totals: Floats) -> Floats:
    """The positive root of gains f - losses / f = totals, in the form that does not cancel."""
    root = np.hypot(totals, 2 * np.sqrt(gains) * np.sqrt(losses))
    return np.where(
        totals >= 0, divide(totals + root, 2 * gains, 1.0), divide(2 * losses, root - totals, 1.0)
    )


def _newton(cells: Floats, r: Floats, s: Floats, margins: Margins) -> tuple[Floats, Floats, int]:
    """Newton's method in ln r and ln s, for matrices so loosely knit that sweeps crawl."""
    for step in range(_NEWTON_STEPS):
        scaled = _scaled(cells, r, s)
        row_miss = margins.row_totals - scaled.sum(axis=1)
        if _met(scaled, margins):
            return r, s, step
        size = np.abs(scaled)
        by_row, by_column = size.sum(axis=1), size.sum(axis=0)
        shares = divide(size, by_row[:, None])
        miss = margins.column_totals - scaled.sum(axis=0) - row_miss @ shares
        column_step = solve_singular(np.diag(by_column) - size.T @ shares, miss, by_column)
        row_step = divide(row_miss, by_row) - shares @ column_step
        length = damping((row_step[:, None] + column_step)[cells != 0])
        r, s = r * np.exp(length * row_step), s * np.exp(length * column_step)
        if _run_away(r, s):
            break
    require_structure(cells, margins, TOLERANCE)
    worst = int(np.argmax(np.abs(row_miss)))
    raise SolverError(
        f"balancing did not converge: row {margins.rows[worst]} still misses its total by "
        f"{row_miss[worst]:g}. The totals may leave no room for some of its cells."
    )


def solve_singular(curvature: Floats, miss: Floats, size: Floats) -> Floats:
    """A Newton step where a common factor is free, scaled so that small lines count in full."""
    scale = divide(1.0, np.sqrt(size))
    ridge = 1e-13 * np.eye(len(size))  # shortens a step, and leaves the solution where it is
    step = np.linalg.solve(curvature * scale * scale[:, None] + ridge, miss * scale)
    return np.asarray(step * scale, dtype=float)


def damping(changes: Floats) -> float:
    """The share of a Newton step to take, given its changes to the logarithms of the cells."""
    longest = float(np.abs(changes).max(initial=0.0))
    return 1.0 if longest < _LONGEST_STEP else float(np.log1p(longest) / longest)


def _scaled(cells: Floats, r: Floats, s: Floats) -> Floats:
    factors = np.outer(r, s)
    return np.where(cells > 0, cells * factors, cells / factors)


def _met(scaled: Floats, margins: Margins) -> bool:
    return all(
        (np.abs(lines.sum(axis=1) - totals) <= TOLERANCE * np.abs(lines).sum(axis=1)).all()
        for lines, totals in zip((scaled, scaled.T), margins.totals, strict=True)
    )
