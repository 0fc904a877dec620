"""The labels of a table's rows and columns, and the words that have a fixed meaning in them."""

from collections.abc import Iterable
from typing import Any, SupportsIndex

import numpy as np
import pandas as pd

from mrio_platform.arrays import Positions
from mrio_platform.errors import InputError, did_you_mean

HOUSEHOLDS = "households"
EXPORTS = "exports"
INVESTMENT = "investment"
INVENTORIES = "inventories"
DISCREPANCY = "discrepancy"
VALUE_ADDED = "value_added"
OUTSIDE_IMPORTS = "outside_imports"
OUTSIDE = "outside"  # the consumer of what the final use `exports` takes out of the table

FINAL_USES = (HOUSEHOLDS, "npish", "government", INVESTMENT, INVENTORIES, EXPORTS, "final")
PRIMARY_INPUTS = (VALUE_ADDED, "taxes", "margins", OUTSIDE_IMPORTS, DISCREPANCY)


def sector_labels(pairs: Iterable[Any]) -> pd.MultiIndex:
    return _labels(pairs, "sector")


def final_use_labels(pairs: Iterable[Any]) -> pd.MultiIndex:
    return _labels(pairs, "final_use")


def _labels(pairs: Iterable[Any], second: str) -> pd.MultiIndex:
    listed = list(pairs)
    if wrong := [pair for pair in listed if not isinstance(pair, tuple) or len(pair) != 2]:
        raise InputError(f"A label is a pair of region and {second}, not {wrong[0]!r}.")
    levels = [pd.Index([str(pair[level]) for pair in listed], dtype="str") for level in (0, 1)]
    labels = pd.MultiIndex.from_arrays(levels, names=["region", second])
    if labels.has_duplicates:
        raise InputError(
            f"{' '.join(label_at(labels, np.argmax(labels.duplicated())))} is listed twice."
        )
    return labels


def label_at(labels: pd.MultiIndex, position: SupportsIndex) -> tuple[str, str]:
    region, code = labels[int(position)]
    return str(region), str(code)


def grouped_by_region(labels: pd.MultiIndex) -> Positions:
    """The order that brings each region's labels together and otherwise changes nothing."""
    return np.argsort(pd.factorize(labels.codes[0])[0], kind="stable")


def positions_in(known: pd.MultiIndex, wanted: pd.MultiIndex, what: str) -> Positions:
    """Where each wanted label stands among the known. An unknown one is refused by name."""
    positions = known.get_indexer(wanted)
    if (positions < 0).any():
        region, code = label_at(wanted, np.argmin(positions))
        raise InputError(f"{what}: {describe_unknown(known, region, code)}")
    return positions


def describe_unknown(known: pd.MultiIndex, region: str, code: str, also: Iterable[str] = ()) -> str:
    """Say which half of a label is unknown. `also` lists further codes that might be meant."""
    regions, codes = set(known.get_level_values(0)), {*known.get_level_values(1), *also}
    noun = str(known.names[1]).replace("_", " ")
    if region not in regions:
        return f'region "{region}" is not in the table.{did_you_mean(region, sorted(regions))}'
    if code not in codes:
        return f'{noun} "{code}" is not in the table.{did_you_mean(code, sorted(codes))}'
    return f'region "{region}" has no {noun} "{code}" in the table.'
