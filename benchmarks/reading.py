"""Reading an EXIOBASE-sized zip, against pymrio's parser: python -m benchmarks.reading"""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import mrio_platform as mrio
from benchmarks.harness import measure, report, run_cases
from benchmarks.large_tables import split, wiod
from mrio_platform.arrays import divide
from mrio_platform.tables.closing import close_table
from mrio_platform.tables.rows import Rows

SECTORS, STRESSORS = 9800, 200


def ours(archive: Path) -> Callable[[], Any]:
    """The zip has only coefficients, so this includes solving for output."""
    read_table = mrio.read_table

    def job() -> Any:
        table = read_table(archive, "exiobase")
        inputs = divide(table.flows.sum(axis=0), table.output)
        return inputs, table.final_demand.sum(axis=1), table.stressors.by_sector.sum(axis=0)

    return job


def with_pymrio(archive: Path) -> Callable[[], Any]:
    import pymrio

    def job() -> Any:
        system = pymrio.parse_exiobase3(archive)
        sums = system.A.sum(), system.Y.sum(axis=1), system.satellite.F.iloc[2:].sum()
        return [values.to_numpy() for values in sums]

    return job


def write_archive(folder: Path) -> Callable[[], Path]:
    """WIOD 2008 without the rest of the world, split seven ways, in the layout of release 3.4."""
    from tests.layouts import Parts, exiobase

    def job() -> Path:
        world = split(wiod(), 7, STRESSORS)
        sectors, rows = world.sectors[:SECTORS], world.stressors
        uses = world.final_uses.get_level_values(0) != "ROW"
        demand = world.final_demand[:SECTORS, uses]
        flows = world.flows[:SECTORS, :SECTORS]
        table = close_table(
            sectors,
            world.final_uses[uses],
            flows,
            demand,
            year=2008,
            output=world.output[:SECTORS],
            stressors=Rows(
                rows.names, rows.units, rows.by_sector[:, :SECTORS], rows.by_final_use[:, uses]
            ),
        )
        return exiobase(Parts(table), folder, matrices="A")

    return job


def exiobase_zip() -> None:
    with TemporaryDirectory() as folder:
        archive = measure(write_archive, Path(folder)).answer
        megabytes = archive.stat().st_size / 1e6
        print(f"n = {SECTORS:,}, {STRESSORS} stressors, a zip of {megabytes:.0f} MB")
        mine, theirs = measure(ours, archive), measure(with_pymrio, archive)
    print(f"  ours: {mine}\n  pymrio: {theirs}")
    for found, expected in zip(mine.answer, theirs.answer, strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-8)
    report("times faster", theirs.seconds / mine.seconds, at_least=1.5)
    report("peak memory over the matrix's", mine.peak_bytes / (8 * SECTORS**2), at_most=2)


if __name__ == "__main__":
    run_cases({"exiobase": exiobase_zip})
