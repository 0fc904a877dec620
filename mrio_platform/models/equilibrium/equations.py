"""The model's equations, in calibrated share form: every price is 1 in the base year.

Numbers in brackets are those of Eto, Uchiyama and Okajima (2013). Every array has a row for each
point at which the system is evaluated, so that one call gives a whole Jacobian.
"""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mrio_platform.arrays import Floats, divide
from mrio_platform.models.equilibrium.assumptions import Closure, Elasticities, Policy
from mrio_platform.models.equilibrium.economy import RegionalEconomy
from mrio_platform.models.equilibrium.nests import Nests

Values: TypeAlias = NDArray[Any]  # real, or complex while differentiating
State: TypeAlias = dict[str, Values]

_NOMINAL = ("wage", "exchange_rate", "consumer_prices")
_BUDGETS = ("revenue", "tax_cut", "investment_budget", "foreign_saving")  # in factor incomes
_SCALARS = (*_NOMINAL, "employment", *_BUDGETS)


@dataclass(frozen=True, eq=False)
class Unknowns:
    """Where the unknowns by sector stand. They are logarithms of ratios to the base year.

    A sector with no local market and no capital of its own takes its price as given, at constant
    costs, so it `may_close`. Its unknown is the change in output, in factor incomes. What would
    take output below zero stands for the loss that keeps it closed.
    """

    selling: NDArray[np.bool_]
    producing: NDArray[np.bool_]
    may_close: NDArray[np.bool_]
    capital_markets: Floats  # by market and sector: 1 where the sector hires there

    @property
    def sizes(self) -> list[int]:
        return [int(self.selling.sum()), int(self.producing.sum()), len(self.capital_markets)]


class Model:
    def __init__(
        self,
        economy: RegionalEconomy,
        closure: Closure,
        elasticities: Elasticities,
        policy: Policy,
        price_level: float = 1.0,
    ) -> None:
        self.economy, self.closure, self.policy = economy, closure, policy
        self.elasticities, self.price_level = elasticities, price_level
        self._nests = Nests(economy, elasticities, policy)
        hiring = economy.capital > 0
        markets = (
            np.eye(len(hiring))[hiring]
            if closure.capital == "fixed"
            else hiring[None].astype(float)
        )
        selling, producing = economy.local_sales > 0, economy.output > 0
        may_close = producing & ~selling & ~(hiring & (closure.capital == "fixed"))
        self._unknowns = Unknowns(selling, producing, may_close, markets[markets.any(1)])

    @property
    def start(self) -> Floats:
        """The base year, at the numeraire's level."""
        economy, level = self.economy, self.price_level
        by_sector = np.repeat([np.log(level), 0, np.log(level)], self._unknowns.sizes)
        budgets = [level * economy.revenue, 0, level * economy.investment.sum()]
        scaled = np.array([*budgets, economy.foreign_saving]) / economy.factor_income
        return np.concatenate([by_sector, np.full(len(_NOMINAL), np.log(level)), [0], scaled])

    @property
    def names(self) -> list[str]:
        named, unknowns = self.economy.named, self._unknowns
        fixed = self.closure.capital == "fixed"
        return [
            *(f"local market for {sector}" for sector in named(unknowns.selling)),
            *(f"zero profit in {sector}" for sector in named(unknowns.producing)),
            *(
                f"capital in {named(market > 0)[0]}" if fixed else "capital market"
                for market in unknowns.capital_markets
            ),
            *("labour market", "labour closure", "balance of payments", "trade closure"),
            *("government revenue", "recycling", "consumer price index", "numeraire"),
        ]

    def state(self, points: Values) -> State:
        """Every price and quantity that follows from the unknowns."""
        unknowns = self._unknowns
        local, activity, rents, scalars = np.split(points, np.cumsum(unknowns.sizes), axis=1)
        state = {
            name: column * self.economy.factor_income if name in _BUDGETS else np.exp(column)
            for name, column in zip(_SCALARS, scalars.T[..., None], strict=True)
        }
        for name, values, where in (
            ("local_price", local, unknowns.selling),
            ("activity", activity, unknowns.producing),
        ):
            state[name] = np.ones((len(points), len(where)), points.dtype)
            state[name][:, where] = np.exp(values)
        change = activity[:, unknowns.may_close[unknowns.producing]] * self.economy.factor_income
        level = 1 + change / self.economy.output[unknowns.may_close]
        state["activity"][:, unknowns.may_close] = np.where(level.real > 0, level, 0)
        state["loss"] = np.zeros_like(state["activity"])
        state["loss"][:, unknowns.may_close] = np.where(level.real > 0, 0, -level)
        state["rent"] = np.exp(rents @ unknowns.capital_markets)
        self._produce(state)
        self._spend(state)
        return state

    def residuals(self, points: Values) -> Values:
        """Relative gaps, in the order of `names`. Saving = investment is left to Walras' law."""
        state = self.state(points)
        economy, closure, unknowns = self.economy, self.closure, self._unknowns
        prices, rate = state["consumer_prices"], state["exchange_rate"]
        nominal = economy.factor_income * prices
        selling, markets = unknowns.selling, unknowns.capital_markets.T
        # Where uses offset each other, rounding in their sum is large beside the supply.
        weight = divide(economy.supply, np.abs(economy.uses).sum(axis=1))[selling]
        abroad = economy.remittances + economy.grants + state["foreign_saving"]
        with_world = self._nests.world_price * (state["to_world"] - state["from_world"])
        payments = rate * (_total(state["to_rest"] - state["from_rest"] + with_world) + abroad)
        payments += _total(state["supply_price"] * economy.re_exports)
        fixed_balance = (state["foreign_saving"] - economy.foreign_saving) / economy.factor_income
        trades = economy.imports.any() or economy.exports.any()
        recycled = {
            "direct_tax": state["tax_cut"] - state["carbon_revenue"],
            "constant_revenue": state["revenue"] - economy.revenue * prices,
            "none": state["tax_cut"],
        }
        return np.hstack(
            [
                weight * np.log(state["local_use"][:, selling] / state["local_sales"][:, selling]),
                np.log((state["unit_cost"] / state["output_price"])[:, unknowns.producing])
                - state["loss"][:, unknowns.producing],
                np.log(state["capital"] @ markets / (economy.capital @ markets)),
                np.log(_total(state["labour"]) / economy.labour.sum() / state["employment"]),
                np.log(
                    state["employment"]
                    if closure.labour == "fixed_supply"
                    else state["wage"] / prices
                ),
                payments / nominal if trades else np.log(rate / prices),
                np.log(rate / prices)
                if trades and closure.trade_balance == "flexible"
                else fixed_balance,
                (state["collected"] - state["revenue"]) / nominal,
                recycled[self.policy.recycling] / nominal,
                _total(np.log(state["supply_price"]) * _shares(economy.consumption))
                - np.log(prices),
                np.log(state[closure.numeraire] / self.price_level),
            ]
        )

    def _produce(self, state: State) -> None:
        """Cobb-Douglas value added (1), Leontief inputs, and the taxes (7) and (8)."""
        economy, policy = self.economy, self.policy
        state |= self._nests.sales(state["local_price"], state["exchange_rate"], state["activity"])
        state |= self._nests.purchases(state["local_price"], state["exchange_rate"])
        charges = policy.charges * state["consumer_prices"]
        before_tax = divide(economy.local_sales + economy.imports.sum(axis=0), economy.supply, 1.0)
        state["output_charge"] = charges * (policy.paid_by == "producers")
        state["supply_charge"] = charges * before_tax * (policy.paid_by == "users")
        state["supply_price"] = state["composite_price"] + state["supply_charge"]

        earned = economy.labour + economy.capital
        share = divide(economy.labour, earned)
        factor_price = state["wage"] ** share * state["rent"] ** (1 - share)
        state["output"] = economy.output * state["activity"]
        state["labour"] = economy.labour * state["activity"] * factor_price / state["wage"]
        state["capital"] = economy.capital * state["activity"] * factor_price / state["rent"]
        costs = state["supply_price"] @ economy.inputs + factor_price * earned
        costs += state["output_price"] * economy.production_taxes
        state["unit_cost"] = costs * divide(1.0, economy.output) + state["output_charge"]

    def _spend(self, state: State) -> None:
        """The household (6), the government and investment, and the supply that they call for."""
        economy, closure = self.economy, self.closure
        price, rate = state["supply_price"], state["exchange_rate"]
        benefits = economy.benefits * state["consumer_prices"]
        income = _total(state["wage"] * state["labour"] + state["rent"] * state["capital"])
        state["income"] = income = income + benefits + economy.remittances * rate
        state["direct_tax"] = economy.direct_tax / economy.income * income - state["tax_cut"]
        disposable = income - state["direct_tax"]
        propensities = economy.consumption / (economy.income - economy.direct_tax)
        state["consumption"] = propensities * disposable / price

        if closure.government == "real" or economy.revenue == 0:
            state["government"] = economy.government * np.ones_like(price)
        else:
            state["government"] = economy.government / economy.revenue * state["revenue"] / price
        # Without investment in the base year, any new saving buys what the household buys.
        basket = _shares(economy.investment if economy.investment.sum() else economy.consumption)
        deflator = _total(basket * price) if closure.investment == "real" else price
        state["investment"] = basket * state["investment_budget"] / deflator

        final = state["consumption"] + state["government"] + state["investment"] + economy.stocks
        state["supply"] = supply = state["activity"] @ economy.inputs.T + final + economy.re_exports
        state["local_use"] = state["local_content"] * supply
        state["from_rest"] = state["rest_content"] * supply
        state["from_world"] = state["world_content"] * supply
        state["exports"] = state["to_rest"] + state["to_world"]
        state["imports"] = state["from_rest"] + state["from_world"]
        state["carbon_revenue"] = _total(
            state["output_charge"] * state["output"] + state["supply_charge"] * supply
        )
        indirect = _total(
            economy.production_taxes * state["activity"] * state["output_price"]
            + divide(economy.product_taxes, economy.supply) * state["composite_price"] * supply
            + self._nests.tariff_rates * self._nests.world_price * rate * state["from_world"]
        )
        state["collected"] = (
            indirect + state["carbon_revenue"] + state["direct_tax"] + economy.grants * rate
        )
        funds = disposable + state["revenue"] - benefits + state["foreign_saving"] * rate
        state["excess_saving"] = funds - _total(price * final)


def _total(values: Values) -> Values:
    return np.asarray(values.sum(axis=1, keepdims=True))


def _shares(values: Floats) -> Floats:
    return divide(values, values.sum())
