"""The keys that say how to read a publisher's files."""

from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from mrio_platform.project.conventions import ReadsFiles
from mrio_platform.project.dated import DatedEntry
from mrio_platform.project.described import Described
from mrio_platform.project.entry import OneOrMore, Text
from mrio_platform.readers.formats import Keys, require_usable
from mrio_platform.tables.balance import DEFAULT_TOLERANCE


class ReadEntry(Described, DatedEntry, ReadsFiles):
    format: Text
    unit: Text | None = None
    region: Text | None = None
    sheet: OneOrMore | None = None
    ranges: dict[str, Text] | None = None
    labels: dict[str, Text] | None = None
    companions: OneOrMore | None = None
    balance_tolerance: float = Field(default=DEFAULT_TOLERANCE, ge=0)

    @property
    def reading(self) -> dict[str, Any]:
        """The format, and the readers' keys that are the same in every year."""
        return self.model_dump(include={"format", *Keys.__annotations__} - {"year", "companions"})

    @field_validator("format")
    @classmethod
    def _known_format(cls, name: str) -> str:
        require_usable(name, {})
        return name

    @model_validator(mode="after")
    def _usable(self) -> Self:
        require_usable(self.format, self.model_dump(include=set(Keys.__annotations__)))
        return self
