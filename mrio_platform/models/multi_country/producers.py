"""Kosaka's firms: the generalised Ozaki cost function, capital adjustment and dynamic prices.

Equations are estimated in first differences, and their constants make them pass through the anchor.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, Positions, divide
from mrio_platform.models.multi_country.economy import WorldYear
from mrio_platform.models.multi_country.pooling import (
    Fitted,
    Form,
    Term,
    fit_pool,
    lagged,
    log_changes,
)
from mrio_platform.models.multi_country.series import MultiCountrySeries
from mrio_platform.tables.tidy import tidy

_PRICE, _TREND = Term("expected_price", 0, 1, 0), Term("trend", -0.25, 0.25, 0, "own")
_INPUT = Form("input", (_PRICE, Term("output", 0.5, 1.5, 1), _TREND))
_LABOUR = Form("labour", (_PRICE, Term("output", 0, 1.5, 1), _TREND))
_CAPITAL = Form(
    "capital",
    (
        Term("expected_price", 0, 1, 0, load=1),
        Term("output", 0, 1, 0.2, load=0.5),
        Term("last_capital", 0, 0.95, 0.8, load=1),
        _TREND,
    ),
)
_PRICING = Form(
    "price", (Term("last_price", 0, 0.9, 0, load=1), Term("marginal_cost", 0, 1, 1, load=1))
)


def macro_price(series: MultiCountrySeries, anchor: WorldYear) -> Floats:
    """(4.22), by region and year."""
    return np.stack([economy.mean_price(anchor.output) for economy in series.economies], axis=-1)


def rental_rates(series: MultiCountrySeries, anchor: WorldYear) -> Floats:
    """What capital costs for each unit of its value: the sector's mean return, at least zero."""
    value = series.stack("capital") * macro_price(series, anchor)[series.layout.region_of]
    return np.asarray((series.stack("surplus") / value).mean(axis=1).clip(0))


def fit_producers(series: MultiCountrySeries, anchor: WorldYear, product: int) -> dict[str, Fitted]:
    """(4.9) to (4.11) with (4.3), and then (4.21), for all regions' makers of one product."""
    layout = series.layout
    makers = _makers(series, product)
    names, suppliers = [layout.names[at] for at in makers], len(layout.suppliers)
    output, price = series.stack("output")[makers], series.stack("price")[makers]
    growth, inflation = log_changes(output), log_changes(price)
    expected, stock = lagged(inflation), series.stack("capital")[makers]

    flows = np.stack([economy.flows[:, makers].T for economy in series.economies], axis=-1)
    inputs = fit_pool(
        _INPUT,
        [f"{name} from {supplier}" for name in names for supplier in layout.names],
        log_changes(flows.reshape(len(makers) * suppliers, -1)),
        [expected.repeat(suppliers, axis=0), growth.repeat(suppliers, axis=0), 1.0],
        np.abs(flows / output[:, None]).mean(axis=-1).ravel(),
    )
    employment = log_changes(series.stack("employment")[makers])
    labour = fit_pool(_LABOUR, names, employment, [expected, growth, 1.0])
    accumulation = log_changes(stock)
    capital = fit_pool(_CAPITAL, names, accumulation, [expected, growth, lagged(accumulation), 1.0])

    paid = series.stack("buyers_price")[:, layout.region_of[makers]].swapaxes(0, 1)
    rental = rental_rates(series, anchor)[:, None] * macro_price(series, anchor)[layout.region_of]
    costs = np.concatenate(
        [paid * flows, series.stack("wage_bill")[makers, None], (rental[makers] * stock)[:, None]],
        1,
    )
    elasticities = _by_factor(inputs, labour, capital)[..., 1, None]
    marginal = log_changes((costs * elasticities).sum(axis=1) / output)
    pricing = fit_pool(_PRICING, names, inflation, [expected, marginal])
    return {"input": inputs, "labour": labour, "capital": capital, "price": pricing}


@dataclass(frozen=True, eq=False)
class Producers:
    """Factors are the suppliers' goods, then labour, then capital."""

    anchor: WorldYear
    before_anchor: WorldYear
    exponents: Floats  # of expected price, output and time; each by factor and sector
    rental: Floats
    inertia: Floats  # of capital: 1 less the speed of adjustment
    pricing: Floats  # elasticities to last year's price, and to marginal cost

    @staticmethod
    def of(
        series: MultiCountrySeries, anchor: WorldYear, fitted: Mapping[int, Mapping[str, Fitted]]
    ) -> "Producers":
        size = series.layout.size
        exponents = np.empty((3, len(series.layout.suppliers) + 2, size))
        inertia, pricing = np.empty(size), np.empty((2, size))
        for product, fits in fitted.items():
            makers = _makers(series, product)
            exponents[..., makers] = _by_factor(fits["input"], fits["labour"], fits["capital"]).T
            inertia[makers] = fits["capital"].coefficients[:, 2]
            pricing[:, makers] = fits["price"].coefficients.T
        before, rental = series.before(anchor.year), rental_rates(series, anchor)
        return Producers(anchor, before, exponents, rental, inertia, pricing)

    def demands(self, economy: WorldYear, before: WorldYear) -> Floats:
        """(4.6) to (4.8). The expected price is last year's."""
        price, output, time = self.exponents
        growth = (
            price * np.log(before.price / self.before_anchor.price)
            + output * np.log(economy.output / self.anchor.output)
            + time * (economy.year - self.anchor.year)
        )
        return np.asarray(self._anchor_factors * np.exp(growth))

    def costs(self, economy: WorldYear, factors: Floats) -> Floats:
        """The terms of (4.5), by factor and sector."""
        capital_price = economy.mean_price(self.anchor.output)[economy.layout.region_of]
        prices = np.vstack([economy.input_prices, economy.wage, self.rental * capital_price])
        return np.asarray(factors * prices)

    def marginal_cost(self, economy: WorldYear, factors: Floats) -> Floats:
        return np.asarray(
            (self.costs(economy, factors) * self.exponents[1]).sum(0) / economy.output
        )

    def price(self, economy: WorldYear, before: WorldYear, factors: Floats) -> Floats:
        """(4.21), with the slopes that have the estimated elasticities at the anchor."""
        last, cost = self.pricing
        dearer = self.marginal_cost(economy, factors) / self._anchor_marginal_cost - 1
        change = last * (before.price / self.before_anchor.price - 1) + cost * dearer
        return np.asarray(self.anchor.price * (1 + change))

    def capital(self, desired: Floats, before: WorldYear) -> Floats:
        """(4.3), in logarithms."""
        carried = self.anchor.capital * before.capital / self.before_anchor.capital
        return np.asarray(carried**self.inertia * desired ** (1 - self.inertia))

    def indicators(self, economy: WorldYear, before: WorldYear) -> pd.DataFrame:
        """(4.14) to (4.17) in an observed year. Productivity is at given prices."""
        costs = self.costs(economy, _factors(economy))
        _, to_output, to_time = (self.exponents * costs).sum(axis=1) / costs.sum(axis=0)
        growth = np.log(economy.output / before.output) if before.year < economy.year else np.nan
        marginal = self.marginal_cost(economy, _factors(economy))
        return tidy(
            economy.layout.sectors,
            observed_year=economy.year,
            marginal_cost=marginal,
            scale_economies=divide(1, to_output, np.nan),
            technical_progress=divide(-to_time, to_output, np.nan),
            productivity_growth=(1 - to_output) * growth - to_time,
            lerner_index=1 - marginal / economy.price,
        )

    @cached_property
    def _anchor_factors(self) -> Floats:
        return _factors(self.anchor)

    @cached_property
    def _anchor_marginal_cost(self) -> Floats:
        return self.marginal_cost(self.anchor, self._anchor_factors)


def _makers(series: MultiCountrySeries, product: int) -> Positions:
    return np.flatnonzero(series.layout.product_of[: series.layout.size] == product)


def _factors(economy: WorldYear) -> Floats:
    return np.vstack([economy.flows, economy.employment, economy.capital])


def _by_factor(inputs: Fitted, labour: Fitted, capital: Fitted) -> Floats:
    """By maker, factor and exponent. Capital's are those of the desired stock."""
    desired = capital.coefficients[:, [0, 1, 3]] / (1 - capital.coefficients[:, [2]])
    goods = inputs.coefficients.reshape(len(desired), -1, 3)
    return np.concatenate([goods, labour.coefficients[:, None], desired[:, None]], axis=1)
