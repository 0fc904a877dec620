"""The mixture of some price systems at which every economy can just afford a feasible plan.

Each price system k proves that no plan has sum_r cost[r, k] c_r above sum_r income[r, k]. At a
mixture w, economy r can afford c_r = (income w)_r / (cost w)_r. We look for a w whose c passes
every proof, with no slack in those that have weight: a small complementarity problem, solved by
following an interior path, and started again from elsewhere if that path is lost.
"""

import numpy as np

from mrio_platform.arrays import Floats

_STARTS = 20
_STEPS = 120
_GAP = 1e-13


def balancing_weights(income: Floats, cost: Floats) -> Floats | None:
    random, count = np.random.default_rng(0), cost.shape[1]
    weights = np.full(count, 1 / count)
    for _ in range(_STARTS):
        with np.errstate(all="ignore"):
            found = _follow_path(income, cost, weights)
        if found is not None:
            return found
        weights = random.dirichlet(np.ones(count))
    return None


def _follow_path(income: Floats, cost: Floats, weights: Floats) -> Floats | None:
    count = len(weights)
    slack, lift = np.ones(count), 1.0  # `lift` eases all proofs alike, and ends at zero
    for _ in range(_STEPS):
        basket = cost @ weights
        if not (basket > 0).all():
            return None
        afforded = income @ weights / basket
        spare = income - afforded[:, None] * cost
        mismatch, gap = spare.sum(axis=0) + lift - slack, weights @ slack
        if gap < _GAP and np.abs(mismatch).max() < 100 * _GAP:
            return weights
        wanted = 0.25 * gap / count - weights * slack
        response = -cost.T @ (spare / basket[:, None])
        system = np.block(
            [
                [
                    weights[:, None] * response * weights + np.diag(slack * weights),
                    weights[:, None],
                ],
                [weights, 0.0],
            ]
        )
        try:
            solved = np.linalg.solve(system, np.append(wanted - weights * mismatch, 0.0))
        except np.linalg.LinAlgError:
            return None
        growth = solved[:-1]
        easing = wanted / weights - slack * growth
        length = min(1.0, 0.9 / max(-growth.min(), -(easing / slack).min(), 1e-9))
        weights, slack = weights * (1 + length * growth), slack + length * easing
        lift += length * solved[-1]
    return None
