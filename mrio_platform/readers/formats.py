"""Reading a table in any format, with the files that go with it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Literal, TypeAlias, TypedDict, TypeVar, Unpack

from mrio_platform.errors import InputError, did_you_mean
from mrio_platform.readers import bea, eora, eurostat, gloria, wiod_accounts
from mrio_platform.readers.characterisation import add_impacts
from mrio_platform.readers.exiobase import read_exiobase, read_pymrio
from mrio_platform.readers.icio import read_figaro, read_icio
from mrio_platform.readers.industry_satellites import with_satellites
from mrio_platform.readers.long import read_long
from mrio_platform.readers.long_supply_use import read_long_social_accounts, read_long_supply_use
from mrio_platform.readers.options import Conventions, ReadOptions
from mrio_platform.readers.roles import require_meanings
from mrio_platform.readers.satellites import (
    add_accounts,
    add_countries,
    add_stressors,
    read_satellite,
)
from mrio_platform.readers.sheet import RANGES, read_sheet, read_sheet_accounts
from mrio_platform.readers.sheet_supply_use import read_sheet_supply_use
from mrio_platform.readers.supply_use import HoldsSupplyAndUse
from mrio_platform.readers.wiod import read_adb, read_wiod
from mrio_platform.tables.balance import DEFAULT_TOLERANCE, require_balance
from mrio_platform.tables.social_accounts import SocialAccounts
from mrio_platform.tables.supply_use import SupplyUse
from mrio_platform.tables.table import Table

FilePath: TypeAlias = str | PathLike[str]
Read = TypeVar("Read")
Reader: TypeAlias = Callable[[Path, ReadOptions], Read]


@dataclass(frozen=True)
class Format:
    table: Reader[Table] | None = None
    supply_use: Reader[SupplyUse] | None = None
    social_accounts: Reader[SocialAccounts] | None = None
    keys: str = ""  # those of `_OWN_KEYS` that it heeds
    companions: Callable[[Path], list[Path]] | None = None  # what it finds beside a path


_OWN_KEYS = ("region", "sheet", "ranges", "labels", "companions")

FORMATS: dict[str, Format] = {
    "long": Format(read_long),
    "supply_use": Format(supply_use=read_long_supply_use, keys="region"),
    "payments": Format(social_accounts=read_long_social_accounts, keys="region"),
    "wiod": Format(read_wiod, keys="sheet labels companions", companions=wiod_accounts.companions),
    "icio": Format(read_icio, keys="region labels"),
    "figaro": Format(read_figaro, keys="labels"),
    "exiobase": Format(read_exiobase, keys="labels companions"),
    "eora": Format(eora.read_eora, keys="labels companions", companions=eora.companions),
    "adb": Format(read_adb, keys="sheet labels"),
    "gloria": Format(gloria.read_gloria, keys="labels companions", companions=gloria.companions),
    "pymrio": Format(read_pymrio, keys="labels companions"),
    "oecd": Format(read_icio, keys="region labels"),
    "bea": Format(
        supply_use=bea.read_bea, keys="region sheet labels companions", companions=bea.companions
    ),
    "eurostat": Format(
        eurostat.read_eurostat,
        eurostat.read_eurostat_supply_use,
        keys="region labels companions",
        companions=eurostat.companions,
    ),
    "sheet": Format(read_sheet, read_sheet_supply_use, read_sheet_accounts, " ".join(_OWN_KEYS)),
}


class Keys(TypedDict, total=False):
    """How to read a publisher's files. These are keys of the project file too."""

    year: int | None
    unit: str | None
    final_uses: Sequence[str] | None
    region: str | None
    sheet: str | Sequence[str] | None
    ranges: Mapping[str, str] | None
    labels: Mapping[str, str] | None
    companions: FilePath | Sequence[FilePath] | None
    encoding: str | None
    decimal: str | None
    balance_tolerance: float | None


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
    table = read_unjudged(Path(path), format, options)
    if options.tolerance is not None:
        try:
            require_balance(table, options.tolerance)
        except InputError as error:
            raise InputError(f"{Path(path).name}: {error}") from None
    return with_files(table, options, _paths(stressors), accounts, countries, characterisation)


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
    account is an industry.
    """
    options = read_options(path, format, **keys)
    read = _reader(FORMATS[format].supply_use, format, "supply and use tables")
    files = _paths(stressors), accounts, countries, characterisation
    return with_satellites(read(Path(path), options), lambda own: with_files(own, options, *files))


def read_social_accounts(
    path: FilePath, format: str = "sheet", **keys: Unpack[Keys]
) -> SocialAccounts:
    """Read a social accounting matrix, in which columns pay rows. It need not balance."""
    options = read_options(path, format, **keys)
    read = _reader(FORMATS[format].social_accounts, format, "social accounting matrices")
    return read(Path(path), options)


def read_unjudged(path: Path, format: str, options: ReadOptions) -> Table:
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
    options: ReadOptions,
    stressors: Sequence[FilePath],
    accounts: FilePath | None,
    countries: FilePath | None,
    characterisation: FilePath | None,
) -> Table:
    """The table with what the user's own files of stressors, variables and factors give."""
    stated = options.conventions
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


def companions_of(path: Path, format: str) -> list[Path]:
    """The publisher's files beside a path that are read with it, unless the user names others."""
    find = FORMATS[format].companions
    return find(path) if find else []


def holds_supply_use(path: Path, format: str, options: ReadOptions) -> bool:
    """Whether these are supply and use tables. It takes a glance, and parses nothing."""
    if format == "eurostat":
        return eurostat.has_supply_table([path, *options.companions])
    if format == "sheet":
        return len(options.sheets) == 2 or bool(options.companions)
    return FORMATS[format].table is None


def require_usable(format: str, keys: Mapping[str, object]) -> None:
    """Refuse an unknown format or key, and a key that the format would not heed."""
    if format not in FORMATS:
        known = f" The formats are {', '.join(FORMATS)}."
        raise InputError(f'"{format}" is not a format.{did_you_mean(format, FORMATS) or known}')
    for key, value in keys.items():
        if key not in Keys.__annotations__:
            raise TypeError(f'unknown argument "{key}".{did_you_mean(key, Keys.__annotations__)}')
        if value and key in _OWN_KEYS and key not in FORMATS[format].keys.split():
            raise InputError(f'the format "{format}" has no use for {key}.')
    if keys.get("decimal") not in (None, ".", ","):
        raise InputError(f'decimal is "." or ",", not "{keys["decimal"]}".')
    if isinstance(labels := keys.get("labels"), Mapping):
        require_meanings(labels.values())
    if isinstance(ranges := keys.get("ranges"), Mapping):
        for name in ranges.keys() - RANGES:
            hint = did_you_mean(name, RANGES) or f" There are {', '.join(RANGES)}."
            raise InputError(f'ranges: there is no range "{name}".{hint}')


def _reader(read: Reader[Read] | None, format: str, what: str) -> Reader[Read]:
    if read is None:
        raise InputError(f'the format "{format}" holds no {what}.')
    return read


def _paths(given: FilePath | Sequence[FilePath] | None) -> list[Path]:
    return [Path(given)] if isinstance(given, str | PathLike) else list(map(Path, given or ()))
