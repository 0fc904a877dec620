"""A publisher's matrix whose rows and columns have been placed, checked against its own totals."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from mrio_platform.arrays import Floats
from mrio_platform.errors import InputError
from mrio_platform.readers.roles import Kind, Role

_ADDING = (Kind.SECTOR, Kind.FINAL, Kind.IMPORTS, Kind.PRIMARY, Kind.VALUATION)


@dataclass(frozen=True, eq=False)
class Block:
    """Lines with equal roles are added up: that merges split regions, and kindred final uses."""

    name: str  # for messages
    values: Floats
    rows: Sequence[Role]
    columns: Sequence[Role]

    @property
    def transposed(self) -> "Block":
        return Block(self.name, self.values.T, self.columns, self.rows)

    def cells(self, rows: Sequence[Role], columns: Sequence[Role]) -> Floats:
        """The cells with these roles, and zero for a role that the block lacks."""
        by_row = _adding(self.rows, rows) @ self.values
        return np.ascontiguousarray((_adding(self.columns, columns) @ by_row.T).T)

    def reconcile(self, tolerance: float | None) -> None:
        """Refuse the block if a total or a subtotal misses the cells that it stands for."""
        for block, noun in ((self, "row"), (self.transposed, "column")):
            lines = [place for place, role in enumerate(block.rows) if role.kind is Kind.SECTOR]
            names = [name_of(block.rows[line]) for line in lines]
            for place, role in enumerate(block.columns):
                if role.kind in (Kind.SUBTOTAL, Kind.TOTAL):
                    kinds = _ADDING if role.kind is Kind.TOTAL else (Kind.SECTOR,)
                    weights = np.array([other.kind in kinds for other in block.columns], float)
                    sums, totals = (block.values @ weights)[lines], block.values[lines, place]
                    what = f"{role.kind.name.lower()} of the {noun}"
                    require_total(self.name, what, names, sums, totals, tolerance, len(weights))


def of_kind(roles: Sequence[Role], kind: Kind) -> list[Role]:
    return list(dict.fromkeys(role for role in roles if role.kind is kind))


def name_of(role: Role) -> str:
    return f"{role.region} {role.name}".strip()


def rounding_step(totals: Floats) -> float:
    """The last digit that these numbers have, or 0 if they are not rounded."""
    steps = (10.0**-places for places in range(4) if np.array_equal(totals, totals.round(places)))
    return next(steps, 0.0)


def adds_up(sums: Floats, totals: Floats, tolerance: float, parts: int = 0) -> bool:
    """Whether the gaps are within a share of the totals, or what rounding the parts explains."""
    rounding = 0.5 * rounding_step(totals) * np.sqrt(parts)
    beyond = np.maximum(np.abs(sums - totals) - rounding, 0.0)
    return bool(beyond.sum() <= max(tolerance, 1e-9) * np.abs(totals).sum())


def require_total(
    where: str,
    what: str,
    names: Sequence[str],
    sums: Floats,
    totals: Floats,
    tolerance: float | None,
    parts: int = 0,
) -> None:
    """A line of totals that is empty throughout states nothing."""
    if tolerance is None or not totals.any() or adds_up(sums, totals, tolerance, parts):
        return
    worst = int(np.argmax(np.abs(sums - totals)))
    share = np.abs(sums - totals).sum() / np.abs(totals).sum()
    raise InputError(
        f"{where}: the cells miss the file's own totals by {share:.3%}, and the limit is "
        f"{tolerance:.3%}. The {what} {names[worst]} is given as {totals[worst]:,.10g}, and its "
        f"cells add up to {sums[worst]:,.10g}. If the gaps are the publisher's own, raise "
        "balance_tolerance."
    )


def _adding(given: Sequence[Role], wanted: Sequence[Role]) -> Any:
    place_of = {role: place for place, role in enumerate(wanted)}
    targets = np.array([place_of.get(role, -1) for role in given], dtype=int)
    lines = np.flatnonzero(targets >= 0)
    ones = np.ones(len(lines))
    return sparse.csr_array((ones, (targets[lines], lines)), shape=(len(wanted), len(given)))
