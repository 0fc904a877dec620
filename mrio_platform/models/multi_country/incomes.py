"""What both variants share: wages, and the part of operating surplus that households receive."""

from dataclasses import dataclass, replace

import numpy as np

from mrio_platform.arrays import Floats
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

_WAGE_TERMS = (Term("productivity", 0, 1, 0.5), Term("expected_price", 0, 1, 1, "pool"))
_CONSUMPTION = Form(
    "consumption", (Term("wages", 0.2, 1, 0.8, load=-1), Term("surplus", 0, 1, 0.8, load=1)), 0
)


@dataclass(frozen=True, eq=False)
class Wages:
    """w = (expected price)^beta (X / L)^xi: Yano's (41), Kosaka's (4.23), through the anchor."""

    anchor: WorldYear
    coefficients: Floats  # by sector: xi and beta

    def at(self, output: Floats, employment: Floats, expected_price: Floats) -> Floats:
        """`expected_price` is by region, against that of the anchor."""
        anchor, (productivity, indexation) = self.anchor, self.coefficients.T
        gain = output / employment * anchor.employment / anchor.output
        inflation = expected_price[anchor.layout.region_of]
        return np.asarray(anchor.wage * inflation**indexation * gain**productivity)


def fit_wages(series: MultiCountrySeries, region: int, prices: Floats) -> Fitted:
    """One region's sectors, which share beta. People expect last year's `prices`."""
    own = np.flatnonzero(series.layout.region_of == region)
    productivity = series.stack("output") / series.stack("employment")
    return fit_pool(
        Form("wage", _WAGE_TERMS),
        [series.layout.names[at] for at in own],
        log_changes(series.stack("wage")[own]),
        [log_changes(productivity[own]), lagged(log_changes(prices[region]))],
        series.stack("wage_bill")[own].mean(axis=1),
    )


def fit_consumption(series: MultiCountrySeries) -> Fitted:
    """Yano's (A1), C = c1 wages + c2 surplus, divided by C so that all years weigh alike."""
    spending, to_regions = series.stack("spending"), series.layout.to_regions.T
    incomes = [to_regions @ series.stack(name) / spending for name in ("wage_bill", "surplus")]
    return fit_pool(_CONSUMPTION, series.layout.regions, np.ones_like(spending), incomes)


def surplus_share(consumption: Fitted) -> Floats:
    """c2 / c1, of Yano's (A3)."""
    return np.asarray(consumption.coefficients[:, 1] / consumption.coefficients[:, 0])


def with_incomes(series: MultiCountrySeries, share: Floats) -> MultiCountrySeries:
    """With property income, saving (A4), and the savings accumulated since the first year."""
    economies, wealth = [], np.zeros(len(share))
    for economy in series.economies:
        economy = replace(economy, property_income=share * economy.by_region(economy.surplus))
        saving = economy.income - economy.spending
        wealth = wealth + saving
        economies.append(replace(economy, saving=saving, wealth=wealth))
    return MultiCountrySeries(economies)
