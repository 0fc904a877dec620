import gc
import re
import shlex
import subprocess
import sys

import pytest
from typer.main import get_command

from mrio_platform.cli import app
from mrio_platform.pipeline.catalogue import STUDY_KINDS, plan_project
from mrio_platform.pipeline.steps.derived import DERIVED_KINDS
from mrio_platform.pipeline.task import Step
from mrio_platform.project.file import ProjectFile, load_project
from mrio_platform.warehouse.marts import all_marts
from tests.support import ROOT, run_here

COMMANDS = get_command(app).commands


def test_a_new_project_file_is_valid_line_by_line_and_names_every_kind(tmp_path):
    assert run_here("init", tmp_path / "new").code == 0
    path = tmp_path / "new" / "mrio.toml"
    template = path.read_text()
    assert not load_project(path.parent).file.datasets
    assert {*STUDY_KINDS, *DERIVED_KINDS, *ProjectFile.model_fields} <= set(
        re.findall(r"\w+", template)
    )
    path.write_text(re.sub(r"(?m)^# (\[|\w+ = )", r"\1", template))
    (path.parent / "data").mkdir()
    for name in ("households", "supply_use"):
        (path.parent / "data" / f"{name}_2020.csv").touch()
    status = run_here("status", "--project", path.parent)
    assert status.code == 0, status.err
    assert re.search("hiring .* data/job_seekers.csv is missing", status.out)


def test_the_new_project_files_own_example_gives_footprints(project):
    project.run("init")
    template = (project.folder / "mrio.toml").read_text()
    (project.folder / "data").mkdir()
    for name, rows in re.findall(r"#   (data/.+)\n((?:#     .+\n)+)", template):
        project.write(name, rows.replace("#     ", ""))
    project.write("mrio.toml", re.sub(r"(?m)^# (\[|\w+ = )", r"\1", template, count=4))
    assert not project.build()
    found = project.sql("SELECT consumption FROM footprints WHERE stressor = 'CO2' ORDER BY region")
    # A unit of steel for others emits 90 / 90. Cars carry 60 + 20, and DEU buys 120 of the 200.
    assert list(found["consumption"]) == pytest.approx([30 + 48, 32])


def test_the_demo_is_labelled_synthetic_fills_every_mart_and_passes_every_check(demo):
    assert "Synthetic data" in demo.folder.with_suffix(".done").read_text()
    assert [name for name in all_marts() if demo.sql(f"FROM {name} LIMIT 1").empty] == []
    assert demo.sql("FROM quality_checks WHERE NOT passed AND severity = 'error'").empty


def test_the_demo_has_every_step_and_every_kind_of_entry(demo):
    project = load_project(demo.folder)
    # By description, since steps that came back from Dask in other tests are copies.
    used = {task.step.description for task in plan_project(project).tasks.values()}
    declared = [item for item in gc.get_objects() if type(item) is Step]
    ours = [step for step in declared if step.run.__module__.startswith("mrio_platform.")]
    assert {step.description for step in ours} == used
    assert {study.kind for study in project.file.studies.values()} == set(STUDY_KINDS)
    assert {entry.kind for entry in project.file.derived.values()} == set(DERIVED_KINDS)
    assert all(getattr(project.file, section) for section in ProjectFile.model_fields)


def test_every_table_and_column_has_a_comment(demo):
    for catalogue in ("duckdb_tables()", "duckdb_columns()"):
        comments = demo.sql(f"SELECT comment FROM {catalogue} WHERE NOT internal")["comment"]
        assert len(comments) >= len(all_marts())
        assert (comments.fillna("").str.len() > 5).all()


@pytest.mark.parametrize("command", COMMANDS)
def test_every_commands_help_has_an_example_that_it_accepts(command):
    shown = run_here(command, "--help").out
    program, name, *arguments = shlex.split(re.search("Example: (.*)", shown)[1])
    assert (program, name) == ("mrio", command)
    assert COMMANDS[command].make_context(name, arguments).params


@pytest.mark.parametrize("command", COMMANDS)
def test_the_manual_has_every_command_with_its_options_and_no_others(command):
    page = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    section = page.partition(f"\n## mrio {command}\n")[2].partition("\n## ")[0]
    listed = re.findall(r"(?m)^\| `(--[a-z-]+)", section)
    options = {name for one in COMMANDS[command].params for name in one.opts if name[0] == "-"}
    assert section and set(listed) == options - {"--project"}


def test_the_list_of_commands_cuts_no_summary_short():
    listed = run_here("--help").out.partition("Commands:")[2]
    assert set(COMMANDS) <= set(listed.split()) and "..." not in listed


HEAVY = {"dagster", "distributed", "great_expectations", "duckdb", "pymrio", "linearmodels"}


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        (
            "from mrio_platform.cli import app; "
            f"[app([c, '-h'], standalone_mode=False) for c in {[*COMMANDS]}]",
            HEAVY | {"numpy", "pandas", "plotly"},
        ),
        ("from mrio_platform import *", HEAVY),
        (
            "from mrio_platform.cli.refresh import *; refresh(__import__('pathlib').Path(FOLDER))",
            HEAVY | {"scipy.optimize", "scipy.stats", "country_converter"},
        ),
    ],
    ids=["help", "library", "idle refresh"],
)
def test_quick_paths_import_nothing_heavy(demo, code, absent):
    script = (
        f"FOLDER = {str(demo.folder)!r}; {code}; import sys; print(*sys.modules, file=sys.stderr)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert not absent & set(done.stderr.split())
