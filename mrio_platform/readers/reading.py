"""Reading a table in any format, with the files that go with it."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Literal, Unpack

from mrio_platform.errors import InputError
from mrio_platform.readers.characterisation import add_impacts
from mrio_platform.readers.formats import (
    FORMATS,
    FilePath,
    Keys,
    Read,
    Reader,
    companions_of,
    require_usable,
)
from mrio_platform.readers.industry_satellites import with_satellites
from mrio_platform.readers.options import Conventions, ReadOptions
from mrio_platform.readers.satellites import (
    add_accounts,
    add_countries,
    add_stressors,
    read_satellite,
    rows_of_year,
)
from mrio_platform.readers.supply_use import HoldsSupplyAndUse, require_supply_meets_use
from mrio_platform.tables.balance import DEFAULT_TOLERANCE, require_balance
from mrio_platform.tables.social_accounts import SocialAccounts
from mrio_platform.tables.supply_use import SupplyUse
from mrio_platform.tables.table import Table


def read_table(
    path: FilePath,
    format: str = "long",
    *,
    stressors: FilePath | Sequence[FilePath] = (),
    accounts: FilePath | None = None,
    countries: FilePath | None = None,
    characterisation: FilePath | None = None,
    imports: Literal["domestic", "competitive"] = "domestic",
    **keys: Unpack[Keys],
) -> Table:
    """Read one year's table. The arguments are the keys of a table in the project file.

    Raises `InputError` for a faulty file, and for rows or columns that miss their output by more
    than `balance_tolerance`, a share of world output. None accepts any gap.
    """
    options = read_options(path, format, imports=imports, **keys)
    table = parse_table(Path(path), format, options)
    if options.tolerance is not None:
        try:
            require_balance(table, options.tolerance)
        except InputError as error:
            raise InputError(f"{Path(path).name}: {error}") from None
    files = _paths(stressors), accounts, countries, characterisation
    table = with_files(table, options.conventions, *files)
    _warn_of_absent_year(
        table.year, options.conventions, stressors=stressors, accounts=accounts, countries=countries
    )
    return table


def read_supply_use(
    path: FilePath,
    format: str = "supply_use",
    *,
    stressors: FilePath | Sequence[FilePath] = (),
    accounts: FilePath | None = None,
    countries: FilePath | None = None,
    characterisation: FilePath | None = None,
    **keys: Unpack[Keys],
) -> SupplyUse:
    """Read one year's supply (or make) and use tables: `supply_use`, `bea`, `eurostat` or `sheet`.

    Where they are two files, name the second under `companions`. The `sector` of a stressor or an
    account is an industry. Supply must meet use within `balance_tolerance`; None accepts any gap.
    """
    options = read_options(path, format, **keys)
    tables = parse_supply_use(Path(path), format, options)
    require_supply_meets_use(Path(path).name, tables, options.tolerance)
    files = _paths(stressors), accounts, countries, characterisation
    tables = with_satellites(tables, lambda own: with_files(own, options.conventions, *files))
    _warn_of_absent_year(
        tables.year,
        options.conventions,
        stressors=stressors,
        accounts=accounts,
        countries=countries,
    )
    return tables


def read_social_accounts(
    path: FilePath, format: str = "sheet", **keys: Unpack[Keys]
) -> SocialAccounts:
    """Read a social accounting matrix, in which columns pay rows. It need not balance."""
    return parse_social_accounts(Path(path), format, read_options(path, format, **keys))


def parse_supply_use(path: Path, format: str, options: ReadOptions) -> SupplyUse:
    return _reader(FORMATS[format].supply_use, format, "supply and use tables")(path, options)


def parse_social_accounts(path: Path, format: str, options: ReadOptions) -> SocialAccounts:
    read = _reader(FORMATS[format].social_accounts, format, "social accounting matrices")
    return read(path, options)


def parse_table(path: Path, format: str, options: ReadOptions) -> Table:
    """The table with whatever gaps it has. Only the file's subtotals have been checked."""
    if FORMATS[format].table is None and FORMATS[format].supply_use is not None:
        raise HoldsSupplyAndUse(path.name)
    try:
        table = _reader(FORMATS[format].table, format, "symmetric tables")(path, options)
    except MemoryError:
        raise InputError(f"{path.name}: the table does not fit in this machine's memory.") from None
    return table if options.year is None else replace(table, year=options.year)


def with_files(
    table: Table,
    stated: Conventions,
    stressors: Sequence[FilePath],
    accounts: FilePath | None,
    countries: FilePath | None,
    characterisation: FilePath | None,
) -> Table:
    """The table with what the user's own files of stressors, variables and factors give."""
    for file in stressors:
        table = add_stressors(table, Path(file), stated)
    if accounts is not None:
        table = add_accounts(table, Path(accounts), stated)
    if countries is not None:
        table = add_countries(table, Path(countries), stated)
    if characterisation is not None:
        files = [read_satellite(Path(file), "stressors", stated) for file in stressors]
        names = {name for file in files for name in file.codes("stressor", may_be_blank=True)[1]}
        table = add_impacts(table, Path(characterisation), stated, names)
    return table


def read_options(
    path: FilePath, format: str, *, imports: str = "domestic", **keys: Unpack[Keys]
) -> ReadOptions:
    require_usable(format, keys)
    if imports not in ("domestic", "competitive"):
        raise InputError(f'imports is "domestic" or "competitive", not "{imports}".')
    year, sheet, given = keys.get("year"), keys.get("sheet"), keys.get("companions")
    return ReadOptions(
        year=None if year is None else int(year),
        unit=keys.get("unit"),
        final_uses=keys.get("final_uses"),
        region=keys.get("region"),
        sheets=[sheet] if isinstance(sheet, str) else sheet or (),
        ranges=keys.get("ranges") or {},
        labels=keys.get("labels") or {},
        companions=companions_of(Path(path), format) if given is None else _paths(given),
        keep_imports=imports == "competitive",
        conventions=Conventions(keys.get("encoding"), keys.get("decimal")),
        tolerance=keys.get("balance_tolerance", DEFAULT_TOLERANCE),
    )


def _warn_of_absent_year(
    year: int | None, stated: Conventions, **given: FilePath | Sequence[FilePath] | None
) -> None:
    """For each role's files that lack the year. A project has `mrio status` for that."""
    for role, files in given.items():
        for path in _paths(files):
            if not len(rows_of_year(path, role, year, stated)):
                lack = f"{path.name} has no rows for {year}, so it adds no {role}."
                warnings.warn(lack, stacklevel=4)


def _reader(read: Reader[Read] | None, format: str, what: str) -> Reader[Read]:
    if read is None:
        raise InputError(f'the format "{format}" holds no {what}.')
    return read


def _paths(given: FilePath | Sequence[FilePath] | None) -> list[Path]:
    return [Path(given)] if isinstance(given, str | PathLike) else list(map(Path, given or ()))
