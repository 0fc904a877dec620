import gc
import re
import subprocess
import sys

import pytest

from mrio_platform.cli import app
from mrio_platform.pipeline.catalogue import STUDY_KINDS, plan_project
from mrio_platform.pipeline.task import Step
from mrio_platform.project.file import ProjectFile, load_project
from mrio_platform.warehouse.marts import all_marts
from tests.support import run_here


def test_a_new_project_file_is_valid_line_by_line_and_names_every_kind(tmp_path):
    assert run_here("init", tmp_path / "new").code == 0
    path = tmp_path / "new" / "mrio.toml"
    template = path.read_text()
    assert not load_project(path.parent).file.datasets
    assert {*STUDY_KINDS, *ProjectFile.model_fields} <= set(re.findall(r"\w+", template))
    path.write_text(re.sub(r"(?m)^# (\[|\w+ = )", r"\1", template))
    (path.parent / "data").mkdir()
    for name in ("households", "supply_use"):
        (path.parent / "data" / f"{name}_2020.csv").touch()
    status = run_here("status", "--project", path.parent)
    assert status.code == 0, status.err
    assert re.search("hiring .* data/job_seekers.csv is missing", status.out)


def test_the_demo_is_labelled_synthetic_fills_every_mart_and_passes_every_check(demo):
    assert "Synthetic data" in demo.folder.with_suffix(".done").read_text()
    assert [name for name in all_marts() if demo.sql(f"FROM {name} LIMIT 1").empty] == []
    assert demo.sql("FROM quality_checks WHERE NOT passed AND severity = 'error'").empty


def test_the_demo_has_every_step_and_every_kind_of_entry(demo):
    project = load_project(demo.folder)
    used = {task.step for task in plan_project(project).tasks.values()}
    declared = [item for item in gc.get_objects() if type(item) is Step]
    ours = [step for step in declared if step.run.__module__.startswith("mrio_platform.")]
    assert [step.description for step in ours if step not in used] == []
    assert {study.kind for study in project.file.studies.values()} == set(STUDY_KINDS)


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
