"""A sweep of carbon prices beside one price, and the Newton steps of a regional equilibrium."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

import mrio_platform as mrio
from benchmarks.harness import DATA, measure, report, run_cases
from benchmarks.large_tables import wiod

PRICES = [2.0 * step for step in range(1, 101)]
CARBON = mrio.StressorPrice(stressor="CO2", price=50, regions=["MEX"])
EU = (
    "AUT BEL BGR CYP CZE DNK ESP EST FIN FRA GBR GRC HUN IRL ITA LTU LUX LVA MLT NLD POL PRT ROU "
    "SVK SVN SWE"
)


def _pricing(swept: bool, with_households: bool) -> Callable[[], np.ndarray]:
    folder, loaded = DATA / "surveys" / "mexico_enigh_2010", wiod(2009)
    homes = pd.read_csv(folder / "households.csv")
    amounts = homes.loc[:, "ali_dent":]
    survey = mrio.read_survey(
        homes, welfare="ingcor", region="MEX", weight="factor", size="tam_hog",
        stratum="est_dis", cluster="upm", breakdowns="tam_loc",
    )  # fmt: skip

    def job() -> np.ndarray:
        table = replace(loaded)  # with no solver yet
        shock = (
            mrio.analysis.price_sweep(table, CARBON, PRICES)
            if swept
            else mrio.price_shock(table, CARBON)
        )
        results = [
            (shock.price_sweep if swept else shock.price_effects, "change"),
            (shock.revenue_sweep if swept else shock.final_user_costs, "cost"),
        ]
        if with_households:
            spending = mrio.households.household_spending(
                table, survey, amounts, folder / "bridge_wiod35.csv"
            )
            rows = (mrio.households.incidence_sweep if swept else mrio.household_incidence)(
                spending, shock
            )
            results += [(rows, "cost"), (rows, "burden_se")]
        place = PRICES.index(CARBON.price) if swept else 0
        return np.array(
            [
                rows[name].to_numpy().reshape(len(PRICES) if swept else 1, -1)[place].sum()
                for rows, name in results
            ]
        )

    return job


def sweep() -> None:
    for what, with_households in (("prices", False), ("prices and incidence", True)):
        one, many = (measure(_pricing, swept, with_households, runs=7) for swept in (False, True))
        gap = np.abs(many.answer / one.answer - 1).max()
        print(f"WIOD 2009, {what}: one price {one}; 100 prices {many}; answers within {gap:.0e}")
        report("time of the sweep over one price", many.seconds / one.seconds, at_most=3)


def _taxing(payer: str) -> Callable[[], tuple[int, float]]:
    folder = DATA / "wiod2013"
    table = mrio.read_table(
        folder / "flows_2008.parquet", year=2008, unit="USD million",
        stressors=folder / "co2.csv", accounts=folder / "accounts.parquet",
    )  # fmt: skip
    economy = mrio.models.RegionalEconomy.from_table(table, "DEU", EU.split(), stressor="CO2")
    solve = partial(mrio.models.regional_equilibrium, economy, 50, paid_by=payer)
    return lambda: ((found := solve()).steps, abs(found.walras_gap))


def equilibrium() -> None:
    for payer in ("producers", "users"):
        found = measure(_taxing, payer, runs=3)
        steps, gap = found.answer
        print(f"Germany in the EU, {payer} pay USD 50: {found}; Walras' law within {gap:.0e}")
        report("Newton steps", steps, at_most=20)


if __name__ == "__main__":
    run_cases({"sweep": sweep, "equilibrium": equilibrium})
