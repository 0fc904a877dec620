"""Trade in value added against decompr, the papers, and their formulas in dense algebra."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import mrio_platform as mrio
from mrio_platform.leontief import Leontief
from mrio_platform.leontief.without import WorldsWithout
from tests.support import random_frames, random_table, shared, wiod
from tests.trade_support import AWKWARD, cut_off, dense, exports_of, open_table

seeds = st.integers(0, 10_000)
LABELS = {
    "country": "exporter",
    "exporting_country": "exporter",
    "exporting_industry": "sector",
    "importing_country": "importer",
    "source_country": "producer_region",
    "source_industry": "producer_sector",
    "using_country": "using_region",
    "using_industry": "using_sector",
    "fvax": "value",
}


@pytest.fixture(scope="module")
def leather():
    return mrio.read_table(shared("leather/flows.csv"))


def assert_as_printed(ours, name, columns=None):
    """Each number is within half a unit of the last digit that the answer prints."""
    printed = pd.read_csv(shared(f"answers/{name}.csv"), dtype=str).rename(columns=str.lower)
    printed = printed.rename(columns=LABELS)
    keys = [column for column in printed if column in LABELS.values() and column != "value"]
    printed = printed.set_index(keys)
    printed = printed[columns or printed.columns]
    found = ours.set_index(keys).loc[printed.index, printed.columns]
    half_digit = printed.map(lambda text: 0.5 * 10.0 ** -len(text.partition(".")[2]))
    assert ((found - printed.astype(float)).abs() <= half_digit + 1e-12).all(axis=None)


def terms(table, method, stressor="value_added"):
    rows = mrio.export_decomposition(table, stressors=stressor).query("method == @method")
    return rows.pivot(index="exporter", columns="term", values="value").loc[list(table.regions)]


def test_the_nine_terms_are_decomprs(leather):
    assert_as_printed(terms(leather, "kww").reset_index(), "leather_kww")


def test_the_five_terms_are_decomprs(leather):
    ours = terms(leather, "borin_mancini")
    assert_as_printed(ours.reset_index(), "leather_bm_country", list(ours.columns))


def test_borin_mancini_is_decomprs(leather):
    by_importer = mrio.analysis.exports_by_importer(leather)
    by_exporter = by_importer.groupby("exporter", as_index=False).sum(numeric_only=True)
    assert_as_printed(by_exporter, "leather_bm_country")
    assert_as_printed(mrio.analysis.exports_by_sector(leather), "leather_bm_sector")
    assert_as_printed(mrio.analysis.exports_by_sector_and_importer(leather), "leather_bm_bilateral")


def test_the_origin_of_exports_is_decomprs(leather):
    ours = mrio.analysis.origin_by_sector(leather).rename(columns={"in_exports": "value"})
    assert_as_printed(ours, "leather_leontief")
    by_region = ours.groupby(["producer_region", "using_region"], sort=False)["value"].sum()
    assert_allclose(mrio.analysis.origin_of_exports(leather)["value"], by_region)


def test_the_origins_of_output_and_final_demand_are_those_in_decomprs_tests(leather):
    cases = pd.read_csv(shared("answers/leather_leontief_tests.csv"))
    cases.columns = cases.columns.str.replace("source_", "producer_")
    # Its two numbers for exports are cut short; the test above has them with all their digits.
    for case in cases.query("multiplied_by != 'exports'").to_dict("records"):
        ours, traced = mrio.analysis.origin_by_sector(leather), case.pop("multiplied_by")
        expected = case.pop("value")
        for column, label in case.items():
            ours = ours if pd.isna(label) else ours[ours[column] == label]
        assert ours[f"in_{traced}"].sum() == pytest.approx(expected, abs=5e-8)


@pytest.mark.parametrize("example", [1, 2])
def test_koopman_wang_and_weis_examples(example, tmp_path):
    flows, results = (
        pd.read_csv(shared(f"answers/kww2014_{name}.csv")).query(f"example == {example}")
        for name in ("flows", "results")
    )
    flows.drop(columns="example").to_csv(tmp_path / "flows.csv", index=False)
    ours = terms(mrio.read_table(tmp_path / "flows.csv"), "kww").loc[results["region"]]
    for column, pattern in {
        "gross_exports": ".",
        "value_added_exports": "^dva",
        "returned_value_added": "^rdv",
        "foreign_value_added": "^fva",
        "double_counted": "dc$",
    }.items():
        found = ours.filter(regex=pattern).sum(axis=1)
        assert_allclose(found, results[column], atol=0.005, err_msg=column)


@settings(max_examples=10)
@given(seeds, st.integers(2, 4), st.sampled_from(["gas1", "value_added"]))
def test_every_term_follows_its_formula_for_any_stressor(seed, regions, stressor):
    table = random_table(seed, regions, 3)
    a, b, local = dense(table)
    v = table.direct_intensities[table.all_stressors.position(stressor)]
    y, blocks = table.demand_by_consumer, table.blocks
    home = table.region_of_sector[:, None] == np.arange(regions)
    exports = ((table.sum_by_region(table.flows) + y) * ~home).sum(axis=1)
    kww, five = terms(table, "kww", stressor), terms(table, "borin_mancini", stressor)
    by_sector = mrio.analysis.exports_by_sector(table, stressors=stressor)
    detail = by_sector.groupby("exporter", as_index=False).sum(numeric_only=True)
    for s, own in enumerate(blocks):
        rest, others = ~home[:, s], [r for r in range(regions) if r != s]
        vb, foreign = v[own] @ b[own], v[rest] @ b[rest][:, own]
        returning = vb[rest] @ a[rest][:, own] @ local[own, own]
        onward = foreign @ a[own][:, rest] @ local[rest][:, rest]
        expected = {
            "dva_fin": vb[own] @ y[own][:, others].sum(axis=1),
            "dva_int": sum(vb[blocks[r]] @ y[blocks[r], r] for r in others),
            "dva_intrex": sum(
                vb[blocks[r]] @ y[blocks[r], t] for r in others for t in others if t != r
            ),
            "rdv_fin": vb[rest] @ y[rest, s],
            "rdv_int": returning @ y[own, s],
            "ddc": returning @ exports[own],
            "fva_fin": foreign @ y[own][:, others].sum(axis=1),
            "fva_int": onward @ y[home][rest],
            "fdc": onward @ exports[rest],
        }
        assert_allclose(kww.iloc[s][list(expected)], list(expected.values()), 1e-9, 1e-9)
        loop = np.eye(3) + a[own][:, rest] @ b[rest][:, own]
        assert five["fva"].iloc[s] == pytest.approx(foreign @ np.linalg.solve(loop, exports[own]))
    assert_allclose(detail[five.columns], five, 1e-9, 1e-9)


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize(("spent", "method"), [(0.5, "sweeps"), (0.9999, "sweeps"), (0.9999, "lu")])
def test_the_world_without_a_region_is_solved_even_where_sweeps_are_slow(
    transposed, spent, method, monkeypatch
):
    if method == "lu":
        monkeypatch.setattr("mrio_platform.leontief.sweeps._ROUNDS_BEFORE_RESTART", 0)
    random = np.random.default_rng(3)
    flows = random.uniform(size=(8, 8))
    flows[:2] *= 1e-4  # so that the world without the first region is as tight as the whole
    flows *= spent / flows.sum(axis=0)
    blocks, known = [slice(0, 2), slice(2, 5), slice(5, 8)], random.uniform(size=(3, 8))
    whole = Leontief(flows, np.ones(8), blocks)
    worlds = WorldsWithout(flows, np.ones(8), blocks, whole)
    found = worlds.multipliers_of(known) if transposed else worlds.output_for(known.T).T
    for region, block in enumerate(blocks):
        rest = np.delete(np.arange(8), block)
        matrix = np.eye(len(rest)) - flows[np.ix_(rest, rest)]
        expected = np.linalg.solve(matrix.T if transposed else matrix, known[region, rest])
        assert_allclose(found[region, rest], expected, 1e-8)
        assert not found[region, block].any()
    assert whole.solves[-1].method == method


@pytest.mark.parametrize("kind", AWKWARD)
def test_awkward_tables_add_up(kind):
    table = AWKWARD[kind]()
    exports, primary = exports_of(table), list(table.primary_inputs.names)
    totals = (
        mrio.export_decomposition(table, stressors=primary)
        .groupby(["exporter", "method"])["value"]
        .sum()
    )
    assert_allclose(totals.unstack(), np.c_[exports, exports], 1e-10, 1e-10)
    detail = (
        mrio.analysis.exports_by_sector(table, stressors=primary).groupby("exporter")["gexp"].sum()
    )
    assert_allclose(detail, exports, 1e-10, 1e-10)
    consumed = mrio.analysis.origin_by_sector(table)
    assert consumed["in_final_demand"].sum() == pytest.approx(table.value_added.sum())


def test_a_region_that_does_not_trade_has_no_exports_and_no_ratios():
    table = cut_off(1)
    assert_allclose(terms(table, "kww").loc["R2"], 0, atol=1e-10)
    row = mrio.analysis.trade_indicators(table).iloc[2]
    assert row["gross_exports"] == 0
    assert row[["vax_ratio", "backward_participation", "forward_participation"]].isna().all()


def test_indicators_follow_from_decomprs_terms(leather):
    printed = pd.read_csv(shared("answers/leather_bm_country.csv"))
    ours = mrio.analysis.trade_indicators(leather)
    shares = ours[["vax_ratio", "backward_participation", "forward_participation"]]
    assert_allclose(shares, printed[["VAX", "GVCB", "GVCF"]].div(printed["GEXP"], axis=0), 1e-6)


def test_imports_from_outside_the_table_count_as_vertical_specialisation():
    table = open_table(1, regions=1)
    _, inverse, _ = dense(table)
    imported = table.primary_inputs.select(["outside_imports"]).by_sector[0]
    ours = mrio.analysis.trade_indicators(table).iloc[0]
    expected = imported / table.output @ inverse @ table.final_demand[:, -1]
    assert ours["imports_in_exports"] == pytest.approx(expected)
    assert ours["gross_imports"] == pytest.approx(imported.sum() + 11)


@settings(max_examples=10)
@given(seeds)
def test_the_two_balances_differ_by_partner_and_agree_in_total(seed):
    balances = mrio.analysis.bilateral_balances(random_table(seed))
    totals = balances.groupby("region")[["gross_balance", "value_added_balance"]].sum()
    assert_allclose(totals["gross_balance"], totals["value_added_balance"], atol=1e-8)
    assert not np.allclose(balances["gross_balance"], balances["value_added_balance"])


@pytest.mark.parametrize("regions", [1, 2])
def test_an_open_table_has_one_trade_balance_gross_and_in_value_added(regions):
    frames = random_frames(3, regions)
    frames["final_demand"][("R0", "exports")] = 20.0
    imports = pd.DataFrame(9.0, ["outside_imports"], frames["flows"].index)
    found = mrio.analysis.trade_indicators(mrio.Table.from_frames(**frames, primary_inputs=imports))
    assert_allclose(
        found["value_added_exports"] - found["value_added_imports"],
        found["gross_exports"] - found["gross_imports"],
    )


def test_bilateral_exports_are_those_of_the_leather_table(leather):
    balances = mrio.analysis.bilateral_balances(leather).set_index(["region", "partner"])
    assert balances.loc[("Turkey", "Argentina"), "gross_exports"] == pytest.approx(24.4)
    assert balances.loc[("Argentina", "Turkey"), "gross_imports"] == pytest.approx(24.4)


def test_a_chain_of_three_has_stages_three_two_one():
    labels = pd.MultiIndex.from_product([["A"], ["ore", "steel", "cars", "idle"]])
    flows = pd.DataFrame(np.diag([10.0, 20.0, 0.0], 1), labels, labels)
    demand = pd.DataFrame(
        {("A", "final"): [0, 0, 40, 0], ("A", "inventories"): [0, 5, 0, 0]}, labels
    )
    ours = mrio.analysis.chain_positions(mrio.Table.from_frames(flows, demand))
    assert_allclose(ours["upstreamness"], [2.8, 1.8, 1, np.nan])
    assert_allclose(ours["upstreamness_corrected"], [3, 2, 1, np.nan])
    assert_allclose(ours["downstreamness"], [1, 1.4, 1.7, np.nan])
    assert_allclose(ours["downstreamness_corrected"], [1, 1.4, 1.875, np.nan])


def test_a_sector_that_makes_only_for_stock_is_left_uncorrected_and_flagged():
    frames = random_frames(1)
    frames["flows"].iloc[0] = frames["final_demand"].iloc[0] = 0.0
    frames["final_demand"][("R0", "inventories")] = [900.0] + [1.0] * 11
    ours = mrio.analysis.chain_positions(mrio.Table.from_frames(**frames))
    assert list(ours["row_corrected"]) == [False] + [True] * 11
    assert ours["upstreamness_corrected"][0] == pytest.approx(1)


@pytest.mark.parametrize("year", range(1995, 2012))
def test_every_wiod_year_adds_up_and_has_antras_and_chors_positions(year):
    table = wiod(year)
    totals = mrio.export_decomposition(table, stressors="value_added").groupby(
        ["exporter", "method"]
    )["value"]
    exports = exports_of(table)
    assert_allclose(totals.sum().unstack().loc[exports.index], np.c_[exports, exports], 1e-9)
    gdp = mrio.analysis.gdp_by_origin(table).groupby("region", sort=False)["value"].sum()
    assert_allclose(gdp, table.sum_by_region(table.value_added), 1e-9)
    shares = mrio.analysis.responsibility(table, stressors=table.all_stressors.names)
    assert_allclose(shares.groupby(["stressor", "producer_region"])["share"].sum(), 1, 1e-9)
    published = pd.read_csv(shared("answers/wiod_upstreamness_antras_chor.csv"))
    large = published.query("year == @year and output > 10_000").set_index(["region", "sector"])
    ours = mrio.analysis.chain_positions(table).set_index(["region", "sector"]).loc[large.index]
    for measure in ("upstreamness", "downstreamness"):
        assert_allclose(ours[f"{measure}_corrected"], large[measure], 0.02)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda table: mrio.export_decomposition(table, stressors="gas9"),
            '"gas9" is not in the table',
        ),
        (lambda table: mrio.analysis.gdp_by_origin(table, by="partner"), '"partner" is unknown'),
        (
            lambda table: mrio.analysis.origin_by_sector(table, regions="R7"),
            'region "R7" is not in',
        ),
    ],
)
def test_wrong_arguments_are_named(call, message):
    with pytest.raises(mrio.InputError, match=message):
        call(random_table(0))
