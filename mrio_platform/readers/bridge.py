"""A bridge file: how each of a survey's spending categories divides among sectors."""

from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from mrio_platform.readers.dialect import column_key
from mrio_platform.readers.options import UNSTATED, Conventions
from mrio_platform.readers.records import read_records
from mrio_platform.tables.concordance import Concordance

COLUMNS = ("category", "sector", "share")

_ROUNDED_SHARES = 1.001e-3  # three shares of 0.333 still make a whole


def read_bridge(path: str | PathLike[str], conventions: Conventions = UNSTATED) -> Concordance:
    """The columns are `category`, `sector` and `share`. Each category's shares must add up to 1."""
    records = read_records(Path(path), COLUMNS, (), conventions)
    categories, sectors = records.text("category"), records.text("sector", may_be_blank=True)
    if (unmapped := sectors == "").any():
        row = np.argmax(unmapped)
        raise records.error(row, f'the category "{categories[row]}" is mapped to no sector.')
    shares = records.numbers("share")
    # A survey's columns are found whatever their case, so two spellings would count one twice.
    keys = pd.Series([column_key(name) for name in categories])
    categories = pd.Series(categories).groupby(keys).transform("first").to_numpy(dtype=object)
    records.refuse_repeats(categories, sectors)
    if (shares < 0).any():
        row = np.argmin(shares)
        raise records.error(row, f'"{categories[row]}" has the negative share {shares[row]:g}.')
    totals = pd.Series(shares).groupby(keys).transform("sum").to_numpy()
    if (wrong := np.abs(totals - 1) > _ROUNDED_SHARES).any():
        row = np.argmax(wrong)
        cause = f'the shares of "{categories[row]}" add up to {totals[row]:g}, not to 1.'
        raise records.error(row, cause)
    links = zip(categories, sectors, shares.tolist(), strict=True)
    return Concordance(tuple(links), Path(path).name)
