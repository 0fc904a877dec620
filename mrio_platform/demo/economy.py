"""A fictional world economy, generated from quantities, prices and exchange rates.

Rich regions buy services and import goods; poorer ones grow faster, make goods and burn coal. Trade
follows size and distance, and opens over time.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mrio_platform.arrays import Floats
from mrio_platform.leontief import Leontief

SEED = 20_240_229
YEARS = range(2016, 2021)
FINAL_USES = ("households", "government", "investment")

# Millions of people, thousand dollars a head, growth, inflation, currency a dollar, carbon factor.
_REGIONS = {
    "Avalor": (84, 46, 0.012, 0.015, 1.0, 0.6),
    "Brennia": (38, 33, 0.018, 0.020, 0.9, 0.8),
    "Calvara": (310, 9, 0.060, 0.035, 6.5, 2.1),
    "Dunmark": (22, 21, 0.020, 0.055, 31.0, 1.6),
    "Estrela": (125, 4, 0.040, 0.075, 140.0, 1.2),
}
# Share of use that is imported, share of value added that is wages, and kilotonnes of CO2, CH4 and
# N2O for each million dollars of output.
_SECTORS = {
    "farming": (0.18, 0.45, 0.16, 0.0300, 0.00160),
    "mining": (0.45, 0.25, 0.55, 0.0140, 0.00001),
    "energy": (0.04, 0.25, 3.40, 0.0020, 0.00005),
    "food": (0.16, 0.55, 0.09, 0.0002, 0.00001),
    "materials": (0.30, 0.50, 0.75, 0.0005, 0.00012),
    "machinery": (0.42, 0.60, 0.04, 0.0001, 0.00001),
    "transport": (0.12, 0.62, 0.70, 0.0002, 0.00003),
    "services": (0.04, 0.66, 0.02, 0.0002, 0.00001),
}
_INPUTS = np.array(
    [
        [0.12, 0.00, 0.00, 0.33, 0.02, 0.00, 0.00, 0.004],
        [0.01, 0.07, 0.24, 0.00, 0.13, 0.01, 0.01, 0.003],
        [0.03, 0.05, 0.12, 0.02, 0.06, 0.02, 0.08, 0.015],
        [0.08, 0.00, 0.00, 0.15, 0.01, 0.00, 0.01, 0.015],
        [0.08, 0.05, 0.03, 0.05, 0.27, 0.19, 0.05, 0.045],
        [0.03, 0.06, 0.04, 0.02, 0.03, 0.27, 0.06, 0.030],
        [0.03, 0.05, 0.03, 0.04, 0.04, 0.03, 0.13, 0.020],
        [0.09, 0.10, 0.11, 0.12, 0.12, 0.14, 0.17, 0.230],
    ]
)
_POOR_BASKET = np.array([0.13, 0.002, 0.04, 0.25, 0.07, 0.06, 0.06, 0.39])
_RICH_BASKET = np.array([0.015, 0.001, 0.035, 0.09, 0.06, 0.08, 0.05, 0.67])
_GOVERNMENT = np.array([0, 0, 0.01, 0, 0.02, 0.02, 0.02, 0.93])
_INVESTMENT = np.array([0.01, 0.01, 0, 0, 0.12, 0.42, 0.01, 0.43])
_RESEARCH = np.array([0.004, 0.005, 0.004, 0.006, 0.02, 0.05, 0.002, 0.008])  # per unit of output

REGIONS, SECTORS = tuple(_REGIONS), tuple(_SECTORS)
GASES = ("CO2", "CH4", "N2O")


@dataclass(frozen=True)
class Economy:
    """One year. Arrays by sector run over regions, and over sectors within each."""

    year: int
    flows: Floats  # million current dollars
    final_demand: Floats  # by sector, buying region and final use
    gases: Floats  # kilotonnes, by gas and sector
    households_co2: Floats
    accounts: dict[str, Floats]  # money in million national currency
    countries: dict[str, Floats]


def economies() -> Iterator[Economy]:
    random = np.random.default_rng(SEED)
    people, income, growth, inflation, first_rate, carbon = np.array(list(_REGIONS.values())).T
    tradable, wage_share, *intensity = np.array(list(_SECTORS.values())).T
    regions, sectors = len(REGIONS), len(SECTORS)
    size = regions * sectors

    def noise(spread: float, *shape: int) -> Floats:
        return random.lognormal(0.0, spread, shape)

    def by_sector(of_regions: Floats) -> Floats:
        return np.repeat(of_regions, sectors)

    places = random.uniform(size=(regions, 2))
    distance = 0.3 + np.linalg.norm(places[:, None] - places, axis=2)
    appeal = (people * income)[:, None, None] / distance[:, None] * noise(0.3, regions, sectors, 1)
    appeal[REGIONS.index("Calvara"), 4:6] *= 3  # the workshop of this world
    appeal[REGIONS.index("Dunmark"), 1] *= 12  # and its mine
    at_home = np.eye(regions)[:, None]
    technology = _INPUTS[:, None] * noise(0.07, sectors, regions, sectors)
    emission = np.tile(intensity, regions) * by_sector(carbon) * noise(0.15, len(GASES), size)
    wage_shares = np.tile(wage_share, regions) * noise(0.06, size)
    output_per_worker = by_sector(income) * 4 * noise(0.25, size) / np.tile(wage_share, regions) / 2
    capital_per_output = (1 - wage_shares) * 3.5 * noise(0.1, size)
    price, rate = np.ones(size), first_rate

    for age, year in enumerate(YEARS):
        if age:
            technology = technology * noise(0.012, *technology.shape)
            appeal = appeal * noise(0.04, *appeal.shape)
            emission = emission * 0.975 * noise(0.015, *emission.shape)
            price = price * (1 + by_sector(inflation)) * noise(0.012, size)
            rate = rate * (1 + inflation) / (1 + inflation[0]) * noise(0.02, regions)
            rate = rate / rate[0]
        population = people * (1.002 + 0.04 / income) ** age
        per_head = income * (1 + growth) ** age
        abroad = appeal * (1 - at_home)
        imported = tradable[:, None] * 1.015**age
        origin = abroad / abroad.sum(axis=0) * imported + at_home * (1 - imported)
        coefficients = (origin[..., None] * technology).reshape(size, size)
        wealth = np.clip(np.log(per_head / 3) / np.log(18), 0, 1)
        basket = np.outer(_POOR_BASKET, 1 - wealth) + np.outer(_RICH_BASKET, wealth)
        uses = np.stack(
            np.broadcast_arrays(
                0.6 * basket, 0.17 * _GOVERNMENT[:, None], 0.23 * _INVESTMENT[:, None]
            ),
            axis=-1,
        )
        spending = 1000 * (population * per_head)[:, None] * noise(0.01, regions, len(FINAL_USES))
        demand = (origin[..., None] * uses * spending).reshape(size, regions, -1)
        volume = Leontief(coefficients, np.ones(size)).output_for(demand.sum(axis=(1, 2)))

        dollar_price = price * by_sector(first_rate / rate)
        flows = dollar_price[:, None] * coefficients * volume
        value_added = (dollar_price * volume - flows.sum(axis=0)) * by_sector(rate)
        real_value_added = volume * (1 - coefficients.sum(axis=0)) * by_sector(first_rate)
        workers = volume / (output_per_worker * (1 + 0.8 * by_sector(growth)) ** age)
        capital = capital_per_output * volume * by_sector(first_rate) * noise(0.01, size)
        yield Economy(
            year,
            flows,
            dollar_price[:, None, None] * demand,
            emission * volume,
            households_co2=population * per_head**0.7 * 110 * 0.99**age,
            accounts={
                "value_added": value_added,
                "wages": 0.88 * wage_shares * value_added,
                "labour_income": wage_shares * value_added,
                "capital_income": (1 - wage_shares) * value_added,
                "employment": workers,
                "hours": workers * by_sector(2.3 - 0.7 * wealth),
                "investment": 0.09 * capital * price * noise(0.05, size),
                "capital_stock": capital,
                "research_intensity": np.tile(_RESEARCH, regions),
                "output_deflator": 100 * price,
                "value_added_deflator": 100 * value_added / real_value_added,
            },
            countries={
                "population": np.round(1e6 * population),
                "exchange_rate": rate,
                "price_level": (per_head / per_head[0]) ** 0.3,
            },
        )
