"""Concordance files."""

from os import PathLike
from pathlib import Path

import numpy as np

from mrio_platform.readers.options import Conventions
from mrio_platform.readers.records import read_records
from mrio_platform.tables.concordance import Concordance

COLUMNS = ("source", "target")


def read_concordance(
    path: str | PathLike[str], *, encoding: str | None = None, decimal: str | None = None
) -> Concordance:
    """A file of `source, target, weight`. A code with one target needs no weight."""
    records = read_records(Path(path), COLUMNS, ["weight"], Conventions(encoding, decimal))
    sources, targets = records.text("source"), records.text("target")
    records.refuse_repeats(sources, targets)
    records.require_one_spelling("target")
    weights = np.ones(len(records))
    if "weight" in records:
        weights = np.nan_to_num(records.numbers("weight", may_be_blank=True), nan=1.0)
    if (weights < 0).any():
        raise records.error(np.argmin(weights), "a weight cannot be negative.")
    return Concordance(tuple(zip(sources, targets, weights.tolist(), strict=True)), Path(path).name)
