"""The product of a wide slab of flows and a few dozen columns, where sweeps spend their time.

BLAS first copies its operands into a layout of its own, which for so few columns costs as much as
the arithmetic. On AVX-512, OpenBLAS spares small products that copy, so there we cut the slab into
small tiles and share them among threads ourselves. Anywhere else this is a plain product.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from threadpoolctl import ThreadpoolController

from mrio_platform.arrays import Floats

Product: TypeAlias = Callable[[Floats, Floats], Floats]

_SMALL_PRODUCT = 1_000_000  # OpenBLAS's limit on rows x depth x columns
_TILE_ROWS = 32
_COLUMNS = range(2, 65)
_WORTH_A_THREAD = 4 * _SMALL_PRODUCT
_AVX_512 = {"SkylakeX", "Cooperlake", "SapphireRapids"}


@contextmanager
def slab_product(columns: int) -> Iterator[Product]:
    """A function that gives `slab @ vectors`, on as many threads as BLAS may use now."""
    libraries = _blas().info()
    if columns not in _COLUMNS or {item.get("architecture") for item in libraries} - _AVX_512:
        yield np.matmul
        return
    threads = min((item["num_threads"] for item in libraries), default=1)
    # BLAS's own threads would spin on the cores while they wait for work.
    with ThreadPoolExecutor(threads) as pool, _blas().limit(limits=1):
        yield partial(_shared, pool, threads)


@cache
def _blas() -> Any:
    return ThreadpoolController().select(user_api="blas")


def _shared(pool: ThreadPoolExecutor, threads: int, slab: Floats, vectors: Floats) -> Floats:
    parts = min(threads, len(slab), slab.size * vectors.shape[1] // _WORTH_A_THREAD)
    first, *others = _evenly(0, len(slab), parts)
    result = np.empty((len(slab), vectors.shape[1]))
    waiting = [pool.submit(_tiled, slab, vectors, result, *rows) for rows in others]
    _tiled(slab, vectors, result, *first)
    for part in waiting:
        part.result()
    return result


def _evenly(start: int, stop: int, parts: int) -> list[tuple[int, int]]:
    if parts <= 1:
        return [(start, stop)]
    return list(pairwise(start + (stop - start) * part // parts for part in range(parts + 1)))


def _tiled(slab: Floats, vectors: Floats, result: Floats, start: int, stop: int) -> None:
    depth, columns = vectors.shape
    for top, bottom in _evenly(start, stop, round((stop - start) / _TILE_ROWS)):
        rows, height = slice(top, bottom), bottom - top
        width = _SMALL_PRODUCT // (height * columns)
        whole = depth - depth % width
        result[rows] = slab[rows, whole:] @ vectors[whole:]
        if whole:
            tiles = slab[rows, :whole].reshape(height, -1, width).transpose(1, 0, 2)
            result[rows] += (tiles @ vectors[:whole].reshape(-1, width, columns)).sum(axis=0)
