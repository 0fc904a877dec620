"""Solving the model under a policy, and its results beside the base year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import InputError, SolverError, listing
from mrio_platform.models.equilibrium.assumptions import (
    DEFAULT_ELASTICITY,
    Elasticities,
    Elasticity,
    Payer,
    Policy,
    Recycling,
    by_sector,
    closure_of,
)
from mrio_platform.models.equilibrium.economy import RegionalEconomy
from mrio_platform.models.equilibrium.equations import Model, State
from mrio_platform.models.equilibrium.newton import newton
from mrio_platform.models.equilibrium.two_regions import emission_accounts
from mrio_platform.money import price_in_table_units
from mrio_platform.tables.tidy import tidy

MOST_STEPS = 50
INDEX = "index, 1 in the base year"

_VOLUMES = {
    "private_consumption": "consumption",
    "government_consumption": "government",
    "investment": "investment",
    "exports_to_rest_of_country": "to_rest",
    "exports_to_world": "to_world",
    "imports_from_rest_of_country": "from_rest",
    "imports_from_world": "from_world",
}


def regional_equilibrium(
    economy: RegionalEconomy,
    price: float = 0.0,
    *,
    per: str | None = None,
    paid_by: Payer = "producers",
    recycling: Recycling = "direct_tax",
    tariff_change: float = 0.0,
    world_price_change: float = 0.0,
    closure: str | Mapping[str, str] = "eto",
    armington: Elasticity = DEFAULT_ELASTICITY,
    transformation: Elasticity = DEFAULT_ELASTICITY,
    inner_ratio: float = 2.0,
    price_level: float = 1.0,
    most_steps: int = MOST_STEPS,
) -> "Equilibrium":
    """The economy's equilibrium under a carbon tax or relative changes in tariffs or world prices.

    `price` is in the economy's currency per tonne, or per `per`, and follows consumer prices.
    Producers pay it on output, exports included; users on local supply, imports included (Eto,
    Uchiyama and Okajima 2013, section 2.2). The inner nests' elasticities are `inner_ratio` times
    the outer ones. `price_level` is the numeraire's value.
    """
    for name, value, above in (
        ("price", price, -np.inf),
        ("tariff_change", tariff_change, -np.inf),
        ("world_price_change", world_price_change, -1),
        ("inner_ratio", inner_ratio, 0),
        ("price_level", price_level, 0),
    ):
        if not above < value < np.inf:
            raise InputError(f"{name} must be a finite number above {above:g}, not {value:g}.")
    charges = np.zeros(len(economy.sectors))
    if price:
        if (emissions := economy.emissions) is None:
            raise InputError("a price needs emissions. Name the stressor that it is paid on.")
        rate = price_in_table_units(price, per, emissions.unit, economy.unit)
        charges = rate * divide(emissions.by_sector, economy.output)
    if tariff_change and not economy.tariffs.any():
        raise InputError(f"tariff_change: {economy.region} has no tariffs in its base year.")
    outer = [
        by_sector(given, economy.sectors, name)
        for name, given in (("armington", armington), ("transformation", transformation))
    ]
    elasticities = Elasticities(*outer, *(inner_ratio * values for values in outer))
    policy = Policy(charges, paid_by, recycling, tariff_change, world_price_change)
    return solve(Model(economy, closure_of(closure), elasticities, policy, price_level), most_steps)


def solve(model: Model, most_steps: int = MOST_STEPS, start: Floats | None = None) -> "Equilibrium":
    start = model.start if start is None else start
    point, steps = newton(model.residuals, start, model.names, most_steps)
    state, economy = _at(model, point), model.economy
    for name in ("consumption", "government", "investment", "supply"):
        if (reversed_ := (state[name] < 0) & (getattr(economy, name) > 0)).any():
            raise SolverError(
                f"the equations hold only with negative {name} of "
                f"{listing(economy.named(reversed_))}. Try a smaller shock or another closure."
            )
    return Equilibrium(model, state, steps)


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium:
    """A solution. Volumes are at base-year prices; incomes and prices are over consumer prices."""

    model: Model
    state: State
    steps: int

    def __repr__(self) -> str:
        return f"<Equilibrium of {self.model.economy.region}, after {self.steps} Newton steps>"

    @property
    def utility(self) -> float:
        """The household's Cobb-Douglas utility: the product of quantity ** budget share."""
        return _utility(self.model.economy, self.state)

    @property
    def walras_gap(self) -> float:
        """Saving less investment, over income. No equation asks for it to be zero."""
        return float(self.state["excess_saving"][0] / self.state["income"][0])

    @cached_property
    def _benchmark(self) -> Model:
        """The same model without the policy."""
        model = self.model
        nothing = Policy(np.zeros_like(model.policy.charges))
        return Model(model.economy, model.closure, model.elasticities, nothing)

    def totals(self) -> pd.DataFrame:
        """The economy and its trade, as in Eto's tables 1 and 2: baseline, value and change."""
        before, after = self._totals(self._base), self._totals(self.state)
        return _compared(
            {"indicator": list(before), "unit": [unit for unit, _ in before.values()]},
            *([value for _, value in side.values()] for side in (before, after)),
        )

    def sectors(self) -> pd.DataFrame:
        """Each sector's volumes and prices: baseline, value and change."""
        economy = self.model.economy
        volumes = {"output": "output", "labour": "labour", "capital": "capital", **_VOLUMES}
        prices = {"output_price": economy.output > 0, "supply_price": economy.supply > 0}
        before, after = (
            np.column_stack(
                [state[name] for name in volumes.values()]
                + [
                    np.where(exists, state[name] / state["consumer_prices"], np.nan)
                    for name, exists in prices.items()
                ]
            )
            for state in (self._base, self.state)
        )
        units = [economy.unit] * len(volumes) + [INDEX] * len(prices)
        axes = {"sector": economy.sectors}, {"indicator": [*volumes, *prices], "unit": units}
        frame = tidy(*axes, baseline=before, value=after, change=after - before)
        return frame.dropna().reset_index(drop=True)

    def emissions(
        self, fuel_sectors: Sequence[str] = (), electricity: str | None = None
    ) -> pd.DataFrame:
        """Emissions as in Eto's tables 3 and 4, and the rest of the country's, which is leakage.

        Households' own emissions follow their consumption of `fuel_sectors`, or of everything.
        What the sector `electricity` emits is counted with those who buy from it.
        """
        economy = self.model.economy
        if (emissions := economy.emissions) is None:
            raise InputError("the economy was calibrated without emissions.")
        fuels = [fuel_sectors] if isinstance(fuel_sectors, str) else fuel_sectors
        before, after = (
            emission_accounts(economy, emissions, state, fuels, electricity)
            for state in (self._base, self.state)
        )
        labels = {"stressor": emissions.stressor, "unit": emissions.unit, "account": list(before)}
        return _compared(labels, list(before.values()), list(after.values()))

    def sensitivity(
        self, change: float = 0.1, fuel_sectors: Sequence[str] = (), electricity: str | None = None
    ) -> pd.DataFrame:
        """`emissions` with the Armington, and then the transformation elasticities, higher by
        `change`: Eto's tables 5 and 6."""
        if not -1 < change < np.inf:
            raise InputError(f"the change in the elasticities must be above -1, not {change:g}.")
        model, tables = self.model, []
        for name in ("armington", "transformation"):
            nests = (name, f"inner_{name}")
            scaled = {nest: (1 + change) * getattr(model.elasticities, nest) for nest in nests}
            elasticities = replace(model.elasticities, **scaled)
            found = solve(Model(model.economy, model.closure, elasticities, model.policy))
            rows = found.emissions(fuel_sectors, electricity)
            tables.append(rows.assign(varied=name, elasticity_factor=1 + change))
        return pd.concat(tables, ignore_index=True)

    @cached_property
    def _base(self) -> State:
        return _at(self._benchmark, self._benchmark.start)

    def _totals(self, state: State) -> dict[str, tuple[str, float]]:
        economy, prices = self.model.economy, state["consumer_prices"]
        utility = _utility(economy, state)
        money = {name: state[source].sum() for name, source in _VOLUMES.items()}
        final = sum(state[name].sum() for name in ("consumption", "government", "investment"))
        fixed = economy.stocks.sum() + economy.re_exports.sum()
        money |= {
            "real_product": final + fixed + state["exports"].sum() - state["imports"].sum(),
            "employment": state["labour"].sum(),
            "labour_income": (state["wage"] * state["labour"] / prices).sum(),
            "capital_income": (state["rent"] * state["capital"] / prices).sum(),
            "carbon_revenue": (state["carbon_revenue"] / prices).sum(),
            "direct_tax": (state["direct_tax"] / prices).sum(),
            "government_revenue": (state["revenue"] / prices).sum(),
            "foreign_saving": state["foreign_saving"].sum(),
            "equivalent_variation": economy.consumption.sum()
            * (utility / _utility(economy, self._base) - 1),
        }
        return {name: (economy.unit, float(value)) for name, value in money.items()} | {
            "real_wage": (INDEX, (state["wage"] / prices).item()),
            "real_exchange_rate": (INDEX, (state["exchange_rate"] / prices).item()),
            "utility": ("utils", utility),
        }


def _at(model: Model, point: Floats) -> State:
    return {name: values[0] for name, values in model.state(point[None]).items()}


def _utility(economy: RegionalEconomy, state: State) -> float:
    return float(np.prod(state["consumption"] ** (economy.consumption / economy.consumption.sum())))


def _compared(
    labels: Mapping[str, object], before: list[float], after: list[float]
) -> pd.DataFrame:
    change = np.subtract(after, before)
    return pd.DataFrame({**labels, "baseline": before, "value": after, "change": change})
