"""Peters and Hertwich's shortcuts, against their equations and where they must be exact."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import mrio_platform as mrio
from mrio_platform.analysis.trade.simplifications import output_errors
from tests.support import random_frames, random_table
from tests.trade_support import AWKWARD, dense

seeds = st.integers(0, 10_000)


def by_shortcut(table, column="footprint", **keys):
    rows = mrio.analysis.simplified_footprints(table, stressors="gas0", **keys)
    return rows.pivot(index="region", columns="simplification", values=column)


@settings(max_examples=10)
@given(seeds)
def test_each_shortcut_follows_its_equation(seed):
    table = random_table(seed)
    a, _, local = dense(table)
    intensity, y = table.direct_intensities[0], table.demand_by_consumer
    ours, direct = by_shortcut(table), table.stressors.by_final_use[0, ::2]
    trade = (table.sum_by_region(table.flows) + y).reshape(3, 4, 3)
    shared_a, shared_y = a.copy(), y.copy()
    for r, own in enumerate(table.blocks):
        home = table.region_of_sector == r
        one_way = a * (table.region_of_sector[:, None] == table.region_of_sector)
        one_way[:, own] = a[:, own]
        technology, basket = (
            a[:, own].reshape(3, 4, 4).sum(axis=0),
            y[:, r].reshape(3, 4).sum(axis=0),
        )
        expected = {
            "no_imports": intensity @ local @ (y[:, r] * home),
            "domestic_technology": intensity[own] @ np.linalg.solve(np.eye(4) - technology, basket),
            "one_way_trade": intensity @ np.linalg.solve(np.eye(12) - one_way, y[:, r]),
            "bilateral_totals": intensity @ local @ np.where(home, y[:, r], trade[..., r].ravel()),
        }
        assert_allclose(ours.iloc[r][list(expected)] - direct[r], list(expected.values()))
        imports = np.delete(trade[..., r], r, axis=0)
        shares = imports / imports.sum(axis=0)
        shared_a[~home, own] = (shares[..., None] * (technology - a[own, own])).reshape(8, 4)
        shared_y[~home, r] = (shares * (basket - y[own, r])).ravel()
    expected = intensity @ np.linalg.solve(np.eye(12) - shared_a, shared_y) + direct
    assert_allclose(ours["trade_shares"], expected)


def test_with_one_technology_everywhere_domestic_technology_makes_no_error():
    random, frames = np.random.default_rng(0), random_frames(0)
    technology, origins = random.uniform(0, 0.2, (4, 4)), random.dirichlet(np.ones(3), (4, 12))
    a = (origins.transpose(2, 0, 1) * np.tile(technology, 3)).reshape(12, 12)
    output = np.linalg.solve(np.eye(12) - a, frames["final_demand"].sum(axis=1))
    frames["flows"].iloc[:] = a * output
    frames["stressors"].iloc[0] = np.tile([1.0, 5.0, 0.2, 2.0], 3) * output
    errors = by_shortcut(mrio.Table.from_frames(**frames), "relative_error")
    assert_allclose(errors["domestic_technology"], 0, atol=1e-12)
    assert_allclose(errors["borrowed_technology"], 0, atol=1e-12)
    assert (errors["one_way_trade"] < -0.01).all()


def test_a_region_is_never_merged_into_its_own_group():
    table = random_table(1)
    errors = by_shortcut(table, "error", groups={"pair": ["R1", "R2"]})["grouped_regions"]
    assert_allclose(errors[["R1", "R2"]], 0, atol=1e-10)
    merged = mrio.footprints(mrio.harmonise.aggregate(table, regions={"R1": "pair", "R2": "pair"}))
    assert by_shortcut(table)["grouped_regions"]["R0"] == pytest.approx(merged["consumption"][0])
    assert abs(errors["R0"]) > 1e-3


def test_a_group_can_borrow_its_first_members_technology():
    table = random_table(2)
    merge = np.vstack([np.eye(8), np.eye(4, 8, 4)]).T
    kept = [0, 1, 2, 3, 8, 9, 10, 11]
    demand = merge @ table.demand_by_consumer[:, 0]
    output = np.linalg.solve(np.eye(8) - merge @ dense(table)[0][:, kept], demand)
    expected = table.direct_intensities[0, kept] @ output + table.stressors.by_final_use[0, 0]
    ours = by_shortcut(table, groups={"pair": ["R2", "R1"]})
    assert ours.loc["R0", "borrowed_technology"] == pytest.approx(expected)


def test_the_error_in_output_is_that_of_the_imported_inputs():
    table = random_table(3)
    a, output = dense(table)[0][:, :4].reshape(3, 4, 4), table.output[:4]
    gap = np.linalg.solve(np.eye(4) - a.sum(axis=0), a[1:].sum(axis=0) @ output)
    expected = np.linalg.norm(gap) / np.linalg.norm(output)
    assert output_errors(table)["relative_error"][0] == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["one region", "no trade at all"])
def test_without_trade_no_shortcut_makes_an_error(kind):
    assert_allclose(mrio.analysis.simplified_footprints(AWKWARD[kind]())["error"], 0, atol=1e-9)


@pytest.mark.parametrize("kind", AWKWARD)
def test_bilateral_accounts_keep_production_and_the_world_total(kind):
    table = AWKWARD[kind]()
    ours, full = mrio.analysis.bilateral_accounts(table), mrio.footprints(table)
    assert_allclose(ours["production"], full["production"], atol=1e-9)
    assert_allclose(ours.groupby("stressor")["balance"].sum(), 0, atol=1e-9)
    assert mrio.analysis.simplified_footprints(table)["footprint"].notna().all()


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ({"R0": ["R1", "R2"]}, "has the name of a region"),
        ({"a": ["R1"], "b": ["R1"]}, 'in both "a" and "b"'),
        ({"a": ["R5"]}, 'group "a": region "R5" is not in'),
    ],
)
def test_faulty_groups_are_refused(groups, message):
    with pytest.raises(mrio.InputError, match=message):
        mrio.analysis.simplified_footprints(random_table(0), groups=groups)


@settings(max_examples=10)
@given(seeds)
def test_endogenous_capital_is_the_model_a_plus_k(seed):
    table = random_table(seed)
    closed = mrio.analysis.endogenise(table, "investment", weights="output")
    per_output = table.final_demand[:, 1::2] / table.sum_by_region(table.output)
    inverse = np.linalg.inv(np.eye(12) - dense(table)[0] - per_output.repeat(4, axis=1))
    households = table.final_demand[:, ::2]
    assert_allclose(closed.leontief.output_for(households.sum(axis=1)), table.output)
    ours = mrio.footprints(closed).query("stressor == 'gas0'")
    expected = table.direct_intensities[0] @ inverse @ households
    assert_allclose(ours["consumption"] - ours["direct"], expected)


@pytest.mark.parametrize("kind", AWKWARD)
def test_an_endogenous_table_still_closes_and_keeps_every_stressor(kind):
    table = AWKWARD[kind]()
    closed = mrio.analysis.endogenise(table, "households")
    costs = closed.flows.sum(axis=0) + closed.primary_inputs.by_sector.sum(axis=0)
    assert_allclose(costs, table.output, atol=1e-9)
    assert_allclose(closed.flows.sum(axis=1) + closed.final_demand.sum(axis=1), costs, atol=1e-9)
    emitted = table.stressors.by_sector.sum(axis=1) + table.stressors.by_final_use.sum(axis=1)
    assert_allclose(closed.stressors.by_sector.sum(axis=1), emitted)


def test_margins_are_paid_out_of_their_own_row():
    frames = random_frames(0, regions=1)
    frames["final_demand"][("R0", "margins")] = [0.0, 0.0, 0.0, 10.0]
    paid = pd.DataFrame([[1.0, 2.0, 7.0, 0.0]], ["margins"], frames["flows"].index)
    table = mrio.Table.from_frames(**frames, primary_inputs=paid)
    closed = mrio.analysis.endogenise(table, "margins", weights="margins")
    assert_allclose((closed.flows - table.flows)[3], [1, 2, 7, 0])
    assert_allclose(closed.primary_inputs.by_sector, [table.value_added, np.zeros(4)], atol=1e-12)


def test_a_region_without_the_weight_needs_one_to_fall_back_on():
    table = replace(random_table(0), accounts={"investment": np.append(np.ones(11), np.nan)})
    with pytest.raises(mrio.InputError, match="investment is missing or never positive in R2"):
        mrio.analysis.endogenise(table, "investment", weights="investment")
    added = (
        mrio.analysis.endogenise(table, "investment", weights=["investment", "output"]).flows
        - table.flows
    )
    assert_allclose(added[:, 0], table.final_demand[:, 1] / 4)
    assert_allclose(
        added[:, 8], table.final_demand[:, 5] * table.output[8] / table.output[8:].sum()
    )


@pytest.mark.parametrize(
    ("uses", "message"),
    [("investmnt", 'Did you mean "investment"'), (["households", "investment"], "stay exogenous")],
)
def test_faulty_final_uses_are_refused(uses, message):
    with pytest.raises(mrio.InputError, match=message):
        mrio.analysis.endogenise(random_table(0), uses)
