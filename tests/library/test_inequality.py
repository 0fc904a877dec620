"""Indicators and their standard errors against closed forms, definitions and invariances."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mrio_platform as mrio
from mrio_platform.households import indicators
from mrio_platform.households.domains import Domain, equivalised
from mrio_platform.households.estimation import estimates
from mrio_platform.households.inequality import gini

seeds = st.integers(0, 2**32 - 1)
few = settings(max_examples=5)
INDICES = ["gini", "mld", "theil", "atkinson0.5", "atkinson1", "atkinson2"]


def survey(income, min_households=1, keys=None, **columns):
    """Each column plays the part that it is named after."""
    parts = {"breakdowns" if name == "group" else name: name for name in columns}
    frame = pd.DataFrame({"income": income, **columns})
    return mrio.read_survey(
        frame, welfare="income", min_households=min_households, **parts, **(keys or {})
    )


def results(households, scale="none", subgroup="all", line=5.0):
    poverty = mrio.poverty(households, {"z": line})
    poverty["indicator"] = poverty["line"] + " " + poverty["indicator"]
    rows = pd.concat([mrio.inequality(households), poverty])
    return rows[(rows["scale"] == scale) & (rows["subgroup"] == subgroup)].set_index("indicator")


def drawn(seed, count=40):
    random = np.random.default_rng(seed)
    return random, random.lognormal(2, 0.8, count), random.integers(1, 6, count).astype(float)


def test_the_numbers_one_to_ten_give_their_closed_forms():
    found = results(survey(np.arange(1.0, 11)))["estimate"]
    geometric, harmonic = 3628800**0.1, 10 / (7381 / 2520)
    expected = {
        "mean": 5.5,
        "median": 6,  # the first value whose cumulative share exceeds a half
        "gini": 0.3,
        "s80s20": 10 / 6,
        "p90p10": 5,
        "palma": 1,
        "mld": np.log(5.5 / geometric),
        "atkinson1": 1 - geometric / 5.5,
        "atkinson2": 1 - harmonic / 5.5,
        "decile3": 3 / 55,
        "z fgt0": 0.4,  # the household at the line is not poor
        "z fgt1": 0.2,
        "z fgt2": 0.12,
        "z watts": np.log(5**4 / 24) / 10,
        "median_50 fgt0": 0.2,
    }
    assert found[list(expected)].to_dict() == pytest.approx(expected)


def test_a_household_on_a_deciles_border_is_split():
    curve = mrio.households.lorenz_curves(survey([1.0, 3.0, 3.0], weight=[2, 1, 1]))
    assert list(curve["estimate"][[4, 9, 14, 19]]) == pytest.approx([1 / 8, 1 / 4, 5 / 8, 1])


def test_the_scales_count_members_as_the_oecd_does():
    households = survey([1.0] * 4, size=[4, 1, 2.5, 2], children=[2, 0, 1, 2])
    assert list(households.equivalent_size("oecd")) == pytest.approx([2.7, 1, 1.85, 1.5])
    assert list(households.equivalent_size("oecd_modified")) == pytest.approx([2.1, 1, 1.55, 1.3])
    assert results(households, "per_head")["estimate"]["mean"] == pytest.approx(4 / 9.5)


@few
@given(seeds)
def test_the_gini_is_half_the_relative_mean_difference_even_with_ties_and_debts(seed):
    _, income, weight = drawn(seed)
    income = income.round() - 3
    differences = weight @ np.abs(income[:, None] - income) @ weight
    expected = differences / (2 * weight.sum() * (weight @ income))
    assert results(survey(income, weight=weight))["estimate"]["gini"] == pytest.approx(expected)


@few
@given(seeds, st.floats(1e-3, 1e6))
def test_the_unit_of_money_and_of_weight_does_not_matter(seed, factor):
    _, income, weight = drawn(seed)
    plain = results(survey(income, weight=weight))["estimate"]
    scaled = results(survey(income * factor, weight=weight / 10), line=5 * factor)["estimate"]
    scaled[["mean", "median"]] /= factor
    np.testing.assert_allclose(scaled, plain, rtol=1e-9, atol=1e-12)


@few
@given(seeds)
def test_a_transfer_to_someone_poorer_lowers_inequality(seed):
    random, income, weight = drawn(seed)
    poor, rich = np.argsort(income)[[random.integers(15), random.integers(25, 40)]]
    moved, amount = income.copy(), (income[rich] - income[poor]) / 4
    moved[[poor, rich]] += amount / weight[poor], -amount / weight[rich]
    before, after = (results(survey(y, weight=weight))["estimate"] for y in (income, moved))
    assert (after[INDICES] < before[INDICES]).all()


@few
@given(seeds)
def test_a_weight_of_two_equals_a_repeated_row(seed):
    random, income, size = drawn(seed)
    times = random.integers(1, 3, len(income))
    weighted = survey(income, weight=times, size=size)
    repeated = survey(np.repeat(income, times), size=np.repeat(size, times))
    for table in (mrio.inequality, mrio.poverty):
        np.testing.assert_allclose(table(weighted)["estimate"], table(repeated)["estimate"], 1e-9)


def test_what_is_undefined_is_missing_with_its_reason():
    debts = results(survey([-9.0, -4, 0, 0, 2, 8]))
    assert debts["estimate"]["mean"] == -0.5
    assert debts["estimate"]["z fgt1"] == pytest.approx((2.8 + 1.8 + 1 + 1 + 0.6) / 6)
    assert debts["estimate"]["mld"] == pytest.approx(np.log(5 / 4))
    assert "zero or negative" in debts["note"]["mld"]
    assert debts["households"]["mld"] == 2
    for name, reason in {
        "gini": "mean is not positive",
        "s80s20": "poorest fifth",
        "p90p10": "0.1 quantile",
        "palma": "poorest 40%",
        "median_60 fgt0": "median is not positive",
        "median_60 watts": "median is not positive",
    }.items():
        assert np.isnan(debts["estimate"][name])
        assert reason in debts["note"][name]


@pytest.mark.parametrize("variance", ["linearised", "bootstrap", "jackknife"])
@pytest.mark.parametrize("income", [[0.0] * 5, [7.0] * 5, [3.0], [np.nan, -1.0, 1], [0.0, 0, 0, 9]])
def test_every_gap_has_a_reason(income, variance):
    count, keys = len(income), {"variance": variance, "replicates": 5}
    households = survey(income, keys=keys, group=np.arange(count) == 0)
    tables = (
        mrio.inequality,
        mrio.poverty,
        mrio.households.lorenz_curves,
        mrio.households.inequality_decomposition,
    )
    rows = pd.concat([table(households) for table in tables])
    assert rows.loc[rows["estimate"].isna() | rows["se"].isna(), "note"].notna().all()
    assert not np.isinf(rows[["estimate", "se"]]).any(axis=None)


def test_equal_incomes_have_no_inequality_and_one_household_no_standard_error():
    households = survey([7.0] * 5 + [3], group=list("aaaaab"))
    equal, alone = (results(households, subgroup=name) for name in "ab")
    for rows in (equal, alone):
        assert rows["estimate"][INDICES].between(0, 1e-12).all()
    assert equal["estimate"]["decile10"] == pytest.approx(0.1)
    assert "no household is above" in equal["note"]["s80s20"]
    assert equal["se"]["median"] == 0
    assert alone["se"].isna().all()
    assert "one cluster" in alone["note"]["mean"]


def test_subgroups_use_the_national_line_and_small_ones_are_suppressed():
    households = survey(np.arange(1.0, 101), 30, group=["poor"] * 30 + ["rich"] * 41 + ["few"] * 29)
    poor, few = (results(households, subgroup=name) for name in ("poor", "few"))
    assert poor["line_value"]["median_50 fgt0"] == 25.5
    assert poor["estimate"]["median_50 fgt0"] == pytest.approx(25 / 30)
    assert few["suppressed"].all()
    assert few[["estimate", "se", "ci_low", "ci_high", "households"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("sizes", "hidden"),
    [
        ((5, 40, 31), {"0", "2"}),
        ((5, 40), {"0", "1"}),
        ((5, 25, 31), {"0", "1"}),
        ((30, 31), set()),
    ],
)
def test_secondary_suppression_hides_enough_households_and_changes_nothing_else(sizes, hidden):
    income, group = np.arange(1.0, 1 + sum(sizes)), np.repeat(np.arange(len(sizes)), sizes)
    plain = survey(income, 30, group=group)
    careful = survey(income, 30, {"secondary_suppression": True}, group=group)
    for report in (mrio.inequality, mrio.poverty):
        rows = report(careful)
        withheld = rows["subgroup"].isin(hidden)
        assert list(rows["suppressed"]) == list(withheld)
        assert rows.loc[withheld, ["estimate", "se", "ci_low", "households"]].isna().all(axis=None)
        numbers = ["estimate", "se", "households"]
        assert rows.loc[~withheld, numbers].equals(report(plain).loc[~withheld, numbers])
    parts = mrio.households.inequality_decomposition(careful)
    assert set(parts["estimate"].isna()) == {bool(hidden)}


def test_every_indicator_withholds_the_same_subgroup_whatever_it_leaves_out():
    # Logarithms leave 29 households of "a", and make "c" smaller than "b".
    income, group = np.arange(1.0, 102), np.repeat(["a", "b", "c"], [30, 35, 36])
    income[[0, 98, 99, 100]] = 0
    rows = mrio.inequality(survey(income, 30, {"secondary_suppression": True}, group=group))
    hidden = rows[rows["suppressed"]].groupby("indicator")["subgroup"].agg("".join)
    assert hidden["theil"] == "ab" and "mean" not in hidden


@pytest.mark.parametrize(
    ("lines", "message"), [({"z": {"per_hed": 5}}, 'mean "per_head"'), ({"none": 5}, "built in")]
)
def test_a_line_that_would_be_lost_is_refused(lines, message):
    with pytest.raises(mrio.InputError, match=message):
        mrio.poverty(survey([1.0, 2, 3]), lines)


def test_a_tiny_sample_shows_no_result_that_gives_its_records_away():
    ten, two = (results(survey(np.arange(1.0, 1 + count), 30)) for count in (10, 2))
    assert ten["estimate"]["gini"] == pytest.approx(0.3)
    assert ten["suppressed"]["decile10"]
    assert two["estimate"].isna().all()
    assert np.isnan(two["line_value"]["median_50 fgt0"])


def test_between_and_within_follow_their_definitions():
    random, income, weight = drawn(1)
    group = random.integers(3, size=len(income))
    households = survey(income, weight=weight, group=group)
    parts = mrio.households.inequality_decomposition(households).set_index(
        ["indicator", "component"]
    )
    people, totals = np.bincount(group, weight), np.bincount(group, weight * income)
    levelled = results(survey((totals / people)[group], weight=weight))["estimate"]
    own = pd.DataFrame([results(households, subgroup=str(name))["estimate"] for name in range(3)])
    people, totals = people / people.sum(), totals / totals.sum()
    for name, shares in {"mld": people, "theil": totals, "gini": people * totals}.items():
        assert parts["estimate"][name, "between"] == pytest.approx(levelled[name])
        assert parts["estimate"][name, "within"] == pytest.approx(shares @ own[name])
        assert parts["estimate"][name].sum() == pytest.approx(results(households)["estimate"][name])


def test_a_mean_has_the_textbook_error_and_interval():
    mean = results(survey([2.0, 4, 4, 4, 5, 5, 7, 9])).loc["mean"]
    assert mean["se"] == pytest.approx(np.sqrt(32 / 7 / 8))
    assert mean["ci_high"] == pytest.approx(5 + 2.364624 * mean["se"])  # Student's t, 7 degrees


@pytest.mark.parametrize("variance", ["linearised", "jackknife", "bootstrap"])
def test_a_total_has_the_stratified_variance_and_a_single_cluster_adds_to_it(variance):
    design = {"stratum": [1, 1, 1, 2, 2, 3], "cluster": [1, 1, 2, 1, 2, 1]}
    keys = {"variance": variance, "replicates": 2000}
    households = survey([-1.0, -2, -7, 1, 4, 5], keys=keys, **design)
    everyone, income = Domain.of(households), households.welfare["income"]
    rows = estimates(households, lambda w: [((), everyone, w.of(everyone).total_of(income))], [])
    expected = (7 - 3) ** 2 + (4 - 1) ** 2 + 5**2
    # A bootstrap's variance is itself an estimate: from 2,000 draws, to about 3%.
    allowed = 0.06 if variance == "bootstrap" else 1e-12
    assert rows["se"][0] ** 2 == pytest.approx(expected, rel=allowed)


def test_linearised_errors_agree_with_the_bootstrap_where_no_outside_answer_exists():
    random, income, weight = drawn(5, 2000)
    columns = {"weight": weight, "group": np.digitize(income * random.random(2000), [2, 6])}

    def errors(**keys):
        households = survey(income, keys=keys, **columns)
        tables = (mrio.inequality, mrio.poverty, mrio.households.inequality_decomposition)
        rows = pd.concat([table(households) for table in tables], ignore_index=True)
        return rows[rows["se"].gt(1e-9) & rows["subgroup"].fillna("all").eq("all")]["se"]

    np.testing.assert_allclose(errors(), errors(variance="bootstrap", replicates=400), rtol=0.2)


def test_derived_variables_get_errors_that_allow_for_their_correlation():
    _, income, weight = drawn(2, 200)
    households = survey(income, weight=weight)
    before, after = (equivalised(households, income * kept, "none") for kept in (1, 0.9))

    def statistics(sample):
        old, new = sample.distribution(before), sample.distribution(after)
        yield ("burden",), before, old.total_of(0.1 * income) / old.total
        yield ("change",), before, gini(new) - gini(old)

    rows = estimates(households, statistics, ["name"])
    assert [*rows["estimate"], *rows["se"]] == pytest.approx([0.1, 0, 0, 0], abs=1e-12)


def test_results_are_the_same_to_the_last_bit_however_the_replicates_are_cut():
    random, income, weight = drawn(3, 300)
    keys = {"variance": "bootstrap", "replicates": 7}
    households = survey(income, keys=keys, weight=weight, group=random.integers(9, size=300))
    for report in (indicators.INEQUALITY, indicators.POVERTY, indicators.DECOMPOSITION):
        blocks = [report.replicated(households, {}, block, 8) for block in range(8)]
        whole = report.table(households, {})
        pd.testing.assert_frame_equal(report.table(households, {}, blocks), whole, check_exact=True)


def test_the_seed_decides_the_bootstrap():
    keys = [{"variance": "bootstrap", "replicates": 9, "seed": seed} for seed in (1, 1, 2)]
    first, again, other = (results(survey(drawn(0)[1], keys=k))["se"]["gini"] for k in keys)
    assert first == again != other


def test_a_large_sample_takes_its_weights_in_the_right_order():
    _, income, weight = drawn(4, 300_000)
    ranking = equivalised(survey(income), income, "none")
    assert (ranking.weights_in(weight[None])[0] == weight[np.argsort(income)]).all()


@pytest.mark.parametrize("lines", [{"median_50": 3}, {"z": 0}, {"z": np.nan}])
def test_an_impossible_line_is_refused(lines):
    with pytest.raises(mrio.InputError, match="poverty line"):
        mrio.poverty(survey([1.0, 2, 3]), lines)


def test_grouped_data_from_a_known_curve_give_its_closed_forms():
    people = np.linspace(0, 1, 11)
    shares = np.diff(people - 0.6 * people * (1 - people))  # uniform from 0.4 to 1.6 of the mean
    rows = mrio.households.grouped_estimates(
        np.ones(10), shares=shares[::-1], mean=10, lines={"z": 7, "no": 1}
    )
    found = rows.set_index(["method", "line", "indicator"])["estimate"].sort_index()
    assert found["straight_line", "none", "gini"] == pytest.approx(0.2 * 0.99)
    assert found["beta", "none", "gini"] == pytest.approx(0.2)
    assert list(found["beta", "z"][:3]) == pytest.approx([1 / 4, 9 / 168, 27 / 1764])
    assert not found["beta", "no"].any()
    assert "lower bound" in rows["note"][0]


@pytest.mark.parametrize(
    ("means", "reason"), [([1, 2, 3], "4 classes"), ([-9, -5, 1, 2, 3, 90], "not a Lorenz curve")]
)
def test_an_invalid_fit_gives_no_number(means, reason):
    fits = mrio.households.grouped_estimates(np.ones(len(means)), means=means)[1:]
    assert fits["estimate"].isna().all()
    assert not fits[["valid", "selected"]].any(axis=None)
    assert fits["note"].str.contains(reason).all()


@pytest.mark.parametrize(
    ("population", "given", "message"),
    [
        ([1, 0], {"means": [1, 2]}, "Class 2 lacks"),
        ([1, 1], {"shares": [1, 2], "lines": {"z": 1}}, "needs the mean"),
        ([50, 50, 100], {"means": [1, 3, 2]}, "Class 3 is the total"),
        ([1, 1, 1, 1], {"shares": [20, 30, 50, 100]}, "Class 4 is the total"),
        ([1, 1], {}, "means or their shares"),
    ],
)
def test_impossible_classes_are_refused(population, given, message):
    with pytest.raises(mrio.InputError, match=message):
        mrio.households.grouped_estimates(population, **given)
