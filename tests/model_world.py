"""Series for the multi-country model: the demo's tables, and a world with known coefficients."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

import mrio_platform as mrio
from mrio_platform.demo import economy as demo
from mrio_platform.models.multi_country.series import MultiCountrySeries

REGIONS = ["Avalor", "Calvara", "Dunmark"]
SECTORS = {"goods": ["*"], "energy": ["mining", "energy"], "services": ["transport", "services"]}

SIX_SECTORS = {
    "agriculture": ["AtB"],
    "mining_utilities": ["C", "E"],
    "manufacturing": [
        *["15t16", "17t18", "19", "20", "21t22", "23", "24", "25", "26", "27t28", "29", "30t33"],
        *["34t35", "36t37"],
    ],
    "construction": ["F"],
    "trade_transport": ["50", "51", "52", "60", "61", "62", "63"],
    "services": ["*"],
}


@cache
def tables():
    sectors = pd.MultiIndex.from_tuples(product(demo.REGIONS, demo.SECTORS))
    uses = pd.MultiIndex.from_tuples(product(demo.REGIONS, demo.FINAL_USES))
    return [
        replace(
            mrio.Table.from_frames(
                pd.DataFrame(year.flows, sectors, sectors),
                pd.DataFrame(year.final_demand.reshape(len(sectors), -1), sectors, uses),
                year=year.year,
            ),
            accounts=year.accounts,
            countries=year.countries,
        )
        for year in demo.economies()
    ]


def series(change=lambda table: table, regions=REGIONS, sectors=SECTORS):
    changed = [change(table) for table in tables()]
    return mrio.models.multi_country_series(changed, changed[0], regions=regions, sectors=sectors)


def known_firms(years=80, seed=3):
    """Inputs follow p^0.2 X^0.9 e^(0.01 t), labour X^0.6 e^(-0.02 t), wages p^0.7 (X / L)^0.4.

    Capital closes a quarter of the gap to X^1.2 each year.
    """
    random, first = np.random.default_rng(seed), series()[2016]

    def noise(spread, like):
        return np.exp(random.normal(0, spread, like.shape))

    path = [first, replace(first, year=2017)]
    for year in range(2018, 2016 + years):
        earlier, last = path[-2:]
        growth, expected = noise(0.05, last.output), last.price / earlier.price
        hiring = growth**0.6 * np.exp(-0.02) * noise(0.002, growth)
        inflation = last.mean_price(first.output) / earlier.mean_price(first.output)
        raise_ = inflation[first.layout.region_of] ** 0.7 * (growth / hiring) ** 0.4
        building = (growth**1.2) ** 0.25 * (last.capital / earlier.capital) ** 0.75
        path.append(
            replace(
                last,
                year=year,
                output=last.output * growth,
                price=last.price * noise(0.04, growth),
                flows=last.flows
                * expected**0.2
                * growth**0.9
                * np.exp(0.01)
                * noise(0.002, last.flows),
                employment=last.employment * hiring,
                wage=last.wage * raise_ * noise(0.001, growth),
                capital=last.capital * building * noise(0.0005, growth),
            )
        )
    return MultiCountrySeries(path)
