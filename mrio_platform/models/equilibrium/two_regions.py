"""Emissions from the two-region input-output model, Eto's (9) to (11)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import InputError
from mrio_platform.leontief import Leontief
from mrio_platform.models.equilibrium.economy import Emissions, RegionalEconomy, RestOfCountry
from mrio_platform.tables.codes import places_of


@dataclass(frozen=True, eq=False)
class TwoRegions:
    """The region's sectors, then those of the rest of the country.

    `demand` has a column for each of the two: its final demand and its exports to the world.
    """

    coefficients: Floats  # (T - M) A
    demand: Floats  # (T - M) F + E
    output: Floats  # for each column of demand


def two_regions(economy: RegionalEconomy, state: Mapping[str, Floats]) -> TwoRegions:
    """X = (I - T A + M A)^-1 (T F - M F + E), with the region's T, M, F and E from the equilibrium.

    The rest keeps its technology, final demand and trade with the world, and makes for itself what
    it no longer buys from the region.
    """
    size, rest = len(economy.sectors), _rest_of(economy)
    technology, others = divide(economy.inputs, economy.output), divide(rest.inputs, rest.output)
    # Along a transformation curve, deliveries add up to output only to the first order.
    scale = divide(state["output"], state["local_sales"] + state["exports"])
    local, to_rest, to_world = (
        scale * state[name] for name in ("local_sales", "to_rest", "to_world")
    )

    base_use = rest.inputs.sum(axis=1) + rest.final_demand
    not_imported = 1 - divide(rest.world_imports, base_use)
    change = state["from_rest"] - economy.imports[0] - (to_rest - economy.exports[0])
    rest_output = rest.output + _solve(not_imported[:, None] * others, change)
    from_region = divide(to_rest, others @ rest_output + rest.final_demand)

    own, bought = divide([local, state["from_rest"]], state["supply"])
    coefficients = np.block(
        [
            [own[:, None] * technology, from_region[:, None] * others],
            [bought[:, None] * technology, (not_imported - from_region)[:, None] * others],
        ]
    )
    final = state["consumption"] + state["government"] + state["investment"]
    final += economy.stocks + economy.re_exports
    for_rest = np.concatenate([to_rest, rest_output - state["from_rest"]])
    demand = np.column_stack(
        [
            np.concatenate([own * final + to_world, bought * final]),
            for_rest - coefficients[:, size:] @ rest_output,
        ]
    )
    return TwoRegions(coefficients, demand, _solve(coefficients, demand))


def emission_accounts(
    economy: RegionalEconomy,
    emissions: Emissions,
    state: Mapping[str, Floats],
    fuel_sectors: Sequence[str],
    electricity: str | None,
) -> dict[str, float]:
    """The rows of Eto's tables 3 and 4, and what the rest of the country emits."""
    size, rest, model = len(economy.sectors), _rest_of(economy), two_regions(economy, state)
    intensities = np.concatenate(
        [divide(emissions.by_sector, economy.output), divide(rest.emissions, rest.output)]
    )
    fuels = places_of(fuel_sectors or economy.sectors, economy.sectors, "sector")
    if not economy.consumption[fuels].any():
        raise InputError(f"fuel_sectors: households buy nothing of {', '.join(fuel_sectors)}.")
    burnt = state["consumption"][fuels].sum() / economy.consumption[fuels].sum()  # (10)
    # What sectors without output emit stays as it is, like the rest's final users' own.
    own = emissions.by_final_users * burnt + emissions.by_sector[economy.output == 0].sum()
    rests_own = rest.final_users_emissions + rest.emissions[rest.output == 0].sum()
    if electricity is not None:  # (11)
        power = np.zeros(2 * size)
        generators = places_of([electricity], economy.sectors, "sector") + np.array([0, size])
        power[generators] = intensities[generators]
        intensities = intensities - power + power @ model.coefficients
        own, rests_own = np.array([own, rests_own]) + power @ model.demand

    total, by_rest = intensities[:size] @ model.output[:size] + [own, 0]
    into_rest, within_rest = intensities[size:] @ model.output[size:]
    if economy.rest is None and (economy.imports[0].any() or economy.exports[0].any()):
        into_rest = np.nan  # a matrix of one region does not say how the rest produces
    direct = intensities[:size] @ model.demand[:size, 0] + own
    return {
        "total": total,
        "direct": direct,
        "indirect": total - direct,
        "driven_by_rest": by_rest,
        "driven_into_rest": into_rest,
        "production_based": total + by_rest,
        "consumption_based": total + into_rest,
        "rest_of_country": into_rest + within_rest + rests_own,
    }


def _rest_of(economy: RegionalEconomy) -> RestOfCountry:
    nothing = np.zeros(len(economy.sectors))
    return economy.rest or RestOfCountry(0 * economy.inputs, nothing, nothing, nothing, nothing, 0)


def _solve(coefficients: Floats, demand: Floats) -> Floats:
    return Leontief(coefficients, np.ones(len(coefficients))).output_for(demand)
