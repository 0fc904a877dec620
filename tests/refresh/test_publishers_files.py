"""`mrio inspect`, `mrio download`, and publishers' formats in the pipeline."""

import hashlib
import json
import shutil
import threading
import tomllib
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import mrio_platform as mrio
from mrio_platform.readers import download, matrix_text
from tests import layouts
from tests.support import CO2_HEADER, CO2_ROWS, FLOWS, random_table, run_here, shared


@pytest.fixture
def small():
    return layouts.Parts(replace(random_table(1), year=2008))


@pytest.mark.parametrize(
    ("name", "section", "keys", "said"),
    [
        ("national/uk_ons_2019/nasu1719in.xlsx", "tables", {"format": "sheet"}, "C7:DC111"),
        ("national/eurostat_cz_sk_2015/naio_10_cp1700.csv", "tables", {"region": "SK"}, "CZ, SK"),
        (
            "national/eurostat_nl_2019/naio_10_cp16_NL_2019.json",
            "tables",
            {"year": 2019},
            "65 prod",
        ),
        ("national/us_bea_annual/use-master.xlsx", "tables", {"format": "bea"}, "year may be 1997"),
        ("national/us_bea_2002/2002_IOMakeUse_summary.xls", "tables", {"year": 2002}, "136 prod"),
        ("national/oecd_belgium_2020/BEL2020ttl.csv", "tables", {"format": "oecd"}, "0.131%"),
        ("national/stdcge/sam.csv", "social_accounts", {"format": "sheet"}, "10 accounts"),
        ("formats/oecd_icio/ICIO2018_2010.zip", "tables", {"year": 2010}, "rows miss"),
        ("formats/exiobase3_mock", "tables", {"format": "exiobase"}, "emission_type1"),
        ("leather/flows.csv", "tables", {"format": "long"}, "every row adds up"),
    ],
)
def test_inspect_says_what_it_found_and_prints_an_entry(name, section, keys, said):
    outcome = run_here("inspect", shared(name))
    assert outcome.code == 0, outcome.err
    (entry,) = tomllib.loads(outcome.out)[section].values()
    assert entry.items() >= keys.items()
    assert said in outcome.out


def test_inspect_knows_our_own_layouts_for_national_accounts(tmp_path):
    files = {
        "payments": "receiver,payer,value\na,b,1\nb,a,1\n",
        "supply_use": "block,row,column,value\nsupply,p,i,3\nuse,p,i,1\nuse,p,households,2\n",
    }
    for format, text in files.items():
        (tmp_path / "file.csv").write_text(text)
        assert f'format = "{format}"' in run_here("inspect", tmp_path / "file.csv").out


def test_inspect_knows_a_stressor_file_and_says_what_is_wrong_with_another(tmp_path):
    (tmp_path / "co2.csv").write_text(CO2_HEADER + CO2_ROWS.format(year=2001))
    outcome = run_here("inspect", tmp_path / "co2.csv", "--project", tmp_path)
    assert tomllib.loads(outcome.out) == {"stressors": "co2.csv"}
    (tmp_path / "letter.txt").write_text("Dear all,\nno table here.\n")
    outcome = run_here("inspect", tmp_path / "letter.txt")
    assert (outcome.code, outcome.out) == (1, "")
    assert "found no block" in outcome.err
    assert run_here("inspect", tmp_path / "absent.csv").code == 2


def test_inspects_entry_builds_and_each_file_is_a_source_that_is_parsed_once(
    project, small, monkeypatch
):
    path = layouts.gloria(small, project.folder / "data")
    entry = project.run("inspect", path).out
    project.write("mrio.toml", entry + 'analyses = ["footprints"]\n')
    parsed, batches = [], matrix_text.MatrixText.batches
    monkeypatch.setattr(
        matrix_text.MatrixText, "batches", lambda text: parsed.append(text.name) or batches(text)
    )
    assert not project.build()
    assert not project.rebuilt_by_refresh()
    assert len(parsed) == len(set(parsed)) == 5
    found = project.sql(
        "SELECT consumption FROM footprints WHERE stressor = 'gas0' ORDER BY region"
    )
    expected = mrio.footprints(small.table).query("stressor == 'gas0'")
    assert list(found["consumption"]) == pytest.approx(list(expected["consumption"]))
    assert set(project.sql("SELECT path FROM input_files")["path"]) == {
        f"data/{file.name}" for file in path.parent.iterdir()
    }
    direct = next(path.parent.glob("*Satellite*/*YQ*"))
    direct.write_text(direct.read_text().replace("0,", "1,"))
    assert "table" in {step for *_, step in project.rebuilt_by_refresh()}


def test_wiods_own_accounts_are_known_to_the_plan(project):
    from mrio_platform.pipeline.refresh import open_refresh
    from mrio_platform.project.file import load_project

    shutil.copytree(shared("formats/wiod2013_mock"), project.folder / "data")
    for path in ("data", "data/wiot09_row_sep12.xlsx"):
        project.write("mrio.toml", f'[tables.w]\nformat = "wiod"\npath = "{path}"\nyear = 2009\n')
        with open_refresh(load_project(project.folder), project.scheduler) as refresh:
            table = refresh.plan.tables["w"]
            assert table.may_have("accounts", "output_deflator", 2009)
            assert not table.may_have("accounts", "output_deflator", 2000)


def test_a_stated_encoding_and_decimal_mark_reach_every_file(project):
    for name, text in (("flows.csv", FLOWS), ("co2.csv", CO2_HEADER + CO2_ROWS.format(year=2001))):
        text = text.replace(",", ";").replace("goods", "財").replace(";180", ";1,234")
        (project.folder / name).write_bytes(text.encode("cp932"))
    project.write(
        "mrio.toml",
        '[tables.w]\nformat = "long"\npath = "flows.csv"\nyear = 2001\nstressors = "co2.csv"\n'
        'analyses = ["footprints"]\nencoding = "cp932"\ndecimal = ","\n',
    )
    assert not project.build()
    total = project.sql("SELECT sum(production) FROM footprints WHERE stressor = 'CO2'")
    assert total.iloc[0, 0] == pytest.approx(36.234)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('format = "long"\nsheet = "IOT"', 'the format "long" has no use for sheet'),
        ('format = "sheet"\nranges = { flow = "A1:B2" }', 'Did you mean "flows"?'),
        ('format = "sheet"\nencoding = "klingon"', '"klingon" is not an encoding'),
    ],
)
def test_a_wrong_reading_key_is_a_fault_of_the_project_file(project, keys, message):
    project.write("mrio.toml", f'[tables.w]\npath = "table.csv"\n{keys}\n')
    outcome = project.run("status")
    assert outcome.code == 2
    assert message in outcome.err


@pytest.fixture
def mirror(monkeypatch):
    """A server on 127.0.0.1 that gives its `answers` in turn: status, body and stated length."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path)
            status, body, *length = server.answers.pop(0)
            self.send_response(status)
            self.send_header("Content-Length", str(length[0] if length else len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.asked, server.answers = [], []
    monkeypatch.setenv("MRIO_MIRROR", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "FIRST_PAUSE_SECONDS", 0)
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def fetch(folder, *more):
    return run_here("download", "exiobase-ixi", "--year", 2008, "--project", folder, *more)


def test_a_download_is_retried_recorded_and_not_repeated(mirror, small, tmp_path):
    content = layouts.exiobase(small, tmp_path / "published").read_bytes()
    mirror.answers += [(503, b""), (200, content[:100], len(content)), (200, content)]
    outcome = fetch(tmp_path)
    assert outcome.code == 0, outcome.err
    assert mirror.asked == ["/records/5589597/files/IOT_2008_ixi.zip"] * 3
    assert "Trying again (3 of 4)" in outcome.err
    assert "CC BY-SA 4.0" in outcome.out
    entry = tomllib.loads(outcome.out)["tables"]["exiobase_ixi"]
    path = tmp_path / entry["path"]
    assert len(mrio.read_table(path, entry["format"], year=entry["year"])) == 12
    record = json.loads(download.record_of(path).read_text())
    assert record["sha256"] == hashlib.sha256(content).hexdigest()
    assert record["licence"] == "CC BY-SA 4.0"
    assert (fetch(tmp_path).code, len(mirror.asked)) == (0, 3)


def test_a_file_that_differs_from_its_record_needs_force(mirror, tmp_path):
    mirror.answers += [(200, b"first"), (200, b"revised"), (200, b"revised")]
    assert fetch(tmp_path).code == 0
    (path,) = tmp_path.glob("data/*/*.zip")
    path.write_bytes(b"edited")
    assert "is not the file that was downloaded" in fetch(tmp_path).err
    path.unlink()
    assert "may have revised it" in fetch(tmp_path).err
    assert not path.exists()
    assert (fetch(tmp_path, "--force").code, path.read_bytes()) == (0, b"revised")


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ([(404, b"")], "the server answered 404. Nothing was saved."),
        ([(500, b"")] * 4, "the server answered 500, 4 times"),
        ([(200, b"<!DOCTYPE html><p>Log in")], "gave a web page"),
    ],
)
def test_a_failed_download_leaves_nothing(mirror, tmp_path, answers, message):
    mirror.answers += answers
    outcome = fetch(tmp_path)
    assert (outcome.code, mirror.answers) == (1, [])
    assert message in outcome.err
    assert not [file for file in tmp_path.rglob("*") if file.is_file()]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["eora"], "needs a login"),
        (["exiobase-ixi"], "needs --year"),
        (["wiod2016"], 'Did you mean "wiod-2016"?'),
        (["eurostat", "--year", 2020, "--region", "B E"], "not a country code"),
    ],
)
def test_what_cannot_be_fetched_is_explained_without_a_request(
    mirror, tmp_path, arguments, message
):
    outcome = run_here("download", *arguments, "--project", tmp_path)
    assert (outcome.code, mirror.asked) == (2, [])
    assert message in outcome.err
    assert "exiobase-pxp" in run_here("download").out
