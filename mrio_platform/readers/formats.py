"""Reading a table in any format, with the files that go with it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from mrio_platform.errors import InputError, did_you_mean
from mrio_platform.readers.characterisation import characterise
from mrio_platform.readers.long import read_long
from mrio_platform.readers.options import ReadOptions
from mrio_platform.readers.satellites import add_accounts, add_countries, add_stressors
from mrio_platform.tables.balance import DEFAULT_TOLERANCE, require_balance
from mrio_platform.tables.table import Table

FilePath: TypeAlias = str | PathLike[str]

FORMATS: dict[str, Callable[[Path, ReadOptions], Table]] = {
    "long": read_long,
}


def read_table(
    path: FilePath,
    format: str = "long",
    *,
    year: int | None = None,
    unit: str | None = None,
    final_uses: Sequence[str] | None = None,
    stressors: FilePath | Sequence[FilePath] = (),
    accounts: FilePath | None = None,
    countries: FilePath | None = None,
    characterisation: FilePath | None = None,
    balance_tolerance: float | None = DEFAULT_TOLERANCE,
) -> Table:
    """Read one year's table. The arguments are the keys of a table in the project file.

    Raises `InputError` for a faulty file, and for rows or columns that miss their output by more
    than `balance_tolerance`, a share of world output. None accepts any gap.
    """
    if format not in FORMATS:
        known = f" The formats are {', '.join(FORMATS)}."
        raise InputError(f'"{format}" is not a format.{did_you_mean(format, FORMATS) or known}')
    options = ReadOptions(year=year, unit=unit, final_uses=final_uses)
    table = FORMATS[format](Path(path), options)
    if year is not None:
        table = replace(table, year=int(year))
    if balance_tolerance is not None:
        try:
            require_balance(table, balance_tolerance)
        except InputError as error:
            raise InputError(f"{Path(path).name}: {error}") from None
    for file in [stressors] if isinstance(stressors, str | PathLike) else stressors or ():
        table = add_stressors(table, Path(file))
    if accounts is not None:
        table = add_accounts(table, Path(accounts))
    if countries is not None:
        table = add_countries(table, Path(countries))
    if characterisation is not None:
        table = characterise(table, Path(characterisation))
    return table
