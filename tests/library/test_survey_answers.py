"""Real surveys against R's laeken, survey, convey and ineq, and grouped data against PIP."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import mrio_platform as mrio
from tests.support import shared

_FILES = {
    "mexico_enigh_2010": "households.csv",
    "eusilc": "persons.csv",
    "philippines_ilocos": "households.sav",
    "us_ce_diary_2021": "diaries.csv",
    "vietnam_vlss_1997": "households.dta",
}
_MEXICO = {"weight": "factor", "size": "tam_hog", "household": ["folioviv", "foliohog"]}
_MEXICO |= {"stratum": "est_dis", "cluster": "upm"}
_EUSILC = {"weight": "rb050", "rows": "persons", "household": "db030", "stratum": "db040"}
_EUSILC |= {"age": "age", "equivalised": {"eqIncome": "oecd_modified"}}
_LAYOUTS = {
    ("mexico_enigh_2010", "ingcor"): _MEXICO,
    ("mexico_enigh_2010", "gasmon"): _MEXICO,
    ("eusilc", "eqIncome"): _EUSILC,
    ("philippines_ilocos", "income"): {"size": "family.size"},
    ("philippines_ilocos", "AP.income"): {"size": "AP.family.size", "weight": "AP.weight"},
    ("us_ce_diary_2021", "total"): {"weight": "FINLWT21"},
    ("vietnam_vlss_1997", "total"): {"size": "hhsize", "cluster": "commune"},
}
_POVERTY = {"arpr50": "median_50 fgt0", "arpr60": "median_60 fgt0"}
_POVERTY |= {f"fgt{power}_rel60": f"median_60 fgt{power}" for power in range(3)}
_POVERTY |= {f"fgt{power}_fixed": f"fixed fgt{power}" for power in range(3)}


@cache
def compared(survey, welfare):
    """The outside answers, with ours beside them."""
    answers = pd.read_csv(shared("answers/survey_indicators.csv"))
    answers = answers[answers["survey"].eq(survey) & answers["welfare"].str.startswith(welfare)]
    fixed = answers[answers["indicator"] == "fgt0_fixed"].groupby("scale")["line"].first()
    folder, tables = shared(f"surveys/{survey}"), {}
    for variance in answers["variance"].dropna().unique():
        keys = {**_LAYOUTS[survey, welfare], "variance": variance}
        if variance == "bootstrap":
            keys["replicate_file"] = str(folder / "bootstrap_weights.parquet")
        if variance in ("bootstrap", "brr"):
            keys["replicate_weights"] = "*rep*"
        households = mrio.read_survey(folder / _FILES[survey], welfare=welfare, **keys)
        poverty = mrio.poverty(households, {"fixed": fixed.to_dict()})
        poverty["indicator"] = poverty["line"] + " " + poverty["indicator"]
        tables[variance] = pd.concat([mrio.inequality(households), poverty])
    ours = pd.concat(tables, names=["variance", None]).set_index(
        ["scale", "indicator"], append=True
    )
    places = zip(
        answers["variance"].fillna(next(iter(tables))),
        answers["scale"],
        answers["indicator"].replace(_POVERTY),
        strict=True,
    )
    ours = ours.droplevel(1).loc[list(places), ["estimate", "se", "line_value"]]
    return answers.join(ours.set_axis(answers.index).add_prefix("our_"))


@pytest.mark.parametrize(("survey", "welfare"), _LAYOUTS)
def test_estimates_equal_those_of_laeken_ineq_and_convey(survey, welfare):
    rows = compared(survey, welfare)
    # convey's own Gini, quantile rule and "at or below" differ from laeken's, which we follow.
    shared_rule = rows["indicator"].str.contains("mean|mld|theil|atkinson|fixed")
    rows = rows[shared_rule | (rows["tool"] != "convey")]
    assert len(rows) >= 14
    np.testing.assert_allclose(rows["our_estimate"], rows["estimate"], rtol=1e-8)
    lines = rows.dropna(subset="line")
    np.testing.assert_allclose(lines["our_line_value"], lines["line"], rtol=1e-12)


# The gaps that follow from laeken's definitions, which docs/validation.md explains.
_EXCEPTIONS = {
    ("ingcor", "none", "bootstrap", "arpr50"): 0.038,
    ("AP.income", "per_head", "jackknife", "arpr50"): 0.058,
    **{("eqIncome", scale, "bootstrap", "gini"): 0.028 for scale in ("none", "per_head", "sqrt")},
    **{("income", scale, "linearised", "s80s20"): 0.123 for scale in ("none", "per_head")},
}


@pytest.mark.parametrize(("survey", "welfare"), _LAYOUTS)
def test_standard_errors_are_close_to_conveys(survey, welfare, monkeypatch):
    rows = compared(survey, welfare)
    if welfare == "income":
        # Without weights, dropping one household often puts a quantile's share at exactly p. So
        # this jackknife is compared under convey's rule: the first share at or above p.
        monkeypatch.setattr("mrio_platform.households.sample._ROUNDING", -1e-12)
        rows = rows.mask(
            rows["variance"] == "jackknife", compared.__wrapped__(survey, welfare), axis=0
        )
    rows = rows.dropna(subset="se")
    assert len(rows) >= 16
    for row in rows.itertuples():
        by_kernel = row.variance == "linearised" and (
            row.indicator.startswith(("arpr", "s80")) or row.indicator.endswith("rel60")
        )
        allowed = _EXCEPTIONS.get((welfare, row.scale, row.variance, row.indicator))
        assert row.our_se == pytest.approx(row.se, rel=allowed or (0.1 if by_kernel else 0.01)), row


def test_subgroups_of_households_and_of_persons_equal_laekens():
    keys = {"breakdowns": ["db040", "rb090"], "personal": "rb090", **_EUSILC}
    survey = mrio.read_survey(shared("surveys/eusilc/persons.csv"), welfare="eqIncome", **keys)
    rows = pd.concat([mrio.inequality(survey), mrio.poverty(survey).query("line == 'median_60'")])
    found = rows[rows["scale"] == "oecd_modified"].set_index(["indicator", "subgroup"])["estimate"]
    # From laeken 0.5.2: gini and arpr of eqIncome, with the weights rb050 and each breakdown.
    expected = {
        ("gini", "male"): 0.257757300158,
        ("gini", "female"): 0.270072967867,
        ("gini", "Vienna"): 0.289494361841,
        ("fgt0", "male"): 0.120265999772,
        ("fgt0", "female"): 0.167335080791,
        ("fgt0", "Vienna"): 0.172346832120,
    }
    assert found[list(expected)].to_dict() == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("method", ["quadratic", "beta"])
def test_rural_india_gives_datts_results(method):
    classes = pd.read_csv(shared("surveys/grouped/india_rural_1983.csv"))
    answers = pd.read_csv(shared("answers/grouped_india_rural_1983.csv"), index_col=[0, 1])["value"]
    rows = mrio.households.grouped_estimates(
        classes["population_percent"],
        means=classes["mean_expenditure"],
        mean=109.9,
        lines={"z": 89},
    )
    rows = rows[(rows["method"] == method) & rows["line"].isin(["z", "none"])]
    ours = rows.set_index("indicator")["estimate"]
    names = {"fgt0": "headcount", "fgt1": "poverty_gap", "fgt2": "poverty_severity", "gini": "gini"}
    for name in [*names, *(f"decile{number}" for number in range(1, 11))]:
        assert ours[name] == pytest.approx(answers[method, names.get(name, name)], abs=1e-4), name
    assert ours["median"] == pytest.approx(answers[method, "median"], rel=1e-4)
    # wbpip approximates these two. The values are those of exact integration.
    exact = {"quadratic": [0.159615, 0.134825], "beta": [0.165199, 0.138229]}[method]
    assert list(ours[["watts", "mld"]]) == pytest.approx(exact, abs=1e-4)
    assert rows["valid"].all()
    assert rows.loc[rows["line"] == "z", "selected"].eq(method == "quadratic").all()


def test_fitted_ginis_have_at_most_a_quarter_of_the_straight_lines_error():
    pip = pd.read_csv(shared("surveys/grouped/pip_deciles.csv"))
    ginis = []
    for shares in pip.filter(like="decile").to_numpy():
        rows = mrio.households.grouped_estimates(np.ones(10), shares=shares)
        gini, selected = rows["estimate"].to_numpy(), rows["selected"].to_numpy()
        fitted = gini[selected & (rows["indicator"].to_numpy() == "gini")]
        ginis.append([gini[0], fitted[0] if len(fitted) else gini[0]])
    errors = np.array(ginis) - pip[["gini"]].to_numpy()
    straight, fitted = np.median(np.abs(errors), axis=0)
    assert len(errors) == 1943
    assert (errors[:, 0] < 0).all()
    assert fitted <= straight / 4
