"""What the user can tell a reader."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from mrio_platform.errors import InputError, listing
from mrio_platform.tables.balance import DEFAULT_TOLERANCE


@dataclass(frozen=True)
class Conventions:
    """How to read a text file that does not show its encoding, or its decimal mark, by itself."""

    encoding: str | None = None
    decimal: str | None = None


UNSTATED = Conventions()


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """None leaves the choice to the file, or to its format."""

    year: int | None = None
    many_years: bool = False  # other years are read from the same path, so it must tell them apart
    unit: str | None = None
    final_uses: Sequence[str] | None = None
    region: str | None = None
    sheets: Sequence[str] = ()
    ranges: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    companions: Sequence[Path] = ()
    keep_imports: bool = False
    conventions: Conventions = UNSTATED
    tolerance: float | None = DEFAULT_TOLERANCE  # for the file's own totals
    findings: list[str] = field(default_factory=list)  # filled by the reader, for `mrio inspect`

    def warn(self, doubt: str) -> None:
        """A finding that a reader in Python must hear of too."""
        self.findings.append(doubt)
        logging.getLogger(__name__).warning(doubt)

    def settled_year(self, name: str, own: int | None) -> int | None:
        """The table's year, given the one that the file `name` states."""
        if own is None and self.many_years:
            raise InputError(
                f"{name} does not say which year it is for, so it cannot hold several years. Put "
                "{year} in the path, or date the file with year."
            )
        if own is not None and self.year not in (None, own):
            raise InputError(f"{name} holds the year {own}, not {self.year}.")
        return own or self.year


class ChoiceNeeded(InputError):
    """A file holds several years, regions or tables, and the user has named none."""

    def __init__(self, name: str, key: str, choices: Iterable[object]) -> None:
        self.name, self.key, self.choices = name, key, list(map(str, choices))
        super().__init__(name, key, self.choices)

    def __str__(self) -> str:
        found = listing(self.choices, 40)
        return f"{self.name} holds several {self.key}s: {found}. Say which one, with {self.key}."
