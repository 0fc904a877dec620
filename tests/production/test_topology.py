"""The Compose topology as plain processes. Its tests share it, and go on from one another."""

import json
import os
import re
import shlex
import shutil
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch
from urllib.request import ProxyHandler, Request, build_opener

import dagster as dg
import pytest
import yaml

from mrio_platform.pipeline.watching import look_at
from mrio_platform.warehouse.lake import Lake
from tests.processes import Processes, free_port, unavailable
from tests.support import FLOWS, ROOT, ProjectFolder

pytestmark = pytest.mark.slow

COMPOSE = ROOT / "deployments" / "compose"
SERVICES = yaml.safe_load((COMPOSE / "compose.yaml").read_text())["services"]
MART = '{path: ["marts", "footprints"]}'
ASSET = '{path: ["world", "footprints"]}'


@contextmanager
def postgres(processes, port):
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin"))
    if not found:
        unavailable("needs PostgreSQL, from Debian's package")
    programs, start, address = found[-1], processes.start, ["-h", "127.0.0.1", "-p", port]
    with tempfile.TemporaryDirectory() as data:
        options = {"cwd": data}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            shutil.chown(data, "nobody")
            options["user"] = "nobody"
        assert not start(programs / "initdb", "-U", "dagster", "-N", data, **options).wait()
        server = start(programs / "postgres", "-D", data, "-F", *address, "-k", data, **options)
        try:
            create = [programs / "createdb", *address, "-U", "dagster", "dagster"]
            processes.wait_until(lambda: start(*create).wait() == 0)
            yield
        finally:
            server.send_signal(3)  # an immediate shutdown, which frees its shared memory
            server.wait()


@dataclass
class Topology:
    project: ProjectFolder
    ports: dict  # a free one for each of the file's
    processes: Processes = None
    first_freshness: str = ""

    def here(self, text):
        """A command or setting of the Compose file, for this machine's loopback."""
        text = re.sub(r"\$\{\w+:-(.*?)}", r"\1", text)
        text = text.replace("0.0.0.0", "127.0.0.1").replace("//scheduler", "//127.0.0.1")
        return re.sub(r"\b\d{4}\b", lambda port: self.ports[port[0]], text)

    def start(self, service, *more):
        self.processes.start(*shlex.split(self.here(SERVICES[service]["command"])), *more)

    def ask(self, query):
        body, kind = json.dumps({"query": query}).encode(), {"Content-Type": "application/json"}
        request = Request(self.here("http://127.0.0.1:3000/graphql"), body, kind)
        with build_opener(ProxyHandler({})).open(request) as answer:
            (result,) = json.load(answer)["data"].values()
        return result

    def node(self, key, fields):
        return self.ask(f"{{ assetNodeOrError(assetKey: {key}) {{ ... on AssetNode {fields} }} }}")

    def freshness(self):
        time.sleep(0.5)  # to spare the webserver
        info = self.node(MART, "{ freshnessStatusInfo { freshnessStatus } }")["freshnessStatusInfo"]
        return info and info["freshnessStatus"]

    def years_after(self, year):
        """The marts' years, once they hold this one."""

        def years():
            time.sleep(0.5)
            return set(self.project.sql("FROM footprints")["year"])

        self.processes.wait_until(lambda: year in years())
        return years()


@pytest.fixture(scope="module")
def topology(tmp_path_factory, scheduler):
    """It has seen the files of 2001-2004, and published 2001 long ago. A backfill is asked for."""
    folder = tmp_path_factory.mktemp("compose")
    project = ProjectFolder(folder, scheduler).with_small_world(range(2001, 2006))
    project.edit("mrio.toml", "[tables", "[refresh]\nwatch_seconds = 1\n[tables")
    (folder / "flows_2005.csv").unlink()
    (home := folder / "home").mkdir()
    shutil.copy(COMPOSE / "dagster.yaml", home)
    ports = {name: str(free_port()) for name in ("5432", "3000", "8786", "8787")}
    topology = Topology(project, ports)
    settings = SERVICES["daemon"]["environment"]
    environment = {name: topology.here(value) for name, value in settings.items()} | {
        "DAGSTER_HOME": str(home),
        "MRIO_DAGSTER_HOME": str(home),
        "MRIO_PROJECT": str(folder),
        "POSTGRES_HOST": "127.0.0.1",
        "POSTGRES_PASSWORD": "unused",
        "FRESHNESS_DAEMON_INTERVAL_SECONDS": "3",
        "OPENBLAS_NUM_THREADS": "1",
    }
    with (
        Processes(folder, **environment) as topology.processes,
        postgres(topology.processes, ports["5432"]),
    ):
        topology.start("scheduler")
        for _ in range(SERVICES["worker"]["deploy"]["replicas"]):
            topology.start("worker", "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0")
        with patch.dict(os.environ, environment), dg.DagsterInstance.get() as instance:
            topology.start("webserver")
            project.refresh("--year", 2001)
            with patch("time.time", return_value=time.time() - 401 * 86_400):
                instance.report_runless_asset_event(
                    dg.AssetMaterialization(["marts", "footprints"])
                )
        topology.processes.wait_for_port(int(ports["3000"]))
        _as_if_the_sensor_had_seen_the_files(topology)
        _ask_for_a_backfill(topology, ["2002", "2003"])  # now, or it waits 30 s for the daemon
        with Lake(folder / "warehouse").locked():  # the backfill waits for this
            topology.start("daemon")
            topology.processes.wait_until(lambda: topology.freshness() not in (None, "UNKNOWN"))
            topology.first_freshness = topology.freshness()
        yield topology


def _as_if_the_sensor_had_seen_the_files(topology):
    sensor = (
        '{repositoryLocationName: "mrio_platform.assets.definitions", '
        'repositoryName: "__repository__", sensorName: "files_changed"}'
    )
    cursor = json.dumps(json.dumps([look_at(topology.project.folder)[1]] * 2))
    change = f"setSensorCursor(sensorSelector: {sensor}, cursor: {cursor})"
    assert topology.ask(f"mutation {{ {change} {{ __typename }} }}") == {"__typename": "Sensor"}


def _ask_for_a_backfill(topology, years):
    """What the UI sends for "Materialize all" with a range of years."""
    keys = [
        node["assetKey"]["path"] for node in topology.ask("{ assetNodes { assetKey { path } } }")
    ]
    assets = ", ".join(f"{{path: {json.dumps(key)}}}" for key in keys)
    choice = f"{{assetSelection: [{assets}], partitionNames: {json.dumps(years)}}}"
    launch = f"mutation {{ launchPartitionBackfill(backfillParams: {choice}) {{ __typename }} }}"
    assert topology.ask(launch) == {"__typename": "LaunchBackfillSuccess"}


def test_a_backfill_from_the_ui_publishes_its_range_of_years_and_no_other(topology):
    assert topology.years_after(2003) == {2001, 2002, 2003}


def test_marts_not_published_for_400_days_are_overdue_until_they_are(topology):
    assert topology.first_freshness == "DEGRADED"
    topology.processes.wait_until(lambda: topology.freshness() == "HEALTHY")


def test_a_materialisation_and_its_run_link_to_the_dask_dashboard(topology):
    topology.years_after(2003)
    (event,) = topology.node(
        ASSET,
        '{ assetMaterializations(partitions: ["2003"], limit: 1) { '
        "metadataEntries { label ... on UrlMetadataEntry { url } } "
        "runOrError { ... on Run { tags { key value } } } } }",
    )["assetMaterializations"]
    link = topology.here("http://127.0.0.1:8787/status")
    assert {"label": "dask_dashboard", "url": link} in event["metadataEntries"]
    assert {"key": "dask_dashboard", "value": link} in event["runOrError"]["tags"]


def test_a_dropped_file_reaches_the_marts_with_no_command(topology):
    topology.project.write("flows_2005.csv", FLOWS)
    assert topology.years_after(2005) == set(range(2001, 2006))
    assert topology.node(ASSET, "{ partitionKeys }")["partitionKeys"][-2:] == ["2004", "2005"]
    query = "SELECT consumption FROM footprints WHERE stressor = 'CO2' AND year = 2005"
    assert topology.project.sql(query)["consumption"].tolist() == pytest.approx([105, 110])
