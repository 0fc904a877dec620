"""Estimating a variant, in batches that can run anywhere, and simulating it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats
from mrio_platform.choices import require_choice, require_each
from mrio_platform.errors import InputError, MrioError
from mrio_platform.models.estimation.system import ESTIMATE_COLUMNS
from mrio_platform.models.multi_country.economy import Layout
from mrio_platform.models.multi_country.households import Households, fit_households
from mrio_platform.models.multi_country.incomes import (
    Wages,
    fit_consumption,
    fit_wages,
    surplus_share,
    with_incomes,
)
from mrio_platform.models.multi_country.kosaka import Kosaka
from mrio_platform.models.multi_country.pooling import Fitted
from mrio_platform.models.multi_country.producers import Producers, fit_producers, macro_price
from mrio_platform.models.multi_country.reports import BASELINE, MultiCountryResults
from mrio_platform.models.multi_country.scenarios import PolicyShock
from mrio_platform.models.multi_country.series import MultiCountrySeries, require_positive
from mrio_platform.models.multi_country.solver import Behaviour, Solution, solve
from mrio_platform.models.multi_country.yano import Yano

Variant = Literal["yano", "kosaka"]
Scale: TypeAlias = float | Mapping[str, float]
Fits: TypeAlias = dict[tuple[str, int], dict[str, Fitted]]  # by the kind and number of a pool

VARIANTS: tuple[Variant, ...] = get_args(Variant)


@dataclass(frozen=True, eq=False, repr=False)
class MultiCountryModel:
    """An estimated `variant` that passes through the observed `year`.

    `estimates` and `equation_treatments` are the frames of those marts.
    """

    variant: Variant
    series: MultiCountrySeries
    year: int
    behaviour: Yano | Kosaka
    estimates: pd.DataFrame
    equation_treatments: pd.DataFrame

    @property
    def multi_country_indicators(self) -> pd.DataFrame:
        """Marginal costs, scale economies, technical progress, productivity and Lerner indices."""
        return self.behaviour.indicators().reset_index(drop=True).assign(variant=self.variant)

    def simulate(
        self,
        scenarios: Mapping[str, PolicyShock | Sequence[PolicyShock]] | None = None,
        *,
        until: int | None = None,
    ) -> MultiCountryResults:
        """The baseline and each scenario, from the model's year to `until`, or the series' end.

        Exogenous variables are as observed, and stay at their last values beyond the series.
        """
        until = self.series.years[-1] if until is None else until
        if until < self.year:
            raise InputError(f"the model starts in {self.year}, so it cannot end in {until}.")
        if BASELINE in (scenarios or {}):
            raise InputError(f'"{BASELINE}" is the scenario without shocks. Choose another name.')
        paths = {}
        for name, given in {BASELINE: (), **(scenarios or {})}.items():
            shocks = [given] if isinstance(given, PolicyShock) else given
            try:
                paths[name] = run(self.behaviour, self.series, self.year, until, shocks)
            except MrioError as error:
                raise type(error)(f'scenario "{name}": {error}') from None
        return MultiCountryResults(self.variant, paths)


def multi_country_model(
    series: MultiCountrySeries,
    variant: Variant,
    *,
    year: int | None = None,
    returns_to_scale: Scale = 1.0,
) -> MultiCountryModel:
    """Yano's or Kosaka's model, estimated on the series and passing through `year`, or its last.

    `returns_to_scale` is Yano's phi, which one year cannot reveal: a number, or one by sector.
    """
    year = series.years[-1] if year is None else year
    return assemble(series, variant, year, fit_batch(series, variant, year), returns_to_scale)


def fit_batch(
    sample: MultiCountrySeries, variant: Variant, year: int, batch: int = 0, of: int = 1
) -> Fits:
    """One of several batches of equations. Pools stay whole, so batches need nothing of others."""
    require_choice("variant", variant, VARIANTS)
    layout, anchor = sample.layout, sample[year]
    pools = [("incomes", 0), *(("wages", at) for at in range(len(layout.regions)))]
    prices = sample.stack("consumer_price")
    if variant == "kosaka":
        for economy in sample.economies:
            require_positive(economy.capital, "capital_stock", layout, economy.year)
        pools = [("producers", at) for at in np.unique(layout.product_of[: layout.size])] + pools
        prices = macro_price(sample, anchor)
    fits: Fits = {}
    for kind, at in pools[batch::of]:
        if kind == "producers":
            fits[kind, at] = fit_producers(sample, anchor, at)
        elif kind == "wages":
            fits[kind, at] = {"wage": fit_wages(sample, at, prices)}
        else:
            fits[kind, at] = {"consumption": fit_consumption(sample)}
            if variant == "kosaka":
                earning = with_incomes(sample, surplus_share(fits[kind, at]["consumption"]))
                fits[kind, at] |= fit_households(earning, earning[year])
    return fits


def assemble(
    series: MultiCountrySeries,
    variant: Variant,
    year: int,
    fits: Fits,
    returns_to_scale: Scale,
    fitted_until: int | None = None,
) -> MultiCountryModel:
    share = surplus_share(fits["incomes", 0]["consumption"])
    series = with_incomes(series, share)
    layout, anchor, sample = (
        series.layout,
        series[year],
        series.until(fitted_until or series.years[-1]),
    )
    by_region = [fits["wages", at]["wage"].coefficients for at in range(len(layout.regions))]
    wages = Wages(anchor, np.vstack(by_region))
    behaviour: Yano | Kosaka
    if variant == "yano":
        scale = _by_sector(returns_to_scale, layout)
        behaviour = Yano(anchor, series.before(year), scale, share, wages)
    else:
        makers = {at: fitted for (kind, at), fitted in fits.items() if kind == "producers"}
        households = Households.of(sample, anchor, fits["incomes", 0])
        behaviour = Kosaka(sample, Producers.of(sample, anchor, makers), households, wages)
    parts = [part for key in sorted(fits) for part in fits[key].values() if len(part.treatments)]
    estimates = pd.concat([part.estimates for part in parts], ignore_index=True)[ESTIMATE_COLUMNS]
    treatments = pd.concat([part.treatments for part in parts], ignore_index=True)
    for rows in (estimates, treatments):
        rows["equation"] = f"{variant} " + rows["equation"]
    return MultiCountryModel(variant, series, year, behaviour, estimates, treatments)


def run(
    behaviour: Behaviour,
    series: MultiCountrySeries,
    year: int,
    until: int,
    shocks: Sequence[PolicyShock] = (),
) -> list[Solution]:
    """Year after year, each on the solution of the last."""
    if late := [shock.from_year for shock in shocks if (shock.from_year or year) > until]:
        raise InputError(f"a shock starts in {late[0]}, after the last year, {until}.")
    before, path = series.before(year), []
    for current in range(year, until + 1):
        given = replace(series[min(current, series.years[-1])], year=current)
        for shock in shocks:
            given = shock.applied_to(given)
        path.append(solve(behaviour, given, before))
        before = path[-1].economy
    return path


def _by_sector(scale: Scale, layout: Layout) -> Floats:
    codes = list(layout.sectors.get_level_values(1))
    given = scale if isinstance(scale, Mapping) else dict.fromkeys(codes, scale)
    require_each("returns_to_scale", given, dict.fromkeys(codes))
    values = np.array([given.get(code, 1.0) for code in codes], dtype=float)
    if not (np.isfinite(values) & (values > 0)).all():
        raise InputError("returns_to_scale must be above zero.")
    return values
