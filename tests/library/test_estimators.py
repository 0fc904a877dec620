import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mrio_platform as mrio
from mrio_platform.demo import labour_market as truth
from mrio_platform.models import LinearEquation
from tests.support import shared

INSTRUMENTS = ["govExp", "taxes", "govWage", "trend", "capitalLag", "corpProfLag", "gnpLag"]
KLEIN = {
    "Consumption": LinearEquation(
        "consump", ["corpProf", "corpProfLag", "wages"], ["corpProf", "wages"], INSTRUMENTS
    ),
    "Investment": LinearEquation(
        "invest", ["corpProf", "corpProfLag", "capitalLag"], ["corpProf"], INSTRUMENTS
    ),
    "PrivateWages": LinearEquation("privWage", ["gnp", "gnpLag", "trend"], ["gnp"], INSTRUMENTS),
}
FOOD = {
    "shares": {str(good): f"wFood{good}" for good in range(1, 5)},
    "prices": {str(good): f"pFood{good}" for good in range(1, 5)},
    "spending": "xFood",
}
BUDGETS = {
    "shares": {good: f"{good}_share" for good in truth.GOODS},
    "prices": {good: f"{good}_price" for good in truth.GOODS},
    "spending": "spending",
}


def test_kleins_model_has_the_coefficients_and_errors_of_systemfit():
    result = mrio.models.estimate_equations(
        pd.read_csv(shared("econometrics/klein/klein.csv")), KLEIN
    )
    answers = pd.read_csv(shared("answers/klein_coefficients.csv"))
    answers = answers.assign(estimator=answers["method"].str.lower())
    both = answers.replace("(Intercept)", "constant").merge(
        result.estimates, on=["equation", "term", "estimator"]
    )
    assert len(both) == 36
    np.testing.assert_allclose(both["estimate_y"], both["estimate_x"], atol=1e-8)
    np.testing.assert_allclose(both["se_y"], both["se_x"], atol=1e-8)
    assert set(result.estimate_diagnostics.query("statistic == 'rows_left_out'")["value"]) == {1}


def sample(seed=1, rows=120):
    random = np.random.default_rng(seed)
    z1, z2, w, shock, noise = random.normal(size=(5, rows))
    firm = random.integers(8, size=rows)
    x = z1 + 0.5 * z2 + w + shock + 0.1 * firm
    y = 2 * x - w + firm + shock + noise * (1 + np.abs(z1))
    return pd.DataFrame({"y": y, "x": x, "w": w, "z1": z1, "z2": z2, "firm": firm})


def test_diagnostics_and_gmm_follow_the_textbook_formulas_with_explicit_dummies():
    data = sample()
    equation = LinearEquation("y", ["w", "x"], ["x"], ["z1", "z2"], ["firm"])
    result = mrio.models.estimate_equations(data, {"e": equation})
    ours = result.estimate_diagnostics.set_index(["estimator", "statistic"])["value"]

    y, x = data["y"].to_numpy(), data["x"].to_numpy()
    exogenous = np.column_stack([pd.get_dummies(data["firm"]), data["w"]]).astype(float)
    both, z = np.column_stack([exogenous, x]), np.column_stack([exogenous, data[["z1", "z2"]]])

    def projected(values, on):
        return on @ np.linalg.pinv(on) @ values

    least = y - projected(y, both)
    instrumented = y - both @ np.linalg.pinv(projected(both, z)) @ y
    # Durbin's and Wu's original form: the difference of two Sargan numerators.
    numerator = instrumented @ projected(instrumented, z)
    gain = least @ projected(least, np.column_stack([z, x])) - numerator
    assert ours["2sls", "durbin"] == pytest.approx(gain / (least @ least) * 112)
    assert ours["2sls", "wu_hausman"] == pytest.approx(gain / (least @ least - gain) * 109)
    assert ours["2sls", "sargan"] == pytest.approx(112 * numerator / (instrumented @ instrumented))
    short, full = (np.sum((x - projected(x, on)) ** 2) for on in (exogenous, z))
    assert ours["2sls", "first_stage_f x"] == pytest.approx((short - full) / 2 / (full / 109))
    assert ours["2sls", "cragg_donald_f"] == pytest.approx(ours["2sls", "first_stage_f x"])

    weight = np.linalg.inv((z.T * instrumented**2) @ z)
    moments = both.T @ z @ weight
    efficient = np.linalg.solve(moments @ z.T @ both, moments @ z.T @ y)
    gmm = result.estimates.query("estimator == 'gmm'")["estimate"]
    np.testing.assert_allclose(gmm, efficient[-2:])
    left = z.T @ (y - both @ efficient)
    assert ours["gmm", "hansen_j"] == pytest.approx(left @ weight @ left * 112 / 120)


@settings(max_examples=4)
@given(st.integers(0, 1000), st.sampled_from([1e-3, 1e4]))
def test_a_change_of_unit_changes_only_that_coefficient(seed, unit):
    data, equation = sample(seed), {"e": LinearEquation("y", ["w", "x"], ["x"], ["z1", "z2"])}
    before, after = (
        mrio.models.estimate_equations(frame, equation, cluster="firm").estimates
        for frame in (data, data.assign(x=data["x"] * unit))
    )
    factor = np.where(before["term"] == "x", unit, 1.0)[:, None]
    numbers = ["estimate", "se"]
    np.testing.assert_allclose(after[numbers] * factor, before[numbers], rtol=1e-5)


@pytest.mark.parametrize(
    ("equation", "message"),
    [
        (
            LinearEquation("y", ["x", "w"], ["x", "w"], ["z1"]),
            '"e" is not identified: it has 1 instr',
        ),
        (LinearEquation("y", ["x", "w"], ["x"], ["w"]), '"e" is not identified: it has 0 instr'),
        (LinearEquation("y", ["x", "twice"]), "twice is a combination of the other terms"),
        (LinearEquation("y", ["x", "firm"], effects="firm"), "firm is a combination"),
        (
            LinearEquation("y", ["w"], ["w"], ["x", "twice"]),
            "twice is a combination of the other instr",
        ),
        (LinearEquation("y", ["xx"]), 'no column "xx". Did you mean "x"'),
        (LinearEquation("y", ["logged"]), '"logged" is infinite in row 0'),
        (LinearEquation("y", ["blank"]), "no row has all"),
        (LinearEquation("y", ["x"], effects="z1"), "120 complete rows, and needs more than 121"),
    ],
)
def test_an_equation_that_cannot_be_estimated_is_refused_by_name(equation, message):
    data = sample().assign(twice=lambda frame: 2 * frame["x"], logged=-np.inf, blank=np.nan)
    with pytest.raises(mrio.InputError, match=message):
        mrio.models.estimate_equations(data, {"e": equation})


@pytest.mark.parametrize("index", ["stone", "laspeyres", "translog"])
def test_blancifortis_food_demand_matches_micecon(index):
    food = pd.read_csv(shared("econometrics/blanciforti86/food.csv"))
    ours = mrio.models.demand_system(food, **FOOD, price_index=index).estimates
    answers = pd.read_csv(shared("answers/aids_blanciforti86_coefficients.csv"))
    answers = answers[answers["price_index"].str.startswith(index)].set_index("term")
    parts = ours["term"].str.extract(r"(\w+)\(?(\d?)")
    answers = answers.loc[(parts[0] + " " + ours["equation"] + " " + parts[1]).str.strip()]
    assert len(answers) == 24
    exact = index != "translog"
    np.testing.assert_allclose(ours["estimate"], answers["estimate"], atol=1e-8 if exact else 1e-4)
    if exact:
        np.testing.assert_allclose(ours["se"], answers["se"], atol=1e-8)


def test_the_demand_system_recovers_known_preferences_and_their_elasticities():
    data = truth.budgets(rows=1500)
    result = mrio.models.demand_system(data, **BUDGETS)
    known = np.column_stack([truth.ALPHA, truth.BETA, truth.GAMMA]).ravel()
    assert (np.abs(result.estimates["estimate"] - known) < 4 * result.estimates["se"]).all()
    tests = result.estimate_diagnostics.set_index("statistic")
    assert tests.loc[["homogeneity", "symmetry"], "p_value"].min() > 0.01
    assert tests.loc["largest_slutsky_eigenvalue", "value"] < 1e-12

    def log_quantities(logs):
        prices, spending = logs[1:], logs[0]
        index = truth.ALPHA @ prices + prices @ truth.GAMMA @ prices / 2
        shares = truth.ALPHA + truth.GAMMA @ prices + truth.BETA * (spending - index)
        return np.log(shares) + spending - prices

    slopes = [(log_quantities(step) - log_quantities(-step)) / 2e-6 for step in 1e-6 * np.eye(4)]
    ours = result.demand_elasticities.query("kind != 'hicksian'")["elasticity"]
    np.testing.assert_allclose(ours, np.transpose(slopes).ravel(), atol=0.01)
    hicksian = result.demand_elasticities.query("kind == 'hicksian'").groupby("good")["elasticity"]
    np.testing.assert_allclose(hicksian.sum(), 0, atol=1e-10)


def test_money_illusion_is_found_and_shows_unless_homogeneity_is_imposed():
    data = truth.budgets()
    shift = 0.05 * np.log(data["food_price"])
    data["food_share"] += shift
    data["housing_share"] -= shift
    for restrictions, total in [("none", 0.05), ("homogeneity", 0)]:
        result = mrio.models.demand_system(
            data, **BUDGETS, price_index="stone", restrictions=restrictions
        )
        food = result.estimates.query("equation == 'food' and term.str.startswith('gamma')")
        assert food["estimate"].sum() == pytest.approx(total, rel=0.25, abs=1e-12)
        assert (
            result.estimate_diagnostics.set_index("statistic").loc["homogeneity", "p_value"] < 1e-6
        )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data.assign(food_price=0.0), "row 1: food_price is 0, and must be above"),
        (lambda data: data.assign(spending=np.nan), "row 1: spending is missing"),
        (lambda data: data.assign(food_share=35.0), "row 1: the shares add up to 35"),
        (lambda data: data.assign(housing_price=data["food_price"]), "the price of housing is a"),
        (lambda data: data.head(6), "needs 8 rows, and has 6"),
    ],
)
def test_unusable_budgets_are_refused_by_name(change, message):
    with pytest.raises(mrio.InputError, match=message):
        mrio.models.demand_system(change(truth.budgets()), **BUDGETS)
