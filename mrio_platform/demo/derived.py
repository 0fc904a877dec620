"""The demo's derived tables: one of each kind."""

from pathlib import Path

from mrio_platform.demo import national, world
from mrio_platform.demo.economy import REGIONS, SECTORS, YEARS, economies
from mrio_platform.tables.tidy import tidy

_BROAD_SECTORS = """\
source,target,weight
farming,primary,
mining,primary,
energy,industry,
food,industry,
materials,industry,
machinery,industry,
transport,services,
services,services,0.9
services,industry,0.1
"""

_ENTRIES = f"""
[derived.synthetic_blocs]
kind = "aggregate"
table = "{world.DATASET}"
years = [{YEARS[-1]}]
regions = {{ {REGIONS[0]} = "North", {REGIONS[1]} = "North", "*" = "South" }}
sectors = "data/broad_sectors.csv"
analyses = ["footprints"]

[derived.synthetic_blocs_in_euros]
kind = "convert"
table = "synthetic_blocs"
unit = "EUR billion"
exchange_rates = {{ USD = 1.14 }}
stressor_units = {{ CO2 = "Mt" }}
analyses = []

[derived.synthetic_balanced]
kind = "balance"
table = "{world.DATASET}"
years = [{YEARS[-1]}]
analyses = []

[derived.synthetic_by_industry]
kind = "symmetric"
table = "{national.SUPPLY_USE}"
construct = "industry_technology"
analyses = []

[derived.synthetic_linked]
kind = "link"
tables = ["{national.SUPPLY_USE}"]
trade = "data/trade.csv"
stand_ins = {{ {REGIONS[1]} = "{REGIONS[0]}" }}
partners = {{ "*" = "outside" }}
analyses = ["footprints"]
"""


def write(data: Path) -> str:
    *_, economy = economies()
    shape = len(REGIONS), len(SECTORS), len(REGIONS), -1
    sales = (
        economy.flows.reshape(shape).sum(axis=3),
        economy.final_demand.reshape(shape).sum(axis=3),
    )
    axes = {"exporter": REGIONS}, {"sector": SECTORS}, {"importer": REGIONS}
    trade = tidy(*axes, value=(sales[0] + sales[1]).round(1))
    trade[trade["exporter"] != trade["importer"]].to_csv(data / "trade.csv", index=False)
    (data / "broad_sectors.csv").write_text(_BROAD_SECTORS, encoding="utf-8")
    return _ENTRIES
