"""What the keys of studies share: the table, and its years and regions."""

from typing import Self

from pydantic import model_validator

from mrio_platform.project.dated import Dated
from mrio_platform.project.entry import Entry, Text, Year
from mrio_platform.project.values import Names


class Study(Dated):
    """Without `year` or `years`, a study runs for every year of its table."""

    table: Text


class OneYearStudy(Entry):
    """`year` is needed where the table has several."""

    table: Text
    year: Year | None = None


class RegionalStudy(Study):
    region: Text | None = None
    regions: Names | None = None

    @model_validator(mode="after")
    def _placed_once(self) -> Self:
        if self.region is not None and self.regions is not None:
            raise ValueError("give region or regions, not both.")
        return self

    @property
    def named_regions(self) -> list[str] | None:
        return [self.region] if self.region else self.regions and list(dict.fromkeys(self.regions))
