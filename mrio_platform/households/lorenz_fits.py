"""Lorenz curves L(p) through grouped data, after Datt (1998)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mrio_platform.arrays import Floats

_BETA_TESTED = np.linspace(0.001, 0.999, 999)


@dataclass(frozen=True)
class Quadratic:
    """The general quadratic curve: L (1 - L) = a (p^2 - L) + b L (p - 1) + c (p - L).

    With e = -(a + b + c + 1), m = b^2 - 4 a and n = 2 b e - 4 c, it is
    L = -(b p + e + sqrt(m p^2 + n p + e^2)) / 2.
    """

    a: float
    b: float
    c: float

    @classmethod
    def through(cls, people: Floats, shares: Floats) -> "Quadratic":
        """Least squares on the points between (0, 0) and (1, 1)."""
        terms = np.column_stack([people**2 - shares, shares * (people - 1), people - shares])
        return cls(*np.linalg.lstsq(terms, shares * (1 - shares))[0])

    @property
    def fault(self) -> str:
        """Which test of a Lorenz curve it fails, if any."""
        e, m, n = self._derived
        if not e < 0:
            return "it does not start at (0, 0)"
        if self.a + self.c < 1:
            return "it does not end at (1, 1)"
        if self.c < 0:
            return "it falls at first"
        convex = m < 0 or (m < n**2 / (4 * e**2) and (n >= 0 or m < -n / 2))
        return "" if convex else "it is not convex"

    def share(self, people: Any) -> Any:
        return -(self.b * people + self._derived[0] + self._root(people)) / 2

    def slope(self, people: Any) -> Any:
        _, m, n = self._derived
        return -self.b / 2 - (2 * m * people + n) / (4 * self._root(people))

    @property
    def _derived(self) -> tuple[float, float, float]:
        e = -(self.a + self.b + self.c + 1)
        return e, self.b**2 - 4 * self.a, 2 * self.b * e - 4 * self.c

    def _root(self, people: Any) -> Any:
        e, m, n = self._derived
        return np.sqrt(m * people**2 + n * people + e**2)


@dataclass(frozen=True)
class Beta:
    """The beta curve: L = p - theta p^gamma (1 - p)^delta."""

    theta: float
    gamma: float
    delta: float

    @classmethod
    def through(cls, people: Floats, shares: Floats) -> "Beta":
        """Least squares on ln(p - L)."""
        if not (people > shares).all():
            return cls(np.nan, np.nan, np.nan)
        terms = np.column_stack([np.ones(len(people)), np.log(people), np.log(1 - people)])
        log_theta, gamma, delta = np.linalg.lstsq(terms, np.log(people - shares))[0]
        return cls(np.exp(log_theta), gamma, delta)

    @property
    def fault(self) -> str:
        """Its slope is negative very near 0 whenever gamma < 1, so the tests begin at p = 0.001."""
        if not (self.gamma > 0 and self.delta > 0):
            return "it does not join (0, 0) to (1, 1)"
        slopes = self.slope(_BETA_TESTED)
        if slopes[0] < 0:
            return "it falls at first"
        return "" if (np.diff(slopes) >= 0).all() else "it is not convex"

    def share(self, people: Any) -> Any:
        return people - self._gap(people)

    def slope(self, people: Any) -> Any:
        return 1 - self._gap(people) * (self.gamma / people - self.delta / (1 - people))

    def _gap(self, people: Any) -> Any:
        return self.theta * people**self.gamma * (1 - people) ** self.delta
