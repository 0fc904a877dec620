"""A fictional labour market and household budgets, made from known coefficients."""

from pathlib import Path

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats
from mrio_platform.demo.economy import SEED
from mrio_platform.tables.tidy import tidy

GROUPS = ("unemployed", "employed", "migrants")
SEEKERS = np.array([0.40, 0.25, 0.50])
VACANCIES = np.array([0.45, 0.75, 0.50])
CONGESTION = np.array([[0, -0.3, -0.6], [-0.9, 0, -1.2], [-0.5, -0.1, 0]])  # on rows, of columns

GOODS = ("food", "housing", "services")
ALPHA, BETA = np.array([0.35, 0.25, 0.40]), np.array([-0.12, 0.02, 0.10])
GAMMA = np.array([[0.08, -0.03, -0.05], [-0.03, 0.07, -0.04], [-0.05, -0.04, 0.09]])

_ENTRIES = """
[studies.job_matching]
kind = "matching"
path = "data/job_seekers.csv"
title = "A synthetic panel of job seekers"
period = "year"
endogenous = "vacancies"
instruments = ["log(export_orders)", "log(public_works)"]
determinants = "job_centres"

[studies.household_demand]
kind = "demand_system"
path = "data/budgets.csv"
title = "Synthetic household budgets"
shares = { food = "food_share", housing = "housing_share", services = "services_share" }
prices = { food = "food_price", housing = "housing_price", services = "services_price" }
spending = "spending"
price_index = "stone"
"""


def job_seekers(seed: int = SEED, regions: int = 24, years: int = 12) -> pd.DataFrame:
    """Firms post more vacancies when matching goes well, which biases OLS upwards."""
    random = np.random.default_rng(seed)

    def noise(spread: float, *shape: int) -> Floats:
        return random.normal(0, spread, shape)

    size, centres = 9 + noise(0.6, regions, 1, 1), random.uniform(1, 5, (regions, 1, 1))
    orders, works, luck = noise(1, 3, regions, years, 1)
    seekers = np.exp(size + noise(0.35, regions, years, len(GROUPS)))
    vacancies = size + 0.2 * orders + 0.15 * works + 0.2 * luck
    efficiency = 0.1 * centres + noise(0.05, regions, 1, 3) + noise(0.05, 1, years, 3) - 0.8
    shares = seekers / seekers.sum(axis=2, keepdims=True)
    hires = efficiency + SEEKERS * np.log(seekers) + VACANCIES * vacancies + shares @ CONGESTION.T
    return tidy(
        {"region": [f"district {number + 1}" for number in range(regions)]},
        {"year": [str(2021 - years + number) for number in range(years)]},
        {"group": GROUPS},
        hires=np.exp(hires + 0.1 * luck + noise(0.04, *hires.shape)),
        seekers=seekers,
        vacancies=np.exp(vacancies),
        export_orders=100 * np.exp(0.1 * orders),
        public_works=100 * np.exp(0.1 * works),
        job_centres=centres,
    )


def budgets(seed: int = SEED, rows: int = 60) -> pd.DataFrame:
    random = np.random.default_rng(seed)
    prices, spending = random.normal(0, 0.2, (rows, len(GOODS))), random.normal(0, 0.3, rows)
    index = prices @ ALPHA + ((prices @ GAMMA) * prices).sum(axis=1) / 2
    errors = random.normal(0, 0.004, prices.shape)
    shares = ALPHA + prices @ GAMMA + np.outer(spending - index, BETA)
    shares += errors - errors.mean(axis=1, keepdims=True)
    columns = [f"{good}_{what}" for what in ("share", "price") for good in GOODS]
    values = np.column_stack([shares, np.exp(prices), np.exp(spending)])
    return pd.DataFrame(values, columns=[*columns, "spending"])


def write(data: Path) -> str:
    job_seekers().to_csv(data / "job_seekers.csv", index=False, float_format="%.6g")
    budgets().to_csv(data / "budgets.csv", index=False, float_format="%.6g")
    return _ENTRIES
