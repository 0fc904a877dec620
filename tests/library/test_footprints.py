import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mrio_platform as mrio
from tests.support import CO2_HEADER, CO2_ROWS, FLOWS, random_frames, random_table, shared, wiod

worlds = st.builds(random_table, st.integers(0, 10_000), st.integers(1, 4), st.integers(1, 5))


@pytest.fixture
def read(tmp_path):
    def read(flows=FLOWS, co2="", **files):
        files["stressors"] = CO2_HEADER + CO2_ROWS.format(year=2001) + co2
        for name, text in {"flows": flows, **files}.items():
            (tmp_path / name).write_text(text)
        paths = {name: tmp_path / name for name in files}
        return mrio.read_table(tmp_path / "flows", year=2001, unit="EUR", **paths)

    return read


def of(frame, stressor="CO2", by="region"):
    return frame[frame["stressor"] == stressor].set_index(by)


def test_two_regions_have_the_footprints_worked_out_by_hand(read):
    frame = mrio.footprints(read())
    assert list(frame.columns) == [
        "region", "stressor", "unit", "production", "consumption", "imports", "exports", "direct",
        "unallocated",
    ]  # fmt: skip
    np.testing.assert_allclose(
        of(frame).iloc[:, 2:], [[35, 105, 78, 8, 5, 0], [180, 110, 8, 78, 0, 0]]
    )
    assert of(frame, "value_added")["consumption"].tolist() == pytest.approx([80, 70])
    assert frame["unit"].tolist() == ["kt", "EUR"] * 2


def test_intensities_and_any_demand_follow_the_inverse_worked_out_by_hand(read):
    table = read()
    rows = of(mrio.intensities(table))
    np.testing.assert_allclose(rows[["direct", "total"]], [[0.3, 1], [0.9, 5 / 3]])
    assert set(rows["unit"]) == {"kt per EUR"}
    assert mrio.footprint_of(table, {("S", "goods"): 3})["value"].tolist() == pytest.approx([5, 3])


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        ({("S", "good"): 1}, 'Did you mean "goods"'),
        ({("S", "goods"): "many"}, "S goods is not a number"),
        ({"goods": 1}, "pair of region and sector"),
        ([1, 2], "labelled by"),
    ],
)
def test_a_demand_that_cannot_be_placed_is_refused(read, demand, message):
    with pytest.raises(mrio.InputError, match=message):
        mrio.footprint_of(read(), demand)


def test_per_head_covers_only_regions_with_a_population(read):
    table = read(countries="year,region,variable,value\n2001,S,population,10\n")
    assert of(mrio.footprints_per_head(table)).to_dict("index") == {
        "S": {
            "stressor": "CO2",
            "unit": "kt per person",
            "population": 10,
            "production": 18,
            "consumption": pytest.approx(11),
        }
    }
    assert mrio.footprints_per_head(read()).empty


def test_a_file_that_lacks_the_tables_year_is_warned_of(read):
    with pytest.warns(UserWarning, match="has no rows for 2001, so it adds no countries"):
        table = read(countries="year,region,variable,value\n1999,S,population,10\n")
    assert not table.countries


@pytest.mark.parametrize("region_of_output_row", ["N", "S"])
def test_what_a_sector_without_output_emits_is_unallocated_and_stays_home(
    read, region_of_output_row
):
    table = read(FLOWS + f",output,{region_of_output_row},coal,0\n", co2="2001,S,coal,CO2,kt,7\n")
    row = of(mrio.footprints(table)).loc["S"]
    assert row[["production", "consumption", "unallocated"]].tolist() == pytest.approx(
        [187, 117, 7]
    )


def test_purchases_of_a_sector_without_output_count_as_its_regions_demand(read):
    flows = FLOWS.replace("N,goods,S,households,10", ",output,S,coal,0\nN,goods,S,coal,10")
    assert of(mrio.footprints(read(flows)))["consumption"].tolist() == pytest.approx([105, 110])


def test_exports_from_inventories_without_output_keep_value_added_equal_to_final_demand(read):
    table = read(FLOWS + ",output,S,coal,0\nS,coal,N,households,4\nS,coal,S,inventories,-4\n")
    assert of(mrio.footprints(table), "value_added")["consumption"].tolist() == pytest.approx(
        [84, 66]
    )


@pytest.mark.parametrize(("buyer", "consumer"), [("S", "outside"), ("Mars", "Mars")])
def test_exports_out_of_the_table_are_nobodys_consumption_inside_it(read, buyer, consumer):
    table = read(FLOWS.replace("N,goods,S,households", f"N,goods,{buyer},exports"))
    expected = {"N": 105, "S": 100, consumer: 10}
    assert of(mrio.footprints(table))["consumption"].to_dict() == pytest.approx(expected)


def test_given_primary_inputs_keep_their_rows_and_together_equal_final_demand(read):
    rows = ",value_added,N,goods,40\n,taxes,N,goods,10\n,value_added,S,goods,100\n"
    frame = mrio.footprints(read(FLOWS + rows))
    assert of(frame, "value_added")["production"].tolist() == [40, 100]
    assert of(frame, "taxes")["consumption"].tolist() == pytest.approx([22 / 3, 8 / 3])


def test_gases_add_up_to_co2_equivalents_whatever_their_units(read):
    factors = (
        "impact,impact_unit,stressor,stressor_unit,factor\nGHG,kt,CO2,kt,1\nGHG,kt,CH4,kt,28\n"
    )
    table = read(co2="2001,S,goods,CH4,t,500\n", characterisation=factors)
    assert of(mrio.footprints(table), "GHG")["production"].tolist() == pytest.approx([35, 194])
    with pytest.raises(mrio.InputError, match='line 3: stressor "CH4" is not in the table'):
        read(characterisation=factors)
    with pytest.raises(mrio.InputError, match=r'line 3: .*"m3" cannot be converted to "kt"'):
        read(co2="2001,S,goods,CH4,m3,500\n", characterisation=factors)


@given(worlds)
def test_every_breakdown_adds_up_to_the_accounts(table):
    totals = mrio.footprints(table).set_index(["region", "stressor"]).sort_index()
    embodied = totals["consumption"] - totals["direct"]
    for frame, region, column in (
        (mrio.footprints_by_product(table), "region", "value"),
        (mrio.footprints_by_emitter(table), "region", "value"),
        (mrio.footprints_by_final_use(table), "region", "embodied"),
        (mrio.embodied_flows(table), "consumer_region", "value"),
    ):
        np.testing.assert_allclose(frame.groupby([region, "stressor"])[column].sum(), embodied)
    np.testing.assert_allclose(
        totals["consumption"], totals["production"] + totals["imports"] - totals["exports"]
    )


@given(st.integers(0, 10_000))
def test_breakdowns_equal_the_textbook_formula_with_an_explicit_inverse(seed):
    frames = random_frames(seed)
    flows, demand = frames["flows"], frames["final_demand"]
    output = flows.sum(axis=1) + demand.sum(axis=1)
    inverse = np.linalg.inv(np.eye(len(flows)) - flows / output)
    bought = demand["R1"].sum(axis=1).to_numpy()
    cells = (frames["stressors"].loc["gas0"] / output).to_numpy()[:, None] * inverse * bought
    table = mrio.Table.from_frames(**frames)
    for frame, axis in (
        (mrio.footprints_by_product(table), 0),
        (mrio.footprints_by_emitter(table), 1),
    ):
        expected = cells.sum(axis=axis).reshape(3, 4).sum(axis=0)
        np.testing.assert_allclose(of(frame, "gas0").loc["R1", "value"], expected)


def test_wiod_2008_equals_the_reference_and_pymrios_published_figures():
    found = of(mrio.footprints(wiod(2008)))
    reference = pd.read_csv(shared("answers/wiod_2008_co2_footprints.csv"), index_col="region")
    np.testing.assert_allclose(found.loc[reference.index, reference.columns], reference, rtol=1e-8)
    assert len(found) == 41
    assert round(found["unallocated"].sum()) == 236

    published = pd.read_csv(shared("answers/wiod_2008_co2_consumption_pymrio.csv"), index_col=0)
    gaps = found["consumption"][published.index] / published["consumption"] - 1
    assert round(gaps.abs().median(), 3) == 0.001
    assert (gaps.drop("BGR").abs() < 0.01).all()
    assert round(gaps["BGR"], 3) == 0.034
