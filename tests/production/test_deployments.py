import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

import jsonschema
import pytest
import yaml

from tests.processes import Processes, free_port, unavailable
from tests.support import CO2_ROWS, FLOWS, ROOT, ProjectFolder

DEPLOYMENTS = ROOT / "deployments"
COMPOSE = yaml.safe_load((DEPLOYMENTS / "compose" / "compose.yaml").read_text())

pytestmark = pytest.mark.slow


def test_the_compose_file_and_the_dask_cluster_follow_their_publishers_schemas(tmp_path):
    carriers = ["check-jsonschema==0.40.0", "dask-kubernetes==2026.3.0"]
    install = [
        sys.executable,
        "-m",
        "uv",
        "pip",
        "install",
        "--python",
        sys.executable,
        "--no-deps",
    ]
    subprocess.run([*install, "--target", tmp_path, *carriers], check=True, capture_output=True)
    jsonschema.validate(COMPOSE, json.loads(next(tmp_path.rglob("compose-spec.json")).read_text()))
    definition = yaml.safe_load(next(tmp_path.rglob("crds/daskcluster.yaml")).read_text())
    cluster = yaml.safe_load((DEPLOYMENTS / "kubernetes" / "dask-cluster.yaml").read_text())
    jsonschema.validate(cluster, definition["spec"]["versions"][0]["schema"]["openAPIV3Schema"])


def test_no_container_runs_as_root_or_publishes_a_port():
    for service in COMPOSE["services"].values():
        assert service["user"] in ("1000:1000", "postgres")
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))


@contextmanager
def postgres(processes, port):
    programs = sorted(Path("/usr/lib/postgresql").glob("*/bin"))
    if not programs:
        unavailable("needs PostgreSQL, from Debian's package")
    with tempfile.TemporaryDirectory() as data:
        options = {"cwd": data}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            shutil.chown(data, "nobody")
            options["user"] = "nobody"
        start = processes.start
        assert not start(programs[-1] / "initdb", "-U", "dagster", "-N", data, **options).wait()
        server = start(
            programs[-1] / "postgres",
            "-D",
            data,
            "-F",
            "-h",
            "127.0.0.1",
            "-p",
            port,
            "-k",
            data,
            **options,
        )
        create = [
            programs[-1] / "createdb",
            "-h",
            "127.0.0.1",
            "-p",
            port,
            "-U",
            "dagster",
            "dagster",
        ]
        try:
            processes.wait_until(lambda: start(*create).wait() == 0)
            yield
        finally:
            server.send_signal(3)  # an immediate shutdown, which frees its shared memory
            server.wait()


def test_in_the_compose_topology_a_dropped_file_reaches_the_marts_with_no_command(tmp_path):
    project = ProjectFolder(tmp_path).with_small_world(years=[2001])
    project.edit("mrio.toml", "[tables", "[refresh]\nwatch_seconds = 1\n[tables")
    project.edit("co2.csv", "2001,N,goods", CO2_ROWS.format(year=2002) + "2001,N,goods")
    (home := tmp_path / "home").mkdir()
    shutil.copy(DEPLOYMENTS / "compose" / "dagster.yaml", home)
    ports = {name: str(free_port()) for name in ("5432", "3000", "8786", "8787")}
    scheduler = f"tcp://127.0.0.1:{ports['8786']}"

    def start(service, *more):
        command = COMPOSE["services"][service]["command"].replace("${WORKER_MEMORY:-8GB}", "8GB")
        command = command.replace("0.0.0.0", "127.0.0.1").replace("//scheduler", "//127.0.0.1")
        words = [word[:-4] + ports.get(word[-4:], word[-4:]) for word in shlex.split(command)]
        processes.start(*words, *more)

    def years():
        return set(project.sql("FROM footprints")["year"]) if project.marts.exists() else set()

    def ask_ui(query):
        body, kind = json.dumps({"query": query}).encode(), {"Content-Type": "application/json"}
        request = Request(f"http://127.0.0.1:{ports['3000']}/graphql", body, kind)
        with build_opener(ProxyHandler({})).open(request) as answer:
            return json.load(answer)["data"]

    with (
        Processes(
            tmp_path,
            DAGSTER_HOME=home,
            MRIO_PROJECT=tmp_path,
            MRIO_SCHEDULER=scheduler,
            POSTGRES_HOST="127.0.0.1",
            POSTGRES_PORT=ports["5432"],
            POSTGRES_PASSWORD="unused",
        ) as processes,
        postgres(processes, ports["5432"]),
    ):
        start("scheduler")
        for _ in range(COMPOSE["services"]["worker"]["deploy"]["replicas"]):
            start("worker", "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0")
        start("webserver")
        processes.wait_for_port(int(ports["3000"]))
        start("daemon")
        processes.wait_until(lambda: years() == {2001})
        project.write("flows_2002.csv", FLOWS)
        processes.wait_until(lambda: years() == {2001, 2002})

        shown = ask_ui(
            '{ assetNodeOrError(assetKey: {path: ["world", "footprints"]}) '
            "{ ... on AssetNode { partitionKeys } } "
            "runsOrError { ... on Runs { results { tags { key value } } } } }"
        )
    assert shown["assetNodeOrError"]["partitionKeys"] == ["2001", "2002"]
    assert f"127.0.0.1:{ports['8787']}" in json.dumps(shown["runsOrError"])
    rows = project.sql("SELECT consumption FROM footprints WHERE stressor = 'CO2' AND year = 2002")
    assert rows["consumption"].tolist() == pytest.approx([105, 110])
