"""Entries whose files come by year."""

import glob
import re
from pathlib import Path
from typing import Self

from pydantic import model_validator

from mrio_platform.project.entry import Entry, Text, Year

UNDATED = 0  # stands for the year of a single file that has none; the marts show NULL
YEAR_MARK = "{year}"


class Dated(Entry):
    year: Year | None = None
    years: list[Year] | None = None

    @model_validator(mode="after")
    def _dated_once(self) -> Self:
        if self.year is not None and self.years is not None:
            raise ValueError("give year or years, not both.")
        if self.years == []:
            raise ValueError("years is empty. Leave it out to take every year.")
        return self


class DatedEntry(Dated):
    path: Text

    @property
    def stated_years(self) -> list[int] | None:
        return [self.year] if self.year is not None else self.years and sorted(set(self.years))

    def years_on_disk(self, folder: Path) -> list[int]:
        """The years that make `path` name a file or folder."""
        parts = self.path.split(YEAR_MARK)
        first, *others = (re.escape(part) for part in str(Path(self.path)).split(YEAR_MARK))
        pattern = re.compile(first + r"(\d{4})" + r"(?:\1)".join(others))
        found = glob.glob("[0-9][0-9][0-9][0-9]".join(map(glob.escape, parts)), root_dir=folder)  # noqa: PTH207
        matches = (pattern.fullmatch(str(Path(name))) for name in found)
        return sorted({int(match[1]) for match in matches if match} - {UNDATED})


def in_year(path: str, year: int) -> str:
    return path.replace(YEAR_MARK, str(year))


def year_name(year: int) -> str:
    return "undated" if year == UNDATED else str(year)
