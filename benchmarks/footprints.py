"""Footprints against pymrio and LAPACK: python -m benchmarks.footprints [CASE ...]"""

import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

import mrio_platform as mrio
from benchmarks.harness import DATA, Measurement, measure, report, run_cases
from benchmarks.large_tables import split, wiod, write_long
from mrio_platform.arrays import divide, freeze
from mrio_platform.tables.closing import close_table
from mrio_platform.warehouse.table_store import load_table, save_table

Job = Callable[[], Any]


def ours(folder: Path, only_regions: bool = False) -> Job:
    """From arrays in memory: close the table, prove it productive, solve, and label the results."""
    stored, flows = load_table(folder), freeze(np.load(folder / "flows.npy"))
    import scipy.linalg  # noqa: F401  (no contestant's imports are timed)

    def job() -> Any:
        table = close_table(
            stored.sectors, stored.final_uses, flows, stored.final_demand,
            output=stored.output, stressors=stored.stressors,
        )  # fmt: skip
        if only_regions:
            return mrio.footprints(table)
        by_product = mrio.footprints_by_product(table)
        multipliers, totals = mrio.intensities(table), mrio.footprints(table)
        every = len(table.all_stressors)  # CO2 is the first of them
        return (
            (totals["consumption"] - totals["unallocated"]).to_numpy()[::every].copy(),
            multipliers["total"].to_numpy()[::every].copy(),
            by_product["value"].to_numpy()[::every].copy(),
        )

    return job


def with_pymrio(folder: Path) -> Job:
    import pymrio

    table = load_table(folder)
    uses = table.final_uses.set_names(["region", "category"])
    rows = table.all_stressors
    flows = pd.DataFrame(np.load(folder / "flows.npy"), table.sectors, table.sectors, copy=False)
    demand = pd.DataFrame(table.final_demand, table.sectors, uses)
    output = pd.DataFrame({"indout": table.output}, table.sectors)
    amounts = pd.DataFrame(rows.by_sector, rows.names, table.sectors)
    direct = pd.DataFrame(rows.by_final_use, rows.names, uses)

    def job() -> Any:
        extension = {"name": "all", "F": amounts, "F_Y": direct}
        results = pymrio.IOSystem(Z=flows, Y=demand, x=output, all=extension).calc_all().all
        return (
            results.D_cba_reg.loc["CO2", list(table.regions)].to_numpy(),
            results.M.loc["CO2"].reindex(table.sectors).to_numpy(),
            results.D_cba.loc["CO2"].reindex(table.sectors).to_numpy(),
        )

    return job


def with_lapack(folder: Path) -> Job:
    """Only the factorisation and the solve are timed."""
    from scipy.linalg import lu_factor, lu_solve

    table = load_table(folder)
    matrix = table.flows * -divide(1.0, table.output)
    matrix[np.diag_indices_from(matrix)] += 1
    demand = table.demand_by_consumer
    return lambda: lu_solve(lu_factor(matrix.T, True, False), demand, 1, check_finite=False)


def ours_from_files(folder: Path) -> Job:
    def job() -> Any:
        table = mrio.read_table(folder / "flows_2008.parquet", stressors=folder / "co2.csv")
        return mrio.footprints(table), mrio.intensities(table), mrio.footprints_by_product(table)

    return job


def pymrio_from_files(folder: Path) -> Job:
    """Imports are timed here, as they are in `mrio refresh`. pymrio loads its own Parquet files."""

    def job() -> Any:
        import pymrio

        return pymrio.load_all(folder).calc_all().stressors.D_cba_reg.loc["CO2"]

    return job


def _against_pymrio(folder: Path, parts: int, stressors: int, runs: int) -> tuple[Measurement, ...]:
    save_table(split(wiod(), parts, stressors), folder)
    mine, theirs = measure(ours, folder, runs=runs), measure(with_pymrio, folder, runs=runs)
    gap = max(
        np.abs(a - b).max() / np.abs(b).max()
        for a, b in zip(mine.answer, theirs.answer, strict=True)
    )
    print(f"n = {1435 * parts:,}, stressors: {stressors:,}. Ours {mine}; pymrio {theirs}.")
    report("largest difference of the answers", gap, at_most=1e-9)
    return mine, theirs


def small() -> None:
    with TemporaryDirectory() as folder:
        mine, theirs = _against_pymrio(Path(folder), 1, 1, runs=15)
    report("times faster than pymrio", theirs.seconds / mine.seconds, at_least=3)


def large() -> None:
    with TemporaryDirectory() as name:
        mine, theirs = _against_pymrio(folder := Path(name), 7, 1, runs=1)
        regional, lu = measure(ours, folder, True), measure(with_lapack, folder)
    report("times faster than pymrio", theirs.seconds / mine.seconds, at_least=15)
    report("share of pymrio's memory", mine.peak_bytes / theirs.peak_bytes, at_most=0.3)
    print(f"Regional footprints {regional}; one LU solve {lu}.")
    report("times faster than LU", lu.seconds / regional.seconds, at_least=2.5)


def stressors() -> None:
    with TemporaryDirectory() as folder:
        mine, theirs = _against_pymrio(Path(folder), 7, 1000, runs=1)
    report("times faster than pymrio", theirs.seconds / mine.seconds, at_least=3)


def _timed_refresh(folder: Path, data: Path) -> float:
    (folder / "mrio.toml").write_text(
        f"[tables.wiod]\nformat = 'long'\npath = '{data}/flows_{{year}}.parquet'\n"
        f"stressors = '{data}/co2.csv'\nanalyses = ['footprints']\n"
    )
    start = time.perf_counter()
    command = [sys.executable, "-m", "mrio_platform.cli", "refresh", "--project", str(folder)]
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


def files() -> None:
    import duckdb

    with TemporaryDirectory() as name:
        folder, table = Path(name), split(wiod(), 7)
        write_long(table, folder / "flows_2008.parquet", folder / "co2.csv")
        table.to_pymrio().save_all(folder / "pymrio", table_format="parquet")
        del table
        theirs, seconds = (
            measure(pymrio_from_files, folder / "pymrio"),
            _timed_refresh(folder, folder),
        )
        with duckdb.connect(folder / "warehouse" / "marts.duckdb", read_only=True) as marts:
            query = (
                "SELECT region, consumption - unallocated FROM footprints WHERE stressor = 'CO2'"
            )
            mine = pd.Series(dict(marts.execute(query).fetchall()))
    print(f"n = 10,045, from files. `mrio refresh` {seconds:.3g} s; pymrio {theirs}.")
    report(
        "largest difference of the answers", (mine / theirs.answer - 1).abs().max(), at_most=1e-9
    )
    report("times faster than pymrio", theirs.seconds / seconds, at_least=2)


def huge() -> None:
    with TemporaryDirectory() as name:
        folder, table = Path(name), split(wiod(), 14)
        write_long(table, folder / "flows_2008.parquet", folder / "co2.csv")
        matrix_bytes = table.flows.nbytes
        del table
        mine = measure(ours_from_files, folder)
    print(f"n = 20,090, read from files and solved: {mine}.")
    report("peak memory over the matrix's", mine.peak_bytes / matrix_bytes, at_most=1.5)


def again() -> None:
    with TemporaryDirectory() as name:
        data = DATA.resolve() / "wiod2013"
        first, second = (_timed_refresh(Path(name), data) for _ in range(2))
    print(f"All 17 WIOD years: the first refresh {first:.3g} s, the second {second:.3g} s.")
    report("second over first", second / first, at_most=0.15)


if __name__ == "__main__":
    run_cases({case.__name__: case for case in (small, large, stressors, files, huge, again)})
