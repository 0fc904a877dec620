"""The keys of the study `regional_equilibrium`."""

from dataclasses import asdict
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from mrio_platform.choices import require_choice
from mrio_platform.models.equilibrium import assumptions
from mrio_platform.models.equilibrium.assumptions import (
    DEFAULT_ELASTICITY,
    Closure,
    Payer,
    closure_of,
)
from mrio_platform.models.equilibrium.from_accounts import ROLES
from mrio_platform.models.equilibrium.solution import MOST_STEPS
from mrio_platform.project.entry import Entry, OneOrMore, Text, Year
from mrio_platform.project.values import Amount, Distinct, Positive, PositiveShare, Some, Sweep

Elasticity = Amount | dict[str, Amount]

_OF_TABLES = ("region", "rest_of_country", "labour_share")
_OF_MATRICES = ("roles", "emissions", "stressor_unit")
_MODEL_KEYS = {
    *("closure", "per", "recycling", "tariff_change", "world_price_change"),
    *("armington", "transformation", "inner_ratio", "most_steps"),
    *("sensitivity", "fuel_sectors", "electricity"),
}


def _named(given: Any) -> Any:
    return asdict(closure_of(given)) if isinstance(given, str) else given


class ClosureKeys(Entry):
    labour: assumptions.Labour = Closure.labour
    capital: assumptions.Capital = Closure.capital
    government: assumptions.Spending = Closure.government
    investment: assumptions.Spending = Closure.investment
    trade_balance: assumptions.TradeBalance = Closure.trade_balance
    numeraire: assumptions.Numeraire = Closure.numeraire


class EquilibriumKeys(Entry):
    table: Text | None = None
    social_accounts: Text | None = None
    year: Year | None = None
    region: Text | None = None
    rest_of_country: OneOrMore = Field(default_factory=list)
    labour_share: PositiveShare | None = None
    roles: dict[str, OneOrMore] = Field(default_factory=dict)
    emissions: dict[str, float] | None = None
    stressor: Text | None = None
    stressor_unit: Text | None = None

    price: Sweep = Field(default_factory=lambda: [0.0])
    per: Text | None = None
    paid_by: Annotated[Some[Payer], Distinct] = Field(default=["producers", "users"])
    recycling: assumptions.Recycling = "direct_tax"
    tariff_change: float = 0.0
    world_price_change: Annotated[float, Field(gt=-1)] = 0.0

    closure: Annotated[ClosureKeys, BeforeValidator(_named)] = ClosureKeys()
    armington: Elasticity = DEFAULT_ELASTICITY
    transformation: Elasticity = DEFAULT_ELASTICITY
    inner_ratio: Positive = 2.0
    sensitivity: Annotated[float, Field(gt=-1)] = 0.1
    fuel_sectors: OneOrMore = Field(default_factory=list)
    electricity: Text | None = None
    most_steps: Annotated[int, Field(ge=1)] = MOST_STEPS

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.table is None) == (self.social_accounts is None):
            raise ValueError("give table or social_accounts, and only one of them.")
        source, needed, foreign = (
            ("table", "region", _OF_MATRICES)
            if self.table
            else ("social_accounts", "roles", _OF_TABLES)
        )
        given = self.model_fields_set
        if needed not in given:
            raise ValueError(f"{source} needs the key {needed}.")
        if stray := [name for name in foreign if name in given]:
            raise ValueError(f"{stray[0]} does not go with {source}.")
        for role in self.roles:
            require_choice("roles", role, ROLES)
        for name in ("price", "fuel_sectors", "electricity", "emissions"):
            if name in given and self.stressor is None:
                raise ValueError(f"{name} needs the key stressor.")
        if self.social_accounts and self.stressor and not (self.emissions and self.stressor_unit):
            raise ValueError("a stressor of social accounts needs emissions and stressor_unit.")
        return self

    @property
    def payers(self) -> list[Payer]:
        """Without a price, who would pay it makes no difference."""
        return self.paid_by if any(self.price) else self.paid_by[:1]

    @property
    def assumptions(self) -> dict[str, Any]:
        """The arguments of `regional_equilibrium` that all the study's runs share."""
        return self.model_dump(include=_MODEL_KEYS)
