"""The keys of the studies `matching`, `demand_system` and `multi_country`."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from mrio_platform.models.almost_ideal import PriceIndex, Restrictions
from mrio_platform.models.estimation.estimators import Covariance, Estimator
from mrio_platform.models.estimation.system import ESTIMATORS
from mrio_platform.models.hiring import Endogenous, Zeros
from mrio_platform.models.multi_country.model import VARIANTS, Variant
from mrio_platform.models.multi_country.reports import BASELINE
from mrio_platform.models.multi_country.scenarios import Instrument, PolicyShock
from mrio_platform.project.conventions import ReadsFiles
from mrio_platform.project.entry import Entry, OneOrMore, Text, Year
from mrio_platform.project.values import Listed, Names, Positive, Some


class FileKeys(ReadsFiles):
    path: Text

    @property
    def options(self) -> dict[str, Any]:
        """The keys that the library's function takes."""
        return self.model_dump(exclude=set(FileKeys.model_fields))


class MatchingKeys(FileKeys):
    period: Names = Field(default=["period"])
    region: Text | None = None
    group: Text | None = None
    hires: Text = "hires"
    seekers: Text = "seekers"
    vacancies: Text = "vacancies"
    effects: OneOrMore | None = None
    congestion: bool = True
    endogenous: Listed[Endogenous] = Field(default=["seekers", "vacancies"])
    instruments: OneOrMore = Field(default_factory=list)
    lags: Annotated[int, Field(ge=0, le=60)] | None = None
    determinants: OneOrMore = Field(default_factory=list)
    estimators: Some[Estimator] = Field(default=list(ESTIMATORS))
    covariance: Covariance = "classical"
    zeros: Zeros = "refuse"


class DemandKeys(FileKeys):
    shares: dict[str, Text]
    prices: dict[str, Text]
    spending: Text
    price_index: PriceIndex = "translog"
    restrictions: Restrictions = "symmetry"

    @model_validator(mode="after")
    def _same_goods(self) -> Self:
        if len(self.shares) < 2 or set(self.shares) != set(self.prices):
            raise ValueError("shares and prices must name the same goods, two or more.")
        return self


class ShockKeys(Entry):
    instrument: Instrument
    rate: float
    regions: OneOrMore = Field(default_factory=list)
    sectors: OneOrMore = Field(default_factory=list)
    partners: OneOrMore = Field(default_factory=list)
    from_year: Year | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        PolicyShock(**self.model_dump())
        return self


class MultiCountryKeys(ReadsFiles):
    table: Text
    regions: Names | dict[Text, Names] | None = None
    sectors: Text | dict[Text, Names] | None = None
    variants: Some[Variant] = Field(default=list(VARIANTS))
    first_year: Year | None = None
    last_year: Year | None = None
    year: Year | None = None
    until: Year | None = None
    backtest_after: Year | None = None
    returns_to_scale: Positive | dict[str, Positive] = 1.0
    scenarios: dict[Text, Some[ShockKeys]] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _baseline_is_free(self) -> Self:
        if BASELINE in self.scenarios:
            raise ValueError(f'"{BASELINE}" is the scenario without shocks. Choose another name.')
        return self
