"""The project file's keys for supply and use tables, and its [social_accounts.NAME] entries."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from mrio_platform.harmonise.constructs import Construct
from mrio_platform.harmonise.transformation import By, chosen_by
from mrio_platform.project.entry import Entry, OneOrMore, Text
from mrio_platform.project.reading import ReadEntry

DEFAULT_ACCOUNTS_TOLERANCE = 0.01  # of all payments


class ConstructKeys(Entry):
    """How supply and use tables become a symmetric table."""

    method: Construct = Field(default="industry_technology", alias="construct")
    by: By | None = None
    imports: Literal["domestic", "competitive"] = "domestic"
    noncompetitive: OneOrMore = Field(default_factory=list)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        chosen_by(self.method, self.by)
        return self

    @property
    def construction(self) -> dict[str, Any]:
        """The arguments of `symmetric_table`."""
        return self.model_dump(include=set(ConstructKeys.model_fields), by_alias=True)

    @property
    def states_a_construction(self) -> bool:
        return bool(self.model_fields_set & {"method", "by", "noncompetitive"})


class SocialAccountsEntry(ReadEntry):
    format: Text = "sheet"
    balance_tolerance: float = Field(default=DEFAULT_ACCOUNTS_TOLERANCE, ge=0)
    exogenous: OneOrMore = Field(default_factory=list)
    totals: dict[str, float] | None = None
    fixed: list[Annotated[list[Text], Field(min_length=2, max_length=2)]] = Field(
        default_factory=list
    )
