"""A refresh at scale: python -m benchmarks.production [CASE ...]"""

import json
import os
import shutil
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import cloudpickle
import duckdb
import numpy as np
import psutil
import pyarrow.parquet as pq
from distributed import Client

import mrio_platform as mrio
from benchmarks.harness import DATA, measure, peak_memory, report, run_cases
from benchmarks.large_tables import split, wiod, write_long
from mrio_platform.checks.check import Check
from mrio_platform.pipeline.catalogue import plan_project
from mrio_platform.pipeline.work import Order, Work
from mrio_platform.project.file import load_project
from mrio_platform.warehouse.marts import all_marts
from mrio_platform.warehouse.table_store import load_table
from tests.processes import Processes
from tests.support import ProjectFolder

WIOD = DATA.resolve() / "wiod2013"


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_bytes: int  # of the refresh and its local workers together
    own_work: float  # processor seconds of the refresh itself, which no worker can take over
    workers_work: float

    def __str__(self) -> str:
        return (
            f"{self.seconds:.3g} s, {self.peak_bytes / 1e9:.2f} GB (processor time: "
            f"{self.own_work:.3g} s of its own, {self.workers_work:.3g} s of its local workers)"
        )


def _refresh(folder: Path, *options: str) -> Cost:
    with Processes(folder) as processes:
        start, peak, work = time.perf_counter(), 0, {}
        refresh = processes.start("mrio", "refresh", *options)
        while refresh.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [refresh, *refresh.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
                work |= {member.pid: sum(member.cpu_times()[:2]) for member in family}
            time.sleep(0.1)
        if refresh.returncode:
            sys.exit(processes.log.read_text()[-3000:])
        return Cost(time.perf_counter() - start, peak, work.pop(refresh.pid), sum(work.values()))


def _entry(path: str, *more: str) -> str:
    return "\n".join(["[tables.wiod]", "format = 'long'", f"path = '{path}'", *more])


def in_one_process(folder: Path) -> Callable[[], Any]:
    def job() -> Any:
        table = load_table(folder)
        mrio.footprints_by_product(table)
        return mrio.footprints(table)["consumption"].to_numpy()

    return job


def _import_the_steps() -> None:
    """Beforehand, since the single process is not charged for its imports either."""
    import_module("mrio_platform.pipeline.catalogue")


def _facts(folder: Path, step: str) -> dict[str, Any]:
    (build,) = folder.glob(f"warehouse/lake/wiod/2008/{step}-*/build.json")
    return json.loads(build.read_text())["facts"]


def spread() -> None:
    """n = 20,090 from files to marts, on four small workers and on one without a limit."""
    with TemporaryDirectory() as name, Processes(folder := Path(name)) as processes:
        write_long(split(wiod(), 14), folder / "flows_2008.parquet", folder / "co2.csv")
        entry = _entry("flows_{year}.parquet", "stressors = 'co2.csv'", "analyses = ['footprints']")
        (folder / "mrio.toml").write_text(entry)
        whole_alone = _refresh(folder)
        alone = measure(in_one_process, *folder.glob("warehouse/lake/wiod/2008/table-*/"))
        shutil.rmtree(folder / "warehouse")
        options = "--memory-limit", "1.5GB", "--resources", f"cores={psutil.cpu_count() / 4}"
        address, _, _ = processes.start_dask(4, *options)
        with Client(address, timeout=60) as client:
            client.wait_for_workers(4)
            workers = client.run(os.getpid)
            client.run(_import_the_steps)
            whole_across = _refresh(folder, "--scheduler", address)
            (folder / "mrio.toml").write_text(entry.replace("']", "', 'multipliers']"))
            _refresh(folder, "--scheduler", address)
            assert client.run(os.getpid) == workers, "a worker was restarted"
            peak = max(map(peak_memory, workers.values()))
        across, multipliers = _facts(folder, "footprints"), _facts(folder, "multipliers")
        found = ProjectFolder(folder).sql("FROM footprints")["consumption"]
    print(f"n = 20,090. Footprints on four workers {across['seconds']:.3g} s; one process {alone}.")
    print(f"  Files to marts: {whole_across.seconds:.3g} s, against {whole_alone}.")
    print(f"  Footprints: {across}\n  Multipliers: {multipliers}")
    report("a worker's peak, in GB", peak / 1e9, at_most=1.5)
    report("largest gap of the answers", np.abs(found / alone.answer - 1).max(), at_most=1e-10)
    report("footprints, times one process", across["seconds"] / alone.seconds, at_most=3)
    report(
        "files to marts, times one worker", whole_across.seconds / whole_alone.seconds, at_most=3
    )


def years() -> None:
    """WIOD 2008, copied under the names of 3 years and of 30."""
    results = []
    for count in (3, 30):
        with TemporaryDirectory() as name:
            for year in range(2001, 2001 + count):
                shutil.copy(WIOD / "flows_2008.parquet", Path(name) / f"{year}.parquet")
            (Path(name) / "mrio.toml").write_text(
                _entry("{year}.parquet", "analyses = ['footprints']")
            )
            results.append(_refresh(Path(name)))
        print(f"{count} years: {results[-1]}.")
    few, many = results
    report("ten times the years, in time", many.seconds / few.seconds, at_most=11)
    report("ten times the years, in memory", many.peak_bytes / few.peak_bytes, at_most=1.5)


def plain_script(folder: Path) -> Callable[[], Any]:
    """The steps' library calls in a loop, their files, and the marts in one DuckDB file.

    It has no Dagster, Dask, Great Expectations, checks or records, and its checksums are not timed.
    """
    plan = plan_project(load_project(folder))

    def skip(*arguments: Any, **keywords: Any) -> None:
        pass

    def job() -> None:
        with patch.object(Check, "__call__", skip), patch.object(Work, "check", skip):
            for key in plan.tasks:
                (target := plan.lake.folder(key, plan.fingerprints[key])).mkdir(parents=True)
                plan.tasks[key].step.run(Work(Order.of(plan, key, psutil.cpu_count()), target))
        with duckdb.connect(plan.lake.marts_file) as marts:
            for name in {mart.name for task in plan.tasks.values() for mart in task.step.marts}:
                marts.read_parquet(f"{plan.lake.root}/lake/*/*/*/{name}.parquet").create(name)

    return job


def _files(folder: Path) -> dict[Path, int]:
    """The lake's files, less its records, with the rows of those that hold a mart."""
    return {
        path.relative_to(folder): pq.read_metadata(path).num_rows if path.stem in all_marts() else 0
        for path in folder.glob("warehouse/lake/*/*/*/*")
        if path.name != "build.json"
    }


def _traffic(folder: Path) -> str:
    plan = plan_project(load_project(folder))
    messages = [(Order.of(plan, key, 1), plan.attempt(key)) for key in plan.tasks]
    sent = sum(len(cloudpickle.dumps(message)) for message in messages)
    written = sum((folder / path).stat().st_size for path in _files(folder))
    return (
        f"{len(messages)} tasks, whose orders and answers take {sent / 1e6:.2g} MB, "
        f"wrote {written / 1e6:.0f} MB"
    )


def overhead() -> None:
    entry = _entry(
        f"{WIOD}/flows_{{year}}.parquet",
        f"stressors = '{WIOD}/co2.csv'",
        f"accounts = '{WIOD}/accounts.parquet'",
        f"countries = '{WIOD}/countries.csv'",
        "base_year = 1995",
    )
    with TemporaryDirectory() as first, TemporaryDirectory() as second:
        ours, theirs = Path(first), Path(second)
        for folder in (ours, theirs):
            (folder / "mrio.toml").write_text(entry)
        refresh, plain = _refresh(ours), measure(plain_script, theirs)
        assert _files(ours) == _files(theirs), "the plain script wrote other files"
        print(f"All WIOD years, every analysis. `mrio refresh` {refresh}; a plain script {plain}.")
        print(f"  {_traffic(ours)}.")
    report("times the plain script", refresh.seconds / plain.seconds, at_most=3)


if __name__ == "__main__":
    run_cases({case.__name__: case for case in (spread, years, overhead)})
