"""Balancing a social accounting matrix."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mrio_platform.arrays import Floats
from mrio_platform.errors import SolverError
from mrio_platform.harmonise.balancing import damping, gras, solve_singular
from mrio_platform.tables.codes import in_order
from mrio_platform.tables.social_accounts import SocialAccounts

_TOLERANCE = 1e-14  # of an account's turnover: models calibrate on the result
_NEWTON_STEPS = 100


def balance_social_accounts(
    accounts: SocialAccounts,
    *,
    totals: Mapping[str, float] | None = None,
    fixed: Iterable[tuple[str, str]] = (),
) -> SocialAccounts:
    """The nearest matrix in which each account spends what it receives, with every sign kept.

    It minimises the same distance as `gras`. With `totals` for all accounts, it is GRAS. Without,
    the totals are free too, and a payment a from j to i becomes a d_i / d_j (a d_j / d_i if it is
    negative). `fixed` lists cells that keep their value, as (receiver, payer).
    """
    held = np.zeros(accounts.payments.shape, dtype=bool)
    for cell in fixed:
        held[tuple(accounts.positions(cell))] = True
    names = accounts.accounts
    if totals is None:
        return replace(accounts, payments=_with_free_totals(accounts, held))
    sums = in_order(pd.Series(totals).to_frame(), names, "account", "totals").iloc[:, 0]
    balanced = gras(accounts.payments, sums, sums, fixed=held, rows=names, columns=names)
    return replace(accounts, payments=balanced.matrix)


def _with_free_totals(accounts: SocialAccounts, held: NDArray[np.bool_]) -> Floats:
    payments = accounts.payments.copy()
    direction = np.where(held, 0.0, np.sign(payments))
    np.fill_diagonal(direction, 0.0)
    if not held.any():
        _require_circulation(accounts, direction)
    for _ in range(_NEWTON_STEPS):
        gaps = payments.sum(axis=1) - payments.sum(axis=0)
        turnover = np.abs(payments).sum(axis=1) + np.abs(payments).sum(axis=0)
        if (np.abs(gaps) <= _TOLERANCE * turnover).all():
            return payments
        links = payments * direction + (payments * direction).T
        step = solve_singular(np.diag(links.sum(axis=1)) - links, -gaps, links.sum(axis=1))
        changes = direction * (step[:, None] - step)
        payments *= np.exp(damping(changes) * changes)
    worst = np.argmax(np.abs(gaps))
    raise SolverError(
        f"the accounts cannot be balanced: {accounts.accounts[worst]} is left with receipts minus "
        f"outlays of {gaps[worst]:g}.{' Fix fewer cells.' * bool(held.any())}"
    )


def _require_circulation(accounts: SocialAccounts, direction: Floats) -> None:
    """A payment that can never flow back could only be balanced by erasing it."""
    from scipy.sparse.csgraph import connected_components

    flows = (direction > 0) | (direction < 0).T
    group = connected_components(flows.astype(float), connection="strong")[1]
    if (one_way := flows & (group[:, None] != group)).any():
        receiver, payer = (accounts.accounts[at] for at in np.argwhere(one_way)[0])
        raise SolverError(
            f"the accounts cannot be balanced: {payer} pays {receiver}, and no chain of payments "
            f"leads back from {receiver} to {payer}. Is a row or a column missing?"
        )
