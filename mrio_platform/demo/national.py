"""One region's national accounts: supply and use tables, and a social accounting matrix."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats
from mrio_platform.demo.economy import FINAL_USES, REGIONS, SECTORS, YEARS, Economy, economies
from mrio_platform.tables.tidy import tidy

SUPPLY_USE, SOCIAL_ACCOUNTS = "synthetic_supply_use", "synthetic_social_accounts"

_REGION, _YEAR, _HOME = REGIONS[0], YEARS[-1], slice(len(SECTORS))
_MARGINS = {"farming": 0.15, "food": 0.2, "materials": 0.1, "machinery": 0.12}
_VAT = 0.1
# The share of a product that another industry makes on the side.
_SIDELINES = {("farming", "food"): 0.04, ("materials", "energy"): 0.08, ("food", "services"): 0.002}

_ENTRIES = f"""
[tables.{SUPPLY_USE}]
format = "supply_use"
path = "data/national_supply_use.csv"
title = "Synthetic supply and use tables"
names = "data/names.csv"
year = {_YEAR}
region = "{_REGION}"
unit = "USD million"
stressors = "data/national_emissions.csv"
accounts = "data/national_accounts.csv"
construct = "commodity_technology"
analyses = ["footprints", "national_accounts"]

[social_accounts.{SOCIAL_ACCOUNTS}]
format = "payments"
exogenous = ["government", "investment", "abroad"]
path = "data/national_payments.csv"
title = "A synthetic social accounting matrix"
year = {_YEAR}
region = "{_REGION}"
unit = "USD million"
"""


def write(data: Path) -> str:
    *_, economy = economies()
    shares = np.eye(len(SECTORS))  # industries by products
    for (industry, product), share in _SIDELINES.items():
        shares[SECTORS.index(industry), SECTORS.index(product)] = share
    shares /= shares.sum(axis=0)
    _supply_and_use(economy, shares).to_csv(data / "national_supply_use.csv", index=False)
    _payments(economy).to_csv(data / "national_payments.csv", index=False)

    industries = {"region": [_REGION]}, {"sector": SECTORS}
    emissions = (shares @ economy.gases[0, _HOME])[:, None]
    tidy(*industries, {"stressor": ["CO2"], "unit": ["kt"]}, value=emissions).round(1).to_csv(
        data / "national_emissions.csv", index=False
    )
    names = ["employment", "capital_stock"]
    factors = [shares @ economy.accounts[name][_HOME] for name in names]
    tidy(*industries, {"variable": names}, value=np.transpose(factors)).round(1).to_csv(
        data / "national_accounts.csv", index=False
    )
    return _ENTRIES


def _flows(economy: Economy) -> tuple[Floats, Floats, Floats, Floats]:
    """The region's output, its purchases by sectors and by final users, and its imports."""
    count = len(SECTORS)
    output = economy.flows[_HOME].sum(axis=1) + economy.final_demand[_HOME].sum(axis=(1, 2))
    bought = np.hstack([economy.flows[:, _HOME], economy.final_demand[:, 0]])
    by_origin = bought.reshape(len(REGIONS), count, -1)
    use, final = np.hsplit(by_origin.sum(axis=0), [count])
    exports = output - by_origin[0].sum(axis=1)
    return output, use, np.column_stack([final, exports]), by_origin[1:].sum(axis=(0, 2))


def _supply_and_use(economy: Economy, shares: Floats) -> pd.DataFrame:
    output, inputs, final, imports = _flows(economy)
    make = shares * output
    use = np.where(inputs == 0, 0.0, inputs @ shares.T)  # a sideline's own inputs go unreported
    final[:, 0] += inputs.sum(axis=1) - use.sum(axis=1)
    rates = np.array([_MARGINS.get(product, 0.0) for product in SECTORS])
    margins = rates * final[:, 0]
    margins[SECTORS.index("services")] = -margins.sum()
    final[:, 0] += margins
    vat = _VAT * final[:, 0]
    final[:, 0] += vat
    value_added = make.sum(axis=1) - use.sum(axis=0)
    wages = value_added * _wage_shares(economy)

    def block(
        name: str, rows: Sequence[str], columns: Sequence[str], cells: Floats
    ) -> pd.DataFrame:
        return tidy({"block": [name]}, {"row": rows}, {"column": columns}, value=cells.round(1))

    supply = np.column_stack([make.T, imports, margins, vat])
    income = np.array([wages, value_added - wages])
    cells = pd.concat(
        [
            block("supply", SECTORS, [*SECTORS, "imports", "margins", "vat"], supply),
            block("use", SECTORS, [*SECTORS, *FINAL_USES, "exports"], np.hstack([use, final])),
            block("primary_inputs", ["wages", "capital_income"], SECTORS, income),
        ]
    )
    return cells[cells["value"] != 0]


def _payments(economy: Economy) -> pd.DataFrame:
    """Rounded to hundreds, so that the matrix has to be balanced."""
    output, inputs, final, imports = _flows(economy)
    sectors, spenders = list(SECTORS), [*FINAL_USES, "abroad"]
    accounts = [*sectors, "labour", "capital", *spenders]
    paid = pd.DataFrame(0.0, accounts, accounts)
    value_added = output - inputs.sum(axis=0)
    paid.loc[sectors, [*sectors, *spenders]] = np.hstack([inputs, final])
    wages = value_added * _wage_shares(economy)
    paid.loc[["labour", "capital", "abroad"], sectors] = np.array(
        [wages, value_added - wages, imports]
    )
    spent = dict(zip(spenders, final.sum(axis=0), strict=True))
    paid.loc["households", "labour"] = wages.sum()
    paid.loc["households", "capital"] = value_added.sum() - wages.sum()
    paid.loc["government", "households"] = spent["government"]
    paid.loc["investment", "abroad"] = borrowed = imports.sum() - spent["abroad"]
    paid.loc["investment", "households"] = spent["investment"] - borrowed
    cells = tidy({"receiver": accounts}, {"payer": accounts}, value=paid.to_numpy().round(-2))
    return cells[cells["value"] != 0]


def _wage_shares(economy: Economy) -> Floats:
    return economy.accounts["wages"][_HOME] / economy.accounts["value_added"][_HOME]
