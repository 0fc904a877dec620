"""How well the variants forecast years that they were not fitted to, beside two simple rivals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mrio_platform.choices import as_list
from mrio_platform.errors import InputError
from mrio_platform.models.multi_country.economy import WorldYear
from mrio_platform.models.multi_country.model import (
    VARIANTS,
    Fits,
    Scale,
    Variant,
    assemble,
    fit_batch,
    run,
)
from mrio_platform.models.multi_country.series import MultiCountrySeries

NO_CHANGE, FIXED_COEFFICIENTS = "no_change", "fixed_coefficients"
_INDICATORS = ("output", "price", "wage", "employment", "real_gdp", "consumer_price")


@dataclass(frozen=True, eq=False)
class FixedCoefficients:
    """Leontief's models of quantities and prices. Consumption follows real GDP; wages stay put."""

    anchor: WorldYear

    def respond(self, guess: WorldYear, before: WorldYear) -> WorldYear:
        anchor = self.anchor
        growth = guess.output / anchor.output
        producing = replace(
            guess, flows=anchor.flows * growth, employment=anchor.employment * growth
        )
        costs = producing.input_costs.sum(axis=0) + anchor.value_added * growth
        return replace(
            producing,
            consumption=anchor.consumption * producing.real_gdp / anchor.real_gdp,
            price=costs / guess.output,
            wage=anchor.wage,
        )


def multi_country_backtest(
    series: MultiCountrySeries,
    backtest_after: int,
    *,
    variants: Sequence[Variant] = VARIANTS,
    returns_to_scale: Scale = 1.0,
) -> pd.DataFrame:
    """Fit up to a year, simulate the rest on their observed exogenous variables, and compare.

    Errors are |simulated / observed - 1| over sectors or regions: their mean, their mean weighted
    by observed output in the table's currency, and their largest. `bias` keeps the sign.
    """
    sample = series.until(backtest_after)
    fits = {variant: fit_batch(sample, variant, backtest_after) for variant in as_list(variants)}
    return forecast_errors(series, backtest_after, fits, returns_to_scale)


def forecast_errors(
    series: MultiCountrySeries,
    backtest_after: int,
    fits: Mapping[Variant, Fits],
    returns_to_scale: Scale,
) -> pd.DataFrame:
    anchor, last = series[backtest_after], series.years[-1]
    if backtest_after == last:
        raise InputError(f"a back-test needs years after {backtest_after}.")
    paths = {FIXED_COEFFICIENTS: run(FixedCoefficients(anchor), series, backtest_after, last)}
    for variant, fitted in fits.items():
        model = assemble(series, variant, backtest_after, fitted, returns_to_scale, backtest_after)
        paths[variant] = run(model.behaviour, model.series, backtest_after, last)
    forecasts = {name: [solution.economy for solution in path[1:]] for name, path in paths.items()}
    forecasts[NO_CHANGE] = [
        replace(anchor, year=year) for year in range(backtest_after + 1, last + 1)
    ]
    rows = []
    for name, economies in forecasts.items():
        for economy in economies:
            observed = series[economy.year]
            sizes = observed.output * observed.price / observed.rate[series.layout.region_of]
            for indicator in _INDICATORS:
                errors = getattr(economy, indicator) / getattr(observed, indicator) - 1
                weights = sizes if len(errors) == len(sizes) else observed.by_region(sizes)
                gaps = np.abs(errors)
                summary = gaps.mean(), np.average(gaps, weights=weights), gaps.max(), errors.mean()
                rows.append((name, indicator, economy.year, *summary))
    columns = ["mean_error", "weighted_error", "largest_error", "bias"]
    return pd.DataFrame(rows, columns=["model", "indicator", "simulated_year", *columns])
