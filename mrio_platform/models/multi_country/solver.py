"""One solver for every variant: outputs, prices and wages together, a year at a time."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from mrio_platform.arrays import Floats
from mrio_platform.errors import SolverError, counted
from mrio_platform.models.multi_country.economy import WorldYear

TOLERANCE = 1e-11
MOST_ITERATIONS = 400
_MEMORY = 60
_LONGEST_STEP = 0.5  # in logarithms
_UNKNOWNS = ("output", "price", "wage")


class Behaviour(Protocol):
    def respond(self, guess: WorldYear, before: WorldYear) -> WorldYear:
        """What is bought at the guessed outputs, prices and wages, and the prices and wages set."""


@dataclass(frozen=True, eq=False)
class Solution:
    economy: WorldYear
    iterations: int
    residual: float


def solve(behaviour: Behaviour, given: WorldYear, before: WorldYear) -> Solution:
    """The year with the exogenous variables of `given`, starting from the year before.

    Anderson's (1965) acceleration of the fixed point, in logarithms. An iteration evaluates every
    equation once, and needs no Jacobian.
    """
    points, gaps = [_logs(before)], list[Floats]()
    for iteration in range(1, MOST_ITERATIONS + 1):
        economy, gap = _evaluate(behaviour, given, before, points[-1])
        if not np.isfinite(gap).all():
            if not gaps:
                break
            points[-1] = (points[-1] + points[-2]) / 2
            continue
        if (residual := float(np.abs(gap).max())) < TOLERANCE:
            _require_possible(economy, given)
            return Solution(economy, iteration, residual)
        points, gaps = points[-_MEMORY:], [*gaps, gap][-_MEMORY:]
        moves, turns = np.diff(points, axis=0).T, np.diff(gaps, axis=0).T
        lengths = np.maximum(np.linalg.norm(turns, axis=0), np.finfo(float).tiny)
        step = gap - (moves + turns) @ (np.linalg.lstsq(turns / lengths, gap, 1e-12)[0] / lengths)
        points.append(points[-1] + step / max(1, np.abs(step).max() / _LONGEST_STEP))
    worst = int(np.nan_to_num(np.abs(gap), nan=np.inf).argmax())
    unknown, sector = divmod(worst, given.layout.size)
    raise SolverError(
        f"{given.year} did not converge in {counted(iteration, 'iteration')}. Furthest off is the "
        f"{_UNKNOWNS[unknown]} of {given.layout.names[sector]}. Try a smaller shock, fewer years, "
        "or larger sectors."
    )


def feedback(behaviour: Behaviour, solution: WorldYear, before: WorldYear) -> float:
    """The largest real part of an eigenvalue of one round of responses, by Arnoldi's method.

    Above 1, a disturbance feeds on itself, and multipliers can have the wrong sign.
    """
    point, step = _logs(solution), 1e-6
    basis, images = [np.full(len(point), len(point) ** -0.5)], list[Floats]()
    while len(images) < min(len(point), 40):
        ahead, behind = (
            _evaluate(behaviour, solution, before, point + sign * step * basis[-1])[1]
            for sign in (1, -1)
        )
        images.append(basis[-1] + (ahead - behind) / (2 * step))
        new, known = images[-1], np.array(basis)
        for _ in range(2):
            new = new - (known @ new) @ known
        if (length := np.linalg.norm(new)) < 1e-7:
            break
        basis.append(new / length)
    projected = np.array(basis[: len(images)]) @ np.array(images).T
    return float(np.linalg.eigvals(projected).real.max())


def _logs(economy: WorldYear) -> Floats:
    return np.log(np.concatenate([economy.output, economy.price, economy.wage], dtype=np.float64))


def _evaluate(
    behaviour: Behaviour, given: WorldYear, before: WorldYear, point: Floats
) -> tuple[WorldYear, Floats]:
    with np.errstate(all="ignore"):
        levels = np.exp(point)
        output, price, wage = np.split(levels, 3)
        answer = behaviour.respond(replace(given, output=output, price=price, wage=wage), before)
        ratio = np.concatenate([answer.sales, answer.price, answer.wage]) / levels
        # A straight line takes over from the logarithm, as a poor guess can make sales negative.
        gap = np.where(ratio > 0.5, np.log(ratio), np.log(0.5) + 2 * ratio - 1)
    return replace(answer, price=price, wage=wage), gap


def _require_possible(economy: WorldYear, given: WorldYear) -> None:
    if (negative := (economy.consumption < 0) & (given.consumption >= 0)).any():
        supplier, region = np.argwhere(negative)[0]
        layout = economy.layout
        raise SolverError(
            f"in {economy.year}, households in {layout.regions[region]} would buy less than "
            f"nothing from {layout.names[supplier]}. Try a smaller shock, or fewer years."
        )
