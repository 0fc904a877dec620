"""The keys of the studies of trade and of the physical model."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from mrio_platform.project.conventions import ReadsFiles
from mrio_platform.project.entry import Entry, OneOrMore, Text, Year
from mrio_platform.project.studies import Study
from mrio_platform.project.values import Amount, Names, Positive
from mrio_platform.tables.labels import VALUE_ADDED

Wages = dict[str, Positive]


class ValueChainKeys(Study):
    stressors: Names = Field(default=[VALUE_ADDED])
    groups: dict[str, Names] = Field(default_factory=dict)
    regions: Names | None = None


class SimplificationKeys(Study):
    stressors: Names | None = None
    groups: dict[str, Names] = Field(default_factory=dict)


class EndogenousKeys(Study):
    final_uses: Names
    weights: Names = Field(default=[VALUE_ADDED])


class BalancingRateKeys(Study):
    wages: Wages = Field(default_factory=dict)
    capital_inflows: dict[str, float] = Field(default_factory=dict)
    deficit_factor: float = 1.0
    balancing_region: Text | None = None
    numeraire: Text | None = None


class ActivityKeys(Entry):
    inputs: dict[str, Amount | dict[str, Amount]] = Field(default_factory=dict)
    labour: Amount = 0.0
    emissions: Amount = 0.0


class AbatementKeys(Study):
    stressor: Text
    caps: dict[str, Amount] = Field(default_factory=dict)
    cuts: dict[str, Annotated[float, Field(le=1)]] = Field(default_factory=dict)
    activity: ActivityKeys | None = None
    activities: dict[str, ActivityKeys] = Field(default_factory=dict)
    wages: Wages = Field(default_factory=dict)
    cap_factors: Annotated[list[Amount], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _each_cap_has_an_activity(self) -> Self:
        capped = [*self.caps, *self.cuts]
        if not capped:
            raise ValueError("give caps or cuts for at least one region.")
        if idle := [region for region in self.activities if region not in capped]:
            raise ValueError(f'activities names "{idle[0]}", which has no cap or cut.')
        if self.activity is None and (bare := [r for r in capped if r not in self.activities]):
            raise ValueError(f'"{bare[0]}" has a cap, so give activity or activities.{bare[0]}.')
        return self


class PhysicalKeys(ReadsFiles):
    """A monetary `table` with prices, or the `path` of a physical one with labour."""

    table: Text | None = None
    path: Text | None = None
    year: Year | None = None
    products: Text
    wages: Wages = Field(default_factory=dict)
    stressors: OneOrMore = Field(default_factory=list)
    final_uses: OneOrMore | None = None
    currency: Text | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.table is None) == (self.path is None):
            raise ValueError("give either table, for a monetary one, or path, for a physical one.")
        if self.table is not None and (self.stressors or self.final_uses or self.currency):
            raise ValueError(
                "stressors, final_uses and currency go with path. A table has its own."
            )
        return self
