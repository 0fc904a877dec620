"""What the base year cannot tell: the closure, the elasticities and the policy."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, TypeAlias

import numpy as np

from mrio_platform.arrays import Floats
from mrio_platform.choices import require_choice, require_choices
from mrio_platform.errors import InputError
from mrio_platform.tables.codes import places_of

Labour: TypeAlias = Literal["fixed_supply", "fixed_real_wage"]
Capital: TypeAlias = Literal["fixed", "mobile"]
Spending: TypeAlias = Literal["real", "value_shares"]
TradeBalance: TypeAlias = Literal["fixed", "flexible"]
Numeraire: TypeAlias = Literal["consumer_prices", "wage", "exchange_rate"]
Payer: TypeAlias = Literal["producers", "users"]
Recycling: TypeAlias = Literal["direct_tax", "constant_revenue", "none"]
Elasticity: TypeAlias = float | Mapping[str, float]

DEFAULT_ELASTICITY = 2.0


@dataclass(frozen=True, kw_only=True)
class Closure:
    """Which quantities are given, and which adjust. The defaults are Eto's."""

    labour: Labour = "fixed_supply"
    capital: Capital = "fixed"
    government: Spending = "real"
    investment: Spending = "real"
    trade_balance: TradeBalance = "fixed"
    numeraire: Numeraire = "consumer_prices"

    def __post_init__(self) -> None:
        require_choices(self)


CLOSURES = {
    "eto": Closure(),
    "textbook": Closure(
        capital="mobile", government="value_shares", investment="value_shares", numeraire="wage"
    ),
}


@dataclass(frozen=True, eq=False)
class Elasticities:
    """By sector. The inner nests choose between the rest of the country and of the world."""

    armington: Floats
    transformation: Floats
    inner_armington: Floats
    inner_transformation: Floats


@dataclass(frozen=True, eq=False)
class Policy:
    charges: Floats  # for each unit of a sector's product, at base-year consumer prices
    paid_by: Payer = "producers"
    recycling: Recycling = "direct_tax"
    tariff_change: float = 0.0  # relative: -1 abolishes them
    world_price_change: float = 0.0  # relative to the prices of the rest of the country

    def __post_init__(self) -> None:
        require_choices(self)


def closure_of(given: str | Mapping[str, Any]) -> Closure:
    """A closure by its name, or Eto's with some choices changed."""
    if isinstance(given, str):
        require_choice("closure", given, CLOSURES)
        return CLOSURES[given]
    for name in given:
        require_choice("closure", name, [field.name for field in fields(Closure)])
    return Closure(**given)


def by_sector(given: Elasticity, sectors: tuple[str, ...], what: str) -> Floats:
    """One elasticity for all, or some by sector with the default for the others."""
    values = np.full(
        len(sectors), DEFAULT_ELASTICITY if isinstance(given, Mapping) else given, float
    )
    if isinstance(given, Mapping):
        values[places_of(given, sectors, "sector")] = list(given.values())
    if not (usable := np.isfinite(values) & (values >= 0)).all():
        raise InputError(f"{what} must be 0 or more, not {values[np.argmin(usable)]:g}.")
    return values
