"""A check: a function that gives a verdict, with the name and severity that the UI shows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from inspect import getdoc
from typing import Generic, ParamSpec, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mrio_platform.arrays import divide
from mrio_platform.warehouse.records import CheckResult, Severity

Arguments = ParamSpec("Arguments")
Verdict: TypeAlias = tuple[bool, str]  # whether it passed, and what was found

IDENTITY_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Check(Generic[Arguments]):
    name: str
    description: str
    severity: Severity
    judge: Callable[Arguments, Verdict]

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> CheckResult:
        passed, detail = self.judge(*args, **kwargs)
        return CheckResult(
            name=self.name, passed=bool(passed), severity=self.severity, detail=detail
        )


def blocking(judge: Callable[Arguments, Verdict]) -> Check[Arguments]:
    """Make a check that keeps a year from being published. The docstring describes it."""
    return Check(judge.__name__, getdoc(judge) or "", "error", judge)


def warning(judge: Callable[Arguments, Verdict]) -> Check[Arguments]:
    """Make a check that only warns. The docstring describes it."""
    return Check(judge.__name__, getdoc(judge) or "", "warning", judge)


def largest_gap(left: ArrayLike, right: ArrayLike, scale: ArrayLike) -> tuple[int, float]:
    """The flat position and size of the largest |left - right| / scale. NaN counts as infinite."""
    gaps = np.abs(np.subtract(left, right))
    shares = np.where(gaps == 0, 0.0, divide(gaps, np.abs(scale), where_zero=np.inf)).ravel()
    shares[np.isnan(shares)] = np.inf
    return (int(shares.argmax()), float(shares.max())) if shares.size else (0, 0.0)


@blocking
def builds(fault: str | None) -> Verdict:
    """The inputs can be read, and the step runs to its end."""
    return fault is None, fault or "the step ran to its end."


def agree(
    left: ArrayLike,
    right: ArrayLike,
    scale: ArrayLike,
    names: Sequence[object],
    what: str,
    tolerance: float = IDENTITY_TOLERANCE,
) -> Verdict:
    """Whether two sides of an identity are equal. `names` label the last axis."""
    worst, gap = largest_gap(left, right, scale)
    where = f" for {names[worst % len(names)]}" if len(names) else ""
    return gap <= tolerance, f"{what} differ most{where}, by a share of {gap:.1e}."
