import json
import re
import subprocess
import sys

import pytest

from mrio_platform.cli import app
from mrio_platform.project.file import load_project
from mrio_platform.warehouse.marts import all_marts
from tests.support import run_here


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "stressors",
            "stresors",
            'tables.world: unknown key "stresors". Did you mean "stressors"?',
        ),
        ("[tables.", "[table.", 'unknown key "table". Did you mean "tables"?'),
        ('"long"', '"lnog"', 'tables.world.format: "lnog" is not a format. Did you mean "long"?'),
        ('format = "long"', "", "tables.world.format: this key is needed."),
        ('"long"', "long", "not valid TOML"),
        ("format", 'year = "2001"\nformat', "tables.world.year: input should be a valid integer"),
        ('"footprints"', '"footprint"', 'Did you mean "footprints"?'),
        ("flows_", "flow_", "tables.world.path: no file matches"),
        ("tables.world", 'tables."../up"', "may hold only letters"),
        ("tables.world", "tables.Marts", "is taken"),
    ],
)
def test_a_faulty_project_file_exits_2_and_names_the_key(project, old, new, message):
    project.with_small_world().edit("mrio.toml", old, new)
    assert message in project.refresh(expect=2).err


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["refresh", "--year", "1990"], 2, "there is no 1990"),
        (["refresh", "--only", "wrld"], 2, 'Did you mean "world"?'),
        (["query", "SELECT 1"], 1, "Run `mrio refresh` first"),
        (["init"], 2, "already exists"),
        (["demo"], 2, "is not the demo's"),
    ],
)
def test_ordinary_mistakes_get_a_plain_message(project, arguments, code, message):
    outcome = project.with_small_world().run(*arguments)
    assert (outcome.code, outcome.out) == (code, "")
    assert message in outcome.err


def test_a_folder_without_a_project_file_is_named(tmp_path):
    outcome = run_here("status", "--project", tmp_path)
    assert outcome.code == 2
    assert str(tmp_path) in outcome.err


def test_every_commented_line_of_a_new_project_file_is_valid(tmp_path):
    assert run_here("init", tmp_path / "new").code == 0
    path = tmp_path / "new" / "mrio.toml"
    assert not load_project(path.parent).file.datasets
    path.write_text(re.sub(r"(?m)^# (\[|\w+ = )", r"\1", path.read_text()))
    assert load_project(path.parent).file.tables["world"].stressors == ["data/emissions.csv"]


def test_query_gives_tables_csv_and_json_and_keeps_text_as_text(demo, tmp_path):
    sql = "SELECT '=1+1' AS label, -0.5::DOUBLE AS value, NULL AS nothing, '[red]' AS markup"
    assert demo.run("query", sql).out.splitlines()[2].split() == ["=1+1", "-0.5", "NULL", "[red]"]
    assert demo.run("query", sql, "--format", "csv").out.splitlines()[1] == "'=1+1,-0.5,,[red]"
    assert demo.run("query", sql, "--output", tmp_path / "rows.json").out == ""
    assert json.loads((tmp_path / "rows.json").read_text()) == [
        {"label": "=1+1", "value": -0.5, "nothing": None, "markup": "[red]"}
    ]


@pytest.mark.parametrize("sql", ["SELECT * FROM footprint", "DROP TABLE footprints", "SELEC", ""])
def test_a_faulty_or_writing_query_exits_2(demo, sql):
    outcome = demo.run("query", sql)
    assert (outcome.code, outcome.out) == (2, "")
    assert outcome.err


def test_the_demo_is_labelled_synthetic_fills_every_mart_and_passes_every_check(demo):
    assert "Synthetic data" in demo.folder.with_suffix(".done").read_text()
    assert [name for name in all_marts() if demo.sql(f"FROM {name} LIMIT 1").empty] == []
    assert demo.sql("FROM quality_checks WHERE NOT passed AND severity = 'error'").empty


def test_every_table_and_column_has_a_comment(demo):
    for catalogue in ("duckdb_tables()", "duckdb_columns()"):
        comments = demo.sql(f"SELECT comment FROM {catalogue} WHERE NOT internal")["comment"]
        assert len(comments) >= len(all_marts())
        assert (comments.fillna("").str.len() > 5).all()


@pytest.mark.parametrize("command", [found.callback.__name__ for found in app.registered_commands])
def test_every_commands_help_has_an_example(command):
    assert f"mrio {command}" in run_here(command, "--help").out.split("Example:")[1]


HEAVY = {"dagster", "distributed", "great_expectations", "duckdb", "pymrio", "linearmodels"}


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import mrio_platform, mrio_platform.cli", HEAVY | {"numpy", "pandas"}),
        ("from mrio_platform import *", HEAVY),
        (
            "from mrio_platform.cli.refresh import *; refresh(__import__('pathlib').Path(FOLDER))",
            HEAVY | {"scipy.optimize", "scipy.stats", "country_converter"},
        ),
    ],
    ids=["help", "library", "idle refresh"],
)
def test_quick_paths_import_nothing_heavy(demo, code, absent):
    script = f"FOLDER = {str(demo.folder)!r}; {code}; import sys; print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert not absent & set(done.stdout.split())
