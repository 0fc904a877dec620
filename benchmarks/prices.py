"""Deflation and decomposition against footprints: python -m benchmarks.prices [CASE ...]"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import mrio_platform as mrio
from benchmarks.harness import DATA, measure, report, run_cases
from benchmarks.large_tables import split, wiod
from mrio_platform.readers.satellites import add_accounts, add_countries
from mrio_platform.warehouse.table_store import load_table, save_table

Job = Callable[[], Any]

PARTS, YEARS = 7, (2007, 2008)


def large(year: int, stressors: int) -> mrio.Table:
    """Each part of a sector has its parent's deflator, and a little of its own."""
    folder = DATA / "wiod2013"
    table = add_countries(
        add_accounts(wiod(year), folder / "accounts.parquet"), folder / "countries.csv"
    )
    deflators = table.accounts["value_added_deflator"].repeat(PARTS)
    deflators *= np.random.default_rng(year).lognormal(0, 0.02, len(deflators))
    parts = split(table, PARTS, stressors, seed=year)
    return replace(parts, accounts={"value_added_deflator": deflators}, countries=table.countries)


def loaded(folder: Path) -> list[mrio.Table]:
    """Mapped from disk as in a refresh, and read once. `replace` forgets earlier solves."""
    import scipy.linalg  # noqa: F401  (no contestant's imports are timed)

    tables = [load_table(folder / str(year)) for year in YEARS]
    for table in tables:
        table.flows.sum()
    return tables


def footprints(folder: Path, year: int) -> Job:
    table = loaded(folder)[year]
    return lambda: mrio.footprints(replace(table)).query("stressor == 'CO2'")["consumption"].values


def deflation(folder: Path) -> Job:
    base, table = loaded(folder)

    def job() -> Any:
        real = mrio.harmonise.constant_prices(replace(table), base)
        return real.output, real.value_added

    return job


def decomposition(folder: Path) -> Job:
    before, after = loaded(folder)

    def job() -> Any:
        base = replace(before)
        rows = mrio.structural_decomposition(base, replace(after), base=base)
        return rows.query("stressor == 'CO2'").groupby("region", sort=False)["value"].sum().values

    return job


def compare(stressors: int) -> None:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for year in YEARS:
            (folder / str(year)).mkdir()
            save_table(large(year, stressors), folder / str(year))
        table = load_table(folder / str(YEARS[1]))
        print(f"n = {len(table):,}, stressors: {stressors}; {YEARS[1]} against {YEARS[0]}")
        old, new = (measure(footprints, folder, year, runs=1 + year) for year in (0, 1))
        real, drivers = measure(deflation, folder, runs=2), measure(decomposition, folder)
        print(f"  footprints {new}; deflation {real}; decomposition {drivers}")

        output, value_added = real.answer
        inputs = np.divide(output, table.output, where=output != 0, out=output * 0) @ table.flows
        imbalance = np.abs(output - inputs - value_added).max() / output.max()
        gap = np.abs(drivers.answer / new.answer - (1 - old.answer / new.answer)).max()
        print(f"  real columns close to {imbalance:.0e}; the drivers add up to {gap:.0e}")
        assert max(imbalance, gap) < 1e-9
        report("deflation / footprints", real.seconds / new.seconds, at_most=1.5)
        report("decomposition / footprints", drivers.seconds / new.seconds, at_most=8)
        for name, run in (("deflation", real), ("the decomposition", drivers)):
            matrices = run.peak_bytes / table.flows.nbytes
            report(f"{name}'s whole process, in matrices", matrices, at_most=3)


if __name__ == "__main__":
    run_cases({"one_stressor": lambda: compare(1), "twenty_stressors": lambda: compare(20)})
