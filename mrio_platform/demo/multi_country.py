"""The multi-country model on three of the demo's regions. In five years, most equations pool."""

from pathlib import Path

from mrio_platform.demo.economy import YEARS
from mrio_platform.demo.world import DATASET

_ENTRY = f"""
[studies.trade_policy]
kind = "multi_country"
table = "{DATASET}"
regions = ["Avalor", "Calvara", "Dunmark"]
sectors = {{ goods = ["*"], services = ["transport", "services"] }}
year = {YEARS[-2]}
backtest_after = {YEARS[-2]}
returns_to_scale = {{ goods = 1.05 }}

[studies.trade_policy.scenarios]
tariff = {{ instrument = "tariff", rate = 0.1, regions = "Avalor", partners = "Calvara" }}
stronger_currency = {{ instrument = "appreciation", rate = 0.1, regions = "Calvara" }}
stimulus = [
    {{ instrument = "government", rate = 0.05, regions = "Dunmark" }},
    {{ instrument = "investment", rate = 0.05, regions = "Dunmark" }},
]
"""


def write(data: Path) -> str:
    return _ENTRY
