"""The demo's studies of a carbon price, in the region that has a household survey."""

from pathlib import Path

from mrio_platform.demo import survey, world
from mrio_platform.demo.economy import YEARS

_BRIDGE = """\
category,sector,share
food,food,0.65
food,farming,0.35
home_energy,energy,1
transport,transport,0.75
transport,energy,0.1
transport,machinery,0.15
goods,materials,0.5
goods,machinery,0.5
services,services,1
"""
_TABLE = f'table = "{world.DATASET}"\nyear = {YEARS[-1]}'
_HOUSEHOLDS = f"""\
survey = "{survey.DATASET}"
bridge = "data/bridge.csv"
fuels = ["home_energy", "transport"]\
"""

_ENTRIES = f"""
[studies.household_carbon]
kind = "household_footprints"
{_TABLE}
stressors = ["CO2", "GHG"]
{_HOUSEHOLDS}
scale_to_table = true

[studies.carbon_price]
kind = "price_shock"
{_TABLE}
stressor = "CO2"
price = [50, 25, 100]
regions = ["{survey.REGION}"]
paid_by = "border_adjustment"
{_HOUSEHOLDS}

[studies.reshoring]
kind = "demand_shock"
{_TABLE}

[[studies.reshoring.changes]]
kind = "sourcing"
regions = "Avalor"
sectors = ["materials", "machinery"]
origins = "Calvara"
to = "Avalor"
rate = [0.25, 0.5]

[studies.carbon_leakage]
kind = "regional_equilibrium"
{_TABLE}
region = "Brennia"
rest_of_country = ["Avalor", "Dunmark"]
stressor = "CO2"
price = 50
fuel_sectors = ["energy"]
"""


def write(data: Path) -> str:
    (data / "bridge.csv").write_text(_BRIDGE, encoding="utf-8")
    return _ENTRIES
