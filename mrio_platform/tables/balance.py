"""Judging the gaps that a source left in its rows and columns.

Rounding leaves a small sector's row far from its output, so gaps are judged against world output.
A single gap counts only if it is also a large part of its sector and more than rounding explains.
"""

import numpy as np

from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import InputError
from mrio_platform.tables.table import Table

DEFAULT_TOLERANCE = 0.005  # of world output; WIOD's rounded tables leave 0.0004 to 0.0009
_SINGLE_GAP_OF_TOLERANCE = 1 / 500
_SINGLE_GAP_OF_SECTOR = 0.25


def judge_gaps(table: Table, gaps: Floats, kind: str, tolerance: float) -> tuple[bool, str]:
    """Whether the gaps of a `kind` ("row" or "column") are tolerable, and a sentence about them."""
    size, world = np.abs(gaps), table.output.sum()
    if not size.any():
        return True, f"every {kind} adds up to its output."
    share = float(divide(size.sum(), world, where_zero=np.inf))
    floor = max(_rounding_allowance(table), tolerance * _SINGLE_GAP_OF_TOLERANCE * world)
    glaring = (size > floor) & (size > _SINGLE_GAP_OF_SECTOR * table.output)
    worst = np.argmax(size * glaring if glaring.any() else size)
    finding = (
        f"{kind}s miss their output by {share:.3%} of world output, and the limit is "
        f"{tolerance:.3%}. The {kind} of {table.name_of(worst)} adds up to "
        f"{table.output[worst] - gaps[worst]:,.10g}, for an output of {table.output[worst]:,.10g}"
    )
    if share <= tolerance and not glaring.any():
        return True, finding + "."
    return False, (
        f"{finding}{', a gap too large for one sector' if share <= tolerance else ''}. "
        "Is the file cut off? If the gaps are the publisher's own, raise balance_tolerance."
    )


def require_balance(table: Table, tolerance: float) -> None:
    for gaps, kind in ((table.row_gaps, "row"), (table.column_gaps, "column")):
        balanced, finding = judge_gaps(table, gaps, kind, tolerance)
        if not balanced:
            raise InputError(finding)


def _rounding_allowance(table: Table) -> float:
    """The most that a row can lose when each cell is rounded to the last digit that output has."""
    for decimals in range(4):
        if np.array_equal(table.output, table.output.round(decimals)):
            return 0.5 * 10.0**-decimals * (len(table) + len(table.final_uses))
    return 0.0
