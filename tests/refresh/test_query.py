"""`mrio query` and `mrio.query`: the files that they write, the views, and ordinary mistakes."""

import csv
import io
import json
from datetime import datetime

import duckdb
import openpyxl
import pandas as pd
import pytest

import mrio_platform as mrio
from mrio_platform.warehouse.dimensions import DIMENSIONS, dimension_of
from mrio_platform.warehouse.marts import all_marts
from mrio_platform.warehouse.views import VIEWS
from tests.support import ProjectFolder, run_here

HOSTILE = ["</script><img src=x onerror=alert(1)>", "=1+1", "x'); DROP TABLE footprints; --"]


@pytest.fixture(scope="module")
def world(tmp_path_factory, scheduler):
    project = ProjectFolder(tmp_path_factory.mktemp("world"), scheduler).with_small_world([2001])
    project.write("people.csv", "year,region,variable,value\n2001,N,population,50\n")
    project.write("names.csv", "region,name\nN,North\n")
    more = 'countries = "people.csv"\nnames = "names.csv"\nlicence = "CC0"\nanalyses'
    project.edit("mrio.toml", "analyses", more)
    assert not project.build()
    return project


def workbook(project, sql):
    outcome = project.run("query", sql, "--output", project.folder / "rows.xlsx")
    assert outcome.code == 0, outcome.err
    return openpyxl.load_workbook(project.folder / "rows.xlsx")


def test_the_views_give_the_worked_examples_numbers_with_names(world):
    where = "WHERE stressor = 'CO2'"
    rows = mrio.query(f"FROM region_footprints {where} ORDER BY region", world.folder)
    assert list(rows["region_name"]) == ["North", "S"]
    assert list(rows["net_imports"]) == pytest.approx([105 - 35, 110 - 180])
    assert list(rows["consumption_per_head"]) == pytest.approx([2.1, float("nan")], nan_ok=True)
    rows = world.sql(f"FROM top_origins {where} AND consumer_region = 'N' ORDER BY rank")
    assert list(rows["producer_region_name"]) == ["S", "North"]
    assert list(rows["share"]) == pytest.approx([0.78, 0.22])


def test_a_notebooks_own_connection_does_not_lock_the_library_out(world):
    with duckdb.connect(world.marts, read_only=True):
        assert len(mrio.query("FROM footprints", world.folder)) == 4


def test_older_clients_can_open_the_file(world):
    (tags,) = world.sql("FROM duckdb_databases() WHERE database_name = 'marts'")["tags"]
    assert tags["storage_version"] == "v1.0.0+"


def test_each_view_and_dimension_has_its_declared_columns_and_key(demo):
    with duckdb.connect(demo.marts, read_only=True) as marts:
        for relation in (*VIEWS, *DIMENSIONS):
            rows = marts.table(relation.name)
            declared = [(column.name, column.sql_type) for column in relation.all_columns]
            assert list(zip(rows.columns, map(str, rows.types), strict=True)) == declared
            frame = rows.df()
            assert len(frame) or relation.name == "failed_checks"
            assert not frame.duplicated([*(c.name for c in relation.leading), *relation.key]).any()
            needed = [column.name for column in relation.all_columns if not column.nullable]
            assert frame[needed].notna().all(axis=None), relation.name


def test_every_code_and_dataset_of_the_demo_is_in_its_dimension(demo):
    lost = [
        f"""(SELECT '{mart.name}.{column.name}' FROM {mart.name} m ANTI JOIN {table.name} d
        ON d.dataset = m.dataset AND d.{table.key[0]} = m."{column.name}"
        WHERE m."{column.name}" NOT NULL)"""
        for mart in all_marts().values()
        for column in mart.columns
        if (table := dimension_of(column))
    ]
    lost.append("SELECT dataset FROM quality_checks ANTI JOIN datasets USING (dataset)")
    lost.append("SELECT dataset FROM datasets ANTI JOIN sources USING (dataset)")
    assert demo.sql(" UNION ".join(lost)).empty
    sources = demo.sql("FROM sources WHERE dataset = 'carbon_price'")["source"]
    assert set(sources) == {"synthetic", "synthetic_survey"}
    assert demo.sql("FROM regions WHERE iso3 NOT NULL").empty


def test_without_sql_the_filled_tables_are_listed_and_a_name_explains_its_columns(world):
    lines = {line.split()[0]: line.split()[1:] for line in world.run("query").out.splitlines()}
    assert lines["footprints"][:3] == ["table", "4", "Production-"]
    assert lines["top_products"][0] == "view"
    assert "poverty" not in lines
    listed = json.loads(world.run("query", "--format", "json").out)
    assert {row["name"]: row["rows"] for row in listed}["poverty"] == 0
    assert "Gross output." in world.run("query", "sector_totals").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["FROM footprint"], 'There is no table "footprint". Did you mean "footprints"?'),
        (["footprint"], 'Did you mean "footprints"?'),
        (["FROM sql"], 'There is no table "sql"'),
        (["SELECT prodution FROM footprints"], 'no column "prodution". Did you mean "production"?'),
        (['FROM footprints WHERE region = "N"'], "single quotes: 'N'"),
        (["DROP TABLE footprints"], "read-only"),
        (["DELETE FROM footprints; SELECT 1"], "read-only"),
        (["SELEC 1"], 'syntax error at or near "SELEC"'),
        ([""], "no rows or columns"),
        (["SELECT region::INTEGER FROM footprints"], "Could not convert"),
        (["SELECT 'infinity'::DATE"], "outside the years"),
        (["SELECT 1", "--format", "xlsx"], "add --output"),
        (["SELECT 1", "--output", "rows.xls"], "end rows.xls in .csv"),
        (["SELECT 1", "--output", "rows.xlsx", "--format", "csv"], "does not fit"),
        (["SELECT 1", "--output", "nowhere/rows.csv"], "there is no folder nowhere"),
        (["SELECT 1", "--output", "."], "is a folder"),
        (["FROM range(1048576)", "--output", "rows.xlsx"], "Excel holds 1,048,575 rows"),
        (["SELECT repeat('x', 32768) AS long", "--output", "rows.xlsx"], '"long" has 32,768'),
    ],
)
def test_a_mistake_is_explained_and_writes_nothing(
    world, arguments, message, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    outcome = world.run("query", *arguments)
    assert (outcome.code, outcome.out, list(tmp_path.iterdir())) == (2, "", [])
    assert message in outcome.err


def test_the_library_and_a_wrong_folder_get_plain_errors_too(world, tmp_path):
    with pytest.raises(mrio.InputError, match="no table"):
        mrio.query("FROM nothing_here", world.folder)
    outcome = run_here("query", "SELECT 1", "--project", tmp_path)
    assert outcome.code == 2
    assert "There is no mrio.toml" in outcome.err


def test_a_terminal_gets_the_first_rows_and_a_pipe_gets_all(world, monkeypatch):
    assert len(world.run("query", "FROM range(300)").out.splitlines()) == 302
    monkeypatch.setattr("mrio_platform.cli.query._on_a_terminal", lambda: True)
    outcome = world.run("query", "FROM range(10_000_000_000)")
    assert outcome.out.split()[2:] == list(map(str, range(200)))
    assert "first 200 rows" in outcome.err


def test_text_formats_and_parquet_keep_every_value(world, tmp_path):
    sql = "SELECT '=1+1' AS a, -0.1::DOUBLE AS a, NULL::TEXT AS b, '[red]' AS c, [1, 2] AS d"
    shown = world.run("query", sql).out.splitlines()[2]
    assert shown.split("  ") == ["=1+1", "-0.1", "NULL", "[red]", "[1, 2]"]
    line = world.run("query", sql, "--format", "csv").out.splitlines()[1]
    assert line == '\'=1+1,-0.1,,[red],"[1, 2]"'
    for name in ("rows.json", "rows.parquet"):
        assert world.run("query", sql, "--output", tmp_path / name).out == ""
    expected = {"a": "=1+1", "a_2": -0.1, "b": None, "c": "[red]", "d": [1, 2]}
    assert json.loads((tmp_path / "rows.json").read_text()) == [expected]
    assert duckdb.read_parquet(str(tmp_path / "rows.parquet")).fetchall() == [(*expected.values(),)]


def test_a_tables_name_exports_its_rows(world):
    rows, about = workbook(world, "footprints")
    assert (rows["A2"].value, rows.max_row, dict(about.values)["licence"]) == ("world", 5, "CC0")


def test_no_cell_is_a_formula_where_a_spreadsheet_splits_csv_at_semicolons(world):
    sql = "SELECT 'a;=1+1;' AS a, 'b' || chr(10) || '@x' AS b, ['c;+1'] AS c, 'd; e-f' AS d"
    text = world.run("query", sql, "--format", "csv").out
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=";") for cell in row]
    assert len(cells) == 7 and not any(cell[0] in "=+-@" for cell in cells)
    assert text.endswith(",d; e-f\n")


def test_a_workbook_is_laid_out_and_says_where_its_numbers_came_from(world):
    sql = "SELECT year, region, consumption FROM footprints WHERE stressor = 'CO2' ORDER BY region"
    rows, about = workbook(world, sql)
    assert list(rows.values)[1] == (2001, "N", pytest.approx(105))
    assert (rows.freeze_panes, rows.auto_filter.ref, rows["A1"].font.b) == ("A2", "A1:C3", True)
    assert rows["A2"].number_format == "0"
    assert rows.column_dimensions["C"].width > len("consumption")
    said = dict(about.values)
    assert sql in [text for _, text in about.values]
    assert "final demand causes" in said["footprints.consumption"]
    assert (said["Source"], said["licence"], said["url"]) == ("world", "CC0", "not stated")


def test_a_workbook_keeps_what_excel_would_change(world):
    cells = {
        "'007'": "007",
        "'{=1+1}'": "{=1+1}",
        "'https://example.org'": "https://example.org",
        "'<r><t>1 & 2</t></r>'": "<r><t>1 & 2</t></r>",
        "'nan'::DOUBLE": "nan",
        "'-inf'::DOUBLE": "-inf",
        "12345678901234567": "12345678901234567",
        "DATE '2020-03-04'": datetime(2020, 3, 4),
        "DATE '1850-03-04'": "1850-03-04",
        "INTERVAL 2 DAY": "2 days",
        "['a', 'b']": '["a", "b"]',
        "1.25": 1.25,
        "true": True,
        "NULL": None,
    }
    _, row = workbook(world, f"SELECT {', '.join(cells)}")["Rows"].rows
    assert [cell.value for cell in row] == list(cells.values())
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in row)


def test_no_number_format_shows_a_small_number_as_zero(world):
    sheet = workbook(world, "SELECT unnest([1234.5, 2345.6, 3456.7, 0.04])::DOUBLE AS x")["Rows"]
    assert [cell.number_format for cell in sheet["A"][1:]] == [*["#,##0"] * 3, "General"]


def test_users_text_stays_text_from_the_files_to_sql_csv_and_a_workbook(project):
    def write(name, header, rows):
        pd.DataFrame(rows, columns=header.split()).to_csv(project.folder / name, index=False)

    turned = [*HOSTILE[1:], HOSTILE[0]]
    pairs = list(zip(HOSTILE, turned, strict=True))
    flows = [(code, code, to, to, 1) for code in HOSTILE for to in HOSTILE]
    flows += [(code, code, code, "households", 7) for code in HOSTILE]
    write("flows.csv", "from_region from_sector to_region to_sector value", flows)
    gases = [(code, code, gas, unit, 5) for code in HOSTILE for gas, unit in pairs]
    write("gases.csv", "region sector stressor unit value", gases)
    axes = ("region", "sector", "stressor")
    for axis in axes:
        write(f"{axis}.csv", f"{axis} name", pairs)
    write("homes.csv", "income area", [(1 + at, HOSTILE[at % 3]) for at in range(120)])
    project.write(
        "mrio.toml",
        '[surveys.homes]\npath = "homes.csv"\nwelfare = { income = "income" }\n'
        'breakdowns = ["area"]\n'
        + "".join(
            f'[tables.t{at}]\nformat = "long"\npath = "flows.csv"\nstressors = "gases.csv"\n'
            f'analyses = ["footprints"]\nnames = {[f"{axis}.csv" for axis in axes]}\n'
            f"citation = {json.dumps(text)}\n"
            for at, text in enumerate(HOSTILE)
        ),
    )
    assert not project.build()

    products = "FROM top_products WHERE stressor <> 'value_added'"
    queries = [f"SELECT DISTINCT {axis}, {axis}_name {products}" for axis in axes]
    queries.append(f"SELECT DISTINCT stressor, unit {products}")
    expected = dict.fromkeys(queries, sorted(pairs))
    for sql in (
        "SELECT DISTINCT subgroup FROM inequality WHERE breakdown = 'area'",
        "SELECT citation FROM sources WHERE citation NOT NULL",
    ):
        expected[sql] = [(text,) for text in sorted(HOSTILE)]
    for sql, rows in expected.items():
        assert sorted(map(tuple, mrio.query(sql, project.folder).to_numpy())) == rows
        _, *lines = csv.reader(io.StringIO(project.run("query", sql, "--format", "csv").out))
        assert set(map(tuple, lines)) == {
            tuple("'=1+1" if text == "=1+1" else text for text in row) for row in rows
        }
        book = workbook(project, sql)
        assert sorted(list(book["Rows"].values)[1:]) == rows
        assert all(cell.data_type != "f" for sheet in book for row in sheet.rows for cell in row)
    assert set(HOSTILE) <= {text for _, text in book["About"].values}
