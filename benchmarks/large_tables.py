"""Large tables: WIOD with every sector split at random."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

import mrio_platform as mrio
from benchmarks.harness import DATA
from mrio_platform.arrays import divide, freeze
from mrio_platform.tables.closing import close_table
from mrio_platform.tables.labels import sector_labels
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.tidy import stressor_axis, tidy


def wiod(year: int = 2008) -> mrio.Table:
    folder = DATA / "wiod2013"
    return mrio.read_table(
        folder / f"flows_{year}.parquet",
        year=year,
        unit="USD million",
        stressors=folder / "co2.csv",
    )


def split(table: mrio.Table, parts: int, stressors: int = 1, seed: int = 0) -> mrio.Table:
    """Every sector in `parts` of random size. Each cell varies too, so that no rank is lost."""
    random = np.random.default_rng(seed)
    parent = np.repeat(np.arange(len(table)), parts)
    shares = random.dirichlet(np.full(parts, 3.0), len(table)).ravel()

    def varied(cells: np.ndarray) -> np.ndarray:
        if parts == 1:
            return cells
        noisy = cells * random.uniform(0.5, 1.5, cells.shape)
        return noisy * divide(cells.sum(axis=1), noisy.sum(axis=1))[:, None]

    flows = np.empty((len(parent), len(parent)))
    for sector in range(len(table)):
        rows = slice(sector * parts, (sector + 1) * parts)
        flows[rows] = varied(shares[rows, None] * table.flows[sector, parent] * shares)
    factors = random.lognormal(0, 0.3, (stressors, len(parent)))
    return close_table(
        sector_labels(
            (region, f"{code}.{part}") for region, code in table.sectors for part in range(parts)
        ),
        table.final_uses,
        freeze(flows),
        table.final_demand[parent] * shares[:, None],
        output=table.output[parent] * shares,
        stressors=Rows(
            ("CO2", *(f"stressor {number}" for number in range(1, stressors))),
            ("kt",) * stressors,
            table.stressors.by_sector[0, parent] * shares * factors,
            np.repeat(table.stressors.by_final_use[:1], stressors, axis=0),
        ),
        unit=table.unit,
        year=table.year,
    )


def write_long(table: mrio.Table, flows_path: Path, stressors_path: Path) -> None:
    """The table as a publisher's files: flows in Parquet, stressors in CSV."""
    buyers = [*table.sectors, *table.final_uses]
    sellers = [*table.sectors, (None, "output")]
    labels = [
        pa.array([label[side] for label in part]) for part in (sellers, buyers) for side in (0, 1)
    ]
    names = ["from_region", "from_sector", "to_region", "to_sector", "value"]

    def cells(rows: np.ndarray, columns: np.ndarray, values: np.ndarray) -> pa.Table:
        places = rows, rows, columns, columns
        return pa.table([*map(pa.Array.take, labels, places), values], names=names)

    outputs = cells(np.full(len(table), len(table)), np.arange(len(table)), table.output)
    with pq.ParquetWriter(flows_path, outputs.schema) as writer:
        writer.write_table(outputs)
        for block in table.blocks:
            values = np.hstack([table.flows[block], table.final_demand[block]])
            rows, columns = values.nonzero()
            writer.write_table(cells(rows + block.start, columns, values[rows, columns]))
    rows = table.stressors
    emitters = table.final_uses.set_names(["region", "sector"])
    emissions = pd.concat(
        [
            tidy(stressor_axis(rows), table.sectors, value=rows.by_sector),
            tidy(stressor_axis(rows), emitters, value=rows.by_final_use).query("value != 0"),
        ]
    )
    emissions.assign(year=table.year).to_csv(stressors_path, index=False)
