"""Tables larger than a worker: each worker holds a band of regions' rows, and sweeps its own.

Only blocks of the solution travel. The task that needs the solve calls the workers directly, not
through tasks of its own, so it cannot deadlock with them.
"""

import asyncio
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np
from threadpoolctl import threadpool_limits

from mrio_platform.arrays import Floats
from mrio_platform.errors import MrioError, PassingFault
from mrio_platform.leontief.band import Band, HeldBand
from mrio_platform.leontief.products import Product, slab_product
from mrio_platform.leontief.solver import BANDS_ELSEWHERE
from mrio_platform.paging import mapped_file, paged

_SHARE_OF_LIMIT = 0.6  # of a worker's memory, for flows; the rest is for Python and the solution

_held: dict[str, HeldBand] = {}  # on each worker


@contextmanager
def spreading(scratch: Path, threads: int) -> Iterator[None]:
    """Within this, a matrix too large for this worker stays on disk, and is solved by all."""
    from distributed import get_client, get_worker

    limit = get_worker().memory_manager.memory_limit
    if not limit:
        yield
        return
    largest, stack = int(_SHARE_OF_LIMIT * limit), ExitStack()

    def bands(flows: Floats, per_output: Floats, blocks: Sequence[slice]) -> list[Band] | None:
        file = mapped_file(flows)
        if file is None or flows.nbytes <= largest:
            return None
        client = get_client()
        workers = client.scheduler_info(n_workers=-1)["workers"]
        parts = divide_regions(blocks, len(workers))
        remotes = []
        for address, part in zip(sorted(workers), parts, strict=False):
            rows = slice(part[0].start, part[-1].stop)
            if flows[rows].nbytes > _SHARE_OF_LIMIT * (workers[address]["memory_limit"] or np.inf):
                raise MrioError(
                    f"the table's flows take {flows.nbytes / 1e9:.2g} GB, too much for "
                    f"{len(workers)} workers of {limit / 1e9:.2g} GB. Add workers or memory."
                )
            start = file[1] + flows[: rows.start].nbytes
            recipe = _Recipe(uuid4().hex, file[0], start, per_output, part, threads)
            remotes.append(_Remote(client, address, recipe, rows))
            stack.callback(remotes[-1].release)
        return list(remotes)

    with stack:
        stack.callback(BANDS_ELSEWHERE.reset, BANDS_ELSEWHERE.set(bands))
        stack.enter_context(paged(largest, scratch))
        yield


def divide_regions(blocks: Sequence[slice], parts: int) -> list[Sequence[slice]]:
    """Neighbouring regions in at most so many parts, with as equal numbers of rows as can be."""
    edges = np.array([0, *(block.stop for block in blocks)])
    cuts = {int(np.abs(edges - ideal).argmin()) for ideal in np.linspace(0, edges[-1], parts + 1)}
    return [blocks[start:stop] for start, stop in pairwise(sorted(cuts))]


@dataclass(frozen=True)
class _Recipe:
    name: str
    file: str
    offset: int
    per_output: Floats
    blocks: Sequence[slice]
    threads: int


class _Remote:
    """A `Band` on another worker, which loads its rows when it is first called."""

    def __init__(self, client: Any, address: str, recipe: _Recipe, rows: slice) -> None:
        self.rows, self._client, self._address, self._recipe = rows, client, address, recipe

    def domestic(self, part: Floats, transposed: bool) -> Any:
        return self._call("domestic", part, transposed)

    def sweep(self, part: Floats, visited: Floats, upward: bool, product: Product) -> Any:
        return self._call("sweep", part, visited, upward)

    def sweep_transposed(self, part: Floats, costs: Floats, upward: bool) -> Any:
        return self._call("sweep_transposed", part, costs, upward)

    def times(self, vectors: Floats, transposed: bool, product: Product) -> Any:
        return self._call("times", vectors, transposed)

    def release(self) -> None:
        with suppress(OSError):
            self._client.run(_release, workers=[self._address])

    def _call(self, method: str, *arguments: Any) -> Any:
        try:
            answers = self._client.run(
                _serve, self._recipe, method, arguments, workers=[self._address]
            )
        except OSError:
            raise PassingFault(f"the Dask worker {self._address} was lost in a solve.") from None
        return answers[self._address]


async def _serve(recipe: _Recipe, method: str, arguments: tuple[Any, ...]) -> Any:
    return await asyncio.to_thread(_compute, recipe, method, arguments)  # or no heartbeat is sent


def _compute(recipe: _Recipe, method: str, arguments: tuple[Any, ...]) -> Any:
    with threadpool_limits(recipe.threads if method.startswith("sweep") else 1):
        if recipe.name not in _held:
            _release()  # there is room for one band only
            shape = recipe.blocks[-1].stop - recipe.blocks[0].start, len(recipe.per_output)
            flows = np.fromfile(recipe.file, count=shape[0] * shape[1], offset=recipe.offset)
            _held[recipe.name] = HeldBand(flows.reshape(shape), recipe.per_output, recipe.blocks)
        call = getattr(_held[recipe.name], method)
        if method not in ("sweep", "times"):
            return call(*arguments)
        with slab_product(len(arguments[0])) as product:
            return call(*arguments, product)


def _release() -> None:
    _held.clear()
