"""The project file's [derived.NAME] entries: tables that are made from other tables."""

from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, PlainValidator, model_validator

from mrio_platform.project.conventions import ReadsFiles
from mrio_platform.project.described import Described
from mrio_platform.project.entry import OneOrMore, Text, Year
from mrio_platform.project.national_accounts import ConstructKeys
from mrio_platform.project.prices import PricesEntry
from mrio_platform.project.values import Names, Years
from mrio_platform.tables.balance import DEFAULT_TOLERANCE


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _grouping(value: Any) -> Any:
    def is_split(to: object) -> bool:
        return isinstance(to, dict) and bool(to) and all(map(_is_number, to.values()))

    if isinstance(value, dict):
        if all((isinstance(to, str) and to) or is_split(to) for to in value.values()):
            return value
    elif isinstance(value, str) and value:
        return value
    raise ValueError('give a concordance file, or new codes by old, as in { FRA = "EU" }.')


def _rates(value: Any) -> Any:
    if isinstance(value, str) or (isinstance(value, dict) and all(map(_is_number, value.values()))):
        return value
    raise ValueError("give a file, or a number for each currency, as in { JPY = 110 }.")


Grouping = Annotated[Any, PlainValidator(_grouping)]  # a path, or a mapping
Rates = Annotated[Any, PlainValidator(_rates)]  # likewise


class DerivedEntry(Described):
    """Its kind validates the other keys."""

    model_config = ConfigDict(extra="allow")

    kind: Text
    base_year: Year | None = None
    prices: PricesEntry = PricesEntry()


class DerivedKeys(ReadsFiles):
    years: Years | None = None
    analyses: OneOrMore | None = None
    balance_tolerance: float = Field(default=DEFAULT_TOLERANCE, ge=0)


class SatelliteKeys(DerivedKeys):
    stressors: OneOrMore = Field(default_factory=list)
    accounts: Text | None = None
    countries: Text | None = None


class AggregateKeys(DerivedKeys):
    table: Text
    regions: Grouping = None
    sectors: Grouping = None
    country_codes: Text | None = None
    additive: OneOrMore = Field(default_factory=list)

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not (self.regions or self.sectors or self.country_codes):
            raise ValueError("give regions, sectors or country_codes.")
        if self.country_codes and isinstance(self.regions, str):
            raise ValueError('with country_codes, regions lists exceptions: { ROW = "ROW" }.')
        return self


class ConvertKeys(DerivedKeys):
    table: Text
    unit: Text | None = None
    exchange_rates: Rates = None
    stressor_units: dict[str, Text] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not (self.unit or self.stressor_units):
            raise ValueError("give unit or stressor_units.")
        return self


class SymmetricKeys(DerivedKeys, ConstructKeys):
    table: Text


class BalanceKeys(SatelliteKeys):
    table: Text
    from_year: Year | None = None
    totals: Text | None = None
    fixed: Text | None = None

    @model_validator(mode="after")
    def _has_a_goal(self) -> Self:
        if self.from_year and not (self.years and self.totals):
            raise ValueError("with from_year, give the years to update to, and their totals.")
        return self


class LinkKeys(SatelliteKeys):
    tables: Names
    trade: Text
    stand_ins: dict[str, Text] = Field(default_factory=dict)
    partners: Grouping = None
    trade_sectors: Grouping = None
    sectors: dict[str, Grouping] = Field(default_factory=dict)
    unit: Text | None = None
    exchange_rates: Rates = None
