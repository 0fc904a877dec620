"""An equilibrium beside its base year.

Volumes are at base-year prices. Incomes and prices are over consumer prices.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from mrio_platform.models.equilibrium.assumptions import Policy
from mrio_platform.models.equilibrium.economy import RegionalEconomy
from mrio_platform.models.equilibrium.equations import Model, State
from mrio_platform.models.equilibrium.solution import Equilibrium, state_at
from mrio_platform.models.equilibrium.two_regions import emission_accounts
from mrio_platform.tables.tidy import tidy

_INDEX = "index, 1 in the base year"
_VOLUMES = {
    "private_consumption": "consumption",
    "government_consumption": "government",
    "investment": "investment",
    "exports_to_rest_of_country": "to_rest",
    "exports_to_world": "to_world",
    "imports_from_rest_of_country": "from_rest",
    "imports_from_world": "from_world",
}


def compare_totals(found: Equilibrium) -> pd.DataFrame:
    economy, base = found.model.economy, _base_year(found.model)
    before, after = (_totals(economy, state, base) for state in (base, found.state))
    return _compared(
        {"indicator": list(before), "unit": [unit for unit, _ in before.values()]},
        *([value for _, value in side.values()] for side in (before, after)),
    )


def compare_sectors(found: Equilibrium) -> pd.DataFrame:
    economy = found.model.economy
    volumes = {"output": "output", "employment": "labour", "capital": "capital", **_VOLUMES}
    prices = {"output_price": economy.output > 0, "supply_price": economy.supply > 0}
    before, after = (
        np.column_stack(
            [state[name] for name in volumes.values()]
            + [
                np.where(exists, state[name] / state["consumer_prices"], np.nan)
                for name, exists in prices.items()
            ]
        )
        for state in (_base_year(found.model), found.state)
    )
    units = [economy.unit] * len(volumes) + [_INDEX] * len(prices)
    axes = {"sector": economy.sectors}, {"indicator": [*volumes, *prices], "unit": units}
    frame = tidy(*axes, baseline=before, value=after, change=after - before)
    return frame.dropna().reset_index(drop=True)


def compare_emissions(
    found: Equilibrium, fuel_sectors: Sequence[str], electricity: str | None
) -> pd.DataFrame:
    """No rows for an economy without emissions."""
    economy = found.model.economy
    if (emissions := economy.emissions) is None:
        return _compared({"stressor": [], "unit": [], "account": []}, [], [])
    before, after = (
        emission_accounts(economy, emissions, state, fuel_sectors, electricity)
        for state in (_base_year(found.model), found.state)
    )
    labels = {"stressor": emissions.stressor, "unit": emissions.unit, "account": list(before)}
    return _compared(labels, list(before.values()), list(after.values()))


def _base_year(model: Model) -> State:
    nothing = Policy(np.zeros_like(model.policy.charges))
    benchmark = Model(model.economy, model.closure, model.elasticities, nothing)
    return state_at(benchmark, benchmark.start)


def _totals(economy: RegionalEconomy, state: State, base: State) -> dict[str, tuple[str, float]]:
    prices, utility = state["consumer_prices"], _utility(economy, state)
    money = {name: state[source].sum() for name, source in _VOLUMES.items()}
    final = sum(state[name].sum() for name in ("consumption", "government", "investment"))
    fixed = economy.stocks.sum() + economy.re_exports.sum()
    money |= {
        "real_gdp": final + fixed + state["exports"].sum() - state["imports"].sum(),
        "employment": state["labour"].sum(),
        "labour_income": (state["wage"] * state["labour"] / prices).sum(),
        "capital_income": (state["rent"] * state["capital"] / prices).sum(),
        "carbon_revenue": (state["carbon_revenue"] / prices).sum(),
        "direct_tax": (state["direct_tax"] / prices).sum(),
        "government_revenue": (state["revenue"] / prices).sum(),
        "foreign_saving": state["foreign_saving"].sum(),
        "equivalent_variation": economy.consumption.sum() * (utility / _utility(economy, base) - 1),
    }
    return {name: (economy.unit, float(value)) for name, value in money.items()} | {
        "real_wage": (_INDEX, (state["wage"] / prices).item()),
        "real_exchange_rate": (_INDEX, (state["exchange_rate"] / prices).item()),
        "utility": ("utils", utility),
    }


def _utility(economy: RegionalEconomy, state: State) -> float:
    """Cobb-Douglas: the product of quantity ** budget share."""
    return float(np.prod(state["consumption"] ** (economy.consumption / economy.consumption.sum())))


def _compared(
    labels: Mapping[str, object], before: list[float], after: list[float]
) -> pd.DataFrame:
    change = np.subtract(after, before)
    return pd.DataFrame({**labels, "baseline": before, "value": after, "change": change})
