"""The multi-country model's equations recover known coefficients, or say why they cannot."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mrio_platform as mrio
from mrio_platform.models.almost_ideal import elasticities
from mrio_platform.models.multi_country.households import Households, fit_households
from mrio_platform.models.multi_country.pooling import Form, Term, fit_pool
from mrio_platform.models.multi_country.series import MultiCountrySeries
from tests.model_world import known_firms, series

FORM = Form("f", (Term("slope", 0, 2, 1), Term("trend", -1, 1, 0, "own")))


def panel(slopes, years, spread=0.01):
    random = np.random.default_rng(0)
    x = random.normal(size=(len(slopes), years))
    return np.array(slopes)[:, None] * x + 0.1 + random.normal(0, spread, x.shape), x


def test_own_and_pooled_estimates_are_those_of_least_squares():
    y, x = panel([0.5, 0.7, -0.3, 0.6, 0.6], 12)
    y[3, 4:] = np.nan
    x[4] = 1.0
    fitted = fit_pool(FORM, list("abcde"), y, [x, 1.0])
    assert fitted.treatments["treatment"].tolist() == ["estimated"] * 2 + ["pooled"] * 3
    reasons = fitted.treatments["reason"][2:].str.extract("(outside 0 to 2|too few|not identified)")
    assert reasons[0].tolist() == ["outside 0 to 2", "too few", "not identified"]

    long = pd.DataFrame({"y": y.ravel(), "x": x.ravel(), "unit": np.repeat(range(5), 12)})
    slopes = fitted.estimates.query("term == 'slope'")[["estimate", "se"]].to_numpy()
    for row, (data, effects) in {0: (long[:12], []), 2: (long, ["unit"])}.items():
        equation = {"e": mrio.models.LinearEquation("y", ["x"], effects=effects)}
        known = mrio.models.estimate_equations(data, equation, estimators=["ols"]).estimates.iloc[
            -1
        ]
        np.testing.assert_allclose(slopes[row], [known["estimate"], known["se"]])
    assert fitted.coefficients[2, 1] == pytest.approx((y[2] - slopes[2, 0] * x[2]).mean())


@pytest.mark.parametrize(
    ("slopes", "years", "spread", "treatment", "reason"),
    [
        ([-0.5, -0.4], 12, 0.01, "restricted", "is outside 0 to 2"),
        ([0.5], 8, 2.0, "fixed", "imprecise"),
        ([0.5], 2, 0.01, "fixed", "too few observations"),
    ],
)
def test_where_the_pool_fails_too_the_default_is_used(slopes, years, spread, treatment, reason):
    y, x = panel(slopes, years, spread)
    fitted = fit_pool(FORM, ["a", "b"], y, [x, 1.0])
    assert fitted.treatments["treatment"][0] == treatment
    assert reason in fitted.treatments["reason"][0]
    assert fitted.estimates.iloc[0].tolist()[2:4] == ["fixed", 1]


def test_kosakas_firms_recover_known_coefficients():
    estimates = mrio.models.multi_country_model(known_firms(), "kosaka", year=2016).estimates
    known = {
        "input": {"expected_price": 0.2, "output": 0.9, "trend": 0.01},
        "labour": {"output": 0.6, "trend": -0.02},
        "capital": {"output": 0.3, "last_capital": 0.75},
        "wage": {"expected_price": 0.7, "productivity": 0.4},
    }
    for form, terms in known.items():
        for term, value in terms.items():
            rows = estimates[
                estimates["equation"].str.startswith(f"kosaka {form}") & (estimates["term"] == term)
            ]
            assert len(rows) >= 9
            np.testing.assert_allclose(rows["estimate"], value, rtol=0.15)
            assert rows["estimate"].mean() == pytest.approx(value, rel=0.02)


def test_the_price_equation_recovers_a_known_pass_through():
    model = mrio.models.multi_country_model(series().until(2016), "kosaka")  # fixed coefficients
    firms = replace(model.behaviour.producers, pricing=np.repeat([[0.3], [0.5]], 9, axis=1))
    behaviour, random = replace(model.behaviour, producers=firms), np.random.default_rng(1)
    first = model.series[2016]
    shaken = [
        replace(
            first,
            year=year,
            rate=random.lognormal(0, 0.05, 3),
            outside_sales=first.outside_sales * random.lognormal(0, 0.1, 9),
        )
        for year in range(2016, 2046)
    ]
    path = replace(
        model, series=MultiCountrySeries([first, *shaken[1:]]), behaviour=behaviour
    ).simulate()
    made = MultiCountrySeries([year.economy for year in path.paths["baseline"]])
    found = mrio.models.multi_country_model(made, "kosaka", year=2016).estimates
    found = (
        found[found["equation"].str.startswith("kosaka price")].groupby("term")["estimate"].median()
    )
    np.testing.assert_allclose(found[["last_price", "marginal_cost"]], [0.3, 0.5], atol=0.05)


def test_households_recover_known_preferences_at_every_stage():
    anchor = mrio.models.multi_country_model(series(), "kosaka", year=2016).series[2016]
    gamma = np.array([[0.04, -0.005, -0.035], [-0.005, 0.01, -0.005], [-0.035, -0.005, 0.04]])
    budget = np.tile(np.column_stack([[-0.06, 0.01, 0.05], gamma]), (3, 1, 1))
    saving = np.repeat([[-0.1], [0.2]], 3, axis=1)
    truth = Households(anchor, anchor, np.full((3, 3), -1.5), budget, saving, np.full(3, np.nan))
    random, years = np.random.default_rng(2), []
    for year in range(2016, 2076):
        economy = replace(
            anchor,
            year=year,
            price=anchor.price * random.lognormal(0, 0.05, 9),
            wage=anchor.wage * random.lognormal(0, 0.05, 9),
            rate=random.lognormal(0, 0.1, 3),
        )
        consumption, saved = truth.spend(economy, economy.income)
        consumption = consumption * random.lognormal(0, 1e-4, consumption.shape)
        years.append(replace(economy, consumption=consumption, saving=saved))
    found = Households.of(
        MultiCountrySeries(years), anchor, fit_households(MultiCountrySeries(years), anchor)
    )
    np.testing.assert_allclose(found.origin, truth.origin, atol=0.05)
    np.testing.assert_allclose(found.budget, truth.budget, atol=0.001)
    np.testing.assert_allclose(found.saving, truth.saving, atol=0.01)

    # Twice the prices and twice the income buy the same.
    doubled = replace(anchor, price=anchor.price * 2, rate=anchor.rate * 2)
    np.testing.assert_allclose(found.spend(doubled, 2 * anchor.income)[0], anchor.consumption)


def test_pooled_budgets_are_regular_and_keep_their_restrictions_in_every_region():
    data = series(
        regions=None,
        sectors={"other": ["*"], "mining": ["mining"], "food": ["food"], "energy": ["energy"]},
    )
    model = mrio.models.multi_country_model(data, "kosaka")
    anchor = model.series[2020]
    shares = (anchor.layout.to_products.T @ anchor.baskets / anchor.spending).T
    assert model.behaviour.households.budget.any()
    for own, budget in zip(shares, model.behaviour.households.budget, strict=True):
        beta, gamma = budget[:, 0], budget[:, 1:]
        np.testing.assert_allclose(budget.sum(axis=0), 0, atol=1e-10)
        np.testing.assert_allclose(gamma, gamma.T, atol=1e-10)
        income, _, hicksian = elasticities(beta, gamma, own, own)
        assert hicksian.diagonal().max() <= 0 <= income.min()
        assert not budget[own < 0.02].any()
