"""Supply and use tables, and social accounts, in a folder: labels as JSON and arrays as .npz."""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from mrio_platform.tables.rows import Rows
from mrio_platform.tables.social_accounts import SocialAccounts
from mrio_platform.tables.supply_use import SupplyUse
from mrio_platform.warehouse.files import read_json, write_json

Accounts = TypeVar("Accounts", SupplyUse, SocialAccounts)

_LABELS, _ARRAYS = "labels.json", "arrays.npz"


def save_accounts(accounts: SupplyUse | SocialAccounts, folder: Path) -> None:
    labels: dict[str, dict[str, Any]] = {"plain": {}, "rows": {}, "variables": {}}
    arrays: dict[str, Any] = {}
    for name in (field.name for field in fields(accounts)):
        value = getattr(accounts, name)
        if isinstance(value, np.ndarray):
            arrays[name] = value
        elif isinstance(value, Rows):
            labels["rows"][name] = [value.names, value.units]
            arrays[f"{name}.sectors"], arrays[f"{name}.uses"] = value.by_sector, value.by_final_use
        elif isinstance(value, Mapping):
            labels["variables"][name] = list(value)
            arrays[name] = np.array(list(value.values()))
        else:
            labels["plain"][name] = value
    write_json(folder / _LABELS, labels)
    np.savez(folder / _ARRAYS, allow_pickle=False, **arrays)


def load_accounts(kind: type[Accounts], folder: Path) -> Accounts:
    labels = read_json(folder / _LABELS)
    with np.load(folder / _ARRAYS, allow_pickle=False) as file:
        values: dict[str, Any] = dict(file)
    for name, (names, units) in labels["rows"].items():
        arrays = values.pop(f"{name}.sectors"), values.pop(f"{name}.uses")
        values[name] = Rows(tuple(names), tuple(units), *arrays)
    for name, names in labels["variables"].items():
        values[name] = dict(zip(names, values[name], strict=True))
    return kind(**values, **labels["plain"])
