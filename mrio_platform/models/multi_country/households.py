"""Kosaka's households, who budget in stages: saving, then products, then each product's origins.

The first two stages are Almost Ideal Demand Systems, (3.7). The last has a constant elasticity of
substitution, since origins' shares are too unequal for one linear equation.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mrio_platform.arrays import Floats, divide
from mrio_platform.models.multi_country.budget_shares import fit_budgets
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

_SAVING = Form("saving", (Term("relative_price", -0.3, 0.1, 0), Term("income", 0, 0.6, 0)))
_ORIGIN = Form("origin", (Term("relative_price", -4, 1, 0),))  # 1 less the elasticity
_PROPERTY = Form("property_income", (Term("interest", 0, 3, 1),))


def fit_households(series: MultiCountrySeries, anchor: WorldYear) -> dict[str, Fitted]:
    """On first differences, with Törnqvist price indices. The series must have its incomes."""
    layout, regions = series.layout, series.layout.regions
    baskets, spending, income = (series.stack(name) for name in ("baskets", "spending", "income"))
    budgets = np.tensordot(layout.to_products.T, baskets, 1)
    origins = divide(baskets, budgets[layout.product_of])
    dearer = log_changes(series.stack("buyers_price"))
    by_product = np.tensordot(layout.to_products.T, _middle(origins) * dearer, 1)
    overall = (_middle(budgets / spending) * by_product).sum(axis=0)
    by_product = np.where(_middle(budgets) == 0, overall, by_product)

    fitted = {}
    relative = _middle(origins) * (dearer - by_product[layout.product_of])
    bought = (origins[..., 1:] != 0) & (origins[..., :-1] != 0)
    for at, product in enumerate(layout.products):
        changes, prices = (
            np.hstack(list(values[layout.product_of == at]))
            for values in (np.where(bought, np.diff(origins), np.nan), relative)
        )
        names = [f"{region} {product}" for region in regions]
        exists = budgets[at].any(axis=1).astype(float)
        fitted[f"origin {at}"] = fit_pool(_ORIGIN, names, changes, [prices], exists)

    at_anchor = layout.to_products.T @ anchor.baskets / anchor.spending
    real_spending = log_changes(spending) - overall
    fitted["budget"] = fit_budgets(layout, budgets / spending, real_spending, by_product, at_anchor)

    future = np.stack([_future_price(economy, anchor) for economy in series.economies], axis=-1)
    premium, saved = log_changes(future) - overall, series.stack("saving") / income
    real_income = log_changes(income) - overall - _middle(saved) * premium
    fitted["saving"] = fit_pool(_SAVING, regions, np.diff(saved), [premium, real_income])

    rates = series.stack("interest_rate")
    interest = np.diff(rates * lagged(series.stack("wealth"))) / _middle(income)
    received = np.diff(series.stack("property_income")) / _middle(income)
    given = np.isfinite(rates).all(axis=1).astype(float)
    fitted["property"] = fit_pool(_PROPERTY, regions, received, [interest], given)
    return fitted


@dataclass(frozen=True, eq=False)
class Households:
    anchor: WorldYear
    before_anchor: WorldYear
    origin: Floats  # by product and region
    budget: Floats  # by region and product: beta, then gamma for each product
    saving: Floats  # gamma and beta, each by region
    interest: Floats  # zeta, by region; NaN where property income is exogenous

    @staticmethod
    def of(
        series: MultiCountrySeries, anchor: WorldYear, fitted: Mapping[str, Fitted]
    ) -> "Households":
        products = range(len(series.layout.products))
        given = np.isfinite(series.stack("interest_rate")).all(axis=1)
        return Households(
            anchor,
            series.before(anchor.year),
            np.array([fitted[f"origin {at}"].coefficients[:, 0] for at in products]),
            fitted["budget"].coefficients,
            fitted["saving"].coefficients.T,
            np.where(given, fitted["property"].coefficients[:, 0], np.nan),
        )

    def property_income(self, economy: WorldYear, before: WorldYear) -> Floats:
        """(3.6), or the observed income in a region without interest rates."""
        at_anchor = self.anchor.interest_rate * self.before_anchor.wealth
        more = self.interest * (economy.interest_rate * before.wealth - at_anchor)
        return np.where(np.isnan(more), economy.property_income, self.anchor.property_income + more)

    def spend(self, economy: WorldYear, income: Floats) -> tuple[Floats, Floats]:
        """Consumption by supplier and region, and saving. Prices are logs, 0 at the anchor."""
        anchor, layout = self.anchor, self.anchor.layout
        of_product, add_up = layout.product_of, layout.to_products.T
        budgets = add_up @ anchor.baskets
        origins = divide(anchor.baskets, budgets[of_product])
        dearer = np.log(economy.buyers_price / anchor.buyers_price)
        excess = add_up @ (origins * np.expm1(self.origin[of_product] * dearer))
        prices = np.where(
            self.origin == 0, add_up @ (origins * dearer), divide(np.log1p(excess), self.origin)
        )
        origins = origins * np.exp(self.origin[of_product] * (dearer - prices[of_product]))

        shares, shift = (
            budgets / anchor.spending,
            np.einsum("kij,jk->ik", self.budget[..., 1:], prices),
        )
        overall = ((shares + shift / 2) * prices).sum(axis=0)
        premium = np.log(_future_price(economy, anchor) / _future_price(anchor, anchor)) - overall
        (gamma, beta), saved = self.saving, anchor.saving / anchor.income
        level = overall + (saved + gamma * premium / 2) * premium
        saved = saved + gamma * premium + beta * (np.log(income / anchor.income) - level)

        spending = (1 - saved) * income
        richer = np.log(spending / anchor.spending) - overall
        shares = shares + shift + self.budget[..., 0].T * richer
        return origins * shares[of_product] * spending / economy.buyers_price, saved * income


def _future_price(economy: WorldYear, anchor: WorldYear) -> Floats:
    """(3.2): the region's own prices, weighted by what its households buy at home."""
    layout = anchor.layout
    return economy.mean_price(anchor.consumption[np.arange(layout.size), layout.region_of])


def _middle(values: Floats) -> Floats:
    return (values[..., 1:] + values[..., :-1]) / 2
