"""How far an economy is from its frontier, and why (ten Raa, chapters 5, 8 and 9)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from mrio_platform.errors import InputError
from mrio_platform.models.economy import Economy, pooled
from mrio_platform.models.economy_accounts import CAPITAL, LABOUR
from mrio_platform.models.frontier import Frontier
from mrio_platform.models.optimum import Optimum, ProgrammeResults
from mrio_platform.models.programme import Programme
from mrio_platform.tables.amounts import named_places

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class EfficiencyResults(ProgrammeResults):
    """The frame of the mart `efficiency`, and the details of its three programmes."""

    efficiency: pd.DataFrame


def efficiency(economy: Economy) -> EfficiencyResults:
    """Expansion factors with free trade (9.3), observed trade (9.12) and no reallocation (9.19).

    Efficiency is 1 over the first. The rest of 1 splits into trade, allocative and X-inefficiency
    (9.14, 9.23). That split means little in an economy that is not `self_reliant`.
    """
    optima = [
        Frontier(economy, "free_trade", free_trade=True).solve()[0],
        Frontier(economy, "observed_trade", free_trade=False).solve()[0],
        _without_reallocation(economy),
    ]
    free, observed, in_place = (optimum.expansion for optimum in optima)
    row = {
        "region": economy.name,
        "expansion": free,
        "expansion_observed_trade": observed,
        "expansion_no_reallocation": in_place,
        "efficiency": 1 / free,
        "trade_inefficiency": (free - observed) / free,
        "allocative_inefficiency": (observed - in_place) / free,
        "x_inefficiency": (in_place - 1) / free,
        "self_reliant": is_self_reliant(economy),
    }
    return EfficiencyResults(optima, pd.DataFrame([row]))


def is_self_reliant(economy: Economy) -> bool:
    """Whether it can grow without more imports: not if some prices leave no value added (9.29)."""
    programme = Programme(f"The self-reliance test for {economy.name}")
    in_production = economy.net_output.any(axis=1) | (economy.demand > 0)
    net_output = economy.net_output[in_production]
    prices = programme.variables(
        "the price of {}", np.array(economy.products)[in_production].tolist()
    )
    kept = programme.variables("the share of value added that is kept")
    margins = {prices: net_output.T, kept: -net_output.sum(axis=0)}
    programme.exactly("the value added of industry {}", economy.industries, margins, 0.0)
    programme.exactly("the price level", None, {prices: 1.0}, len(net_output))
    return programme.minimise({kept: 1.0}).value > _ROUNDING


def choice_of_technique(
    economies: Economy | Sequence[Economy], *, factor: str = LABOUR
) -> ProgrammeResults:
    """The industries that survive when one factor is all that is scarce (5.11), at observed trade.

    Several economies are pooled, so that their industries are rival techniques. If each makes one
    product, the winners do not depend on final demand (the substitution theorem).
    """
    whole = pooled([economies] if isinstance(economies, Economy) else economies)
    row = named_places(factor, list(whole.factors), "factor")
    economy = replace(
        whole,
        factors={factor: whole.factors[factor]},
        factor_use=whole.factor_use[row],
        endowments=whole.endowments[row],
    )
    optimum, _ = Frontier(economy, "choice_of_technique", free_trade=False).solve()
    return ProgrammeResults([optimum])


def production_function(
    economy: Economy,
    *,
    capital_multiples: Sequence[float] = (1.0,),
    labour_multiples: Sequence[float] = (1.0,),
    capacity: float | None = None,
) -> pd.DataFrame:
    """F(M, N) = max v s : K s <= M, L s <= N, s <= S, with value added v at world prices (8.4).

    It is evaluated at these multiples of the two endowments. `capacity` is the most that an
    industry can be of its observed size; infinity gives (8.2), and None what its own capital
    allows.
    """
    if min(*capital_multiples, *labour_multiples, 1.0 if capacity is None else capacity) < 0:
        raise InputError("Multiples of endowments and capacities cannot be negative.")
    value_added = economy.world_prices @ economy.net_output
    most = economy.capacity if capacity is None else np.full(len(value_added), capacity)
    rows = []
    for multiples in product(dict.fromkeys(capital_multiples), dict.fromkeys(labour_multiples)):
        scale = dict(zip((CAPITAL, LABOUR), multiples, strict=True))
        endowments = economy.endowments * [scale[factor] for factor in economy.factors]
        programme = Programme(f"The production function of {economy.name}")
        activity = programme.variables(
            "the activity of industry {}", economy.industries, upper=most
        )
        stocks = programme.at_most(
            "the supply of {}", list(economy.factors), {activity: economy.factor_use}, endowments
        )
        solution = programme.maximise({activity: value_added})
        prices, levels = solution.prices(stocks), solution.levels(activity)
        reward = dict(zip(economy.factors, prices, strict=True))
        profit = np.maximum(value_added - prices @ economy.factor_use, 0.0)
        rows.append(
            {
                "region": economy.name,
                **{f"{factor}_multiple": float(multiple) for factor, multiple in scale.items()},
                "unit": economy.unit,
                "value_added": solution.value,
                "rental": reward.get(CAPITAL, np.nan),
                "wage": reward.get(LABOUR, np.nan),
                "factor_income": prices @ endowments,
                "profit": profit @ np.where(np.isfinite(most), most, 0.0),
                "active": int((levels > _ROUNDING).sum()),
                "at_capacity": int((levels >= most - _ROUNDING).sum()),
            }
        )
    return pd.DataFrame(rows)


def _without_reallocation(economy: Economy) -> Optimum:
    """An industry keeps the factors that it has even if it shrinks: it holds h >= max(s, 1)."""
    frontier = Frontier(economy, "no_reallocation", free_trade=False)
    programme, activity = frontier.programme, frontier.placed.activity
    held = programme.variables(
        "the factors held by industry {}",
        economy.industries,
        lower=1.0,
        upper=economy.capacity,
        auxiliary=True,
    )
    programme.at_most("the capacity of industry {}", economy.industries, {activity: 1, held: -1}, 0)
    pool = programme.at_most(
        "the pool of idle {}", list(economy.factors), {held: economy.factor_use}, economy.endowments
    )
    optimum, solution = frontier.solve()
    return replace(optimum, factor_prices=optimum.factor_prices + solution.prices(pool))
