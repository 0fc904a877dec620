"""The programme behind ten Raa's chapters 9 to 12: expand domestic final demand as far as it goes.

max e'a c :  (V' - U) s >= a c + z,  K s <= M,  L s <= N,  p z >= -D,  s >= 0        (9.3)
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from mrio_platform.arrays import Floats
from mrio_platform.errors import InputError
from mrio_platform.models.economy import Economy
from mrio_platform.models.optimum import Optimum
from mrio_platform.models.programme import Block, Programme, Solution, Terms


@dataclass(frozen=True, eq=False)
class Placed:
    """One economy's variables and constraints in a programme."""

    economy: Economy
    traded: NDArray[np.bool_]
    activity: Block
    exports: Block
    balances: Block
    stocks: Block

    def net_exports(self, solution: Solution) -> Floats:
        net_exports = self.economy.net_exports.copy()
        net_exports[self.traded] = solution.levels(self.exports)
        return net_exports


def place(
    programme: Programme, economy: Economy, expansion: Block, weight: float, free_trade: bool
) -> Placed:
    """Add an economy whose final demand is `weight` times `expansion` times the observed."""
    if economy.demand.sum() <= 0:
        raise InputError(f"{economy.name} has no domestic final demand to expand.")
    where, products = f" in {economy.name}", np.array(economy.products)
    traded = economy.tradable & free_trade
    activity = programme.variables("the activity of industry {}" + where, economy.industries)
    exports = programme.variables(
        "net exports of {} from " + economy.name, products[traded].tolist(), lower=-np.inf
    )
    supply: Terms = {
        activity: economy.net_output,
        expansion: -weight * economy.demand,
        exports: sparse.csr_array(-np.eye(len(products))[:, traded]),
    }
    fixed = np.where(traded, 0.0, economy.net_exports)
    balances = programme.at_least(
        "the demand for product {}" + where, economy.products, supply, fixed
    )
    stocks = programme.at_most(
        "the supply of {}" + where,
        list(economy.factors),
        {activity: economy.factor_use},
        economy.endowments,
    )
    return Placed(economy, traded, activity, exports, balances, stocks)


class Frontier:
    """One economy at given world prices. Add any constraints to `programme`, then `solve`."""

    def __init__(self, economy: Economy, name: str, free_trade: bool) -> None:
        self._name = name
        self.programme = Programme(f'The programme "{name}" for {economy.name}')
        self.expansion = self.programme.variables(f"domestic final demand in {economy.name}")
        self.placed = place(self.programme, economy, self.expansion, 1.0, free_trade)
        self._payments = None
        if self.placed.traded.any():
            self._payments = self.programme.at_least(
                f"the balance of payments of {economy.name}",
                None,
                {self.placed.exports: economy.world_prices[economy.tradable]},
                -economy.deficit,
            )

    def solve(self) -> tuple[Optimum, Solution]:
        placed = self.placed
        solution = self.programme.maximise({self.expansion: placed.economy.demand.sum()})
        optimum = Optimum(
            programme=self._name,
            economy=placed.economy,
            expansion=float(solution.levels(self.expansion)[0]),
            activity=solution.levels(placed.activity),
            net_exports=placed.net_exports(solution),
            product_prices=solution.prices(placed.balances),
            factor_prices=solution.prices(placed.stocks),
            exchange_rate=float(solution.prices(self._payments)[0]) if self._payments else None,
            income=solution.dual_value,
            solution=solution,
        )
        return optimum, solution
