"""A statistic that carries its sampling error through arithmetic.

An indicator is thus written once, as a formula of totals and quantiles, and serves for both kinds
of standard error: replication, and linearisation after Deville (1999).
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mrio_platform.arrays import Floats

Mask: TypeAlias = NDArray[np.bool_]


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """`value` has an entry for each set of weights: the full sample's, or some replicates'.

    `influence` is each cluster's total of w dθ/dw, and None unless we are linearising.
    """

    value: Floats
    influence: Floats | None = None
    note: str = ""  # why it is missing, or what a reader should know

    __array_ufunc__ = None  # so that a NumPy number on the left defers to us

    @staticmethod
    def of(number: "Estimate | float") -> "Estimate":
        return number if isinstance(number, Estimate) else Estimate(np.array([float(number)]))

    @staticmethod
    def chained(value: Floats, slopes: Iterable[tuple[Any, "Estimate"]]) -> "Estimate":
        """A function of estimates, given its value and its derivative by each of them."""
        influence, note = None, ""
        for slope, part in slopes:
            note = note or part.note
            if part.influence is not None:
                term = slope * part.influence
                influence = term if influence is None else influence + term
        return Estimate(value, influence, note)

    def __add__(self, other: "Estimate | float") -> "Estimate":
        other = self.of(other)
        return self.chained(self.value + other.value, [(1, self), (1, other)])

    def __sub__(self, other: "Estimate | float") -> "Estimate":
        other = self.of(other)
        return self.chained(self.value - other.value, [(1, self), (-1, other)])

    def __rsub__(self, other: float) -> "Estimate":
        return self.of(other) - self

    def __mul__(self, other: "Estimate | float") -> "Estimate":
        other = self.of(other)
        return self.chained(self.value * other.value, [(other.value, self), (self.value, other)])

    def __truediv__(self, other: "Estimate | float") -> "Estimate":
        other = self.of(other)
        ratio = self.value / other.value
        return self.chained(ratio, [(1 / other.value, self), (-ratio / other.value, other)])

    def __pow__(self, power: float) -> "Estimate":
        return self.chained(self.value**power, [(power * self.value ** (power - 1), self)])

    __radd__, __rmul__ = __add__, __mul__

    def log(self) -> "Estimate":
        return self.chained(np.log(self.value), [(1 / self.value, self)])

    def exp(self) -> "Estimate":
        return self.chained(np.exp(self.value), [(np.exp(self.value), self)])

    def only_if(self, condition: Mask, reason: str) -> "Estimate":
        """Missing, with the reason, where the condition does not hold."""
        if condition.all():
            return self
        return Estimate(np.where(condition, self.value, np.nan), self.influence, reason)

    def or_zero(self, absent: Mask) -> "Estimate":
        """Zero where the thing that it describes is absent, as is a term of an empty subgroup."""
        return Estimate(np.where(absent, 0.0, self.value)) if absent.any() else self

    def within(self, least: float, most: float = np.inf) -> "Estimate":
        """Held to the range that only rounding can take it out of."""
        return replace(self, value=np.clip(self.value, least, most))

    def noting(self, note: str) -> "Estimate":
        return self if self.note else replace(self, note=note)
