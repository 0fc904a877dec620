"""The project file's [tables.NAME] entries."""

from pydantic import Field

from mrio_platform.project.entry import OneOrMore, Text, Year
from mrio_platform.project.national_accounts import ConstructKeys
from mrio_platform.project.prices import PricesEntry
from mrio_platform.project.reading import ReadEntry


class TableEntry(ReadEntry, ConstructKeys):
    final_uses: OneOrMore | None = None
    stressors: OneOrMore = Field(default_factory=list)
    accounts: Text | None = None
    countries: Text | None = None
    characterisation: Text | None = None
    base_year: Year | None = None
    prices: PricesEntry = PricesEntry()
    analyses: OneOrMore | None = None
