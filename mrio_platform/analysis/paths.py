"""Structural paths: a footprint as the terms s_k a_kj ... a_li y_i of S (I + A + A^2 + ...) y.

The search is best first. No path that continues from a sector can exceed that sector's total
intensity times the output that reaches it, so paths come out exactly in order of size.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count, islice

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import InputError, SolverError
from mrio_platform.leontief.productivity import productive_solver
from mrio_platform.tables.selection import Codes, chosen
from mrio_platform.tables.table import Table

_FIRST_SUPPLIERS = 64
_NEGLIGIBLE = 1e-13  # of the footprint: below this the solver's own rounding would guide the search
_MOST_STEPS = 5_000_000

Chain = tuple[int, ...]  # sectors, from the product bought up to the producer


def structural_paths(
    table: Table, stressors: Codes, *, regions: Codes = None, paths: int = 100
) -> pd.DataFrame:
    """The largest supply chains in each region's embodied footprints, without regard to sign.

    `share` is a path's part of that footprint, and `cumulative_share` includes all larger paths.
    """
    if paths < 1:
        raise InputError("Ask for at least one path.")
    consumers = np.flatnonzero(chosen(regions, table.consumers, "region"))
    frames = []
    for row in np.flatnonzero(chosen(stressors, table.all_stressors.names, "stressor")):
        direct = table.direct_intensities[row]
        total = table.leontief.multipliers_of(direct)
        ceiling = _ceiling(table, direct, total)
        for consumer in consumers:
            demand = table.demand_by_consumer[:, consumer]
            found = list(islice(_best_first(table, direct, ceiling, demand), paths))
            frames.append(_ranked(table, int(row), int(consumer), found, float(total @ demand)))
    return pd.concat(frames, ignore_index=True)


def _ranked(
    table: Table, row: int, consumer: int, found: list[tuple[Chain, float]], footprint: float
) -> pd.DataFrame:
    labels = table.sectors.tolist()
    chains = [[labels[sector] for sector in reversed(chain)] for chain, _ in found]
    values = np.array([value for _, value in found], dtype=float)
    shares = divide(values, footprint, where_zero=np.nan)
    words = {
        "path": [" > ".join(map(" ".join, chain)) for chain in chains],
        "producer_region": [chain[0][0] for chain in chains],
        "producer_sector": [chain[0][1] for chain in chains],
        "product_region": [chain[-1][0] for chain in chains],
        "product_sector": [chain[-1][1] for chain in chains],
    }
    return pd.DataFrame(
        {
            "consumer_region": table.consumers[consumer],
            "stressor": table.all_stressors.names[row],
            "unit": table.all_stressors.units[row],
            "rank": np.arange(1, len(found) + 1),
            "depth": np.array([len(chain) - 1 for chain in chains], dtype=int),
            **{name: pd.array(column, dtype="str") for name, column in words.items()},
            "value": values,
            "share": shares,
            "cumulative_share": shares.cumsum(),
        }
    )


def _ceiling(table: Table, direct: Floats, total: Floats) -> Floats:
    """|s| (I - |A|)^-1: total intensities in which nothing cancels."""
    if table.flows.min() >= 0:
        return total if direct.min() >= 0 else table.leontief.multipliers_of(np.abs(direct))
    flows = np.abs(table.flows)
    if (solver := productive_solver(flows, table.output, table.blocks)) is None:
        raise SolverError("negative flows are so large that the paths' sizes have no finite sum.")
    return solver.multipliers_of(np.abs(direct))


class _Suppliers:
    """Each buyer's suppliers, the most promising first. They are sorted only as far as needed."""

    def __init__(self, table: Table, ceiling: Floats, demand: Floats) -> None:
        self._table, self._ceiling, self._demand = table, np.maximum(ceiling, 0.0), demand
        self._ranked: dict[int | None, list[tuple[int, float, float]]] = {}

    def at(self, buyer: int | None, rank: int) -> tuple[int, float, float] | None:
        """A supplier, its coefficient and its ceiling. The buyer None is final demand."""
        if rank >= len(self._table):
            return None
        ranked = self._ranked.setdefault(buyer, [])
        if rank == len(ranked):
            inputs = self._demand
            if buyer is not None:
                inputs = self._table.flows[:, buyer] / (self._table.output[buyer] or np.inf)
            promise = np.abs(inputs) * self._ceiling
            promise[[supplier for supplier, _, _ in ranked]] = -1.0
            more = min(max(_FIRST_SUPPLIERS, 3 * rank), len(promise) - rank)
            best = np.argpartition(-promise, more - 1)[:more]
            best = best[np.lexsort((best, -promise[best]))]
            ranked += zip(best.tolist(), inputs[best].tolist(), promise[best].tolist(), strict=True)
        return ranked[rank]


def _best_first(
    table: Table, direct: Floats, ceiling: Floats, demand: Floats
) -> Iterator[tuple[Chain, float]]:
    suppliers, intensity = _Suppliers(table, ceiling, demand), direct.tolist()
    floor = _NEGLIGIBLE * float(ceiling @ np.abs(demand))
    # An entry is a finished path, of rank -1, or stands for a chain's suppliers from some rank on.
    queue: list[tuple[float, Chain, int, float]] = []

    def offer(chain: Chain, rank: int, amount: float) -> None:
        supplier = suppliers.at(chain[-1] if chain else None, rank)
        if supplier is not None and (size := supplier[2] * abs(amount)) > floor:
            heappush(queue, (-size, chain, rank, amount))

    offer((), 0, 1.0)
    for step in count():
        if not queue:
            return
        if step > _MOST_STEPS:
            raise SolverError("the footprint is spread too thinly to rank so many paths.")
        _, chain, rank, amount = heappop(queue)
        if rank < 0:
            yield chain, amount
            continue
        supplier = suppliers.at(chain[-1] if chain else None, rank)
        assert supplier is not None
        longer, supplied = (*chain, supplier[0]), amount * supplier[1]
        if value := intensity[supplier[0]] * supplied:
            heappush(queue, (-abs(value), longer, -1, value))
        offer(longer, 0, supplied)
        offer(chain, rank + 1, amount)
