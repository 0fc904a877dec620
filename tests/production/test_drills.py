"""Things die at bad moments. `make drills` kills a refresh at 50 moments; other runs at one."""

import os
import random
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import dask
import numpy as np
import pandas as pd
import pytest
from distributed import Client

import mrio_platform as mrio
from benchmarks.large_tables import write_long
from mrio_platform.errors import PassingFault
from mrio_platform.pipeline import catalogue
from mrio_platform.pipeline.task import Step, Task
from tests.processes import Processes, stop, unavailable
from tests.support import CO2_HEADER, CO2_ROWS, ROOT, ProjectFolder, random_table

pytestmark = pytest.mark.slow

YEARS = (2001, 2002, 2003)
# Households' own emissions, as three marts have them. Any mixture of publications shows here.
VERSIONS = """
    SELECT direct FROM footprints WHERE region = 'N' AND stressor = 'CO2'
    UNION SELECT direct FROM footprints_by_final_use WHERE region = 'N' AND stressor = 'CO2'
    UNION SELECT round(consumption - 100, 9) FROM footprints WHERE region = 'N' AND stressor = 'CO2'
"""


def revise(project, version):
    rows = "".join(CO2_ROWS.format(year=year) for year in YEARS)
    project.write("co2.csv", CO2_HEADER + rows.replace("kt,5", f"kt,{version}"))


def versions(project):
    assert len(project.sql("FROM footprints")) == 4 * len(YEARS)
    return project.sql(VERSIONS)["direct"].tolist()


def test_a_refresh_killed_at_any_moment_leaves_the_old_marts_or_the_new(project):
    project.with_small_world(YEARS).build()
    moments, current, outcomes = random.Random(0), 5, []
    with Processes(project.folder) as processes:
        for drill in range(int(os.environ.get("MRIO_DRILLS", 1))):
            revise(project, current + 1)
            refresh = processes.start("mrio", "refresh", "--scheduler", project.scheduler)
            # Wait out its imports, and aim in turn at building, logging and publishing.
            before = set(project.folder.glob("warehouse/**/*"))
            target = ["lake/*/*/*", "dagster/history/runs/*.db", "marts*.unfinished"][
                (drill + 2) % 3
            ]
            while (
                refresh.poll() is None and set(project.folder.glob(f"warehouse/{target}")) <= before
            ):
                time.sleep(0.005)
            time.sleep(moments.uniform(0, 0.8))
            stop(refresh)
            outcomes.append(versions(project))
            assert outcomes[-1] in ([current], [current + 1])
            project.refresh()
            current += 1
            assert versions(project) == [current]


def test_an_analyst_sees_no_error_and_no_mixture_through_ten_refreshes(project):
    project.with_small_world(YEARS).build()
    script = (
        "import duckdb, os, sys, time\n"
        "while not os.path.exists(sys.argv[3]):\n"
        "    with duckdb.connect(sys.argv[1], read_only=True) as marts:\n"
        "        print(*(row[0] for row in marts.sql(sys.argv[2]).fetchall()))\n"
        "    time.sleep(0.2)"
    )
    command = [sys.executable, "-c", script, project.marts, VERSIONS, project.folder / "done"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as analyst:
        try:
            for version in range(6, 16):
                revise(project, version)
                assert not project.build()
        finally:
            project.write("done", "")
        seen = [float(line) for line in analyst.communicate()[0].splitlines()]
    assert analyst.returncode == 0
    assert seen == sorted(seen)
    assert len(set(seen)) > 5


def test_a_full_disk_leaves_the_old_marts(project, tmp_path_factory):
    disk = tmp_path_factory.mktemp("disk")
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=40m", "tmpfs", disk], capture_output=True
    ).returncode:
        pytest.skip("needs the right to mount a small tmpfs")
    try:
        project = ProjectFolder(disk, project.scheduler).with_small_world(YEARS)
        project.refresh()
        revise(project, 6)
        for room in (0, 100_000, 600_000):
            (disk / "filler").write_bytes(bytes(shutil.disk_usage(disk).free - room))
            project.refresh(expect=1)
            assert versions(project) == [5]
            (disk / "filler").unlink()
        project.refresh()
        assert versions(project) == [6]
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)


def _linger_once(work):
    mark = Path(work.settings["mark"])
    if not mark.exists():
        mark.with_suffix(".new").write_text(str(os.getpid()))
        mark.with_suffix(".new").rename(mark)
        time.sleep(120)


def test_four_workers_over_tls_match_one_and_outlive_a_worker_but_not_the_scheduler(
    project, tmp_path_factory, monkeypatch
):
    other = ProjectFolder(tmp_path_factory.mktemp("four")).with_small_world(YEARS)
    key, certificate = other.folder / "key.pem", other.folder / "certificate.pem"
    if not shutil.which("openssl"):
        unavailable("needs openssl, to make a certificate")
    make = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=mrio -days 1 -keyout"
    subprocess.run([*make.split(), key, "-out", certificate], check=True, capture_output=True)
    tls = {"distributed.comm.tls.ca-file": str(certificate)}
    for role in ("client", "scheduler", "worker"):
        tls[f"distributed.comm.tls.{role}.cert"] = str(certificate)
        tls[f"distributed.comm.tls.{role}.key"] = str(key)
    environment = {
        f"DASK_{name.upper().replace('.', '__').replace('-', '_')}": path
        for name, path in tls.items()
    }
    mark, plan_footprints = other.folder / "mark", catalogue.ANALYSES["footprints"]
    project.with_small_world(YEARS).build()

    def plan_with_lingering(plan, table):
        plan_footprints(plan, table)
        settings = {"mark": str(mark), "run": len(killed)}
        plan.add(Task(Step("linger", "", "", _linger_once), table.name, 2002, settings=settings))

    monkeypatch.setitem(catalogue.ANALYSES, "footprints", plan_with_lingering)
    killed = []
    with (
        Processes(other.folder, PYTHONPATH=ROOT, **environment) as processes,
        dask.config.set(tls),
        ThreadPoolExecutor(1) as background,
    ):
        other.scheduler, scheduler, workers = processes.start_dask(4, "--no-nanny", protocol="tls")
        with Client(other.scheduler, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(4, timeout=120)

        building = background.submit(other.build)
        processes.wait_until(mark.exists)
        stop(next(worker for worker in workers if worker.pid == int(mark.read_text())))
        assert not building.result(120)
        everything = "FROM footprints ORDER BY ALL"
        pd.testing.assert_frame_equal(other.sql(everything), project.sql(everything), rtol=1e-10)

        killed.append("worker")
        mark.unlink()
        revise(other, 6)
        building = background.submit(other.build)
        processes.wait_until(mark.exists)
        stop(scheduler)
        with pytest.raises(PassingFault, match="was lost"):
            building.result(100)
    assert versions(other) == [5]
    other.scheduler = project.scheduler
    assert not other.build()
    assert versions(other) == [6]


def test_a_table_too_large_for_a_worker_is_solved_across_workers(tmp_path):
    write_long(table := random_table(0, regions=7, sectors=9), tmp_path / "flows", tmp_path / "co2")
    project = ProjectFolder(tmp_path)
    pd.read_csv(tmp_path / "co2").drop(columns="year").to_csv(tmp_path / "co2", index=False)
    entry = (
        "[tables.t]\nformat = 'long'\npath = 'flows'\nstressors = 'co2'\nanalyses = ['footprints']"
    )
    project.write("mrio.toml", entry)
    # A worker's room for flows shrinks to half of this table's.
    project.write(
        "shrink.py",
        "from mrio_platform.pipeline import spread\n"
        f"spread._SHARE_OF_LIMIT = {0.5 * table.flows.nbytes / 8e9}\n",
    )
    with Processes(tmp_path) as processes:
        options = "--no-nanny", "--memory-limit", "8GB", "--preload", tmp_path / "shrink.py"
        project.scheduler, _, workers = processes.start_dask(3, *options)
        with Client(project.scheduler, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(3, timeout=120)
            assert not project.build()
            found = project.sql("SELECT consumption FROM footprints")["consumption"]
            np.testing.assert_allclose(found, mrio.footprints(table)["consumption"], rtol=1e-10)
            assert "(sweeps)" in " ".join(project.sql("FROM quality_checks")["detail"])

            for worker in workers[1:]:
                stop(worker)
            processes.wait_until(lambda: len(client.nthreads()) == 1)
        project.write("mrio.toml", f"{entry}\nunit = 'EUR'")
        assert "Add workers or memory" in project.build()["t", 0]
