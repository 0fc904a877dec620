"""Things die at bad moments. `make drills` kills a refresh at 50 moments; other runs at one."""

import os
import random
import shutil
import subprocess
import sys
import time

import pytest

from tests.processes import Processes, stop
from tests.production.publications import VERSIONS, YEARS, revise, versions
from tests.support import ProjectFolder

pytestmark = pytest.mark.slow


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
