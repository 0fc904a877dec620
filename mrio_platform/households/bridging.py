"""Joining a survey's spending to a table: categories to sectors, and sectors to origins."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, divide, indicator
from mrio_platform.choices import as_list, require_choice
from mrio_platform.errors import InputError, did_you_mean, listing
from mrio_platform.households.spending import HouseholdSpending
from mrio_platform.money import money_scale
from mrio_platform.readers.bridge import read_bridge
from mrio_platform.tables.codes import places_of
from mrio_platform.tables.concordance import Concordance
from mrio_platform.tables.labels import HOUSEHOLDS
from mrio_platform.tables.survey import TIMES_A_YEAR, Scale, Survey
from mrio_platform.tables.table import UNKNOWN_UNIT, Table

Shares = float | Mapping[str, float]


def household_spending(
    table: Table,
    survey: Survey,
    amounts: Mapping[str, Any] | pd.DataFrame,
    bridge: str | PathLike[str] | Concordance,
    *,
    welfare: str | None = None,
    scale: Scale | None = None,
    exchange_rate: float | None = None,
    inflation: float = 1.0,
    taxes: Shares = 0.0,
    margins: Shares = 0.0,
    margin_sectors: Mapping[str, float] | None = None,
    scale_to_table: bool = False,
    fuels: Sequence[str] | Mapping[str, float] = (),
) -> HouseholdSpending:
    """A survey's spending as purchases from the table's sectors.

    `amounts` has a column for each category, in the order of the survey's households. Within a
    sector, origins are those of the region's households in the table. Deciles, inequality and
    poverty go by `welfare` on `scale`: by default the survey's first measure, per head.

    `exchange_rate` is survey currency for one of the table's, by default the table's own for the
    region; `inflation` is the survey's price level over the table's. `taxes` and `margins` are
    shares of what households pay: taxes buy nothing, and margins buy from `margin_sectors`.
    `scale_to_table` makes each sector's total that of the table. `fuels` are the categories that
    households' own emissions go to: by spending, or by the shares given.
    """
    welfare = next(iter(survey.welfare)) if welfare is None else welfare
    if scale is None:
        scale = "none" if survey.size is None else "per_head"
    require_choice("welfare", welfare, survey.welfare)
    require_choice("scale", scale, survey.scales)
    links = bridge if isinstance(bridge, Concordance) else read_bridge(bridge)
    categories, spent = _matrix(survey, amounts, links)
    complete = ~np.isnan(spent.sum(axis=1))
    spent = np.where(complete[:, None], spent, 0.0)
    totals = survey.weights @ spent

    use = _households_use(table, survey.region)
    code_of_sector, found = pd.factorize(table.sectors.get_level_values(1))
    codes = tuple(map(str, found))
    taxed, traded = (
        _by_category(name, shares, categories)
        for name, shares in (("taxes", taxes), ("margins", margins))
    )
    if (nothing_left := taxed + traded >= 1).any():
        raise InputError(
            f'taxes and margins leave nothing of "{categories[np.argmax(nothing_left)]}".'
        )
    to_sectors = (1 - taxed - traded)[:, None] * _shares(links, categories, codes)
    if traded.any():
        if not margin_sectors:
            raise InputError(
                "margins need margin_sectors: the sectors that earn them, with shares."
            )
        earners = tuple(("margins", code, share) for code, share in margin_sectors.items())
        to_sectors += traded[:, None] * _shares(
            Concordance(earners, "margin_sectors"), ["margins"], codes
        )

    to_codes = indicator(code_of_sector, len(codes))
    purchases, surveyed = table.final_demand[:, use] @ to_codes, totals @ to_sectors
    bridged = surveyed != 0
    if not (surveyed.sum() > 0 and purchases[bridged].sum() > 0):
        raise InputError(f"{links.name}: households buy nothing of its sectors in survey or table.")
    # What households never buy in the table comes from home, or else from all who make it.
    at_home = table.sectors.get_level_values(0) == survey.region
    fallback = np.where((at_home @ to_codes > 0)[code_of_sector], at_home, table.output)
    weights = np.where(purchases[code_of_sector] != 0, table.final_demand[:, use], fallback)
    if (unmade := bridged & (weights @ to_codes == 0)).any():
        raise InputError(f'{links.name}: no region makes "{codes[np.argmax(unmade)]}".')

    level = float(surveyed.sum() / purchases[bridged].sum())
    conversion = _conversion(table, survey, exchange_rate, inflation)
    scaled_level = (conversion or level) if scale_to_table else level
    factors = divide(purchases * scaled_level, surveyed) if scale_to_table else np.ones(len(codes))
    return HouseholdSpending(
        table=table,
        survey=survey,
        use=use,
        categories=categories,
        codes=codes,
        amounts=spent,
        complete=complete,
        to_sectors=to_sectors * factors,
        paid=to_sectors @ factors / (1 - taxed),
        origins=divide(to_codes.T * weights, (weights @ to_codes)[:, None]),
        purchases=purchases,
        surveyed=surveyed,
        fuel_shares=_fuel_shares(fuels, categories, totals),
        level=scaled_level,
        scaling=scaled_level / level,
        scaled=scale_to_table,
        conversion=conversion,
        welfare=welfare,
        scale=scale,
    )


def categories_of(bridge: Concordance) -> list[str]:
    return list(dict.fromkeys(category for category, _, _ in bridge.links))


def _matrix(
    survey: Survey, amounts: Mapping[str, Any] | pd.DataFrame, bridge: Concordance
) -> tuple[tuple[str, ...], Floats]:
    given, categories = [str(name) for name in amounts], categories_of(bridge)
    if unmapped := [name for name in given if name not in categories]:
        raise InputError(
            f"{bridge.name} has no row for the category {listing(unmapped)}."
            + did_you_mean(unmapped[0], categories)
        )
    columns = []
    for name in categories:
        if name not in given:
            raise InputError(f'{bridge.name}: the category "{name}" is not among the amounts.')
        try:
            columns.append(np.asarray(amounts[name], dtype=float))
        except (TypeError, ValueError):
            raise InputError(f'the category "{name}" holds something that is no number.') from None
        if columns[-1].shape != (len(survey),) or np.isinf(columns[-1]).any():
            raise InputError(
                f'"{name}" needs a finite amount for each of {len(survey)} households.'
            )
    return tuple(categories), np.column_stack(columns)


def _households_use(table: Table, region: str | None) -> int:
    if region is None:
        raise InputError("the survey needs a region, to say whose households it describes.")
    places_of([region], table.consumers, "the survey's region")
    uses = list(table.final_uses)
    for name in (HOUSEHOLDS, "final"):
        if (region, name) in uses and table.final_demand[:, uses.index((region, name))].any():
            return uses.index((region, name))
    raise InputError(f'{region} has neither the final use "{HOUSEHOLDS}" nor "final" in the table.')


def _shares(links: Concordance, sources: Sequence[str], codes: Sequence[str]) -> Floats:
    targets, weights = links.weights(sources, "category")
    try:
        return weights @ indicator(places_of(targets, codes, "sector"), len(codes))
    except InputError as error:
        raise InputError(f"{links.name}: {error}") from None


def _by_category(what: str, given: Shares, categories: Sequence[str]) -> Floats:
    values = np.zeros(len(categories))
    for name, share in (
        given if isinstance(given, Mapping) else dict.fromkeys(categories, given)
    ).items():
        if name not in categories:
            hint = did_you_mean(name, categories)
            raise InputError(f'{what}: the category "{name}" is not in the bridge.{hint}')
        if not (-1 if what == "taxes" else 0) <= share <= 1:  # a subsidy is a negative tax
            raise InputError(f'{what}: {share:g} for "{name}" is no share. Write 16% as 0.16.')
        values[categories.index(name)] = share
    return values


def _fuel_shares(
    fuels: Sequence[str] | Mapping[str, float], categories: Sequence[str], totals: Floats
) -> Floats:
    """The part of the region's own emissions that comes with one unit spent on each category."""
    if isinstance(fuels, Mapping):
        shares = _by_category("fuels", fuels, categories)
        if fuels and abs(shares.sum() - 1) > 1e-3:
            raise InputError(f"fuels: the shares add up to {shares.sum():g}, not to 1.")
        named = shares > 0
    else:
        listed = dict.fromkeys(as_list(fuels), 1.0)
        named = _by_category("fuels", listed, categories) > 0
        shares = named * totals
    if (unbought := named & (totals <= 0)).any():
        raise InputError(
            f'fuels: nobody in the survey buys "{categories[int(np.argmax(unbought))]}".'
        )
    return divide(shares, shares.sum() * totals)


def _conversion(table: Table, survey: Survey, rate: float | None, index: float) -> float | None:
    """Survey money a period for one table unit a year, if all that it takes is known."""
    for name, value in (("exchange_rate", rate), ("inflation", index)):
        if value is not None and not 0 < value < np.inf:
            raise InputError(f"{name} must be above 0, not {value:g}.")
    if rate is None and "exchange_rate" in table.countries and survey.region in table.regions:
        rate = float(table.countries["exchange_rate"][table.regions.index(survey.region)])
    if rate is None or not rate > 0 or survey.period is None or table.unit == UNKNOWN_UNIT:
        return None
    return money_scale(table.unit) * rate * index / TIMES_A_YEAR[survey.period]
