"""The decompositions of exports against one dense inverse: python -m benchmarks.trade"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import mrio_platform as mrio
from benchmarks.harness import measure, report, run_cases
from benchmarks.large_tables import split, wiod
from mrio_platform.arrays import divide, freeze
from mrio_platform.warehouse.table_store import load_table, save_table

Job = Callable[[], Any]


def _in_memory(folder: Path) -> mrio.Table:
    import scipy.linalg  # noqa: F401  (no contestant's imports are timed)

    return replace(load_table(folder), flows=freeze(np.load(folder / "flows.npy")))


def ours(folder: Path) -> Job:
    """Both methods for every exporter, and Borin and Mancini's by sector and importer as well."""
    table, decompose, in_detail = (
        _in_memory(folder),
        mrio.export_decomposition,
        mrio.analysis.exports_by_sector_and_importer,
    )

    def job() -> Any:
        totals, detail = decompose(table), in_detail(table)
        terms = totals.query("method == 'kww' and stressor == 'value_added' and term == 'dva_fin'")
        return terms["value"].to_numpy(), detail.groupby("exporter", sort=False)["dc"].sum()

    return job


def with_inverse(folder: Path) -> Job:
    """LAPACK's inverse, in place. The two terms that are compared add next to nothing."""
    from scipy.linalg import inv

    table = _in_memory(folder)
    share = table.direct_intensities[table.all_stressors.position("value_added")]
    abroad = np.arange(len(table.regions)) != table.region_of_sector[:, None]
    final = (table.demand_by_consumer * abroad).sum(axis=1)
    exports = final + (table.sum_by_region(table.flows) * abroad).sum(axis=1)
    matrix = table.flows * -divide(1.0, table.output)
    matrix[np.diag_indices_from(matrix)] += 1.0

    def job() -> Any:
        inverse = inv(matrix.T, overwrite_a=True, check_finite=False).T
        content = np.concatenate([share[own] @ inverse[own, own] for own in table.blocks])
        return table.sum_by_region(content * final), table.sum_by_region(content * exports)

    return job


def decompositions() -> None:
    with TemporaryDirectory() as scratch:
        table, folder = split(wiod(), 7), Path(scratch)
        save_table(table, folder)
        size, matrix_bytes = len(table), table.flows.nbytes
        del table
        mine, dense = measure(ours, folder), measure(with_inverse, folder)
    gap = np.abs(np.array(mine.answer) / np.array(dense.answer) - 1).max()
    print(f"n = {size:,}: both decompositions {mine}; one inverse {dense}")
    report("time over the inverse's", mine.seconds / dense.seconds, at_most=1)
    report("peak memory over the matrix's", mine.peak_bytes / matrix_bytes, at_most=2)
    report("largest relative gap between the answers", gap, at_most=1e-9)


if __name__ == "__main__":
    run_cases({"decompositions": decompositions})
