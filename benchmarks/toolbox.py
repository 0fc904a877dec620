"""Extraction, paths and Monte Carlo draws: python -m benchmarks.toolbox [CASE ...]"""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import scipy.linalg

import mrio_platform as mrio
from benchmarks.footprints import Job, with_lapack
from benchmarks.harness import measure, report, run_cases
from benchmarks.large_tables import split, wiod
from mrio_platform.analysis.monte_carlo import Errors, Sampler
from mrio_platform.arrays import divide, freeze
from mrio_platform.warehouse.table_store import load_table, save_table

REGION, DRAWS = "DEU", 5


def every_extraction() -> Job:
    """A fresh copy each time, so that the proof of productivity and the factors are timed too."""
    table = wiod()
    return lambda: (
        mrio.analysis.extraction_losses(replace(table))
        .query("measure == 'output'")["loss"]
        .to_numpy()
    )


def dense_inverse() -> Job:
    table = wiod()
    matrix = np.eye(len(table)) - divide(table.flows, table.output)
    return lambda: np.linalg.inv(matrix).shape


def extraction() -> None:
    mine, inverse, table = measure(every_extraction, runs=5), measure(dense_inverse, runs=5), wiod()
    matrix, gaps = np.eye(len(table)) - divide(table.flows, table.output), []
    for sector in np.argsort(-table.output)[[0, 100, 700]]:
        rest = np.delete(np.arange(len(table)), sector)
        output = scipy.linalg.solve(
            matrix[np.ix_(rest, rest)], table.final_demand[rest].sum(axis=1)
        )
        gaps.append(abs(mine.answer[sector] / (table.output.sum() - output.sum()) - 1))
    print(f"Extracting each of {len(table):,} sectors {mine}; one dense inverse {inverse}.")
    report("largest difference from solving again, in three sectors", max(gaps), at_most=1e-9)
    report("cost in dense inverses", mine.seconds / inverse.seconds, at_most=3)


def largest_paths(folder: Path) -> Job:
    table = replace(load_table(folder), flows=freeze(np.load(folder / "flows.npy")))
    return lambda: mrio.analysis.structural_paths(replace(table), "CO2", regions=REGION, paths=1000)


def paths() -> None:
    with TemporaryDirectory() as name:
        save_table(table := split(wiod(), 7), folder := Path(name))
        mine, lu = measure(largest_paths, folder), measure(with_lapack, folder)
    found, consumer = mine.answer, table.consumers.index(REGION)
    direct, demand = table.direct_intensities[0], table.demand_by_consumer[:, consumer]
    listed = divide(table.flows, table.output)  # every path of depth 1
    listed *= direct[:, None]
    listed *= demand
    smallest = abs(found["value"].iloc[-1]) * (1 + 1e-9)
    shallow = np.append(direct * demand, listed[np.abs(listed) > smallest])
    expected = np.sort(shallow[np.abs(shallow) > smallest])
    ours = np.sort(found.query("depth <= 1 and abs(value) > @smallest")["value"])
    covered = found["value"].sum() / (direct @ lu.answer[:, consumer])
    gap = max(np.abs(ours / expected - 1).max(), abs(found["cumulative_share"].iloc[-1] - covered))
    print(f"n = {len(table):,}: 1,000 paths, covering {covered:.0%}, {mine}; one LU solve {lu}.")
    report("largest difference from listing all paths to depth 1", gap, at_most=1e-9)
    report("cost in LU solves", mine.seconds / lu.seconds, at_most=1)


def our_draws() -> Job:
    sampler = Sampler(wiod(), Errors(), None)
    return lambda: sampler.draw(0, range(DRAWS)).multipliers[:, :, 1]


def pymrio_draws() -> Job:
    """The same tables. Drawing their errors is timed for us, and not for pymrio."""
    import pymrio

    table, frames = wiod(), []
    sampler, sectors = Sampler(table, Errors(), None), table.sectors
    uses = table.final_uses.set_names(["region", "category"])
    for number in range(DRAWS):
        flows, demand, output, emitted, direct = sampler.perturbed(0, number)
        extension = {
            "name": "gas",
            "F": pd.DataFrame(emitted, ["CO2"], sectors),
            "F_Y": pd.DataFrame(direct, ["CO2"], uses),
        }
        frames.append(
            {
                "Z": pd.DataFrame(flows, sectors, sectors, copy=True),
                "Y": pd.DataFrame(demand, sectors, uses),
                "x": pd.DataFrame({"indout": output}, sectors),
                "gas": extension,
            }
        )

    def job() -> Any:
        results = (pymrio.IOSystem(**arguments).calc_all().gas for arguments in frames)
        return np.array([result.M.loc["CO2"].reindex(sectors) for result in results])

    return job


def draws() -> None:
    mine, theirs = measure(our_draws, runs=3), measure(pymrio_draws, runs=2)
    print(f"{DRAWS} Monte Carlo draws on WIOD: ours {mine}; pymrio {theirs}.")
    gap = np.abs(mine.answer - theirs.answer).max() / theirs.answer.max()
    report("largest difference of the multipliers", gap, at_most=1e-9)
    report("times faster than pymrio", theirs.seconds / mine.seconds, at_least=5)


if __name__ == "__main__":
    run_cases({case.__name__: case for case in (extraction, paths, draws)})
