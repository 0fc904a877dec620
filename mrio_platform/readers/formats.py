"""Every format: its readers, the keys that it heeds, and the files that go with a path."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TypeAlias, TypedDict, TypeVar

from mrio_platform.errors import InputError, did_you_mean
from mrio_platform.readers import (
    bea,
    eora,
    eurostat,
    eurostat_files,
    gloria,
    long_rows,
    wiod_accounts,
)
from mrio_platform.readers.exiobase import read_exiobase, read_pymrio
from mrio_platform.readers.icio import read_figaro, read_icio
from mrio_platform.readers.long import read_long
from mrio_platform.readers.long_supply_use import (
    payments_checksums,
    read_long_social_accounts,
    read_long_supply_use,
    supply_use_checksums,
)
from mrio_platform.readers.options import Conventions, ReadOptions
from mrio_platform.readers.roles import require_meanings
from mrio_platform.readers.shares import checksums
from mrio_platform.readers.sheet import RANGES, read_sheet, read_sheet_accounts
from mrio_platform.readers.sheet_supply_use import read_sheet_supply_use
from mrio_platform.readers.wiod import read_adb, read_wiod
from mrio_platform.readers.workbook import year_sheets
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
    # Of a file with many years: the checksum of all that the readers take from it for each year.
    year_checksums: Callable[[Path, Conventions], dict[int, str]] | None = None


_OWN_KEYS = ("region", "sheet", "ranges", "labels", "companions")


def _sheet_checksums(path: Path, conventions: Conventions) -> dict[int, str]:
    return checksums(year_sheets(path))


FORMATS: dict[str, Format] = {
    "long": Format(read_long, year_checksums=long_rows.year_checksums),
    "supply_use": Format(
        supply_use=read_long_supply_use, keys="region", year_checksums=supply_use_checksums
    ),
    "payments": Format(
        social_accounts=read_long_social_accounts, keys="region", year_checksums=payments_checksums
    ),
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
        supply_use=bea.read_bea,
        keys="region sheet labels companions",
        companions=bea.companions,
        year_checksums=_sheet_checksums,
    ),
    "eurostat": Format(
        eurostat.read_eurostat,
        eurostat.read_eurostat_supply_use,
        keys="region labels companions",
        companions=eurostat.companions,
        year_checksums=eurostat_files.year_checksums,
    ),
    "sheet": Format(
        read_sheet,
        read_sheet_supply_use,
        read_sheet_accounts,
        " ".join(_OWN_KEYS),
        year_checksums=_sheet_checksums,
    ),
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
