"""What the solutions of ten Raa's programmes must satisfy, recomputed from the economies' data."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from mrio_platform.checks.check import Verdict, agree, blocking, warning
from mrio_platform.errors import listing
from mrio_platform.models.frontier_shifts import FrontierGrowthResults
from mrio_platform.models.optimum import Optimum
from mrio_platform.models.pollution import NetEnergyResults

PROGRAMME_TOLERANCE = 1e-6  # HiGHS stops at 1e-9 in each scaled constraint, and they add up
_NOTABLE_SWITCHING = 1e-3


@warning
def regions_have_accounts(skipped: Mapping[str, str]) -> Verdict:
    """A study that names no regions could take them all."""
    if not skipped:
        return True, "no region was left out."
    return False, f"left out {listing(skipped, 12)}. For the first, {next(iter(skipped.values()))}"


@blocking
def plans_are_feasible(optima: Sequence[Optimum]) -> Verdict:
    """No optimal plan uses more of a product or a factor than there is."""
    names, shortages, scales = [], [], []
    for optimum in optima:
        economy = optimum.economy
        names += [f"{item} in {_name(optimum)}" for item in (*economy.products, *economy.factors)]
        shortages += [*np.minimum(optimum.surplus, 0), *np.minimum(optimum.idle, 0)]
        scales += [*[optimum.final_demand or 1.0] * len(economy.products), *economy.endowments]
    return agree(shortages, 0.0, scales, names, "needs and means", PROGRAMME_TOLERANCE)


@blocking
def product_equals_income(optima: Sequence[Optimum]) -> Verdict:
    """The primal's value is the dual's, which proves a feasible plan optimal."""
    products, incomes = np.transpose([(optimum.final_demand, optimum.income) for optimum in optima])
    scales = [optimum.economy.demand.sum() for optimum in optima]
    return agree(
        products, incomes, scales, [*map(_name, optima)], "the values", PROGRAMME_TOLERANCE
    )


@warning
def optima_are_unique(optima: Sequence[Optimum]) -> Verdict:
    """No programme is degenerate. If one is, other prices or plans have the same value."""
    open_ones = [optimum for optimum in optima if optimum.degeneracy]
    if not open_ones:
        return True, "no programme was found to be degenerate."
    return False, f"degenerate: {listing(map(_name, open_ones))}. {open_ones[0].degeneracy}"


@blocking
def expansions_are_ordered(efficiency: pd.DataFrame) -> Verdict:
    """Each restriction lowers the expansion factor, and none takes it below 1 (9.13, 9.22)."""
    parts = efficiency[["trade_inefficiency", "allocative_inefficiency", "x_inefficiency"]]
    lowest = np.minimum(parts.to_numpy().min(axis=1), 0)
    return agree(
        lowest,
        0.0,
        1.0,
        list(efficiency["region"]),
        "the factors and their order",
        PROGRAMME_TOLERANCE,
    )


@blocking
def rewards_exhaust_product(function: pd.DataFrame) -> Verdict:
    """Factors at their marginal products and the rents of capacity make up the product (8.5)."""
    paid, names = function["factor_income"] + function["profit"], list(function["region"])
    return agree(
        paid,
        function["value_added"],
        function["value_added"].max(),
        names,
        "income and product",
        PROGRAMME_TOLERANCE,
    )


@blocking
def payments_balance(gains: pd.DataFrame, optima: Sequence[Optimum]) -> Verdict:
    """At world prices, each economy's trade balance is that of its observed trade (10.6)."""
    scales = [optimum.final_demand / (optimum.exchange_rate or 1.0) for optimum in optima]
    sides = gains["balance"], gains["observed_balance"]
    return agree(*sides, scales, list(gains["region"]), "the two balances", PROGRAMME_TOLERANCE)


@blocking
def caps_are_kept(taxes: pd.DataFrame) -> Verdict:
    """Net emissions stay within the cap, and reach it wherever there is a tax."""
    excess = taxes["generated"] - taxes["abated"] - taxes["cap"]
    wrong = np.where(taxes["tax"] > 0, excess, np.maximum(excess, 0))
    scale = taxes[["generated", "cap"]].abs().groupby(taxes["region"]).transform("max").max(axis=1)
    return agree(
        wrong, 0.0, scale, list(taxes["region"]), "emissions and caps", PROGRAMME_TOLERANCE
    )


@blocking
def energy_is_conserved(balances: Mapping[str, NetEnergyResults]) -> Verdict:
    """The energy content of other industries' net output is the energy that they use (11.9)."""
    used, embodied = np.transpose([(item.used, item.embodied) for item in balances.values()])
    return agree(embodied, used, used, list(balances), "contents and use")


@blocking
def growth_adds_up(growth: FrontierGrowthResults) -> Verdict:
    """TFP from quantities is the frontier's shift, from prices, plus efficiency change (12.8)."""
    rows = growth.frontier_growth
    parts = rows["frontier"] + rows["efficiency_change"]
    return agree(
        rows["tfp"], parts, 1.0, list(rows["region"]), "the two sides", PROGRAMME_TOLERANCE
    )


@warning
def frontier_is_explained(growth: FrontierGrowthResults) -> Verdict:
    """The Solow residual and the terms of trade give the frontier's shift to 0.001 (12.18)."""
    rows = growth.frontier_growth
    return agree(
        rows["switching"], 0.0, 1.0, list(rows["region"]), "the two sides", _NOTABLE_SWITCHING
    )


def _name(optimum: Optimum) -> str:
    return f"{optimum.economy.name} ({optimum.programme})"
