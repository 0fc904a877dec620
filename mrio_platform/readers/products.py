"""A file with each product's physical unit, and its price or its sector's labour."""

from pathlib import Path

import numpy as np
import pandas as pd

from mrio_platform.readers.records import read_records
from mrio_platform.tables.labels import describe_unknown
from mrio_platform.tables.table import Table


def read_products(path: Path, table: Table, number: str) -> pd.DataFrame:
    """The columns `unit` and `number`, by (region, sector)."""
    records = read_records(path, ("region", "sector", "unit", number))
    regions, sectors = records.text("region"), records.text("sector")
    records.refuse_repeats(regions, sectors)
    labels = pd.MultiIndex.from_arrays([regions, sectors])
    if (unknown := table.sectors.get_indexer(labels) < 0).any():
        row = np.argmax(unknown)
        raise records.error(row, describe_unknown(table.sectors, regions[row], sectors[row]))
    return pd.DataFrame({"unit": records.text("unit"), number: records.numbers(number)}, labels)
