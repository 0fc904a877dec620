"""The exchange rates that balance payments, for given wages and capital flows.

Quantities are fixed. A region's rate mu and wage w scale all income earned there, so with T_sr the
income of s in the final demand of r, and F the net capital inflows, the balances are linear:

    mu_r w_r sum over s of T_rs - sum over s of mu_s w_s T_sr + F_r = 0.
"""

from collections.abc import Mapping, Sequence
from math import isfinite

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mrio_platform.analysis.footprints import output_by_consumer
from mrio_platform.analysis.trade import gross
from mrio_platform.arrays import Floats, indicator
from mrio_platform.errors import InputError, SolverError, listing
from mrio_platform.models.wages import by_region, wage_levels
from mrio_platform.tables.codes import places_of
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import tidy

_NOISE = 1e-12
_ROUNDED_FLOWS = 1e-10  # of world trade
_MOST_STEPS = 50_000


def balancing_rates(
    table: Table,
    *,
    wages: Mapping[str, float] | None = None,
    capital_inflows: Mapping[str, float] | None = None,
    deficit_factor: float = 1.0,
    balancing_region: str | None = None,
    numeraire: str | None = None,
) -> pd.DataFrame:
    """The value of each region's currency, where 1 is its value in the table.

    `wages` are in each region's own currency, where 1 is the table's wage. Net capital inflows are
    the table's trade deficits times `deficit_factor`, unless given in `capital_inflows`. They must
    add up to zero, or `balancing_region` takes the difference. The `numeraire` keeps its value: by
    default `outside` if it buys, or else the first region that trades. One without trade has no
    rate.

    `iterated_rate` is found from gross trade instead, by multiplying each rate by (imports - F) /
    exports until it settles. It is missing if it does not.
    """
    regions = gross.origins(table)
    wage, (exports, imports) = wage_levels(wages, regions), _gross_trade(table)
    observed = (imports - exports).sum(axis=0)
    if not isfinite(deficit_factor):
        raise InputError(f"deficit_factor: {deficit_factor} is not a number.")
    inflows = by_region(capital_inflows, regions, "capital_inflows", deficit_factor * observed)
    if balancing_region is not None:
        inflows[places_of([balancing_region], regions, "balancing_region: region")] -= inflows.sum()
    rounding = _ROUNDED_FLOWS * np.abs(exports).sum()
    if abs(inflows.sum()) > rounding:
        raise InputError(
            f"The capital flows add up to {inflows.sum():,.6g}, but one region's inflow is "
            "another's outflow. Make them add up to zero, or name a balancing_region."
        )
    trades = exports.any(axis=0) | imports.any(axis=0)
    if (stranded := ~trades & (np.abs(inflows) > rounding)).any():
        raise SolverError(
            f"No exchange rate balances the capital flow of {_named(regions, stranded)}, where "
            "there is no trade."
        )
    outside_buys = imports[:, len(table.regions) :].any()
    anchor = len(regions) - 1 if outside_buys else int(np.argmax(trades))
    if numeraire is not None:
        (anchor,) = places_of([numeraire], regions, "numeraire: region")
    free = trades & (np.arange(len(regions)) != anchor)

    rates = _linear(regions, wage[:, None] * _absorbed(table), inflows, anchor, free)
    exports, imports = wage[:, None] * exports, wage[:, None] * imports
    undefined = ~free & (np.arange(len(regions)) != anchor)
    return tidy(
        {"region": regions, "unit": [table.unit] * len(regions)},
        rate=np.where(undefined, np.nan, rates),
        iterated_rate=np.where(undefined, np.nan, _iterated(exports, imports, inflows, free)),
        wage=wage,
        observed_inflow=observed,
        capital_inflow=inflows,
        exports=rates @ exports,
        imports=rates @ imports,
    )


def _linear(
    regions: Sequence[str],
    absorbed: Floats,
    inflows: Floats,
    anchor: int,
    free: NDArray[np.bool_],
) -> Floats:
    sells_to = np.abs(absorbed) > _NOISE * np.abs(absorbed).sum(axis=0)
    reaches = np.arange(len(regions)) == anchor
    for _ in regions:
        reaches |= sells_to[:, reaches].any(axis=1)
    if (adrift := free & ~reaches).any():
        raise SolverError(
            f"Payments do not fix the exchange rate of {_named(regions, adrift)}: no income earned "
            f"there reaches the numeraire, {regions[anchor]}, through any chain of exports."
        )
    traded = absorbed * (1 - np.eye(len(regions)))
    surplus = np.diag(traded.sum(axis=1)) - traded.T
    rates = np.ones(len(regions))
    try:
        known = -inflows[free] - surplus[free, anchor]
        rates[free] = np.linalg.solve(surplus[np.ix_(free, free)], known)
    except np.linalg.LinAlgError:
        raise SolverError("Payments do not fix the exchange rates: exports cancel out.") from None
    if (worthless := rates <= _NOISE).any():
        raise SolverError(
            f"These capital flows cannot be balanced: the currency of {_named(regions, worthless)} "
            "would have to be worth nothing, or less."
        )
    return rates


def _iterated(
    exports: Floats,
    imports: Floats,
    inflows: Floats,
    free: NDArray[np.bool_],
) -> Floats:
    rates = np.ones(len(inflows))
    exports, imports, inflows = exports[:, free], imports[:, free], inflows[free]
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            step = (rates @ imports - inflows) / (rates @ exports)
            if not (step > 0).all():
                break
            rates[free] *= step
            if (np.abs(step - 1) < _NOISE).all():
                return rates
    return np.full_like(rates, np.nan)


def _absorbed(table: Table) -> Floats:
    """T: the income of each origin in the final demand of each, from the forward solve."""
    output = table.remember(output_by_consumer) @ _pooled(table)
    absorbed = table.sum_by_region(output.T * gross.income_share(table)).T
    if len(absorbed) == len(absorbed.T):
        return absorbed
    outside = gross.outside_share(table)
    ready_made = gross.bought_outside(table) - table.sum_by_region(outside * table.output)
    return np.vstack([absorbed, outside @ output + np.append(ready_made, 0.0)])


def _gross_trade(table: Table) -> tuple[Floats, Floats]:
    """Each origin's income in each one's gross exports and imports, from the transposed solve."""
    shares, trade = table.remember(gross.origin_shares), table.remember(gross.gross_exports)
    exports, imports = np.zeros((len(shares), len(shares))), shares @ trade @ _pooled(table)
    exports[:, : len(table.regions)] = table.sum_by_region(shares * trade.sum(axis=1))
    if len(shares) > len(table.regions):
        imports[-1, :-1] += gross.bought_outside(table)
        exports[-1, -1] = gross.bought_outside(table).sum()
    return exports, imports


def _pooled(table: Table) -> Floats:
    """Adds up consumers into origins: all buyers outside the table share one currency."""
    places = np.minimum(np.arange(len(table.consumers)), len(table.regions))
    return indicator(places, len(gross.origins(table)))


def _named(regions: Sequence[str], chosen: NDArray[np.bool_]) -> str:
    return listing(regions[region] for region in np.flatnonzero(chosen).tolist())
