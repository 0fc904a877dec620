"""The two-level trade nests: local against outside, and within that, country against world."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import InputError
from mrio_platform.models.equilibrium.assumptions import Elasticities, Policy
from mrio_platform.models.equilibrium.economy import RegionalEconomy


class Nests:
    """Prices outside are given, and one exchange rate converts both outside regions' prices."""

    def __init__(
        self, economy: RegionalEconomy, elasticities: Elasticities, policy: Policy
    ) -> None:
        self._economy, self._elasticities = economy, elasticities
        self.world_price = 1 + policy.world_price_change
        rates = divide(economy.tariffs, economy.imports[1])
        self.tariff_rates = rates * (1 + policy.tariff_change)
        if not (usable := (rates > -1) & (self.tariff_rates > -1)).all():
            raise InputError(f"the tariff on {economy.named(~usable)[0]} must be above -100%.")
        self._tariff_wedge = (1 + self.tariff_rates) / (1 + rates)

    def sales(
        self, local_price: NDArray[Any], rate: NDArray[Any], activity: NDArray[Any]
    ) -> dict[str, NDArray[Any]]:
        """Constant elasticity of transformation, Eto's (2) and (3)."""
        economy, outer = self._economy, -self._elasticities.transformation
        inner = -self._elasticities.inner_transformation
        to_rest, to_world = economy.exports
        world_price = rate * self.world_price
        outside = _index(rate, to_rest, world_price, to_world, inner)
        price = _index(local_price, economy.local_sales, outside, to_rest + to_world, outer)
        exported = activity * (price / outside) ** outer
        return {
            "output_price": price,
            "local_sales": economy.local_sales * activity * (price / local_price) ** outer,
            "to_rest": to_rest * exported * (outside / rate) ** inner,
            "to_world": to_world * exported * (outside / world_price) ** inner,
        }

    def purchases(self, local_price: NDArray[Any], rate: NDArray[Any]) -> dict[str, NDArray[Any]]:
        """Armington's composite, Eto's (4) and (5): its price, and what one unit contains.

        A good that has no supply in the base year would come from the world.
        """
        economy, outer = self._economy, self._elasticities.armington
        inner = self._elasticities.inner_armington
        from_rest, from_world = economy.imports
        with_duty = from_world + economy.tariffs
        world_price = rate * self.world_price * self._tariff_wedge
        outside = _index(rate, from_rest, world_price, with_duty, inner)
        price = _index(local_price, economy.local_sales, outside, from_rest + with_duty, outer)
        imported = (price / outside) ** outer
        local, rest = divide([economy.local_sales, from_rest], economy.supply)
        world = divide(from_world, economy.supply, where_zero=1.0)
        return {
            "composite_price": price,
            "local_content": local * (price / local_price) ** outer,
            "rest_content": rest * imported * (outside / rate) ** inner,
            "world_content": world * imported * (outside / world_price) ** inner,
        }


def _index(
    first: NDArray[Any],
    first_value: Floats,
    second: NDArray[Any],
    second_value: Floats,
    elasticity: Floats,
) -> NDArray[Any]:
    """(s p^(1 - e) + (1 - s) q^(1 - e))^(1 / (1 - e)), which is p^s q^(1 - s) where e is 1."""
    share = divide(first_value, first_value + second_value)
    unitary = np.abs(1 - elasticity) < 1e-9
    power = np.where(unitary, 1.0, 1 - elasticity)
    general = (share * first**power + (1 - share) * second**power) ** (1 / power)
    return np.asarray(np.where(unitary, first**share * second ** (1 - share), general))
