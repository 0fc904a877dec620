import os
import shutil
import subprocess
import sys
from dataclasses import replace
from itertools import pairwise

import pytest

from mrio_platform.pipeline import builder, capacity, catalogue, plan
from mrio_platform.pipeline.task import Step, Task
from tests.support import CO2_HEADER, CO2_ROWS, FLOWS, ProjectFolder

CONSUMPTION = (
    "SELECT consumption FROM footprints WHERE stressor = 'CO2' AND region = 'N' AND year = ?"
)


def years(rebuilt):
    return {year for _, year, _ in rebuilt}


def test_only_what_changed_is_rebuilt(project):
    project.with_small_world()
    assert "2001-2003  stale" in project.run("status").out
    assert years(project.rebuilt_by_refresh()) == {2001, 2002, 2003}
    assert project.sql(CONSUMPTION, 2002).iloc[0, 0] == pytest.approx(105)

    published = project.marts.stat().st_mtime_ns
    os.utime(project.folder / "flows_2001.csv")
    assert "Nothing to rebuild." in project.refresh().out
    assert project.marts.stat().st_mtime_ns == published

    project.edit("co2.csv", "2002,N,households,CO2,kt,5", "2002,N,households,CO2,kt,6")
    assert "co2.csv (stressors, rows of 2002) changed" in project.run("status").out
    assert years(project.rebuilt_by_refresh()) == {2002}
    assert project.sql(CONSUMPTION, 2002).iloc[0, 0] == pytest.approx(106)

    rows = (project.folder / "co2.csv").read_text().splitlines(keepends=True)[1:]
    project.write("co2.csv", CO2_HEADER + CO2_ROWS.format(year=2004) + "".join(reversed(rows)))
    project.write("flows_2004.csv", FLOWS)
    assert years(project.rebuilt_by_refresh()) == {2004}

    # The same size and time, as a careless copy can leave them.
    state = (project.folder / "flows_2003.csv").stat()
    project.edit("flows_2003.csv", "S,households,60", "S,government,60")
    os.utime(project.folder / "flows_2003.csv", ns=(state.st_atime_ns, state.st_mtime_ns))
    assert years(project.rebuilt_by_refresh()) == {2003}


def test_settings_code_and_force_rebuild_and_options_narrow(project, monkeypatch):
    project.with_small_world(years=(2001, 2002))
    assert years(project.rebuilt_by_refresh("--year", 2002)) == {2002}
    assert years(project.rebuilt_by_refresh("--only", "world")) == {2001}
    assert years(project.rebuilt_by_refresh("--force", "--year", 2001)) == {2001}

    project.edit("mrio.toml", "format", 'unit = "EUR"\nformat')
    assert "its settings changed (unit)." in project.run("status").out
    assert "raw" not in {step for _, _, step in project.rebuilt_by_refresh()}
    assert set(project.sql("SELECT unit FROM sector_totals")["unit"]) == {"EUR"}

    monkeypatch.setattr(plan, "code_version", lambda: "another")
    assert "the code changed" in project.run("status").out
    assert len(project.rebuilt_by_refresh()) == 2 * 4


def test_lost_marts_and_a_moved_project_need_no_rebuild(project, tmp_path_factory):
    project.with_small_world(years=(2001, 2002)).build()
    moved = ProjectFolder(tmp_path_factory.mktemp("odd") / "it's [a] *project", project.scheduler)
    shutil.copytree(project.folder, moved.folder)
    moved.marts.unlink()
    assert "Nothing to rebuild." in moved.refresh().out
    assert moved.sql(CONSUMPTION, 2001).iloc[0, 0] == pytest.approx(105)

    moved.edit("mrio.toml", "format", "years = [2002]\nformat")
    assert not moved.rebuilt_by_refresh()
    assert set(moved.sql("SELECT year FROM footprints")["year"]) == {2002}


def test_a_single_file_needs_only_a_format_and_a_path(project):
    project.write("flows.csv", FLOWS)
    project.write("mrio.toml", '[tables.one-file]\nformat = "long"\npath = "flows.csv"\n')
    project.refresh()
    rows = project.sql("SELECT consumption FROM footprints WHERE year IS NULL ORDER BY region")
    assert rows["consumption"].tolist() == pytest.approx([80, 70])
    assert "footprints of stressors: add a file to stressors" in project.run("status").out


@pytest.mark.parametrize("read_only", [True, False])
def test_a_refresh_succeeds_while_an_analyst_holds_the_marts_open(project, read_only):
    project.with_small_world(years=[2001]).build()
    script = (
        f"import duckdb, sys; marts = duckdb.connect(sys.argv[1], read_only={read_only})\n"
        "print(flush=True); input()\n"
        "print(marts.sql('SELECT max(direct) FROM footprints').fetchall()[0][0])"
    )
    command = [sys.executable, "-c", script, project.marts]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as analyst:
        analyst.stdout.readline()
        assert "5" in project.run("query", "SELECT max(direct) FROM footprints").out
        project.edit("co2.csv", "kt,5", "kt,6")
        project.refresh()
        assert project.sql("SELECT max(direct) FROM footprints").iloc[0, 0] == 6
        assert float(analyst.communicate(b"\n", timeout=60)[0]) == 5


@pytest.mark.parametrize(("large_from", "threads", "at_once"), [(100, 1, 4), (2, 4, 1)])
def test_small_years_run_side_by_side_and_a_large_one_gets_every_thread(
    project, monkeypatch, large_from, threads, at_once
):
    seen, submit = [], builder.Builder._submit

    def watched(self, client, workers):
        submit(self, client, [replace(worker, slots=4, cores=4) for worker in workers])
        seen.append([(key.step, seat.threads) for key, _, seat in self._running.values()])

    monkeypatch.setattr(capacity, "LARGE_SECTORS", large_from)
    monkeypatch.setattr(builder.Builder, "_submit", watched)
    project.with_small_world(years=range(2001, 2005)).build()
    solving = [running for running in seen if any(step == "footprints" for step, _ in running)]
    assert {count for running in solving for step, count in running if step == "footprints"} == {
        threads
    }
    assert max(map(len, solving)) == at_once


def _add_up_blocks(work):
    work.facts["blocks"] = str(list(work.block_results))


def _compare(work):
    work.facts["growth"] = work.table().output.sum() / work.table(year=work.year - 1).output.sum()


def test_blocks_fan_out_and_a_comparison_with_a_broken_year_does_not_hold_back_its_own(
    project, monkeypatch
):
    squares = Step("squares", "", "", _add_up_blocks, run_block=lambda work, block: block**2)
    growth = Step("growth", "", "", _compare)

    def plan_both(plan, table):
        plan.add(Task(squares, table.name, 2001, blocks=4))
        for before, year in pairwise(table.years):
            plan.add(Task(growth, table.name, year, table.solvable(before) + table.solvable(year)))

    monkeypatch.setitem(catalogue.ANALYSES, "footprints", plan_both)
    project.with_small_world().write("flows_2002.csv", "broken")
    failed = project.build()
    assert failed["world", 2003].startswith("growth needs world 2002, which failed.")
    assert failed["world", 2003].endswith("The rest of 2003 is published.")
    assert set(project.sql("SELECT year FROM cost_shares")["year"]) == {2001, 2003}
    (record,) = project.folder.glob("warehouse/lake/world/2001/squares-*/build.json")
    assert "[0, 1, 4, 9]" in record.read_text()

    project.write("flows_2002.csv", FLOWS)
    assert {key for key in project.rebuilt_by_refresh() if key[1] != 2002} == {
        ("world", 2003, "growth")
    }
