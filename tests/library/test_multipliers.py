"""Multipliers, linkages, extractions and paths, against publishers, theorems and brute force."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import mrio_platform as mrio
from tests.economies import coefficients_of, inverse_of, one_region
from tests.national import netherlands, supply_use
from tests.support import random_frames, random_table, shared

seeds = st.integers(0, 10_000)


def column(frame, measure, name):
    return frame.loc[frame["measure"] == measure, name].to_numpy()


def sheet(path, name):
    return pd.read_excel(path, name, header=None, engine="calamine")


def test_germanys_multipliers_are_those_of_eurostats_manual():
    folder = shared("national/germany_1995")
    found = mrio.multipliers(mrio.read_table(folder / "table.csv", "eurostat"))
    published = pd.read_csv(folder / "published_multipliers.csv", index_col=0)
    for measure in published:
        assert_allclose(column(found, measure, "simple"), published[measure], atol=5e-5, rtol=0)


def test_the_uks_multipliers_and_effects_are_those_of_the_ons():
    path = shared("national/uk_ons_2019/nasu1719in.xlsx")
    table = mrio.read_table(path, "sheet")
    found, codes = mrio.multipliers(table), table.sectors.get_level_values(1)
    for name, heading, measure in (
        ("Multipliers", "Output", "output"),
        ("Effects", "value added|GVA", "value_added"),
        ("Effects", "Compensation|COE", "income"),
    ):
        cells = sheet(path, name).set_index(0)
        (place,) = cells.columns[
            cells.iloc[2:6].apply(
                lambda c, h=heading: c.astype(str).str.contains(h, case=False).any()
            )
        ]
        published = cells.loc[codes, place].to_numpy(float)
        assert_allclose(column(found, measure, "simple"), published, atol=1e-12, rtol=0)


def test_japans_indices_of_dispersion_and_sensitivity_are_the_published_ones():
    path = shared("national/japan_2015/000629595.xlsx")
    found, cells = mrio.analysis.linkages(mrio.read_table(path, "sheet")), sheet(path, "⑥逆行列")
    assert_allclose(found["dispersion"], cells.iloc[42, 2:39].to_numpy(float), atol=1e-6, rtol=0)
    assert_allclose(found["sensitivity"], cells.iloc[4:41, 40].to_numpy(float), atol=1e-6, rtol=0)


@given(seeds)
def test_total_multipliers_are_those_of_the_table_with_households_as_sectors(seed):
    table = random_table(seed)
    earns = np.kron(np.eye(3), np.ones(4)) * table.value_added / table.output
    income = earns @ table.output
    closed = np.block(
        [[coefficients_of(table), table.final_demand[:, ::2] / income], [earns, np.zeros((3, 3))]]
    )
    inverse = np.linalg.inv(np.eye(15) - closed)
    gas = np.append(
        table.stressors.by_sector[0] / table.output, table.stressors.by_final_use[0, ::2] / income
    )
    found = mrio.multipliers(table)
    assert_allclose(column(found, "output", "total"), inverse[:12, :12].sum(axis=0))
    assert_allclose(column(found, "gas0", "total"), gas @ inverse[:, :12])
    assert_allclose(
        mrio.analysis.income_multipliers(table)["multiplier"], inverse[12:, 12:].T.ravel()
    )
    pulled = mrio.analysis.demand_pull(table, {("R1", "s2"): 5})
    assert_allclose(column(pulled, "output", "total"), 5 * inverse[:12, 6])
    assert_allclose(column(pulled, "output", "simple"), 5 * inverse_of(table)[:, 6])


@given(seeds)
def test_theorem_3_1_households_raise_all_income_multipliers_by_the_keynesian_factor(seed):
    table = random_table(seed, regions=1)
    wages = table.value_added * np.random.default_rng(seed).uniform(0.8, 1, 4)
    table = replace(table, accounts={"wages": wages})
    propensity = (wages / table.output) @ inverse_of(table) @ table.final_demand[:, 0] / wages.sum()
    found = mrio.multipliers(table, spent_from="income").query("measure == 'income'")
    assert_allclose(found["total"] / found["simple"], 1 / (1 - propensity))


@given(seeds)
def test_theorem_3_2_households_raise_all_employment_multipliers_by_one_amount(seed):
    table, jobs = random_table(seed, regions=1), np.random.default_rng(seed).uniform(1, 9, 4)
    consumption = table.final_demand[:, 0] / table.value_added.sum()
    amount = (jobs / table.output) @ inverse_of(table) @ consumption / (1 - consumption.sum())
    found = mrio.multipliers(replace(table, accounts={"employment": jobs}))
    assert_allclose(
        column(found, "employment", "total") - column(found, "employment", "simple"), amount
    )


@given(seeds)
def test_theorem_3_3_external_times_internal_multipliers_are_the_consolidated_ones(seed):
    table = random_table(seed)
    a, whole = coefficients_of(table), inverse_of(table)
    own, rest = np.linalg.inv(np.eye(4) - a[:4, :4]), np.linalg.inv(np.eye(8) - a[4:, 4:])
    internal, external = mrio.analysis.miyazawa_inverses(table, regions="R0")
    assert_allclose(internal, own)
    assert_allclose(external, np.linalg.inv(np.eye(4) - own @ a[:4, 4:] @ rest @ a[4:, :4]))
    assert_allclose(external @ internal, whole[:4, :4])
    found = mrio.analysis.linkages(table)
    assert_allclose(found["external"][:4], (whole[:4, :4] - own).sum(axis=0))
    assert_allclose(found["spillover"][:4], whole[4:, :4].sum(axis=0))
    ghosh = np.linalg.inv(np.eye(12) - table.flows / table.output[:, None])
    assert_allclose(found["forward"], ghosh.sum(axis=1))


def test_income_groups_that_spend_alike_share_one_keynesian_multiplier():
    table = one_region(np.zeros((2, 2)), {"households": [30, 20], "investment": [10, 40]})
    earnings = pd.DataFrame({"rich": [40, 0], "poor": [0, 60]}, table.sectors)
    spending = pd.DataFrame({"poor": [18, 12], "rich": [12, 8]}, table.sectors)
    found = mrio.analysis.income_multipliers(table, earnings=earnings, spending=spending)
    assert found["multiplier"].tolist() == pytest.approx([1.6, 0.4, 0.6, 1.4])


def test_a_key_sector_both_buys_and_sells_more_than_the_average():
    coefficients = np.array([[0, 0.5, 0, 0], [0, 0, 0.6, 0], [0, 0, 0, 0], [0, 0, 0, 0]])
    found = mrio.analysis.linkages(one_region(coefficients, {"final": [1, 1, 1, 1]}))
    assert found["role"].tolist() == ["forward", "key", "backward", "weak"]


@pytest.mark.parametrize("use", ["households", "final"])
def test_total_multipliers_are_missing_where_they_do_not_exist(use):
    found = mrio.multipliers(one_region(np.array([[0.5]]), {use: [1]}))
    assert found["simple"].tolist() == pytest.approx([2, 1]) and found["total"].isna().all()


@pytest.mark.parametrize("output", [99.99, 100.01])
def test_a_rounding_gap_is_no_final_demand_that_total_multipliers_could_rest_on(output):
    sector = pd.MultiIndex.from_tuples([("R", "goods")])
    table = mrio.Table.from_frames(
        pd.DataFrame([[50.0]], sector, sector),
        pd.DataFrame([[50.0]], sector, pd.MultiIndex.from_tuples([("R", "households")])),
        output=pd.Series([output], sector),
    )
    assert mrio.multipliers(table)["total"].isna().all()


def test_income_is_converted_and_missing_accounts_show_as_coverage():
    table = random_table(3, regions=2)
    wages = np.append(table.value_added[:4] * 0.5 * 7, [np.nan] * 4)
    table = replace(table, accounts={"wages": wages}, countries={"exchange_rate": np.array([7, 1])})
    found, inverse = mrio.multipliers(table).query("measure == 'income'"), inverse_of(table)[:, :4]
    assert set(found["region"]) == {"R0"}
    assert_allclose(found["simple"], 0.5 * (table.value_added / table.output)[:4] @ inverse[:4])
    assert_allclose(found["coverage"], inverse[:4].sum(axis=0) / inverse.sum(axis=0))


def test_a_stressor_named_output_does_not_replace_the_output_multiplier():
    table = one_region(np.array([[0.5]]), {"final": [1]}, stressors={"output": [6.0]})
    found = mrio.multipliers(table).set_index("measure")["simple"]
    assert (found["output"], found["output (stressor)"]) == pytest.approx((2, 6))


@given(seeds)
def test_final_users_pay_exactly_the_costs_that_are_pushed(seed):
    table = random_table(seed)
    change = mrio.analysis.cost_push(table, {("R2", "s1"): 0.1})["change"]
    assert change @ table.final_demand.sum(axis=1) == pytest.approx(0.1 * table.output[9])
    with pytest.raises(mrio.InputError, match='costs: region "R7"'):
        mrio.analysis.cost_push(table, {("R7", "s1"): 0.1})


@pytest.mark.parametrize(
    ("arguments", "groups", "label"),
    [
        ({}, [[n] for n in range(12)], ("R0", "s0")),
        ({"by": "region"}, [range(4), range(4, 8), range(8, 12)], ("R0", "*")),
        ({"by": "together", "sectors": "s1"}, [[1, 5, 9]], ("*", "s1")),
    ],
)
def test_an_extraction_loses_what_solving_without_the_sectors_loses(
    arguments, groups, label, monkeypatch
):
    monkeypatch.setattr("mrio_platform.leontief.inverses._COLUMNS_AT_ONCE", 5)
    table, expected = random_table(5), []
    for group in groups:
        rest = np.setdiff1d(range(12), group)
        system = np.eye(len(rest)) - coefficients_of(table)[np.ix_(rest, rest)]
        output = np.linalg.solve(system, table.final_demand.sum(axis=1)[rest])
        gas = table.stressors.by_sector[1]
        expected.append(gas.sum() - (gas / table.output)[rest] @ output)
    found = mrio.analysis.extraction_losses(table, **arguments)
    assert_allclose(column(found, "gas1", "loss"), expected)
    assert (found["region"][0], found["sector"][0]) == label


@pytest.mark.parametrize("signed", [False, True])
def test_the_paths_are_the_largest_of_all_that_can_be_listed(signed, monkeypatch):
    monkeypatch.setattr("mrio_platform.analysis.paths._FIRST_SUPPLIERS", 2)
    frames = random_frames(2, regions=2, sectors=2)
    if signed:
        frames["flows"].iloc[0, 1] *= -1
        frames["stressors"].iloc[0, 2] *= -1
    table = mrio.Table.from_frames(**frames)
    a, demand = coefficients_of(table), table.demand_by_consumer[:, 0]
    direct = table.stressors.by_sector[0] / table.output
    every = {
        " > ".join(map(table.name_of, chain)): direct[chain[0]]
        * np.prod(a[chain[:-1], chain[1:]])
        * demand[chain[-1]]
        for length in range(1, 7)
        for chain in product(range(4), repeat=length)
    }
    largest = sorted(every.values(), key=abs, reverse=True)[:40]
    found = mrio.analysis.structural_paths(table, "gas0", regions="R0", paths=40)
    assert_allclose(found["value"], largest)
    assert_allclose(found["value"], [every[path] for path in found["path"]])
    assert found["cumulative_share"].iloc[-1] == pytest.approx(
        sum(largest) / (direct @ inverse_of(table) @ demand)
    )


def test_a_table_with_few_paths_gives_them_all():
    table = one_region(
        np.array([[0, 0.5], [0, 0]]),
        {"final": [0, 4]},
        stressors={"CO2": [3.0, 1.0], "none": [0.0, 0.0]},
    )
    found = mrio.analysis.structural_paths(table, "CO2", regions="R")
    assert found[["path", "cumulative_share"]].values.tolist() == [
        ["R s0 > R s1", 0.75],
        ["R s1", 1.0],
    ]
    assert mrio.analysis.structural_paths(table, "none", regions="R").empty


def test_dutch_gdp_is_the_same_three_ways_and_vat_on_food_ingredients_is_7_percent():
    tables = netherlands()
    totals = mrio.analysis.gdp_components(tables).groupby("approach")["value"].sum()
    assert totals.tolist() == pytest.approx([904 - 460 + 40] * 3, abs=0.5)
    assert np.ptp(totals) < 0.005
    assert mrio.analysis.vat_rates(tables)["rate"][0] == pytest.approx(0.07, abs=0.005)
    assert mrio.analysis.vat_by_industry(tables)["vat"].sum() == pytest.approx(40, abs=0.1)


def test_vat_is_imputed_as_sales_less_deductions_less_exempt_exports():
    products = ["p0", "p1", "p2"]
    tables = supply_use(
        [[0, 4], [0, 0], [0, 0]],
        [[10, 0, 0], [0, 20, 0]],
        final_demand=pd.DataFrame({"households": [6.6, 18, 3], "exports": [0, 5, 0]}, products),
        imports=pd.Series([0, 0, 2], products),
        valuation=pd.DataFrame({"vat": [0.6, 3, 1]}, products),
    )
    assert mrio.analysis.vat_rates(tables)["rate"].tolist() == pytest.approx([0.1, 0.2, 0.5])
    found = mrio.analysis.vat_by_industry(tables).set_index("sector")["vat"].to_dict()
    assert found == pytest.approx({"i0": 1, "i1": 4 - 0.4 - 1, "(imports)": 1})


def test_a_social_accounting_matrix_gives_the_keynesian_multiplier():
    names = ["firms", "households", "saving"]
    paid = pd.DataFrame([[0, 80, 20], [100, 0, 0], [0, 20, 0]], names, names)
    accounts = mrio.SocialAccounts.from_frame(paid)
    found = mrio.analysis.sam_multipliers(accounts, "saving")
    assert found["multiplier"].tolist() == pytest.approx([5, 5, 1, 4, 5, 1])
    with pytest.raises(mrio.SolverError, match="Make more accounts exogenous"):
        mrio.analysis.sam_multipliers(accounts, [])
