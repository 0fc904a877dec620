import re

import numpy as np
import pandas as pd
import pytest

import mrio_platform as mrio
from mrio_platform.readers.nace import without_overlaps
from tests.file_types import as_json_stat
from tests.support import shared

USES = {"households", "npish", "government", "investment", "inventories", "exports"}


def published(path, sheet):
    return pd.read_excel(shared(f"national/{path}"), sheet, header=None, engine="calamine")


def inverse(table):
    return table.leontief.output_for(np.eye(len(table)))


def spent(table, use):
    return table.final_demand[:, table.final_uses.get_loc((table.regions[0], use))]


def test_the_uk_inverse_and_value_added_effects_are_the_published_ones():
    table = mrio.read_table(shared("national/uk_ons_2019/nasu1719in.xlsx"), "sheet")
    expected = published("uk_ons_2019/nasu1719in.xlsx", "Leontief").iloc[7:112]
    assert list(table.sectors.get_level_values(1)) == list(expected[0])
    assert np.abs(inverse(table) - expected.iloc[:, 2:].to_numpy(float)).max() < 1e-12
    assert set(table.final_uses.get_level_values(1)) == USES
    assert spent(table, "households").sum() == pytest.approx(985538)
    assert (table.unit, table.value_added[0]) == ("GBP million", pytest.approx(11803))
    assert table.accounts["wages"][0] == pytest.approx(3658)
    rows = table.primary_inputs.select(["outside_imports", "taxes"])
    assert rows.by_sector[:, 0] == pytest.approx([713, 479])


def test_japans_inverse_is_the_published_one_once_imports_are_taken_out():
    path = shared("national/japan_2015/000629595.xlsx")
    table = mrio.read_table(path, "sheet", region="JPN")
    expected = published("japan_2015/000629595.xlsx", "⑥逆行列").iloc[4:41, 2:39].to_numpy(float)
    assert np.abs(inverse(table) - expected).max() < 1e-8
    assert (table.sectors[0], table.unit) == (("JPN", "01"), "JPY million")
    imported = table.primary_inputs.select(["outside_imports"])
    assert imported.by_sector.sum() + imported.by_final_use.sum() == pytest.approx(
        102168e3, rel=1e-5
    )
    assert spent(table, "exports").sum() == pytest.approx(86769.4e3, rel=1e-6)
    kept = mrio.read_table(path, "sheet", sheet="⑤取引基本表", imports="competitive")
    assert np.abs(inverse(kept) - expected).max() == pytest.approx(0.64, abs=0.005)


def test_the_world_2000_workbook_is_read_without_any_hint():
    path = shared("formats/world_2000_workbook/2000.xlsx")
    table, cells = (
        mrio.read_table(path, "sheet"),
        pd.read_excel(path, header=None, engine="calamine"),
    )
    assert (len(table.regions), table.sectors[23], table.unit) == (
        26,
        ("AUT", "AtB"),
        "USD million",
    )
    np.testing.assert_array_equal(table.flows, cells.iloc[6:604, 4:602].to_numpy(float))
    np.testing.assert_array_equal(table.output, cells.iloc[611, 4:602].to_numpy(float))
    austrians = table.final_demand[:, table.final_uses.get_loc(("AUT", "households"))]
    np.testing.assert_array_equal(austrians, cells.iloc[6:604, 607].to_numpy(float))
    assert np.abs(table.row_gaps).max() < 1e-3
    assert np.abs(table.column_gaps).max() < 1e-8


def test_germanys_multipliers_are_the_published_ones():
    folder = shared("national/germany_1995")
    table = mrio.read_table(
        folder / "table.csv", "eurostat", companions=folder / "air_emissions.csv"
    )
    direct = (
        np.array([table.output, table.value_added, table.accounts["employment"]]) / table.output
    )
    expected = pd.read_csv(folder / "published_multipliers.csv", index_col=0)
    assert np.abs(table.leontief.multipliers_of(direct).T - expected.to_numpy()).max() < 1e-4
    assert not table.row_gaps.any()
    assert spent(table, "inventories").sum() == 7553
    co2 = pd.read_csv(folder / "air_emissions.csv").query("airpol == 'CO2'").set_index("induse")
    found = mrio.footprints(table).query("stressor == 'CO2'")
    assert found["direct"].sum() == co2.loc["P3_S14", "value"]
    assert found["production"].sum() == pytest.approx(co2.loc["P1", "value"], abs=2)


def test_belgiums_imports_and_re_exports_are_all_accounted_for():
    path = shared("national/oecd_belgium_2020/BEL2020ttl.csv")
    table, cells = mrio.read_table(path, "oecd"), pd.read_csv(path, index_col=0)
    assert (table.sectors[0], table.year) == (("BEL", "D01"), 2020)
    imported = table.primary_inputs.select(["outside_imports"])
    total = imported.by_sector.sum() + imported.by_final_use.sum()
    assert total == pytest.approx(-cells["IMPO"].iloc[:50].sum())
    assert np.abs(table.row_gaps).max() < 0.61
    assert table.flows.min() >= 0


@pytest.fixture(scope="module")
def slovakia():
    cells = pd.read_csv(shared("national/eurostat_cz_sk_2015/naio_10_cp1700.csv"))
    return cells.query("geo == 'SK' and stk_flow == 'DOM'").dropna()


def as_sdmx(cells):
    names = {"time": "TIME_PERIOD", "values": "OBS_VALUE"}
    return (
        cells.rename(columns=names)
        .assign(DATAFLOW="ESTAT:X(1.0)", OBS_FLAG="p")
        .to_csv(index=False)
    )


def as_tsv(cells):
    rows = [f"{','.join(row[:5])}\t: c\t{row[6]} p" for row in cells.itertuples(index=False)]
    return "\n".join(["unit,stk_flow,induse,prod_na,geo\\time\t2016 \t2015 ", *rows])


@pytest.mark.parametrize(
    ("write", "suffix"), [(as_sdmx, "csv"), (as_tsv, "tsv"), (as_json_stat, "json")]
)
def test_eurostats_three_encodings_give_each_cell_once(slovakia, tmp_path, write, suffix):
    (tmp_path / f"table.{suffix}").write_text(write(slovakia))
    table = mrio.read_table(tmp_path / f"table.{suffix}", "eurostat")
    cells = slovakia.pivot(index="prod_na", columns="induse", values="values").fillna(0)
    codes = list(table.sectors.get_level_values(1))
    assert (table.regions, table.year, table.unit, len(codes)) == (("SK",), 2015, "EUR million", 65)
    np.testing.assert_array_equal(table.flows, cells.loc[codes, codes])
    np.testing.assert_allclose(table.value_added, cells.loc["B1G", codes], atol=0.03)
    np.testing.assert_allclose(spent(table, "inventories"), cells.loc[codes, "P5M"], atol=0.02)
    np.testing.assert_array_equal(spent(table, "exports"), cells.loc[codes, "P6"])


def test_eurostats_total_flows_lose_their_imports(tmp_path):
    cells = pd.read_csv(shared("national/eurostat_cz_sk_2015/naio_10_cp1700.csv"))
    cells.query("stk_flow == 'TOTAL' and geo == 'SK'").to_csv(tmp_path / "total.csv", index=False)
    table = mrio.read_table(tmp_path / "total.csv", "eurostat")
    imported = table.primary_inputs.select(["outside_imports"])
    assert imported.by_sector.sum() + imported.by_final_use.sum() == pytest.approx(68910.08, abs=1)


def test_a_file_of_two_countries_needs_a_region_and_an_unknown_code_is_refused(slovakia, tmp_path):
    path = shared("national/eurostat_cz_sk_2015/naio_10_cp1700.csv")
    with pytest.raises(mrio.InputError, match="several regions: CZ, SK"):
        mrio.read_table(path, "eurostat")
    assert mrio.read_table(path, "eurostat", region="CZ").output[0] == 7626.56
    slovakia.replace("P3_S14", "P99").to_csv(tmp_path / "odd.csv", index=False)
    with pytest.raises(mrio.InputError, match='the column "P99" cannot be placed'):
        mrio.read_table(tmp_path / "odd.csv", "eurostat")


@pytest.mark.parametrize(
    ("sizes", "kept"),
    [
        ({"C10-12": 6, "C10": 1, "C11": 2, "C12": 3, "D": 4, "D35": 4}, ["C10", "C11", "C12", "D"]),
        ({"C10-12": 6, "C10": 1, "D1": 9, "P52": 1}, ["C10-12"]),
        ({"L": 5, "L68A": 2, "L68B": 3, "B-E": 1}, ["B-E", "L68A", "L68B"]),
    ],
)
def test_a_group_gives_way_only_to_parts_that_add_up_to_it(sizes, kept):
    assert without_overlaps([pd.Series(sizes)]) == kept


def test_dutch_supply_meets_use_exactly():
    path = shared("national/eurostat_nl_2019/naio_10_cp15_NL_2019.json")
    tables = mrio.read_supply_use(path, "eurostat")
    assert (tables.region, tables.year, len(tables.products)) == ("NL", 2019, 65)
    assert tables.use.sum() + tables.final_demand.sum() == 2236183
    assert (tables.imports.sum(), tables.valuation["taxes"].sum()) == (578273, 88095)
    assert tables.value_added.sum() == 724960
    assert not tables.product_gaps.any()
    with pytest.raises(mrio.InputError, match="read_supply_use"):
        mrio.read_table(path, "eurostat")


def total_requirements(tables):
    direct = tables.use / tables.industry_output
    made = tables.product_output
    shares = tables.make / np.where(made == 0, 1, made)
    return pd.DataFrame(
        np.linalg.inv(np.eye(len(made)) - direct @ shares), tables.products, tables.products
    )


def test_beas_2002_workbook_gives_the_published_total_requirements():
    tables = mrio.read_supply_use(shared("national/us_bea_2002/2002_IOMakeUse_summary.xls"), "bea")
    cells = published("us_bea_2002/2002_Requirements_summary.xls", "ComByCom TR")
    codes = [str(code).strip() for code in cells.iloc[5:141, 0]]
    expected = cells.iloc[5:141, 2:138].replace("*", np.nan).to_numpy(float)
    assert np.nanmax(np.abs(total_requirements(tables).loc[codes, codes] - expected)) < 2e-7
    assert (tables.year, tables.imports[0], tables.exports[0]) == (2002, 11492.2, 16132.3)


def test_beas_2019_tables_give_the_published_total_requirements():
    tables = mrio.read_supply_use(shared("national/us_bea_annual/make_2019_after.csv"), "bea")
    cells = published("us_bea_annual/cXc.xlsx", "2019")
    codes = [str(code) for code in cells.iloc[7:80, 0]]
    expected = cells.iloc[7:80, 2:75].replace("...", 0).to_numpy(float)
    assert np.abs(total_requirements(tables).loc[codes, codes] - expected).max().max() < 1e-4


def test_beas_supply_workbook_has_valuation_layers_and_a_sheet_for_each_year():
    folder = shared("national/us_bea_annual")
    tables = mrio.read_supply_use(folder / "supply-master.xlsx", "bea", year=2019)
    assert (tables.valuation["margins"][0], tables.valuation["taxes"][0]) == (151700, -15232)
    assert tables.value_added[0] == 143456
    with pytest.raises(mrio.InputError, match="several years: 1997, 1998"):
        mrio.read_supply_use(folder / "supply-master.xlsx", "bea")


def test_beas_import_matrix_is_matched_by_code_and_years_must_agree():
    folder = shared("national/us_bea_annual")
    make, use = folder / "make_2019_before.csv", folder / "use_2019_before.csv"
    tables = mrio.read_supply_use(make, "bea", companions=[folder / "imports_2019_before.csv", use])
    assert tables.imported_use[tables.products.index("Other"), :2].tolist() == [930, 55]
    with pytest.raises(mrio.InputError, match="different years"):
        mrio.read_supply_use(make, "bea", companions=folder / "use_2018_before.csv")


@pytest.mark.parametrize(
    ("name", "count", "largest_gap"),
    [("kenya_sam_2019/002_IFPRI_SAM_KEN_2019_SAM.csv", 108, 5), ("stdcge/sam.csv", 10, 0)],
)
def test_social_accounting_matrices_are_read_without_their_totals(name, count, largest_gap):
    accounts = mrio.read_social_accounts(shared(f"national/{name}"))
    assert (len(accounts), np.abs(accounts.gaps).max()) == (count, largest_gap)


def test_a_key_that_a_format_would_not_heed_is_refused():
    with pytest.raises(mrio.InputError, match=re.escape('"icio" has no use for sheet')):
        mrio.read_table("table.csv", "icio", sheet="IOT")
