"""An economy as ten Raa's programmes see it: activities, final demand, trade and factor stocks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import InputError


@dataclass(frozen=True, eq=False, kw_only=True)
class Economy:
    """Observed activity is 1 in every industry. Get one from `economy_of`."""

    name: str
    unit: str
    products: tuple[str, ...]
    industries: tuple[str, ...]
    make: Floats  # V: industries by products
    use: Floats  # U: products by industries, imports included
    net_exports: Floats  # d
    tradable: NDArray[np.bool_]  # trade in any other product stays as observed
    world_prices: Floats
    factors: Mapping[str, str]  # what measures each
    factor_use: Floats  # K and L: factors by industries
    endowments: Floats  # M and N
    capacity: Floats  # the activity that each industry's own capital allows
    stressors: Mapping[str, tuple[str, Floats, float]]  # unit, by industry, by final users
    idle_industries: int = 0  # how many of the last industries are only possible, not observed

    @cached_property
    def net_output(self) -> Floats:
        """V' - U."""
        return self.make.T - self.use

    @cached_property
    def demand(self) -> Floats:
        """Domestic final demand a: net output less net exports (9.1)."""
        observed = len(self.industries) - self.idle_industries
        demand: Floats = self.net_output[:, :observed].sum(axis=1) - self.net_exports
        return demand

    @property
    def deficit(self) -> float:
        """D, on tradable products at world prices."""
        return -float(self.world_prices[self.tradable] @ self.net_exports[self.tradable])

    def relabelled(self, products: Sequence[str], industries: Sequence[str]) -> "Economy":
        """The same economy in longer lists of codes, with zeros for those that it lacks."""
        rows = np.array([[ours == code for ours in self.products] for code in products], float)
        columns = np.array(
            [[ours == code for code in industries] for ours in self.industries], float
        )
        new = ~rows.any(axis=1)
        place = dict(zip(self.industries, self.capacity, strict=True))
        return replace(
            self,
            products=tuple(products),
            industries=tuple(industries),
            make=columns.T @ self.make @ rows.T,
            use=rows @ self.use @ columns,
            net_exports=rows @ self.net_exports,
            tradable=(rows @ self.tradable > 0) | new,
            world_prices=rows @ self.world_prices + new,
            factor_use=self.factor_use @ columns,
            capacity=np.array([place.get(code, np.inf) for code in industries]),
            stressors={
                name: (unit, amounts @ columns, direct)
                for name, (unit, amounts, direct) in self.stressors.items()
            },
        )

    def product_coefficients(self, purpose: str) -> tuple[Floats, Floats]:
        """U (V')^-1, and (V')^-1, which carries anything from industries over to products (7.2)."""
        if len(self.industries) > len(self.products):
            raise self._not_square(purpose)
        made = np.flatnonzero(self.make.any(axis=0))
        per_industry = divide(self.make[:, made], self.make.sum(axis=1, keepdims=True))
        if len(made) != len(self.industries) or np.linalg.cond(per_industry) > 1e10:
            raise self._not_square(purpose)
        carry = np.zeros(self.make.shape)
        carry[:, made] = np.linalg.inv(self.make[:, made].T)
        return self.use @ carry, carry

    def _not_square(self, purpose: str) -> InputError:
        return InputError(
            f"{purpose} in {self.name} need one industry for each product made, with a make table "
            "that can be inverted. Use a symmetric table built from these."
        )


def pooled(economies: Sequence[Economy]) -> Economy:
    """One economy with the industries, demand and factors of all, and their trade with others."""
    first, *others = economies
    if not others:
        return first
    require_comparable(economies)
    if unlike := [economy for economy in others if economy.factors != first.factors]:
        raise InputError(f"{first.name} and {unlike[0].name} measure their factors differently.")
    products = list(dict.fromkeys(code for economy in economies for code in economy.products))
    parts = [economy.relabelled(products, economy.industries) for economy in economies]
    return replace(
        parts[0],
        name="+".join(part.name for part in parts),
        industries=tuple(f"{part.name} {code}" for part in parts for code in part.industries),
        make=np.vstack([part.make for part in parts]),
        use=np.hstack([part.use for part in parts]),
        net_exports=np.sum([part.net_exports for part in parts], axis=0),
        factor_use=np.hstack([part.factor_use for part in parts]),
        endowments=np.sum([part.endowments for part in parts], axis=0),
        capacity=np.concatenate([part.capacity for part in parts]),
        stressors={},
    )


def require_comparable(economies: Sequence[Economy]) -> None:
    names, units = [economy.name for economy in economies], {item.unit for item in economies}
    if len(set(names)) < len(names):
        raise InputError(f"Each economy needs a name of its own, not {', '.join(names)}.")
    if len(units) > 1:
        raise InputError(f"The economies must be in one unit, not {' and '.join(sorted(units))}.")
