"""A year's prices in a folder, for the steps that deflate with them."""

from dataclasses import fields
from pathlib import Path

import numpy as np

from mrio_platform.harmonise.exchange_rates import Rates
from mrio_platform.harmonise.prices import Prices
from mrio_platform.warehouse.files import read_json, write_json

_LABELS = ("method", "base_year")
_BY_SECTOR = [field.name for field in fields(Prices) if field.name not in (*_LABELS, "rates")]
_BY_REGION = [field.name for field in fields(Rates)]


def save_prices(prices: Prices, folder: Path) -> None:
    write_json(folder / "prices.json", {name: getattr(prices, name) for name in _LABELS})
    for name in _BY_SECTOR:
        np.save(folder / f"{name}.npy", getattr(prices, name), allow_pickle=False)
    for name in _BY_REGION:
        np.save(folder / f"rates_{name}.npy", getattr(prices.rates, name), allow_pickle=False)


def load_prices(folder: Path) -> Prices:
    return Prices(
        **read_json(folder / "prices.json"),
        **{name: np.load(folder / f"{name}.npy") for name in _BY_SECTOR},
        rates=Rates(**{name: np.load(folder / f"rates_{name}.npy") for name in _BY_REGION}),
    )
