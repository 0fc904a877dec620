"""Productivity growth at shadow prices: frontier shift and efficiency change (ten Raa, chapter 12).

The book's terms are time derivatives. We integrate them along the straight line between two years'
data, by the midpoint rule with logarithmic means, so that TFP = FP + EC (12.8) holds exactly. A
step is halved while FP differs from SR + TT (12.18), as it does where the set of active industries
changes.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import InputError
from mrio_platform.models.economy import Economy
from mrio_platform.models.frontier import Frontier
from mrio_platform.models.optimum import Optimum
from mrio_platform.models.trade_equilibrium import equilibrium
from mrio_platform.tables.tidy import tidy

_STEP_ERROR = 2e-5
_SHORTEST_STEP = 2.0**-16  # a jump in shadow prices leaves an error in proportion to it
_MOVING = ("make", "use", "net_exports", "world_prices", "factor_use", "endowments")
_OTHER_EARNERS = ("deficit", "non_tradable_imports", "demand_composition")


@dataclass(frozen=True, eq=False, repr=False)
class FrontierGrowthResults:
    """The frames of three marts, and the economies `midway` between the two years.

    All rates are changes in natural logarithms, over the whole period.
    """

    frontier_growth: pd.DataFrame
    frontier_growth_by_factor: pd.DataFrame
    frontier_growth_by_sector: pd.DataFrame
    midway: Sequence[Economy]


@dataclass(frozen=True, eq=False)
class _Terms:
    tfp: float
    efficiency_change: float
    terms_of_trade: float
    by_factor: Floats
    by_sector: Floats
    weights: Floats
    cost_reductions: Floats

    @property
    def switching(self) -> float:
        return float(self.by_factor.sum() - self.by_sector.sum() - self.terms_of_trade)

    def __add__(self, other: "_Terms") -> "_Terms":
        return _Terms(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))


def frontier_growth(
    before: Economy | Sequence[Economy],
    after: Economy | Sequence[Economy],
    *,
    spillovers: bool = False,
) -> FrontierGrowthResults:
    """TFP growth between two years of each economy, both at the same prices.

    With `spillovers`, world prices are those of free trade between the economies, so that the terms
    of trade effect is what structural change in the group passes on to each (12.5).
    """
    firsts, lasts = ([side] if isinstance(side, Economy) else side for side in (before, after))
    if [economy.name for economy in firsts] != [economy.name for economy in lasts]:
        raise InputError("Give the same economies for both years, in the same order.")
    pairs = list(map(_aligned, firsts, lasts))
    if spillovers:
        terms = _integrate(pairs, equilibrium)
    else:
        terms = [_integrate([pair], _small_economies)[0] for pair in pairs]
    midway = [_between(*pair, 0.5) for pair in pairs]
    parts = zip(*map(_frames, midway, terms), strict=True)
    summary, by_factor, by_sector = (pd.concat(part, ignore_index=True) for part in parts)
    return FrontierGrowthResults(summary, by_factor, by_sector, midway)


def _small_economies(economies: Sequence[Economy]) -> list[Optimum]:
    return [Frontier(economy, "free_trade", free_trade=True).solve()[0] for economy in economies]


def _aligned(first: Economy, last: Economy) -> tuple[Economy, Economy]:
    if (first.factors, first.unit) != (last.factors, last.unit):
        raise InputError(
            f"The two years of {first.name} differ in unit, or in what measures a factor."
        )
    products = list(dict.fromkeys([*first.products, *last.products]))
    industries = list(dict.fromkeys([*first.industries, *last.industries]))
    first, last = first.relabelled(products, industries), last.relabelled(products, industries)
    tradable = first.tradable & last.tradable
    return replace(first, tradable=tradable), replace(last, tradable=tradable)


def _between(first: Economy, last: Economy, time: float) -> Economy:
    moved = {
        name: (1 - time) * getattr(first, name) + time * getattr(last, name) for name in _MOVING
    }
    return replace(first, **moved)


def _integrate(
    pairs: Sequence[tuple[Economy, Economy]], solve: Callable[[Sequence[Economy]], list[Optimum]]
) -> list[_Terms]:
    def at(time: float) -> list[Optimum]:
        return solve([_between(*pair, time) for pair in pairs])

    def over(
        start: float, length: float, first: list[Optimum], last: list[Optimum]
    ) -> list[_Terms]:
        terms = [_step(*ends, length) for ends in zip(first, last, strict=True)]
        if length <= _SHORTEST_STEP or max(abs(term.switching) for term in terms) <= _STEP_ERROR:
            return terms
        middle = at(start + (half := length / 2))
        halves = over(start, half, first, middle), over(start + half, half, middle, last)
        return [early + late for early, late in zip(*halves, strict=True)]

    return over(0.0, 1.0, at(0.0), at(1.0))


def _step(first: Optimum, last: Optimum, length: float) -> _Terms:
    def ends(of: Callable[[Optimum], Floats | float]) -> tuple[Floats, Floats]:
        """The mean and the change."""
        before, after = np.asarray(of(first)), np.asarray(of(last))
        return (before + after) / 2, after - before

    def per_output(of: Callable[[Economy], Floats]) -> Floats:
        _, change = ends(lambda o: divide(of(o.economy), o.economy.make.sum(axis=1), np.nan))
        return np.nan_to_num(change)

    prices, price_change = ends(lambda o: o.product_prices)
    demand, demand_change = ends(lambda o: o.economy.demand)
    rewards, reward_change = ends(
        lambda o: np.hstack([o.factor_prices, o.exchange_rate or 0.0, o.product_prices])
    )
    stocks, stock_change = ends(_stocks)
    output, _ = ends(lambda o: o.economy.make.sum(axis=1) * o.activity)
    basket = _logarithmic_mean(first.economy.demand.sum(), last.economy.demand.sum())
    potential, count = (
        _logarithmic_mean(first.final_demand, last.final_demand),
        len(first.economy.factors),
    )

    earned = reward_change * stocks / potential
    composition = -price_change @ demand / basket
    saved = prices @ per_output(lambda e: e.net_output) - rewards[:count] @ per_output(
        lambda e: e.factor_use
    )
    trade, _ = ends(lambda o: o.net_exports * o.economy.tradable)
    _, world_price_change = ends(lambda o: o.economy.world_prices)
    return _Terms(
        tfp=float(prices @ demand_change / basket - rewards @ stock_change / potential),
        efficiency_change=-float(np.log(last.expansion / first.expansion)),
        terms_of_trade=float(rewards[count] * world_price_change @ trade / potential),
        by_factor=np.hstack([earned[: count + 1], earned[count + 1 :].sum(), composition]),
        by_sector=saved * output / potential,
        weights=length * output / potential,
        cost_reductions=saved,
    )


def _stocks(optimum: Optimum) -> Floats:
    """All that the economy is given: factors, its deficit, and net imports that cannot change."""
    economy = optimum.economy
    return np.hstack(
        [economy.endowments, economy.deficit, -economy.net_exports * ~economy.tradable]
    )


def _logarithmic_mean(first: float, last: float) -> float:
    change = (last - first) / first
    return float(first * change / np.log1p(change)) if change else first


def _frames(economy: Economy, terms: _Terms) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    here, active = {"region": [economy.name]}, terms.weights > 0
    return (
        tidy(
            here,
            growth=np.expm1(terms.tfp),
            tfp=terms.tfp,
            efficiency_change=terms.efficiency_change,
            frontier=terms.by_factor.sum(),
            solow_residual=terms.by_sector.sum(),
            terms_of_trade=terms.terms_of_trade,
            switching=terms.switching,
        ),
        tidy(here, {"factor": [*economy.factors, *_OTHER_EARNERS]}, contribution=terms.by_factor),
        tidy(
            here,
            {"sector": economy.industries},
            cost_reduction=np.where(
                active, divide(terms.by_sector, terms.weights), terms.cost_reductions
            ),
            domar_weight=terms.weights,
            contribution=terms.by_sector,
        ),
    )
