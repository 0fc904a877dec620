"""How well the variants forecast years that they were not fitted to, beside two simple rivals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mrio_platform.errors import InputError
from mrio_platform.models.estimation.equations import as_list
from mrio_platform.models.multi_country.economy import Economy
from mrio_platform.models.multi_country.model import (
    VARIANTS,
    Fits,
    Scale,
    Variant,
    assemble,
    fit_batch,
    run,
)
from mrio_platform.models.multi_country.series import Series

NO_CHANGE, FIXED_COEFFICIENTS = "no_change", "fixed_coefficients"
_INDICATORS = ("output", "price", "wage", "employment", "real_gdp", "consumer_price")


@dataclass(frozen=True, eq=False)
class FixedCoefficients:
    """Leontief's models of quantities and prices. Consumption follows real GDP; wages stay put."""

    anchor: Economy

    def respond(self, guess: Economy, before: Economy) -> Economy:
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
    series: Series,
    fit_until: int,
    variants: Sequence[Variant] = VARIANTS,
    *,
    returns_to_scale: Scale = 1.0,
) -> pd.DataFrame:
    """Fit up to a year, simulate the rest on their observed exogenous variables, and compare.

    Errors are |simulated / observed - 1| over sectors or regions: their mean, their mean weighted
    by observed output in the table's currency, and their largest. `bias` keeps the sign.
    """
    sample = series.until(fit_until)
    fits = {variant: fit_batch(sample, variant, fit_until) for variant in as_list(variants)}
    return forecast_errors(series, fit_until, fits, returns_to_scale)


def forecast_errors(
    series: Series, fit_until: int, fits: Mapping[Variant, Fits], returns_to_scale: Scale
) -> pd.DataFrame:
    anchor, last = series[fit_until], series.years[-1]
    if fit_until == last:
        raise InputError(f"a back-test needs years after {fit_until}.")
    paths = {FIXED_COEFFICIENTS: run(FixedCoefficients(anchor), series, fit_until, last)}
    for variant, fitted in fits.items():
        model = assemble(series, variant, fit_until, fitted, returns_to_scale, fit_until)
        paths[variant] = run(model.behaviour, model.series, fit_until, last)
    forecasts = {name: [solution.economy for solution in path[1:]] for name, path in paths.items()}
    forecasts[NO_CHANGE] = [replace(anchor, year=year) for year in range(fit_until + 1, last + 1)]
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
