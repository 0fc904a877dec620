import numpy as np
import pandas as pd
import pytest

import mrio_platform as mrio
from mrio_platform.checks.estimates import instruments_agree
from mrio_platform.demo import labour_market as truth
from tests.support import shared

KEYS = {
    "period": "year",
    "endogenous": ["vacancies"],
    "instruments": ["log(export_orders)", "log(public_works)"],
}


def statistic(result, name, column="value"):
    rows = result.estimate_diagnostics[result.estimate_diagnostics["statistic"] == name]
    return rows.set_index(["estimator", "equation"])[column]


@pytest.fixture(scope="module")
def large():
    data = truth.job_seekers(regions=80, years=20)
    return mrio.models.matching(data, **KEYS, determinants=["job_centres"])


@pytest.mark.parametrize("name", ["pooled", "region", "region_period"])
def test_japans_matching_function_has_the_coefficients_and_errors_of_r(name):
    data = pd.read_csv(shared("econometrics/japan_hellowork/regions_quarterly.csv"))
    answers = pd.read_csv(shared("answers/matching_japan_regions.csv"))
    answers = answers[answers["fixed_effects"] == name].set_index("term")
    effects = [] if name == "pooled" else name.split("_")
    for covariance, column in [("classical", "se"), ("clustered", "se_cluster_region")]:
        result = mrio.models.matching(
            data,
            period=["year", "quarter"],
            effects=effects,
            estimators=["ols"],
            covariance=covariance,
        )
        ours = result.estimates.set_index("term").loc[answers.index]
        np.testing.assert_allclose(ours["estimate"], answers["estimate"], atol=1e-9)
        np.testing.assert_allclose(ours["se"], answers[column], atol=1e-9)


def test_instruments_recover_three_groups_congestion_where_ols_does_not(large):
    ours = large.estimates.set_index(["estimator", "equation", "term"]).sort_index()
    for at, group in enumerate(truth.GROUPS):
        known = {"log(seekers)": truth.SEEKERS[at], "log(vacancies)": truth.VACANCIES[at]}
        for rival, effect in zip(truth.GROUPS, truth.CONGESTION[at], strict=True):
            if rival != group:
                known[f"share({rival})"] = effect
                known[f"congestion({rival})"] = -effect / truth.VACANCIES[at]
        for estimator in ("2sls", "3sls", "gmm"):
            rows = ours.loc[estimator, group].loc[list(known)]
            assert (np.abs(rows["estimate"] - list(known.values())) < 3.5 * rows["se"]).all()
            assert rows.loc["log(vacancies)", "se"] < 0.015
        bias = ours.loc[("ols", group, "log(vacancies)"), "estimate"] - truth.VACANCIES[at]
        assert bias == pytest.approx(0.1 * 0.2 / (0.2**2 + 0.15**2 + 0.2**2), abs=0.03)


def test_ols_recovers_the_seekers_elasticity_which_is_exogenous(large):
    rows = large.estimates.query("estimator == 'ols' and term == 'log(seekers)'")
    assert (np.abs(rows["estimate"] - truth.SEEKERS) < 3.5 * rows["se"]).all()


def test_the_tests_see_endogeneity_valid_instruments_and_decreasing_returns(large):
    assert statistic(large, "durbin", "p_value").max() < 1e-6
    assert statistic(large, "wu_hausman", "p_value").max() < 1e-6
    assert statistic(large, "cragg_donald_f").min() > 100
    assert statistic(large, "hansen_j", "p_value").min() > 0.01
    constant = statistic(large, "constant_returns", "p_value")["3sls"]
    assert constant["unemployed"] < 0.001 < min(constant["employed"], constant["migrants"])


def test_an_instrument_that_moves_hires_itself_is_found_out(large):
    assert instruments_agree(large.estimate_diagnostics).passed
    data = truth.job_seekers()
    data["hires"] *= data["public_works"]
    result = mrio.models.matching(data, **KEYS, estimators=["gmm"])
    assert not instruments_agree(result.estimate_diagnostics).passed


def test_efficiency_rises_with_job_centres_as_it_was_made_to(large):
    rows = large.matching_efficiency.query("estimator == '3sls' and seeker_group == 'migrants'")
    centres = truth.job_seekers(regions=80, years=20).groupby("region")["job_centres"].first()
    slope = np.polyfit(rows["region"].map(centres), np.log(rows["efficiency"]), 1)[0]
    assert slope == pytest.approx(0.1, abs=0.015)
    ours = large.estimates.query("equation == '3sls efficiency of migrants'")["estimate"]
    expected = np.polyfit(rows["region"].map(centres), rows["efficiency"], 1)
    np.testing.assert_allclose(ours, expected[::-1])


def test_an_unbalanced_panel_loses_only_what_it_must_and_says_so():
    data = truth.job_seekers()
    data.loc[0, "hires"] = 0
    data = data.drop(index=4)  # without one group, no share of that region and year is known
    with pytest.raises(mrio.InputError, match="district 1, period 2009, group unemployed: hires"):
        mrio.models.matching(data, **KEYS)
    result = mrio.models.matching(data, **KEYS, zeros="drop", estimators=["2sls", "3sls"])
    left_out = statistic(result, "rows_left_out")
    assert left_out["2sls"].to_dict() == {"unemployed": 2, "employed": 1, "migrants": 1}
    assert set(left_out["3sls"]) == {2}


@pytest.mark.parametrize("form", ["{year}-{quarter}", "{year}Q{quarter}", "{year}0{quarter}"])
def test_lags_follow_time_in_any_row_order_and_never_cross_a_gap(form):
    data = truth.job_seekers(regions=5, years=16).query("group == 'migrants'")
    time = data["year"].astype(int) - 2005
    data["period"] = [form.format(year=2000 + at // 4, quarter=at % 4 + 1) for at in time]
    data["earlier"] = data.groupby("region")["vacancies"].shift().mask(time == 8)
    data = data[time != 7].sample(frac=1, random_state=0)
    keys = {"endogenous": ["vacancies"], "estimators": ["2sls"]}
    ours = mrio.models.matching(data, **keys, lags=1)
    by_hand = mrio.models.matching(data, **keys, instruments=["log(earlier)"])
    pd.testing.assert_frame_equal(ours.estimates, by_hand.estimates)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"instruments": ["job_centres"]}, '"unemployed" is not identified: job_centres is a comb'),
        ({"endogenous": ["seekers", "congestion"]}, r"2 instruments of its own for log\(seekers\)"),
        ({"instruments": "log(vacancies)"}, "it has 0 instruments of its own"),
        ({"effects": "group"}, '"group" differs between groups'),
        ({"hires": "hire"}, 'no column "hire". Did you mean "hires"'),
        ({"period": "job_centres"}, "has two rows"),
        ({"estimators": ["2SLS"]}, 'Did you mean "2sls"'),
        ({"effects": [], "determinants": ["job_centres"]}, "efficiency is a constant"),
    ],
)
def test_what_cannot_be_estimated_is_refused_by_name(keys, message):
    with pytest.raises(mrio.InputError, match=message):
        mrio.models.matching(truth.job_seekers(), **KEYS | keys)


@pytest.mark.parametrize(
    ("column", "right", "wrong"),
    [
        ("group", "migrants", "migrant"),
        ("group", "employed", "Employed "),
        ("region", "district 2", "distirct 2"),
        ("region", "district 2", "District-02"),
    ],
)
def test_a_misspelt_label_is_refused_with_the_usual_spelling(column, right, wrong):
    data = truth.job_seekers()
    data.loc[(data[column] == right) & (data["year"].astype(int) == 2010), column] = wrong
    with pytest.raises(mrio.InputError, match=f'{column} "{wrong}" .* 2010.* of "{right}"'):
        mrio.models.matching(data, **KEYS)


def test_a_stray_group_that_resembles_no_other_is_named():
    data = truth.job_seekers()
    data.loc[2, "group"] = "foreign"
    with pytest.raises(mrio.InputError, match='"foreign" has them in 1 row only'):
        mrio.models.matching(data, **KEYS)


@pytest.mark.parametrize("names", [("zone 1", "zone 11"), ("region II", "region III")])
def test_regions_with_like_names_may_follow_one_another(names):
    data = truth.job_seekers()
    early = data["year"].astype(int) < 2012
    data["region"] = data["region"].mask(data["region"] == "district 1", np.where(early, *names))
    result = mrio.models.matching(data, period="year", estimators=["ols"])
    assert set(names) < set(result.matching_efficiency["region"])


def test_lags_do_not_cross_a_month_that_no_year_has():
    data = truth.job_seekers(regions=5, years=12).query("group == 'migrants'")
    month = data["year"].astype(int) - data["year"].astype(int).min() + 1
    data = data.assign(period=[f"2013-{at:02}" for at in month])[month != 6]
    result = mrio.models.matching(data, endogenous=["vacancies"], lags=1, estimators=["2sls"])
    assert set(data["period"]) - set(result.matching_efficiency["period"]) == {"2013-01", "2013-07"}
