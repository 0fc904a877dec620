"""The demo's world table, written as a publisher would: rounded, in the `long` format."""

from itertools import product
from pathlib import Path

import pandas as pd

from mrio_platform.demo.economy import FINAL_USES, GASES, REGIONS, SECTORS, YEARS, economies
from mrio_platform.tables.labels import HOUSEHOLDS, sector_labels
from mrio_platform.tables.tidy import tidy

DATASET = "synthetic"

# Warming over 100 years, from the IPCC's Fifth Assessment Report.
_FACTORS = """\
impact,impact_unit,stressor,stressor_unit,factor
GHG,kt CO2-eq,CO2,kt,1
GHG,kt CO2-eq,CH4,kt,28
GHG,kt CO2-eq,N2O,kt,265
"""

_ENTRY = f"""
[tables.{DATASET}]
format = "long"
path = "data/flows_{{year}}.csv"
unit = "USD million"
stressors = "data/emissions.csv"
accounts = "data/accounts.csv"
countries = "data/countries.csv"
characterisation = "data/warming.csv"
base_year = {YEARS[0]}
prices = {{ previous_year = true }}
"""


def write(data: Path) -> str:
    sectors = sector_labels(product(REGIONS, SECTORS))
    sellers = sectors.set_names(["from_region", "from_sector"])
    buyers = sectors.set_names(["to_region", "to_sector"])
    series: dict[str, dict[int, pd.DataFrame]] = {"emissions": {}, "accounts": {}, "countries": {}}
    for economy in economies():
        output = economy.flows.sum(axis=1) + economy.final_demand.sum(axis=(1, 2))
        uses = {"to_region": REGIONS}, {"to_sector": FINAL_USES}
        cells = pd.concat(
            [
                tidy({"from_region": [""], "from_sector": ["output"]}, buyers, value=output),
                tidy(sellers, buyers, value=economy.flows),
                tidy(sellers, *uses, value=economy.final_demand),
            ]
        ).round(2)
        cells[cells["value"] != 0].to_csv(data / f"flows_{economy.year}.csv", index=False)

        gases = {"stressor": GASES, "unit": ["kt"] * len(GASES)}
        homes = {"sector": [HOUSEHOLDS], "stressor": ["CO2"], "unit": ["kt"]}
        series["emissions"][economy.year] = pd.concat(
            [
                tidy(sectors, gases, value=economy.gases.T),
                tidy({"region": REGIONS}, homes, value=economy.households_co2[:, None]),
            ]
        )
        for name, axis, variables in (
            ("accounts", sectors, economy.accounts),
            ("countries", {"region": REGIONS}, economy.countries),
        ):
            values = list(variables.values())
            series[name][economy.year] = tidy({"variable": list(variables)}, axis, value=values)
    for name, years in series.items():
        rows = pd.concat(years, names=["year", None]).droplevel(1)
        rows.to_csv(data / f"{name}.csv", float_format="%.9g")
    (data / "warming.csv").write_text(_FACTORS, encoding="utf-8")
    return _ENTRY
