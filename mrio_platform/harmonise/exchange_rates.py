"""Exchange rates: e in a table's year and e* in the base year, national currency for the table's.

A missing rate is filled by the first of these rules that applies, and flagged:

1. Given in neither year: the region keeps its accounts in the table's currency, so e = e* = 1.
2. Given in one: it has moved so that the region's prices kept pace with the world's.
3. Where no deflators tell how that would be: it has not moved.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mrio_platform.arrays import Floats, divide
from mrio_platform.choices import require_choice
from mrio_platform.errors import InputError, listing
from mrio_platform.harmonise.base_year import (
    BaseYear,
    average_price,
    country,
    first_of_region,
    index_since,
    world_price,
)
from mrio_platform.harmonise.variables import EXCHANGE_RATE, OUTPUT_DEFLATOR, VALUE_ADDED_DEFLATOR
from mrio_platform.tables.labels import VALUE_ADDED
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import tidy

Conversion: TypeAlias = Literal["market", "ppp"]

PRICE_LEVEL = "price_level"
CONFIRMED = "exchange_rate_confirmed"  # by region: 1 vouches for a rate that looks turned round

_AGREES = np.log(1.4)  # a table's value added may hold taxes and margins that the accounts lack
_PLAUSIBLE = np.log(2.0)  # a region's prices against the world's, in one currency
_LEFT_OVER = 1 / 3  # of the drift, at most, once one year's rate is turned round
_SUSPECT_IN_ONE_YEAR, _SUSPECT_IN_BOTH = np.log(2.5), np.log(4.0)


@dataclass(frozen=True, eq=False)
class Rates:
    """By region. A base-year purchasing power parity is `base` times `price_level`."""

    current: Floats
    base: Floats
    price_level: Floats  # 1 at market rates
    imputed: NDArray[np.bool_]  # `current` or `base`
    level_imputed: NDArray[np.bool_]

    @property
    def depreciation(self) -> Floats:
        """e / e*."""
        return self.current / self.base

    @property
    def conversion(self) -> Floats:
        """The fixed rates at which national currencies are added up."""
        return self.base * self.price_level


def exchange_rates(table: Table, base: BaseYear, rates: Conversion = "market") -> Rates:
    require_choice("rates", rates, get_args(Conversion))
    now, then = country(EXCHANGE_RATE, table), base.country(EXCHANGE_RATE, table)
    output, inflation = table.sum_by_region(table.output), _inflation(table, base)
    world = world_price(inflation * then / now, output)
    parity = np.nan_to_num(inflation / world, nan=1.0)
    never = np.isnan(now) & np.isnan(then)
    # A national table without rates is in its own currency, which is no guess.
    imputed = np.isnan(now * then) & ~(never & (len(table.regions) == 1))
    level = base.country(PRICE_LEVEL, table) if rates == "ppp" else np.ones(len(now))
    if np.isnan(level).all():
        raise InputError(f'rates = "ppp" needs the base year\'s {PRICE_LEVEL} in countries.')
    return Rates(
        current=np.where(never, 1.0, np.where(np.isnan(now), then * parity, now)),
        base=np.where(never, 1.0, np.where(np.isnan(then), now / parity, then)),
        price_level=np.where(np.isnan(level), world_price(level, output), level),
        imputed=imputed,
        level_imputed=np.isnan(level),
    )


def rate_rows(table: Table, rates: Rates) -> pd.DataFrame:
    return tidy(
        {"region": table.regions},
        exchange_rate=rates.current,
        base_rate=rates.conversion,
        imputed=rates.imputed | rates.level_imputed,
    )


def inverted_rates(table: Table, base: BaseYear) -> list[str]:
    """A sentence for each region whose rate is implausible as given, and plausible turned round.

    The accounts' value added over the table's is a rate in itself. Failing that, a region's prices
    in the table's currency should stay near the others'. Neither can tell for a rate near 1.
    """
    now, then = np.log(country(EXCHANGE_RATE, table)), np.log(base.country(EXCHANGE_RATE, table))
    implied = np.log(_implied_rates(table))
    agrees = np.abs(now - implied) <= _AGREES
    turned = np.abs(now + implied)
    contradicted = (turned <= _AGREES) & (np.abs(now - implied) > turned + _AGREES)
    prices = np.log(_inflation(table, base)) + then - now
    findings = []
    for place, region in enumerate(table.regions):
        if CONFIRMED in table.countries and table.countries[CONFIRMED][place] == 1:
            continue
        rate, base_rate = np.exp(now[place]), np.exp(then[place])
        others = np.delete(prices, place)
        others = others[np.isfinite(others)]
        drift = prices[place] - (np.median(others) if others.size else 0.0)
        if contradicted[place]:
            findings.append(
                f"{region} has {rate:.6g}, where its value added in the accounts and in the table "
                f"implies about {np.exp(implied[place]):.3g}"
            )
        elif _turning_explains(drift, now[place], then[place], bool(agrees[place])):
            findings.append(
                f"{region} has {rate:.6g} against {base_rate:.6g} in the base year, which would "
                f"move its prices by a factor of {np.exp(abs(drift)):.3g} against the world's"
            )
    return findings


def describe_inverted(findings: list[str]) -> str:
    return (
        f"{EXCHANGE_RATE} looks quoted the wrong way round: {listing(findings, 3)}. "
        "Give national currency for one unit of the table's. If a rate is right as it is, give "
        f"its region the variable {CONFIRMED}, with the value 1."
    )


def require_right_way_round(table: Table, base: BaseYear) -> None:
    if findings := inverted_rates(table, base):
        raise InputError(describe_inverted(findings))


def _turning_explains(drift: float, now: float, then: float, agrees: bool) -> bool:
    """All in logarithms.

    Turning one year's rate must also bring the two rates together, and explain most of the drift:
    any true devaluation that takes a rate across 1 is explained in part.
    """
    if abs(drift) > _SUSPECT_IN_ONE_YEAR and abs(now + then) < abs(now - then):
        turns = [-2 * then] if agrees else [-2 * then, 2 * now]
        if any(abs(drift + turn) < min(_PLAUSIBLE, _LEFT_OVER * abs(drift)) for turn in turns):
            return True
    in_both = abs(drift) > _SUSPECT_IN_BOTH and abs(drift + 2 * (now - then)) < _PLAUSIBLE
    return in_both and not agrees


def _implied_rates(table: Table) -> Floats:
    national = table.accounts.get(VALUE_ADDED, np.full(len(table), np.nan))
    both = np.where(np.isnan(national), 0.0, [national, table.value_added])
    in_accounts, in_table = table.sum_by_region(both)
    implied = divide(in_accounts, in_table)
    return np.where(implied > 0, implied, np.nan)


def _inflation(table: Table, base: BaseYear) -> Floats:
    """Each region's average price since the base year, in its own currency."""
    for name, values in (
        (VALUE_ADDED_DEFLATOR, table.value_added),
        (OUTPUT_DEFLATOR, table.output),
    ):
        with suppress(InputError):  # a faulty deflator is refused where it is needed
            if np.isfinite(index := index_since(base, name, table)).any():
                return first_of_region(table, average_price(index, values, table.region_of_sector))
    return np.full(len(table.regions), np.nan)
