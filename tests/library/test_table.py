import dataclasses
import pickle

import numpy as np
import pandas as pd
import pymrio
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mrio_platform as mrio
from mrio_platform.warehouse.table_store import load_table, save_table
from tests.support import random_frames, random_table

pytestmark = pytest.mark.filterwarnings("ignore:::pymrio")


def accounts(table):
    return mrio.footprints(table).set_index(["stressor", "region"]).sort_index()


def test_a_table_cannot_be_changed_through_itself_or_its_inputs():
    frames = random_frames(0)
    table = mrio.Table.from_frames(**frames)
    before = table.flows[0, 0]
    frames["flows"].iloc[0, 0] = -1
    assert table.flows[0, 0] == before
    for array in (table.flows, table.final_demand, table.output, table.stressors.by_sector):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        table.unit = "EUR"


def test_changing_a_result_does_not_change_the_next():
    table = random_table(0)
    first = mrio.embodied_flows(table)
    first.loc[0, "value"] = -1
    assert mrio.embodied_flows(table).loc[0, "value"] > 0


@given(st.integers(0, 10_000))
def test_frames_are_aligned_by_label_whatever_their_order(seed):
    frames = random_frames(seed)
    shuffled = {
        name: frame.sample(frac=1, random_state=number).sample(frac=1, axis=1, random_state=seed)
        for number, (name, frame) in enumerate(frames.items())
        if isinstance(frame, pd.DataFrame)
    }
    pd.testing.assert_frame_equal(
        accounts(mrio.Table.from_frames(**frames | shuffled)),
        accounts(mrio.Table.from_frames(**frames)),
    )


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("flows", lambda frame: frame.iloc[:, 1:], "flows: R0 s0 is missing"),
        ("flows", lambda frame: frame.mask(frame == frame.iloc[1, 2]), "R0 s1 holds a missing"),
        ("stressors", lambda frame: frame.rename(columns={"s1": "S1"}), 'Did you mean "s1"'),
        ("stressors", lambda frame: frame.rename({"gas0": "value_added"}), "Rename that stressor"),
        ("final_demand", lambda frame: frame.rename(columns={"R2": "X"}), 'region "X" is not in'),
        ("final_demand", lambda frame: frame * -50, "output is negative in 12 sectors"),
    ],
)
def test_frames_that_do_not_fit_are_refused_by_name(name, change, message):
    frames = random_frames(0)
    with pytest.raises(mrio.InputError, match=message):
        mrio.Table.from_frames(**frames | {name: change(frames[name])})


def test_a_row_gap_becomes_the_discrepancy_of_the_rows_own_region():
    frames = random_frames(0)
    output = frames["flows"].sum(axis=1) + frames["final_demand"].sum(axis=1)
    output["R1", "s2"] += 3
    table = mrio.Table.from_frames(**frames, output=output)
    demand = pd.DataFrame(table.final_demand, table.sectors, table.final_uses)
    gaps = demand.xs("discrepancy", axis=1, level=1).stack()
    assert gaps[gaps != 0].to_dict() == {("R1", "s2", "R1"): pytest.approx(3)}


def test_a_stored_or_pickled_table_gives_the_same_results(tmp_path):
    table = dataclasses.replace(random_table(3), countries={"population": np.array([1, 2, np.nan])})
    save_table(table, tmp_path)
    for copy in (load_table(tmp_path), pickle.loads(pickle.dumps(table))):
        pd.testing.assert_frame_equal(
            mrio.footprints_per_head(copy), mrio.footprints_per_head(table)
        )


@pytest.mark.parametrize("coefficients_only", [False, True])
def test_pymrios_own_test_system_gives_pymrios_results(coefficients_only):
    expected, system = pymrio.load_test().calc_all().emissions, pymrio.load_test()
    if coefficients_only:
        system.calc_system()
        system.emissions.calc_system(system.x, system.Y)
        system.Z = system.x = system.emissions.F = system.emissions.F_Y = None
    table = mrio.Table.from_pymrio(system)
    found = accounts(table).loc["emission_type1 - air"]
    for column, name in (("consumption", "cba"), ("production", "pba"), ("imports", "imp")):
        np.testing.assert_allclose(found[column], getattr(expected, f"D_{name}_reg").iloc[0])
    assert set(found["unit"]) == {"kg"}
    assert table.countries["population"][0] == 780e6
    assert (system.emissions.F if coefficients_only else system.emissions.S) is None


@given(st.integers(0, 10_000))
def test_a_table_survives_the_trip_through_pymrio(seed):
    table = random_table(seed)
    pd.testing.assert_frame_equal(
        accounts(mrio.Table.from_pymrio(table.to_pymrio())), accounts(table)
    )


def test_pymrio_computes_our_results_even_where_regions_have_different_sectors():
    frames = random_frames(5)
    absent = ("R1", "s0")
    frames["flows"] = frames["flows"].drop(index=absent, columns=absent)
    frames["final_demand"] = frames["final_demand"].drop(index=absent)
    frames["stressors"] = frames["stressors"].drop(columns=absent)
    table = mrio.Table.from_frames(**frames)
    theirs = table.to_pymrio().calc_all().stressors.D_cba_reg.loc["gas1"]
    np.testing.assert_allclose(accounts(table).loc["gas1", "consumption"], theirs)


def test_accounts_and_countries_are_aligned_by_label_and_a_misspelt_name_is_refused():
    frames = random_frames(0)
    jobs = pd.DataFrame({("R1", "s1"): [7.0], ("R0", "s0"): [3.0]}, ["employment"])
    people = pd.DataFrame({"R2": [50], "R0": [10]}, ["population"])
    table = mrio.Table.from_frames(**frames, accounts=jobs, countries=people)
    found = table.by_sector(table.accounts["employment"]).dropna()
    assert found.to_dict() == {("R0", "s0"): 3, ("R1", "s1"): 7}
    np.testing.assert_array_equal(table.countries["population"], [10, np.nan, 50])
    with pytest.raises(mrio.InputError, match='countries: region "R3" is not in'):
        mrio.Table.from_frames(**frames, countries=people.set_axis(["R3", "R0"], axis=1))
    with pytest.raises(mrio.InputError, match='stressor "gasO" is not in'):
        mrio.Table.from_frames(**frames | {"stressor_units": {"gasO": "kt"}})
