"""One year's rows of a `long` file, a batch at a time. A refresh splits a many-year file once."""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from mrio_platform.errors import InputError
from mrio_platform.readers.memory import Part, load, parts_of, split_once
from mrio_platform.readers.options import ChoiceNeeded, Conventions, ReadOptions
from mrio_platform.readers.records import Records, read_batches
from mrio_platform.readers.shares import by_year, checksums

COLUMNS = ("from_region", "from_sector", "to_region", "to_sector", "value")


def batches_of_year(path: Path, options: ReadOptions) -> Iterator[Records]:
    """The file's rows, or those of one year if it has a `year` column."""
    year, stated = options.year, options.conventions
    kept = split_once(path, ("flows", stated), partial(_split, path, stated))
    if kept and year and year in kept:
        yield from (Records.unpacked(path, load(part)) for part in kept[year])
        return
    seen: set[int] = set()
    for batch in read_batches(path, COLUMNS, ["year"], stated):
        if "year" not in batch:
            require_single_year(path, options)
            yield batch
            continue
        years = batch.years()
        seen.update(np.unique(years).tolist())
        if year is not None:
            yield batch.take(np.flatnonzero(years == year))
        elif len(seen) == 1:
            yield batch
    if year is None and len(seen) > 1:
        raise ChoiceNeeded(path.name, "year", sorted(seen))
    if seen and year is not None and year not in seen:
        raise InputError(f"{path.name} has no rows for {year}.")


def require_single_year(path: Path, options: ReadOptions) -> None:
    """For a file without the column: the same table would be published under each year."""
    if options.many_years:
        raise InputError(
            f'{path.name}, header: there is no column "year", so it cannot hold several years. '
            "Put {year} in the path, or date the file with year."
        )


def year_checksums(path: Path, stated: Conventions) -> dict[int, str]:
    return checksums(parts_of(path, ("flows", stated), partial(_split, path, stated)), COLUMNS)


def _split(path: Path, stated: Conventions) -> Iterator[Part]:
    batches = read_batches(path, COLUMNS, ["year"], stated)
    if "year" in (first := next(batches)):
        for batch in chain([first], batches):
            yield from ((year, own.packed()) for year, own in by_year(batch))
