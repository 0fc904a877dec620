"""The demo's studies of trade and of the physical model."""

from pathlib import Path

from mrio_platform.demo.economy import REGIONS, YEARS
from mrio_platform.demo.world import DATASET

# Each product's unit, and its price in million dollars in the first region. Others stay in money.
_PRODUCTS = {"farming": ("kt", 0.3), "mining": ("kt", 0.08), "energy": ("GWh", 0.11)}
_DISCOUNT = 0.07  # from each region to the next

_STUDIES = {
    "northern_union": """kind = "value_chains"
stressors = ["value_added", "CO2"]
groups = { North = ["Avalor", "Brennia"] }""",
    "shortcuts": """kind = "simplifications"
stressors = "GHG\"""",
    "capital_as_input": """kind = "endogenous_demand"
final_uses = "investment"
weights = "investment\"""",
    "in_tonnes": """kind = "physical"
products = "data/products.csv"
wages = { Calvara = 1.2 }""",
    "smaller_deficits": """kind = "balancing_rates"
deficit_factor = 0.5""",
    "carbon_caps": """kind = "abatement"
stressor = "CO2"
cuts = { Avalor = 0.3, Brennia = 0.3, Calvara = 0.1 }
activity = { inputs = { energy = 0.02, machinery = 0.03 }, labour = 0.02, emissions = 0.05 }""",
}


def write(data: Path) -> str:
    rows = [
        f"{region},{sector},{unit},{price * (1 - _DISCOUNT * place):.4f}\n"
        for place, region in enumerate(REGIONS)
        for sector, (unit, price) in _PRODUCTS.items()
    ]
    text = "".join(["region,sector,unit,price\n", *rows])
    (data / "products.csv").write_text(text, encoding="utf-8")
    return "\n".join(
        f'[studies.{name}]\n{keys}\ntable = "{DATASET}"\nyear = {YEARS[-1]}\n'
        for name, keys in _STUDIES.items()
    )
