"""An economy's best plan with the prices that support it, and such plans as frames."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, divide
from mrio_platform.models.economy import Economy
from mrio_platform.models.programme import Solution
from mrio_platform.tables.tidy import tidy

_TRACE = 1e-7  # of a product's turnover: less than this is the solver's rounding


@dataclass(frozen=True, eq=False, kw_only=True)
class Optimum:
    """Prices are in the economy's unit, scaled so that its final demand keeps its value (9.7)."""

    programme: str
    economy: Economy
    expansion: float  # c
    activity: Floats  # s
    net_exports: Floats  # z
    product_prices: Floats
    factor_prices: Floats
    exchange_rate: float | None  # None where trade is fixed
    income: float  # the dual's value
    solution: Solution | None = None

    @property
    def final_demand(self) -> float:
        """Domestic final demand at the optimum."""
        return float(self.economy.demand.sum() * self.expansion)

    @property
    def surplus(self) -> Floats:
        economy = self.economy
        return (
            economy.net_output @ self.activity - economy.demand * self.expansion - self.net_exports
        )

    @property
    def idle(self) -> Floats:
        return self.economy.endowments - self.economy.factor_use @ self.activity

    @property
    def degeneracy(self) -> str:
        return "" if self.solution is None else self.solution.degeneracy


@dataclass(frozen=True, eq=False, repr=False)
class ProgrammeResults:
    """The details of every linear programme that a study solved, as frames of its marts."""

    optima: Sequence[Optimum]

    @property
    def programmes(self) -> pd.DataFrame:
        """Each programme's expansion factor, its two values, and what it leaves undecided."""
        return self._stacked(_programme)

    @property
    def shadow_prices(self) -> pd.DataFrame:
        """Shadow prices of products, factors and foreign currency, and what is left unused."""
        return self._stacked(_prices)

    @property
    def optimal_activity(self) -> pd.DataFrame:
        """Each industry's activity, where 1 is the observed, and its profit at shadow prices."""
        return self._stacked(_activity)

    @property
    def optimal_trade(self) -> pd.DataFrame:
        """Net exports wherever trade is free. What is made for export shows the advantage."""
        return self._stacked(_trade)

    def _stacked(self, rows_of: Callable[[Optimum], pd.DataFrame]) -> pd.DataFrame:
        keys = [(optimum.economy.name, optimum.programme) for optimum in self.optima]
        stacked = pd.concat(
            map(rows_of, self.optima), keys=keys, names=["region", "programme", None]
        )
        return stacked.reset_index(["region", "programme"]).reset_index(drop=True)


def _programme(optimum: Optimum) -> pd.DataFrame:
    return tidy(
        {"unit": [optimum.economy.unit], "degeneracy": [optimum.degeneracy]},
        expansion=optimum.expansion,
        final_demand=optimum.final_demand,
        income=optimum.income,
    )


def _prices(optimum: Optimum) -> pd.DataFrame:
    economy, rate = optimum.economy, optimum.exchange_rate
    items = [("product", code, economy.unit) for code in economy.products]
    items += [("factor", name, measure) for name, measure in economy.factors.items()]
    items += [("currency", "exchange_rate", economy.unit)] * (rate is not None)
    kinds, names, measured_in = zip(*items, strict=True)
    spare = economy.world_prices @ (optimum.net_exports - economy.net_exports)
    return tidy(
        {"kind": kinds, "item": names, "measured_in": measured_in},
        price=np.hstack([optimum.product_prices, optimum.factor_prices, rate or 0.0])[: len(items)],
        unused=np.hstack([optimum.surplus, optimum.idle, spare])[: len(items)],
    )


def _activity(optimum: Optimum) -> pd.DataFrame:
    economy = optimum.economy
    profit = (
        optimum.product_prices @ economy.net_output - optimum.factor_prices @ economy.factor_use
    )
    return tidy(
        {"sector": economy.industries},
        activity=optimum.activity,
        profit=divide(profit, economy.make.sum(axis=1), where_zero=np.nan),
    )


def _trade(optimum: Optimum) -> pd.DataFrame:
    economy = optimum.economy
    turnover = (economy.make.T + economy.use) @ optimum.activity + np.abs(economy.demand)
    made = economy.make.T @ optimum.activity > _TRACE * turnover
    frame = tidy(
        {"product": economy.products, "unit": [economy.unit] * len(economy.products)},
        observed=economy.net_exports,
        optimal=optimum.net_exports,
        comparative_advantage=made & (optimum.net_exports > _TRACE * turnover),
    )
    return frame[economy.tradable & (optimum.exchange_rate is not None)]
