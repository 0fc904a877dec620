import pandas as pd
import pytest

from mrio_platform.analysis import footprints
from tests.support import FLOWS

FAULTS = {
    2001: (FLOWS[:-12], "builds", "flows_2001.csv, line 11: expected 5 fields"),
    2002: (FLOWS.replace(",80", ",8o"), "builds", 'flows_2002.csv, line 7: value "8o" is not a'),
    2003: (FLOWS.replace("200", "-200"), "builds", "flows_2003.csv, line 3: output is negative"),
    2004: (
        FLOWS.replace("S,goods,S,g", "S,good,S,g"),
        "builds",
        'flows_2004.csv, line 7: sector "',
    ),
    2005: (FLOWS + "N,goods,S,goods,1\n", "builds", "flows_2005.csv, line 12: the cell N goods to"),
    2006: (FLOWS + ",output,S,x,9\nS,x,S,x,9\n", "productive", "flows_2006.csv: the table is not"),
    2007: (FLOWS.replace(",60", ",6"), "rows_balance", "flows_2007.csv: rows miss their output"),
    2008: (FLOWS + ",value_added,N,goods,5\n", "columns_balance", "flows_2008.csv: columns miss"),
    2009: (None, "builds", "flows_2009.csv: there is no such file"),
}
RESULTS = "SELECT * FROM footprints WHERE year < 2010 ORDER BY ALL"
FAILED = "SELECT year, check_name FROM quality_checks WHERE NOT passed AND severity = 'error'"


def test_broken_years_say_why_and_keep_their_last_good_results_while_others_publish(project):
    project.with_small_world(years=range(2001, 2011)).build()
    good = project.sql(RESULTS)
    for year, (flows, _, _) in FAULTS.items():
        (project.folder / f"flows_{year}.csv").unlink()
        if flows:
            project.write(f"flows_{year}.csv", flows)
    project.edit("co2.csv", "2010,N,households,CO2,kt,5", "2010,N,households,CO2,kt,500")

    outcome, status = project.refresh(expect=1), project.run("status").out
    assert "Traceback" not in outcome.err
    for year, (_, _, message) in FAULTS.items():
        (line,) = (line for line in outcome.err.splitlines() if line.startswith(f"world {year}:"))
        assert message in line
        assert line.endswith(f"The last good {year} stays published.")
        assert message in status
    pd.testing.assert_frame_equal(project.sql(RESULTS), good)
    assert project.sql("SELECT max(direct) FROM footprints").iloc[0, 0] == 500
    assert dict(project.sql(FAILED).values) == {year: fault[1] for year, fault in FAULTS.items()}
    warned = project.sql("SELECT * FROM quality_checks WHERE NOT passed AND severity = 'warning'")
    assert set(warned["year"]) == {2010}
    assert "N CO2 from 35 to 530" in " ".join(warned["detail"])

    project.refresh("--year", 2001, expect=1)
    project.refresh("--year", 2010)
    for year in FAULTS:
        project.write(f"flows_{year}.csv", FLOWS)
    assert not project.build()
    assert project.sql(FAILED).empty


def test_a_first_refresh_publishes_nothing_of_a_year_with_a_bad_stressor_row(project):
    project.with_small_world().edit("co2.csv", "2002,S,goods,CO2,kt,180", "2002,S,goods,CO2,kt,?")
    outcome = project.refresh(expect=1)
    assert 'world 2002: co2.csv, line 6: value "?" is not a number.\n' in outcome.err
    for mart in ("input_files", "footprints"):
        assert set(project.sql(f"SELECT year FROM {mart}")["year"]) == {2001, 2003}


@pytest.mark.parametrize(
    ("spoil", "check", "message"),
    [
        (lambda rows: rows.assign(total=float("nan")), "expectations", "intensities.total fails"),
        (lambda rows: 1 / 0, "builds", "ZeroDivisionError"),
    ],
)
def test_a_fault_in_our_own_code_stops_only_its_year(project, monkeypatch, spoil, check, message):
    real = footprints.intensities
    monkeypatch.setattr(
        footprints, "intensities", lambda t: spoil(real(t)) if t.year == 2002 else real(t)
    )
    outcome = project.with_small_world().refresh(expect=1)
    assert message in outcome.err
    assert "Traceback" not in outcome.err
    assert project.sql(FAILED).values.tolist() == [[2002, check]]
    assert set(project.sql("SELECT year FROM sector_totals")["year"]) == {2001, 2003}


def test_a_warehouse_of_a_newer_format_is_left_untouched(project):
    project.with_small_world()
    (project.folder / "warehouse").mkdir()
    project.write("warehouse/format.json", '{"version": 99}')
    assert "Upgrade mrio-platform" in project.refresh(expect=1).err
    for command in ("status", "diff", "rollback", "report"):
        assert "Upgrade mrio-platform" in project.run(command).err
    assert [path.name for path in (project.folder / "warehouse").iterdir()] == ["format.json"]
    project.write("warehouse/format.json", '{"version": 0}')
    assert "is damaged (there is no format 0)" in project.refresh(expect=1).err


def test_one_years_file_is_not_published_under_several_years(project):
    project.with_small_world().edit("mrio.toml", '{year}.csv"', '2001.csv"\nyears = [2001, 2002]')
    assert 'there is no column "year"' in project.build()["world", 2002]
    assert project.sql("FROM footprints").empty
