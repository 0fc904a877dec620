"""The keys of the studies `household_footprints`, `price_shock` and `demand_shock`."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from mrio_platform.analysis.demand_changes import DemandChange, DemandKind
from mrio_platform.analysis.levies import BorderScope, ChangeKind, CostChange, PaidBy, StressorPrice
from mrio_platform.analysis.price_shock import Policy
from mrio_platform.households.recycling import SCHEMES, Pot, Scheme
from mrio_platform.project.conventions import ReadsFiles
from mrio_platform.project.entry import Entry, OneOrMore, Text, Year
from mrio_platform.project.studies import OneYearStudy
from mrio_platform.project.values import (
    Distinct,
    Listed,
    Positive,
    PositiveShare,
    Share,
    Sweep,
)
from mrio_platform.tables.survey import Scale


class SpendingKeys(Entry):
    """The options of `household_spending`."""

    welfare: Text | None = None
    scale: Scale | None = None
    exchange_rate: Positive | None = None
    inflation: Positive = 1.0
    taxes: float | dict[str, float] = 0.0
    margins: float | dict[str, float] = 0.0
    margin_sectors: dict[str, float] | None = None
    scale_to_table: bool = False
    fuels: OneOrMore | dict[str, float] = Field(default_factory=list)


class SurveyKeys(SpendingKeys, ReadsFiles):
    survey: Text | None = None
    survey_year: Year | None = None
    bridge: Text | None = None
    categories: OneOrMore = Field(default_factory=list)


class RecyclingKeys(Entry):
    recycling: Annotated[Listed[Scheme], Distinct] = Field(default_factory=lambda: list(SCHEMES))
    returned: Pot = "revenue"
    returned_share: Share = 1.0
    targeted_share: PositiveShare = 0.4
    tax_paid: Text | None = None


class HouseholdFootprintsKeys(SurveyKeys, OneYearStudy):
    survey: Text
    bridge: Text
    stressors: OneOrMore | None = None


class CostChangeKeys(Entry):
    kind: ChangeKind
    rate: Sweep
    regions: OneOrMore | None = None
    sectors: OneOrMore | None = None
    origins: OneOrMore | None = None


class PriceKeys(Entry):
    stressor: Text | None = None
    price: Sweep | None = None
    per: Text | None = None
    regions: OneOrMore | None = None
    sectors: OneOrMore | None = None
    paid_by: PaidBy = "producers"
    border_scope: BorderScope = "embodied"
    export_rebate: bool = False
    own_fuel: bool = False


class PriceShockKeys(RecyclingKeys, SurveyKeys, PriceKeys, OneYearStudy):
    changes: list[CostChangeKeys] = Field(default_factory=list)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        given = self.model_fields_set
        for needed, others in (
            ("stressor", PriceKeys.model_fields),
            ("price", PriceKeys.model_fields),
            ("survey", SurveyKeys.model_fields | RecyclingKeys.model_fields),
            ("bridge", SurveyKeys.model_fields),
        ):
            if needed not in given and (found := [name for name in others if name in given]):
                raise ValueError(f"{found[0]} needs the key {needed}.")
        if not self.policies:
            raise ValueError("give a stressor and its price, or some changes.")
        if self.own_fuel and self.survey and not self.fuels:
            raise ValueError(
                "own_fuel needs fuels: the categories that households burn themselves."
            )
        if "border_scope" in given and self.paid_by != "border_adjustment":
            raise ValueError('border_scope needs paid_by = "border_adjustment".')
        _swept([values for _, values in self.policies])
        return self

    @property
    def policies(self) -> list[tuple[Policy, list[float]]]:
        """Each policy at its first value, with all its values."""
        found: list[tuple[Policy, list[float]]] = [
            (CostChange(rate=change.rate[0], **change.model_dump(exclude={"rate"})), change.rate)
            for change in self.changes
        ]
        if self.price is not None:
            keys = self.model_dump(include=set(PriceKeys.model_fields) - {"price"})
            found.insert(0, (StressorPrice(price=self.price[0], **keys), self.price))
        return found

    @property
    def swept(self) -> int | None:
        return _swept([values for _, values in self.policies])


class DemandChangeKeys(Entry):
    kind: DemandKind
    rate: Sweep | None = None
    amount: Sweep | None = None
    regions: OneOrMore | None = None
    sectors: OneOrMore | None = None
    origins: OneOrMore | None = None
    users: OneOrMore | None = None
    final_uses: OneOrMore | None = None
    to: Text | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        for place in range(max(len(self.values), 1)):
            self.at(place)
        return self

    @property
    def values(self) -> list[float]:
        return self.rate or self.amount or []

    def at(self, place: int) -> DemandChange:
        """The change at one place in the study's sweep."""
        sizes = {"rate": self.rate, "amount": self.amount}
        picked: dict[str, Any] = {
            name: size[min(place, len(size) - 1)] for name, size in sizes.items() if size
        }
        return DemandChange(**self.model_dump() | picked)


class DemandShockKeys(OneYearStudy):
    changes: Annotated[list[DemandChangeKeys], Field(min_length=1)]

    @model_validator(mode="after")
    def _one_sweep(self) -> Self:
        _swept([change.values for change in self.changes])
        return self

    @property
    def sweep(self) -> list[float]:
        """The values of the parameter that has several, or none."""
        return next((change.values for change in self.changes if len(change.values) > 1), [])


def _swept(parameters: list[list[float]]) -> int | None:
    lists = [place for place, values in enumerate(parameters) if len(values) > 1]
    if len(lists) > 1:
        raise ValueError("only one parameter may be a list. Make a study for each sweep.")
    return lists[0] if lists else None
