"""The keys of the studies `matching`, `demand_system` and `multi_country`."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from mrio_platform.models.almost_ideal import PriceIndex, Restrictions
from mrio_platform.models.estimation.estimators import Covariance, Estimator
from mrio_platform.models.estimation.system import ESTIMATORS
from mrio_platform.models.hiring import Endogenous
from mrio_platform.models.multi_country.model import VARIANTS, Variant
from mrio_platform.models.multi_country.reports import BASELINE
from mrio_platform.models.multi_country.scenarios import Instrument, PolicyShock
from mrio_platform.project.conventions import ReadsFiles
from mrio_platform.project.entry import Entry, OneOrMore, Text, Year

_AsList = BeforeValidator(lambda value: value if isinstance(value, list) else [value])
_Filled = Field(min_length=1)
_Members = Annotated[OneOrMore, _Filled]
_Positive = Annotated[float, Field(gt=0)]


class FileKeys(ReadsFiles):
    path: Text

    @property
    def options(self) -> dict[str, Any]:
        """The keys that the library's function takes."""
        return self.model_dump(exclude=set(FileKeys.model_fields))


class MatchingKeys(FileKeys):
    period: _Members = Field(default=["period"])
    region: Text | None = None
    group: Text | None = None
    hires: Text = "hires"
    seekers: Text = "seekers"
    vacancies: Text = "vacancies"
    effects: OneOrMore | None = None
    congestion: bool = True
    endogenous: Annotated[list[Endogenous], _AsList] = Field(default=["seekers", "vacancies"])
    instruments: OneOrMore = Field(default_factory=list)
    lags: Annotated[int, Field(ge=0, le=60)] | None = None
    determinants: OneOrMore = Field(default_factory=list)
    estimators: Annotated[list[Estimator], _AsList, _Filled] = Field(default=list(ESTIMATORS))
    covariance: Covariance = "classical"
    zeros: Literal["refuse", "drop"] = "refuse"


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


class MultiCountryKeys(Entry):
    table: Text
    regions: _Members | dict[Text, _Members] | None = None
    sectors: Text | dict[Text, _Members] | None = None
    variants: Annotated[list[Variant], _AsList, _Filled] = Field(default=list(VARIANTS))
    first_year: Year | None = None
    last_year: Year | None = None
    year: Year | None = None
    until: Year | None = None
    backtest_after: Year | None = None
    returns_to_scale: _Positive | dict[str, _Positive] = 1.0
    scenarios: dict[Text, Annotated[list[ShockKeys], _AsList, _Filled]] = Field(
        default_factory=dict
    )

    @model_validator(mode="after")
    def _baseline_is_free(self) -> Self:
        if BASELINE in self.scenarios:
            raise ValueError(f'"{BASELINE}" is the scenario without shocks. Choose another name.')
        return self
