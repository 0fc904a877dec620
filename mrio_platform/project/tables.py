"""The project file's [tables.NAME] entries."""

from pydantic import Field, field_validator

from mrio_platform.errors import did_you_mean
from mrio_platform.project.dated import DatedEntry
from mrio_platform.project.entry import OneOrMore, Text, Year
from mrio_platform.readers.formats import FORMATS
from mrio_platform.tables.balance import DEFAULT_TOLERANCE


class TableEntry(DatedEntry):
    format: Text
    unit: Text | None = None
    final_uses: OneOrMore | None = None
    stressors: OneOrMore = Field(default_factory=list)
    accounts: Text | None = None
    countries: Text | None = None
    characterisation: Text | None = None
    balance_tolerance: float = Field(default=DEFAULT_TOLERANCE, ge=0)
    base_year: Year | None = None
    analyses: OneOrMore | None = None

    @field_validator("format")
    @classmethod
    def _known_format(cls, name: str) -> str:
        if name not in FORMATS:
            hint = did_you_mean(name, FORMATS) or f" The formats are {', '.join(FORMATS)}."
            raise ValueError(f'"{name}" is not a format.{hint}')
        return name
