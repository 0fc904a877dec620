"""A refresh at scale: python -m benchmarks.production [CASE ...]"""

import json
import os
import shutil
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import psutil
from distributed import Client

import mrio_platform as mrio
from benchmarks.harness import DATA, measure, peak_memory, report, run_cases
from benchmarks.large_tables import split, wiod, write_long
from mrio_platform.warehouse.table_store import load_table
from tests.processes import Processes
from tests.support import ProjectFolder

WIOD = DATA.resolve() / "wiod2013"


def _refresh(folder: Path, *options: str) -> tuple[float, int]:
    """The seconds that `mrio refresh` takes, and the peak memory of it and its workers together."""
    with Processes(folder) as processes:
        start, peak = time.perf_counter(), 0
        refresh = processes.start("mrio", "refresh", *options)
        while refresh.poll() is None:
            try:
                family = [refresh, *refresh.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            except psutil.NoSuchProcess:
                continue
            time.sleep(0.1)
        if refresh.returncode:
            sys.exit(processes.log.read_text()[-3000:])
        return time.perf_counter() - start, peak


def _entry(path: str, *more: str) -> str:
    return "\n".join(["[tables.wiod]", "format = 'long'", f"path = '{path}'", *more])


def in_one_process(folder: Path) -> Callable[[], Any]:
    def job() -> Any:
        table = load_table(folder)
        mrio.footprints_by_product(table)
        return mrio.footprints(table)["consumption"].to_numpy()

    return job


def _facts(folder: Path, step: str) -> dict[str, Any]:
    (build,) = folder.glob(f"warehouse/lake/wiod/2008/{step}-*/build.json")
    return json.loads(build.read_text())["facts"]


def spread() -> None:
    """n = 20,090 from files to marts, on four small workers and on one without a limit."""
    with TemporaryDirectory() as name, Processes(folder := Path(name)) as processes:
        write_long(split(wiod(), 14), folder / "flows_2008.parquet", folder / "co2.csv")
        entry = _entry("flows_{year}.parquet", "stressors = 'co2.csv'", "analyses = ['footprints']")
        (folder / "mrio.toml").write_text(entry)
        whole_alone, _ = _refresh(folder)
        alone = measure(in_one_process, *folder.glob("warehouse/lake/wiod/2008/table-*/"))
        shutil.rmtree(folder / "warehouse")
        options = "--memory-limit", "1.5GB", "--resources", f"cores={psutil.cpu_count() / 4}"
        address, _, _ = processes.start_dask(4, *options)
        with Client(address, timeout=60) as client:
            client.wait_for_workers(4)
            workers = client.run(os.getpid)
            whole_across, _ = _refresh(folder, "--scheduler", address)
            (folder / "mrio.toml").write_text(entry.replace("']", "', 'multipliers']"))
            _refresh(folder, "--scheduler", address)
            assert client.run(os.getpid) == workers, "a worker was restarted"
            peak = max(map(peak_memory, workers.values()))
        across, multipliers = _facts(folder, "footprints"), _facts(folder, "multipliers")
        found = ProjectFolder(folder).sql("FROM footprints")["consumption"]
    print(f"n = 20,090. Footprints on four workers {across['seconds']:.3g} s; one process {alone}.")
    print(f"  Files to marts: {whole_across:.3g} s, against {whole_alone:.3g} s.")
    print(f"  Footprints: {across}\n  Multipliers: {multipliers}")
    report("a worker's peak, in GB", peak / 1e9, at_most=1.5)
    report("largest gap of the answers", np.abs(found / alone.answer - 1).max(), at_most=1e-10)
    report("footprints, times one process", across["seconds"] / alone.seconds, at_most=3)
    report("files to marts, times one process", whole_across / whole_alone, at_most=3)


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
        print(f"{count} years: {results[-1][0]:.3g} s, {results[-1][1] / 1e9:.2f} GB.")
    report("ten times the years, in time", results[1][0] / results[0][0], at_most=11)
    report("ten times the years, in memory", results[1][1] / results[0][1], at_most=1.5)


def plain_script(folder: Path) -> Callable[[], Any]:
    """The same steps in a loop: no Dagster, Dask, Great Expectations or DuckDB."""

    def job() -> None:
        from mrio_platform.pipeline.catalogue import plan_project
        from mrio_platform.pipeline.work import Order, Work
        from mrio_platform.project.file import load_project

        plan = plan_project(load_project(folder))
        for key, task in plan.tasks.items():
            mark = plan.fingerprints[key]
            order = Order(task, plan.lake, mark, plan.recipes[key], plan.fingerprints, threads=2)
            plan.lake.folder(key, mark).mkdir(parents=True)
            task.step.run(Work(order, plan.lake.folder(key, mark)))

    return job


def overhead() -> None:
    entry = _entry(
        f"{WIOD}/flows_{{year}}.parquet",
        f"stressors = '{WIOD}/co2.csv'",
        f"accounts = '{WIOD}/accounts.parquet'",
        f"countries = '{WIOD}/countries.csv'",
        "base_year = 1995",
    )
    with TemporaryDirectory() as first, TemporaryDirectory() as second:
        for name in (first, second):
            (Path(name) / "mrio.toml").write_text(entry)
        (seconds, _), plain = _refresh(Path(first)), measure(plain_script, Path(second))
    print(f"All WIOD years, every analysis. `mrio refresh` {seconds:.3g} s; a plain loop {plain}.")
    report("times the plain loop", seconds / plain.seconds, at_most=3)


if __name__ == "__main__":
    run_cases({case.__name__: case for case in (spread, years, overhead)})
