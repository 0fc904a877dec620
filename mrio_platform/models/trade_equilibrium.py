"""Free trade between economies, each keeping its balance of payments (ten Raa, chapter 10).

For given proportions between the economies' expansion factors, (10.5) is a linear programme. The
book scans those proportions until p z = p d (10.6). With more than two economies, or at a corner of
the frontier where prices are a mixture of several solutions', a scan does not get there. So we keep
each solution's prices, find their mixture that balances payments, and solve again at the
proportions that it implies, until those are feasible. The frontier has finitely many faces, so this
ends.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from scipy import sparse

from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import InputError, SolverError
from mrio_platform.models.economy import Economy, require_comparable
from mrio_platform.models.frontier import Frontier, place
from mrio_platform.models.optimum import Optimum, ProgrammeResults
from mrio_platform.models.price_mixture import balancing_weights
from mrio_platform.models.programme import Programme, Solution
from mrio_platform.tables.amounts import named_places

Quotas = Mapping[tuple[str, str], float]
Rents = Literal["importer", "exporters"]

_MOST_ROUNDS = 300
_FEASIBLE = 1 - 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class FreeTradeResults(ProgrammeResults):
    """Each economy's gain, each quota's tariff equivalent, and the details of the equilibrium."""

    free_trade_gains: pd.DataFrame
    quota_tariffs: pd.DataFrame


def free_trade(
    economies: Sequence[Economy], *, quotas: Quotas | None = None, rents: Rents = "importer"
) -> FreeTradeResults:
    """The general equilibrium, and each economy's gain over its best at observed trade.

    The group's trade with the rest of the world stays as observed. `quotas` limit the net imports
    of an (economy, product). Their `rents` go to the importer, as with a tariff, or to the other
    economies, in proportion to their observed output of the product.
    """
    world = _World(economies, quotas or {}, rents)
    optima, tariffs, received = world.solve()
    rows = []
    for economy, optimum, rent in zip(economies, optima, received, strict=True):
        alone = Frontier(economy, "observed_trade", free_trade=False).solve()[0].expansion
        prices = optimum.economy.world_prices * economy.tradable
        rows.append(
            {
                "region": economy.name,
                "expansion": optimum.expansion,
                "expansion_observed_trade": alone,
                "gain": optimum.expansion / alone - 1,
                "unit": economy.unit,
                "balance": prices @ optimum.net_exports + rent,
                "observed_balance": prices @ economy.net_exports,
            }
        )
    limits = pd.DataFrame(
        [
            (
                optima[region].economy.name,
                economies[region].products[product],
                economies[region].unit,
                limit,
                -optima[region].net_exports[product],
                float(divide(tariff, optima[region].economy.world_prices[product], np.nan)),
                tariff * limit,
            )
            for (region, product, limit), tariff in zip(world.quotas, tariffs, strict=True)
        ],
        columns=["region", "product", "unit", "quota", "net_imports", "tariff_equivalent", "rent"],
    )
    return FreeTradeResults(optima, pd.DataFrame(rows), limits)


def equilibrium(economies: Sequence[Economy]) -> list[Optimum]:
    return _World(economies, {}, "importer").solve()[0]


@dataclass(frozen=True, eq=False)
class _Prices:
    """One solution of the dual programme. The lists have an array for each economy."""

    world: Floats
    tariffs: Floats
    products: list[Floats]
    factors: list[Floats]


class _World:
    def __init__(self, economies: Sequence[Economy], quotas: Quotas, rents: Rents) -> None:
        if len(economies) < 2 or rents not in ("importer", "exporters"):
            raise InputError('Give two or more economies, and rents to "importer" or "exporters".')
        require_comparable(economies)
        self.economies = economies
        traded = [np.array(economy.products)[economy.tradable] for economy in economies]
        self.markets: list[str] = list(dict.fromkeys(np.concatenate(traded).tolist()))
        # For each economy, the market (row) of each tradable product (column).
        self.links = [
            np.equal.outer(np.array(self.markets, str), economy.products) * 1.0 * economy.tradable
            for economy in economies
        ]
        self.quotas: list[tuple[int, int, float]] = []
        self.transfers = np.zeros((len(economies), len(quotas)))  # of rents, per unit of tariff
        for column, ((name, code), limit) in enumerate(quotas.items()):
            (region,) = named_places(name, [economy.name for economy in economies], "region")
            (product,) = named_places(code, economies[region].products, "product")
            if not (economies[region].tradable[product] and 0 <= limit < np.inf):
                raise InputError(
                    f"The quota on {name} {code} needs a tradable product and a limit of 0 or more."
                )
            self.quotas.append((region, product, float(limit)))
            output = np.array(
                [
                    (link @ economy.make.sum(axis=0))[self.markets.index(code)]
                    for link, economy in zip(self.links, economies, strict=True)
                ]
            )
            output[region] = 0.0
            if rents == "exporters" and output.any():
                self.transfers[:, column] = limit * output / output.sum()
                self.transfers[region, column] = -limit

    def solve(self) -> tuple[list[Optimum], Floats, Floats]:
        """The plans, each quota's price, and each economy's net receipt of rents."""
        count = len(self.economies)
        found = [self._expand(np.ones(count))[2]]
        # An economy that trade does not reach has no prices there, and needs its own programme.
        unpriced = self._budgets(found[0])[1] <= 0
        found += [self._expand(direction)[2] for direction in np.eye(count)[unpriced]]
        for _ in range(_MOST_ROUNDS):
            income, cost = np.transpose([self._budgets(prices) for prices in found], (1, 2, 0))
            level = np.abs(cost).sum(axis=0)
            weights = balancing_weights(income / level, cost / level)
            if weights is None:
                break
            mixed = _mixture(found, weights / level)
            earned, basket = self._budgets(mixed)
            if (earned < 0).any():
                raise SolverError(
                    f"no equilibrium exists: {self.economies[int(np.argmin(earned))].name} cannot "
                    "earn its observed trade surplus at world prices."
                )
            solution, plans, prices = self._expand(earned / basket)
            if solution.value >= _FEASIBLE:
                return self._report(solution, earned / basket, plans, mixed)
            found.append(prices)
        raise SolverError(
            f"no prices were found that balance the payments of "
            f"{', '.join(economy.name for economy in self.economies)}. Try fewer economies."
        )

    def _expand(self, direction: Floats) -> tuple[Solution, list[tuple[Floats, Floats]], _Prices]:
        programme = Programme("The programme of free trade")
        expansion = programme.variables("final demand in all the economies")
        placed = [
            place(programme, economy, expansion, weight, free_trade=True)
            for economy, weight in zip(self.economies, direction, strict=True)
        ]
        pairs = list(zip(placed, self.links, strict=True))
        markets = programme.at_least(
            "the world market for {}",
            self.markets,
            {part.exports: sparse.csr_array(link[:, part.traded]) for part, link in pairs},
            sum(link @ part.economy.net_exports for part, link in pairs),
        )
        limits = []
        for region, product, limit in self.quotas:
            part = placed[region]
            name = f"the quota on {part.economy.products[product]} in {part.economy.name}"
            imports = -1.0 * (np.flatnonzero(part.traded) == product)
            limits.append(programme.at_most(name, None, {part.exports: imports}, limit))
        solution = programme.maximise({expansion: 1.0})
        prices = _Prices(
            solution.prices(markets),
            np.array([solution.prices(limit)[0] for limit in limits]),
            [solution.prices(part.balances) for part in placed],
            [solution.prices(part.stocks) for part in placed],
        )
        plans = [(solution.levels(part.activity), part.net_exports(solution)) for part in placed]
        return solution, plans, prices

    def _budgets(self, prices: _Prices) -> tuple[Floats, Floats]:
        """What each economy may spend (10.11), and what its observed final demand costs."""
        income, cost = self.transfers @ prices.tariffs, np.zeros(len(self.economies))
        for (region, _, limit), tariff in zip(self.quotas, prices.tariffs, strict=True):
            income[region] += tariff * limit
        for region, economy in enumerate(self.economies):
            local = prices.products[region]
            at_border = np.where(economy.tradable, prices.world @ self.links[region], local)
            income[region] += prices.factors[region] @ economy.endowments
            income[region] -= at_border @ economy.net_exports
            cost[region] = local @ economy.demand
        return income, cost

    def _report(
        self,
        solution: Solution,
        direction: Floats,
        plans: list[tuple[Floats, Floats]],
        prices: _Prices,
    ) -> tuple[list[Optimum], Floats, Floats]:
        """World prices are scaled to average 1 over the group's observed final demand."""
        pairs = zip(self.links, self.economies, strict=True)
        basket = np.sum([link @ np.abs(economy.demand) for link, economy in pairs], axis=0)
        to_world = float(divide(basket.sum(), prices.world @ basket, where_zero=1.0))
        income, cost = self._budgets(prices)
        optima = []
        for region, (economy, (activity, net_exports)) in enumerate(
            zip(self.economies, plans, strict=True)
        ):
            to_local = economy.demand.sum() / cost[region]
            at_world = np.where(economy.tradable, to_world * prices.world @ self.links[region], 1.0)
            optima.append(
                Optimum(
                    programme="equilibrium",
                    economy=replace(economy, world_prices=at_world),
                    expansion=float(solution.value * direction[region]),
                    activity=activity,
                    net_exports=net_exports,
                    product_prices=to_local * prices.products[region],
                    factor_prices=to_local * prices.factors[region],
                    exchange_rate=to_local / to_world,
                    income=to_local * income[region],
                    solution=solution,
                )
            )
        return optima, to_world * prices.tariffs, to_world * self.transfers @ prices.tariffs


def _mixture(systems: Sequence[_Prices], weights: Floats) -> _Prices:
    return _Prices(
        weights @ [system.world for system in systems],
        weights @ [system.tariffs for system in systems],
        [weights @ parts for parts in zip(*(system.products for system in systems), strict=True)],
        [weights @ parts for parts in zip(*(system.factors for system in systems), strict=True)],
    )
