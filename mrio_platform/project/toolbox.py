"""The keys of the studies of multipliers, programmes, dynamics and uncertainty."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mrio_platform.project.conventions import ReadsFiles
from mrio_platform.project.dated import DatedEntry
from mrio_platform.project.entry import Entry, OneOrMore, Text
from mrio_platform.project.studies import RegionalStudy, Study
from mrio_platform.project.values import Amount, Names, Positive, PositiveShare, Some

Error = Annotated[float, Field(ge=0, le=10)]
Idle = Annotated[float, Field(ge=0, lt=1)]
Level = Annotated[float, Field(gt=0, lt=1)]
Amounts = Some[Amount]


class ExtractionKeys(RegionalStudy):
    by: Literal["sector", "region", "together"] = "sector"
    sectors: Names | None = None


class PathsKeys(RegionalStudy):
    stressors: Names
    paths: int = Field(default=100, ge=1, le=100_000)


class EconomyStudy(RegionalStudy):
    other_tables: OneOrMore = Field(default_factory=list)
    symmetric: bool = False
    capital: OneOrMore | None = None
    labour: OneOrMore | None = None
    utilisation: PositiveShare | Text = 1.0
    unemployment: Idle | dict[str, Idle] = 0.0
    non_tradable: OneOrMore = Field(default_factory=list)
    drop: OneOrMore = Field(default_factory=list)
    world_prices: dict[str, Positive] = Field(default_factory=dict)


class EfficiencyKeys(EconomyStudy):
    capital_multiples: Amounts = Field(default_factory=lambda: [0.9, 1.0, 1.1])
    labour_multiples: Amounts = Field(default_factory=lambda: [0.9, 1.0, 1.1])
    capacity: Amount | None = None


class TechniquesKeys(EconomyStudy):
    factor: Literal["labour", "capital"] = "labour"


class Quota(Entry):
    region: Text
    product: Text
    limit: Amount


class FreeTradeKeys(EconomyStudy):
    quotas: list[Quota] = Field(default_factory=list)
    rents: Literal["importer", "exporters"] = "importer"

    @model_validator(mode="after")
    def _one_quota_each(self) -> Self:
        if len({(quota.region, quota.product) for quota in self.quotas}) < len(self.quotas):
            raise ValueError("a region has two quotas on one product.")
        return self


class PollutionCapKeys(EconomyStudy):
    stressor: Text
    cap_shares: Amounts
    abatement: dict[str, Amount] | None = None
    relative: bool = False
    free_trade: bool = False


class NetEnergyKeys(EconomyStudy):
    symmetric: bool = True
    capital: OneOrMore | None = Field(default_factory=list)
    labour: OneOrMore | None = Field(default_factory=list)
    energy: Names
    proposals: dict[str, dict[str, Amount]] = Field(default_factory=dict)


class FrontierGrowthKeys(EconomyStudy):
    # Incomes are at current prices, so they are no stand-in for quantities here.
    capital: OneOrMore | None = Field(default_factory=lambda: ["capital_stock"])
    labour: OneOrMore | None = Field(default_factory=lambda: ["employment"])
    deflated: bool = False
    spillovers: bool = False
    research: Text | None = None
    research_return: float | None = None
    research_spillover: float | None = None

    @model_validator(mode="after")
    def _whole_equation(self) -> Self:
        given = [self.research_return is not None, self.research_spillover is not None]
        if any(given) and not (all(given) and self.research):
            raise ValueError("research_return and research_spillover go together, with research.")
        return self


class DynamicsKeys(Study, ReadsFiles):
    capital: Amount | Text | None = None
    depreciation: float = Field(default=0.0, ge=0, le=1)
    demand: Text | None = None
    growth: float | None = Field(default=None, gt=-1)
    periods: int = Field(default=10, ge=1, le=500)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.capital is None and not self.depreciation:
            raise ValueError("give capital, or a depreciation above 0.")
        if self.demand is None and self.growth is None:
            raise ValueError("give demand (a file) or growth.")
        if self.demand is not None and "periods" in self.model_fields_set:
            raise ValueError("the demand file sets the periods. Leave out periods.")
        return self


class UncertaintyKeys(Study):
    draws: int = Field(default=1000, ge=2, le=100_000)
    seed: int = Field(default=0, ge=0)
    flow_error: Error = 0.1
    stressor_error: Error | dict[str, Error] = 0.1
    regional_error: Error = 0.0
    stressors: OneOrMore | None = None
    level: Level = 0.95


class RegressionKeys(DatedEntry, ReadsFiles):
    covariance: Literal["robust", "classical"] = "robust"
    level: Level = 0.95
