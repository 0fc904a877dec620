"""Files as people save them give the clean file's result, or a message that names the cause."""

import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mrio_platform as mrio
from mrio_platform.errors import ProjectError
from mrio_platform.project.file import load_project
from mrio_platform.readers import limits
from mrio_platform.readers.options import Conventions
from mrio_platform.readers.records import read_records
from tests.file_types import write_workbook
from tests.support import FLOWS, random_table

CLEAN = "region,sector,value\nNA,01,1234.5\nCôte,02,-20\n"


def read(folder, content, **stated):
    path = folder / "file.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    records = read_records(path, ["region", "sector", "value"], conventions=Conventions(**stated))
    return [list(records.text("region")), list(records.text("sector")), *records.numbers("value")]


def values(folder, delimiter, numbers, **stated):
    rows = [["region", "sector", "value"], *(["a", "b", f'"{text}"'] for text in numbers)]
    return read(folder, "\n".join(map(delimiter.join, rows)), **stated)[2:]


SAVED = {
    **{name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"]},
    "windows-1252": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("ô", "o\u0302"),
    "windows line ends": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace("1234.5", "1.234,5"),
    "tabs": CLEAN.replace(",", "\t").replace("1234.5", "1\u202f234,5"),
    "thousands": CLEAN.replace("1234.5", '"1,234.50"').replace("-20", "(20)"),
    "swiss": CLEAN.replace("1234.5", "1'234.5").replace("-", "\u2212"),
    "full-width digits": CLEAN.replace("34.5", "\uff13\uff14\uff0e5"),
    "titles": "Emissions, by region\n,,\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n  \n , ,\n,\n"),
    "footnotes": CLEAN + "Source: Office, 2020\n* provisional,,\n\nAll rights reserved\n",
    "footnotes in utf-16": (CLEAN + "\nSource: Côte,,\n").encode("utf-16"),
    "spaces": CLEAN.replace(",", "\xa0, ").replace("value", " Value "),
    "trailing separators": CLEAN.replace("5\n", "5,\n").replace("0\n", "0,\n"),
    "guarded zeros": CLEAN.replace("01", '="01"'),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, way):
    assert read(tmp_path, SAVED[way]) == [["NA", "Côte"], ["01", "02"], 1234.5, -20]


@given(
    numbers=st.lists(st.integers(-(10**11), 10**11), min_size=1, max_size=6),
    marks=st.sampled_from([",.", ".,", " ,", "'.", "\xa0,"]),
    delimiter=st.sampled_from(",;\t"),
)
def test_grouped_numbers_are_read_as_written(tmp_path_factory, numbers, marks, delimiter):
    texts = [f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks)) for cents in numbers]
    found = values(tmp_path_factory.mktemp("numbers"), delimiter, texts)
    assert found == [cents / 100 for cents in numbers]


@pytest.mark.parametrize(
    ("delimiter", "texts", "expected"),
    [
        (",", ["1.234", "20", "1.200"], [1.234, 20, 1.2]),
        (",", ["1,200", "20"], [1200, 20]),
        (";", ["1.200", "20"], [1200, 20]),
        (";", ["1.234", "0,5"], [1234, 0.5]),
        (";", ["1.234", "0.5"], [1.234, 0.5]),
        (";", ["1,234", "0,125"], [1.234, 0.125]),
        ("\t", ["1.234", "1.234.567"], [1234, 1234567]),
        (",", ["12,34,567"], [1234567]),
    ],
)
def test_other_numbers_settle_one_with_two_readings(tmp_path, delimiter, texts, expected):
    assert values(tmp_path, delimiter, texts) == expected


@pytest.mark.parametrize(("delimiter", "text"), [(";", "1.234"), (";", "1,234"), (",", "1,234")])
def test_a_number_with_two_readings_needs_a_stated_mark(tmp_path, delimiter, text):
    with pytest.raises(mrio.InputError, match=f'line 3: value "{text}" is ambiguous'):
        values(tmp_path, delimiter, ["7", text])
    assert values(tmp_path, delimiter, [text], decimal=text[1]) == [1.234]
    assert values(tmp_path, delimiter, [text], decimal=".,".replace(text[1], "")) == [1234]


def test_mixed_decimal_marks_are_refused(tmp_path):
    with pytest.raises(mrio.InputError, match=r'line 4: value "2.5" .* others have ","'):
        values(tmp_path, ";", ["1,5", "3,5", "2.5"])


@pytest.mark.parametrize(
    ("word", "encoding"), [("農業", "cp932"), ("Москва", "cp1251"), ("Łódź", "cp1250")]
)
def test_another_code_page_is_asked_for_and_then_read(tmp_path, word, encoding):
    content = CLEAN.replace("Côte", word).encode(encoding)
    with pytest.raises(mrio.InputError, match=f'line 3: not UTF-8.*"{word}" in {encoding}'):
        read(tmp_path, content)
    assert read(tmp_path, content, encoding=encoding)[0] == ["NA", word]


def test_an_unknown_code_page_does_not_matter_in_a_title(tmp_path):
    content = ("産業連関表\n" + CLEAN.replace("ô", "o")).encode("cp932")
    assert read(tmp_path, content)[2:] == [1234.5, -20]


@pytest.mark.parametrize("last", ["United", "United States,0", "\nUnited States,0"])
def test_a_row_that_is_cut_off_is_no_footnote(tmp_path, last):
    with pytest.raises(mrio.InputError, match="Is the file cut off"):
        read(tmp_path, CLEAN + last)


def test_a_workbook_serves_as_a_file_of_rows(tmp_path):
    book = openpyxl.Workbook()
    for row in (["A title"], ["Region", "Value"], ["NA", 1.234], [], ["01", "#REF!"], ["Note: x"]):
        book.active.append(row)
    book.save(tmp_path / "rows.xlsx")
    records = read_records(tmp_path / "rows.xlsx", ["region", "value"])
    assert list(records.text("region")) == ["NA", "01"]
    assert records.take(np.array([0])).numbers("value") == [1.234]
    with pytest.raises(mrio.InputError, match='row 5: value "the error #REF!" is not a number'):
        records.numbers("value")


def test_leading_zeros_that_a_spreadsheet_dropped_are_put_back(tmp_path):
    (tmp_path / "flows.csv").write_text(FLOWS.replace("goods", "01"))
    (tmp_path / "jobs.csv").write_text("region,sector,variable,value\nN,1,jobs,7\nS,1,jobs,NA\n")
    table = mrio.read_table(tmp_path / "flows.csv", accounts=tmp_path / "jobs.csv")
    np.testing.assert_array_equal(table.accounts["jobs"], [7, np.nan])


def test_a_variable_spelt_in_two_ways_is_refused(tmp_path):
    (tmp_path / "flows.csv").write_text(FLOWS)
    (tmp_path / "people.csv").write_text("region,variable,value\nN,population,7\nS,Population,9\n")
    with pytest.raises(
        mrio.InputError, match='line 3: variable "Population" is spelt "population" on line 2'
    ):
        mrio.read_table(tmp_path / "flows.csv", countries=tmp_path / "people.csv")


def test_output_rows_written_by_r_are_not_namibian(tmp_path):
    (tmp_path / "flows.csv").write_text(FLOWS.replace(",output", "NA,output"))
    assert mrio.read_table(tmp_path / "flows.csv").regions == ("N", "S")


def test_a_file_past_the_limit_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    with pytest.raises(mrio.InputError, match="bytes are more than the limit of 10"):
        read(tmp_path, CLEAN)


PROJECT = '[tables.a]\nformat = "long"\npath = "données.csv"\n'


@pytest.mark.parametrize(
    "content",
    [
        *(PROJECT.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
        PROJECT.replace(" ", "\xa0").replace("\n", "\r").encode(),
    ],
)
def test_the_project_file_reads_the_same_however_it_was_saved(tmp_path, content):
    (tmp_path / "mrio.toml").write_bytes(content)
    assert load_project(tmp_path).file.tables["a"].path == "données.csv"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("données", "data\\flows", "line 3: a backslash"),
        ('"long"', "\u201clong\u201d", "Quotes must be straight"),
    ],
)
def test_a_slip_in_the_project_file_is_named(tmp_path, old, new, message):
    (tmp_path / "mrio.toml").write_text(PROJECT.replace(old, new), encoding="utf-8")
    with pytest.raises(ProjectError, match=re.escape(message)):
        load_project(tmp_path)


@pytest.mark.parametrize(("decimal", "expected"), [(",", 1.234), (".", 1234)])
def test_a_stated_decimal_mark_reaches_text_in_workbooks_and_parquet(tmp_path, decimal, expected):
    write_workbook(tmp_path / "rows.xlsx", {"a": [["value"], ["1,234"], [2.125]]})
    pd.DataFrame({"value": ["1,234"]}).to_parquet(tmp_path / "rows.parquet")
    for name, numbers in (("rows.xlsx", [expected, 2.125]), ("rows.parquet", [expected])):
        records = read_records(tmp_path / name, ["value"], (), Conventions(decimal=decimal))
        assert records.numbers("value").tolist() == numbers
    with pytest.raises(mrio.InputError, match="ambiguous"):
        read_records(tmp_path / "rows.parquet", ["value"]).numbers("value")


def _stressors(path):
    (path.parent / "flows.csv").write_text(FLOWS)
    return mrio.read_table(path.parent / "flows.csv", stressors=path)


def _factors(path):
    return mrio.characterise(random_table(1), path)


def _payments(path):
    return mrio.read_social_accounts(path, "payments")


STRESSORS = "region,sector,stressor,unit,value\nN,goods,CO,kt,1\n"


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (_stressors, STRESSORS + "S,goods,co,kt,2\n"),
        (mrio.read_concordance, "source,target\na,Goods\nb,Goods.\n"),
        (
            _factors,
            "impact,impact_unit,stressor,stressor_unit,factor\nGHG,t,gas0,t,1\nghg,t,gas1,t,28\n",
        ),
        (_payments, "receiver,payer,value\nFirms,Homes,5\nHomes,FIRMS,5\n"),
        (
            mrio.read_supply_use,
            "block,row,column,value\nsupply,a,Mill,1\nsupply,b,mill,1\nuse,a,final,1\n",
        ),
        (
            mrio.read_table,
            "from_region,from_sector,to_region,to_sector,value\nN,oil,N,oil,1\nN,Oil,N,final,9\n",
        ),
    ],
)
def test_a_second_spelling_does_not_become_a_second_thing(tmp_path, read, text):
    (tmp_path / "rows.csv").write_text(text)
    with pytest.raises(mrio.InputError, match=r"rows\.csv, line 3: .* Use one spelling"):
        read(tmp_path / "rows.csv")


def test_cobalt_and_carbon_monoxide_from_one_sector_are_two_stressors(tmp_path):
    (tmp_path / "rows.csv").write_text(STRESSORS + "N,goods,Co,t,2\n")
    assert _stressors(tmp_path / "rows.csv").stressors.names == ("CO", "Co")


def test_accents_in_the_project_file_are_composed_unless_they_name_a_file(tmp_path):
    (tmp_path / "cafe\u0301_2020.csv").touch()
    (tmp_path / "mrio.toml").write_text(
        '[tables.a]\nformat = "sheet"\npath = "cafe\u0301_{year}.csv"\nregion = "Pe\u0301rou"\n'
        'final_uses = ["me\u0301nages"]\nlabels = { "E\u0301tat" = "government" }\n',
        encoding="utf-8",
    )
    entry = load_project(tmp_path).file.tables["a"]
    assert (entry.path, entry.region) == ("cafe\u0301_{year}.csv", "P\xe9rou")
    assert [*entry.final_uses, *entry.labels] == ["m\xe9nages", "\xc9tat"]
