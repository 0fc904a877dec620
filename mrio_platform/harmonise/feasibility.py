"""Why no scaling of a matrix can meet its totals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mrio_platform.arrays import Floats
from mrio_platform.errors import SolverError, listing


@dataclass(frozen=True, eq=False)
class Margins:
    """The totals that a matrix's free cells must meet, and the names of its lines."""

    row_totals: Floats
    column_totals: Floats
    rows: Sequence[str]
    columns: Sequence[str]
    has_fixed_cells: bool

    @property
    def totals(self) -> tuple[Floats, Floats]:
        return self.row_totals, self.column_totals

    def conflict(self, cause: str) -> SolverError:
        note = " Fixed cells are left out of these figures." * self.has_fixed_cells
        return SolverError(f"the totals cannot be met: {cause}{note}")


def require_signs(cells: Floats, margins: Margins, tolerance: float) -> None:
    """The quick tests: one grand total, and in each line a cell with its total's sign."""
    by_rows, by_columns = margins.row_totals.sum(), margins.column_totals.sum()
    if abs(by_rows - by_columns) > tolerance * np.abs(margins.row_totals).sum():
        raise margins.conflict(
            f"the rows add up to {by_rows:,.14g} and the columns to {by_columns:,.14g}."
        )
    for kind, lines, totals, names in (
        ("row", cells, margins.row_totals, margins.rows),
        ("column", cells.T, margins.column_totals, margins.columns),
    ):
        stuck = (totals != 0) & ~(lines * np.sign(totals)[:, None] > 0).any(axis=1)
        if stuck.any():
            at = int(np.argmax(stuck))
            raise margins.conflict(
                f"{kind} {names[at]} must add up to {totals[at]:,.10g}, and has no "
                f"{'positive' if totals[at] > 0 else 'negative'} cell that can be scaled."
            )


def require_structure(cells: Floats, margins: Margins, tolerance: float) -> None:
    """Find rows that need more than the only columns open to them can give.

    Such a group is closed: a row brings in the columns of its positive cells, and a column the
    rows of its negative cells. A linear programme finds the closed group with the largest excess.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp

    rows, columns = np.nonzero(cells)
    signs, count, height = np.sign(cells[rows, columns]), len(rows), len(cells)
    closed = sparse.csr_array(
        (np.r_[signs, -signs], (np.tile(np.arange(count), 2), np.r_[rows, height + columns])),
        shape=(count, sum(cells.shape)),
    )
    excess = np.r_[margins.row_totals, -margins.column_totals]
    cost = -excess / np.abs(excess).max() * 1e3 if excess.any() else excess
    found = milp(cost, constraints=LinearConstraint(closed, ub=0), bounds=Bounds(0, 1)).x
    if found is None:
        return
    chosen = (found > 0.5) & (np.r_[cells.any(axis=1), cells.any(axis=0)])
    if excess[chosen].sum() <= tolerance * np.abs(excess[chosen]).sum():
        return
    in_rows, in_columns = (np.flatnonzero(side).tolist() for side in np.split(chosen, [height]))
    raise margins.conflict(
        f"row {listing(margins.rows[at] for at in in_rows)} must add up to "
        f"{margins.row_totals[in_rows].sum():,.10g}, but can draw only on column "
        f"{listing(margins.columns[at] for at in in_columns)}, with a total of "
        f"{margins.column_totals[in_columns].sum():,.10g}. Change a total, or fill an empty cell."
    )
