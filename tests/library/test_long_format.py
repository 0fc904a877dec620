import io
import re

import numpy as np
import pandas as pd
import pytest

import mrio_platform as mrio
from mrio_platform.readers import records
from tests.support import CO2_HEADER, CO2_ROWS, FLOWS, shared

CO2 = CO2_HEADER + CO2_ROWS.format(year=2001)
HEADER, *ROWS = FLOWS.splitlines(keepends=True)


def consumption(tmp_path, flows=FLOWS, co2=CO2, **options):
    for name, content in (("flows.csv", flows), ("co2.csv", co2)):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    table = mrio.read_table(tmp_path / "flows.csv", stressors=tmp_path / "co2.csv", **options)
    rows = mrio.footprints(table).query("stressor == 'CO2'")
    return dict(zip(rows["region"], rows["consumption"], strict=True))


def as_parquet(text):
    return pd.read_csv(io.StringIO(text)).to_parquet()


@pytest.mark.parametrize(
    "flows",
    [
        HEADER + "".join(reversed(ROWS)),
        HEADER + "".join(ROWS[2:]),
        as_parquet(FLOWS),
        FLOWS.encode("utf-8-sig"),
        FLOWS.encode("utf-16"),
        FLOWS.replace("\n", "\r\n"),
        FLOWS.replace(",", ";").replace("80", "80,0"),
        FLOWS.replace(",", " , ").replace("value", "VALUE"),
        "A title\n\n" + FLOWS + "\n,,,,\n",
    ],
    ids=[
        "reversed",
        "no-output",
        "parquet",
        "bom",
        "utf16",
        "windows",
        "semicolons",
        "spaces",
        "title",
    ],
)
def test_the_same_cells_give_the_same_result_however_they_are_saved(tmp_path, flows):
    assert consumption(tmp_path, flows) == pytest.approx({"N": 105, "S": 110})


def test_codes_stay_text(tmp_path):
    flows, co2 = (re.sub(r"\bN\b", "NA", text).replace("goods", "01") for text in (FLOWS, CO2))
    assert consumption(tmp_path, flows, co2) == pytest.approx({"NA": 105, "S": 110})
    assert mrio.read_table(tmp_path / "flows.csv").sectors[0] == ("NA", "01")


def test_other_final_uses_can_be_listed(tmp_path):
    found = consumption(tmp_path, FLOWS.replace("households", "HH"), final_uses=["HH"])
    assert found == pytest.approx({"N": 105, "S": 110})
    flows = FLOWS.replace("S,households", "S,tourists").replace("goods", "government")
    found = consumption(
        tmp_path, flows, CO2.replace("goods", "government"), final_uses=["tourists"]
    )
    assert found == pytest.approx({"N": 105, "S": 110})


def test_a_file_of_many_years_is_read_a_year_at_a_time(tmp_path):
    flows = "year," + HEADER + "".join(f"{year},{row}" for year in (2001, 2002) for row in ROWS)
    assert consumption(tmp_path, flows, year=2001) == pytest.approx({"N": 105, "S": 110})
    with pytest.raises(mrio.InputError, match="holds several years"):
        consumption(tmp_path, flows)
    with pytest.raises(mrio.InputError, match="has no rows for 2003"):
        consumption(tmp_path, flows, year=2003)


@pytest.mark.parametrize(
    ("flows", "message"),
    [
        (FLOWS[:-12], "flows.csv, line 11: expected 5 fields, found 4. Is the file cut off?"),
        (HEADER + "".join(ROWS[:-1]), "The row of S goods adds up to 140, for an output of 200"),
        (as_parquet(FLOWS)[:-50], "flows.csv, at its end: not a whole Parquet file"),
        (FLOWS.replace(",80", ",8o"), 'flows.csv, line 7: value "8o" is not a number.'),
        (as_parquet(FLOWS.replace(",80", ",8o")), 'flows.csv, row 6: value "8o" is not a number.'),
        (FLOWS.replace(",80", ",inf"), 'line 7: value "inf" is not a number.'),
        (FLOWS.replace(",80", ",").replace("\n", "\n\n", 2), "line 9: value is empty."),
        (FLOWS.replace("200", "-200"), "line 3: output is negative in 1 sector, first S goods."),
        (FLOWS.replace("S,goods,S,g", "S,g00ds,S,g"), 'line 7: sector "g00ds" is not in the table'),
        (FLOWS.replace("S,goods,S,g", "X,goods,S,g"), 'line 7: region "X" is not in the table'),
        (FLOWS.replace("S,households,60", "S,household,60"), 'Did you mean "households"?'),
        (FLOWS.replace("S,households,60", "X,households,60"), 'line 11: region "X" is not in'),
        (FLOWS.replace(",output,S", ",outptu,S"), 'line 3: from_region is empty, but "outptu"'),
        (FLOWS + "N,goods,S,goods,0\n", "N goods to S goods is repeated: it is also on line 5."),
        (FLOWS + ",output,N,goods,100\n", "line 12: the cell output to N goods is repeated"),
        (FLOWS + "NA,output,N,goods,100\n", "output to N goods is repeated: it is also on line 2"),
        (FLOWS + ",output,N,coal,0\nS,coal,N,goods,9\n", "line 13: S coal sells but has no output"),
        (FLOWS + ",value_added,N,goods,5\n", "The column of S goods adds up to 100"),
        (FLOWS.replace("value", "amount"), 'header: there is no column "value"'),
        (HEADER + "".join(ROWS[:6]), "there is no final demand"),
        (HEADER, "there are no rows under the header"),
        ("", "flows.csv: the file is empty."),
    ],
    ids=lambda value: value[-40:] if isinstance(value, str) else "bytes",
)  # fmt: skip
def test_a_faulty_file_of_flows_is_refused_with_its_place_and_cause(tmp_path, flows, message):
    with pytest.raises(mrio.InputError, match=re.escape(message)):
        consumption(tmp_path, flows)


def test_a_repeat_is_found_across_batches(tmp_path, monkeypatch):
    monkeypatch.setattr(records, "_BATCH_ROWS", 3)
    assert consumption(tmp_path, as_parquet(FLOWS)) == pytest.approx({"N": 105, "S": 110})
    with pytest.raises(mrio.InputError, match=r"row 11: .* also on row 3"):
        consumption(tmp_path, as_parquet(FLOWS + ROWS[2]))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2001,S,good,CO2,kt,1", 'co2.csv, line 5: sector "good" is not in the table. Did you'),
        ("2001,E,goods,CO2,kt,1", 'line 5: region "E" is not in the table'),
        ("2001,S,goods,CO2,kt,1", "line 5: S goods CO2 is repeated: it is also on line 3."),
        ("2001,S,households,CO2,t,1", 'line 5: CO2 is in "t" here, and in "kt" on line 2.'),
        ("2001,S,households,CO2,kt,n/a", 'line 5: value "n/a" is not a number.'),
        ("2001,S,goods,value_added,kt,1", 'line 5: the table already has "value_added"'),
        ("2001.5,S,goods,CH4,kt,1", "line 5: 2001.5 is not a year."),
        ("2002,S,goods,CO2,kt,1", "co2.csv covers 2001 to 2002. Say which year"),
    ],
)
def test_a_faulty_stressor_file_is_refused_with_its_place_and_cause(tmp_path, row, message):
    with pytest.raises(mrio.InputError, match=re.escape(message)):
        consumption(tmp_path, co2=f"{CO2}{row}\n")


def test_another_years_fault_does_not_matter(tmp_path):
    found = consumption(tmp_path, co2=CO2 + "2002,X,goods,CO2,kt,oops\n", year=2001)
    assert found == pytest.approx({"N": 105, "S": 110})


def test_a_table_that_is_not_productive_gives_no_footprint(tmp_path):
    with pytest.raises(mrio.SolverError, match=r"not productive.*S closed, with inputs of 9"):
        consumption(tmp_path, FLOWS + ",output,S,closed,9\nS,closed,S,closed,9\n")


def test_wiod_without_its_last_row_of_sales_is_refused_although_the_world_total_hardly_moves(
    tmp_path,
):
    cells = pd.read_parquet(shared("wiod2013/flows_2008.parquet"))
    cells.query("not (from_region == 'ROW' and from_sector == '19')").to_parquet(tmp_path / "cut")
    with pytest.raises(mrio.InputError, match=r"ROW 19 .* too large for one sector"):
        mrio.read_table(tmp_path / "cut")


def test_the_leather_table_equals_its_wide_copy():
    table = mrio.read_table(shared("leather/flows.csv"))
    wide = pd.read_csv(shared("leather/intermediate.csv"), index_col=[0, 1])
    assert list(table.sectors) == list(wide.index)
    np.testing.assert_array_equal(table.flows, wide)
    assert not table.row_gaps.any()


def test_a_year_after_the_last_with_gases_gets_no_impact_of_gases(tmp_path):
    factors = tmp_path / "factors.csv"
    factors.write_text("impact,impact_unit,stressor,stressor_unit,factor\nGHG,kt,CO2,kt,2\n")
    consumption(tmp_path, co2=CO2 + "2002,N,goods,water,m3,7\n", year=2001)
    files = {"stressors": tmp_path / "co2.csv", "characterisation": factors}
    for year, names in ((2001, ("CO2", "GHG")), (2002, ("water",))):
        assert mrio.read_table(tmp_path / "flows.csv", year=year, **files).stressors.names == names
