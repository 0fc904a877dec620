"""Files of BEA's and Eurostat's that would give a wrong table which still balances."""

import pandas as pd
import pytest

import mrio_platform as mrio
from tests.support import shared


@pytest.fixture
def germany(tmp_path):
    """Reads its table for 1995 with these files of emissions, and with other rows or keys."""
    cells = pd.read_csv(shared("national/germany_1995/table.csv")).assign(geo="DE", time=1995)

    def read(*emissions, rows=lambda cells: cells, **keys):
        paths = [tmp_path / f"{number}.csv" for number in range(1 + len(emissions))]
        for path, frame in zip(paths, [rows(cells), *emissions], strict=True):
            frame.to_csv(path, index=False)
        return mrio.read_table(paths[0], "eurostat", companions=paths[1:], **keys)

    return read


@pytest.fixture
def air():
    return pd.read_csv(shared("national/germany_1995/air_emissions.csv"))


def test_emissions_of_another_country_or_year_or_given_twice_are_refused(germany, air):
    for files, message in (
        ([air.assign(geo="FR")], "holds DE, but 1.csv holds FR"),
        ([air.assign(time=2005)], "holds 1995, but 1.csv holds 2005"),
        ([air.assign(unit="KG_HAB")], "per head"),
        ([air, air], "is in another file too"),
    ):
        with pytest.raises(mrio.InputError, match=message):
            germany(*files)


def test_a_small_gas_is_not_lost_beside_a_large_one(germany):
    def rows(*cells):
        return pd.DataFrame([("CO2", "A", 1e9), *cells], columns=["airpol", "nace_r2", "value"])

    with pytest.raises(mrio.InputError, match=r"industries are not those of 0\.csv, for N2O"):
        germany(rows(("N2O", "C", 50.5)))
    with pytest.raises(mrio.InputError, match=r"total of N2O is given as 80\.5"):
        germany(rows(("N2O", "A", 50.5), ("N2O", "TOTAL", 80.5)))


def test_a_country_may_be_renamed_but_not_taken_for_another(germany):
    assert germany(region="DEU").regions == ("DEU",)
    assert germany(region="west").regions == ("west",)
    for other in ("BE", "BEL"):
        with pytest.raises(mrio.InputError, match=rf"has no {other}\. It has DE"):
            germany(region=other)


def test_a_stated_currency_picks_its_own_rows_and_cannot_relabel_euros(germany):
    def both(cells):
        marks = cells.assign(unit="MIO_NAC", values=cells["values"] * 2)
        return pd.concat([cells.assign(unit="MIO_EUR"), marks])

    euros, marks = germany(rows=both), germany(rows=both, unit="DEM million")
    assert (marks.unit, marks.output[0]) == ("DEM million", 2 * euros.output[0])
    with pytest.raises(mrio.InputError, match=r"has no DEM million\. It has MIO_EUR"):
        germany(rows=lambda cells: cells.assign(unit="MIO_EUR"), unit="DEM million")


def test_flows_between_countries_are_not_taken_for_a_nations(germany):
    with pytest.raises(mrio.InputError, match="flows are between countries"):
        germany(rows=lambda cells: cells.assign(c_orig="FR", c_dest="DE"))


def test_beas_sector_level_is_read_and_a_wrong_sheet_or_import_code_is_refused(tmp_path):
    make, use, imports = (tmp_path / f"{name}.csv" for name in ("make", "use", "imports"))
    make.write_text(",11,FIRE,G\n11,50,0,0\nFIRE,0,80,0\nG,0,5,20\n")
    use.write_text(
        ",11,FIRE,G,F010,F050\n11,5,10,5,40,-10\nFIRE,10,20,5,50,0\nG,0,0,0,20,0\nV001,35,50,15,,\n"
    )
    assert mrio.read_supply_use(make, "bea").industry_output.tolist() == [50, 80, 25]
    with pytest.raises(mrio.InputError, match='there is no sheet "2019"'):
        mrio.read_supply_use(make, "bea", sheet="2019")
    imports.write_text(",11,FIRE,G,F010\n111CA,1,2,1,6\nFIRE,0,0,0,0\n")
    with pytest.raises(mrio.InputError, match=r'"111CA" has imports, but is not in use\.csv'):
        mrio.read_supply_use(make, "bea", companions=[use, imports])


def test_beas_tables_from_before_and_after_redefinitions_do_not_pair():
    folder = shared("national/us_bea_annual")
    with pytest.raises(mrio.InputError, match="miss the file's own totals"):
        mrio.read_supply_use(
            folder / "make_2019_before.csv", "bea", companions=folder / "use_2019_after.csv"
        )


def test_competitive_imports_take_eurostats_total_flows_and_are_refused_without_them():
    path = shared("national/eurostat_cz_sk_2015/naio_10_cp1700.csv")
    cells = pd.read_csv(path).query("geo == 'SK' and prod_na == induse == 'CPA_A01'")
    expected = cells.set_index("stk_flow")["values"]
    for imports, flow in (("domestic", "DOM"), ("competitive", "TOTAL")):
        table = mrio.read_table(path, "eurostat", region="SVK", imports=imports)
        assert table.flows[0, 0] == expected[flow]
    with pytest.raises(mrio.InputError, match="These flows are domestic"):
        mrio.read_table(
            shared("national/germany_1995/table.csv"), "eurostat", imports="competitive"
        )


def test_the_oecds_table_of_one_country_is_not_taken_for_another():
    with pytest.raises(mrio.InputError, match="holds the region BEL, not FRA"):
        mrio.read_table(shared("national/oecd_belgium_2020/BEL2020ttl.csv"), "oecd", region="FRA")


def test_beas_imports_of_another_year_are_refused_and_not_passed_over():
    folder = shared("national/us_bea_annual")
    others = [folder / "use_2019_before.csv", folder / "imports_2018_before.csv"]
    with pytest.raises(mrio.InputError, match="different years: 2018, 2019"):
        mrio.read_supply_use(folder / "make_2019_before.csv", "bea", year=2019, companions=others)


def test_rows_of_supply_and_use_must_balance_like_a_publishers(tmp_path):
    (tmp_path / "rows.csv").write_text("block,row,column,value\nsupply,a,M,100\nuse,a,final,10\n")
    with pytest.raises(mrio.InputError, match="supply of the product a is given as 100"):
        mrio.read_supply_use(tmp_path / "rows.csv")
    assert mrio.read_supply_use(tmp_path / "rows.csv", balance_tolerance=None).product_gaps[0]


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        ("use", "\n315AL,", "\n315AX,", 'lacks the commodity "315AL"'),
        ("use", ",315AL,", ",315AX,", 'lacks the industry "315AL"'),
    ],
)
def test_a_small_sector_that_beas_tables_spell_differently_is_refused(
    kind, old, new, message, tmp_path
):
    for own in ("make", "use"):
        text = shared(f"national/us_bea_annual/{own}_2019_after.csv").read_text().replace('"', "")
        (tmp_path / f"{own}.csv").write_text(text.replace(old, new) if own == kind else text)
    with pytest.raises(mrio.InputError, match=message):
        mrio.read_supply_use(tmp_path / "make.csv", "bea")
