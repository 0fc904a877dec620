"""Matrices that stay on disk, for a process whose memory limit is too low to hold them.

The pages of a mapped file count as a process's memory once they are touched, although the system
can take them back at any time. So a pass over such a matrix goes by `slabs`, which hands each
slab's pages back. Outside `paged`, and for any other matrix, a pass is one plain operation.
"""

import mmap
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from math import ceil
from pathlib import Path
from tempfile import TemporaryFile
from weakref import WeakSet

import numpy as np

from mrio_platform.arrays import Floats, mapping_of
from mrio_platform.errors import MrioError

MATRICES_PER_TASK = 3
_SHARE_OF_LIMIT = 0.8  # Dask pauses a worker here, and ends it at 95%
_PYTHON_BYTES = 250_000_000  # the interpreter and its libraries
_LEAST_SHARE = 0.1
_SLAB_BYTES = 16_000_000


@dataclass(frozen=True)
class _Paging:
    limit: int
    scratch: Path


_paging: ContextVar[_Paging | None] = ContextVar("paging", default=None)
_on_disk: WeakSet[mmap.mmap] = WeakSet()


@contextmanager
def paged(limit: int, scratch: Path) -> Iterator[None]:
    """Keep on disk the matrices too large for this memory limit, new ones in `scratch`."""
    token = _paging.set(_Paging(limit, scratch))
    try:
        yield
    finally:
        _paging.reset(token)


def room_within(limit: int) -> float:
    """The bytes that a memory limit leaves for arrays."""
    return max(_SHARE_OF_LIMIT * limit - _PYTHON_BYTES, _LEAST_SHARE * limit)


def require_room(what: str, size: float, remedy: str = "") -> None:
    """Refuse work that must hold so many bytes at once, if the memory limit would end it."""
    if (paging := _paging.get()) is not None and size > room_within(paging.limit):
        needed = ceil((size + _PYTHON_BYTES) / _SHARE_OF_LIMIT / 1e8) / 10
        raise MrioError(
            f"{what} needs one worker with a memory limit of {needed:g} GB, and this one has "
            f"{paging.limit / 1e9:.3g} GB. Add such a worker{remedy}."
        )


def new_matrix(rows: int, columns: int, value: float) -> Floats:
    if (paging := _paging_for(8 * rows * columns)) is None:
        return np.full((rows, columns), value)
    with TemporaryFile(dir=paging.scratch) as file:
        row = np.full(columns, value).tobytes()
        for _ in range(rows):  # written now, since a full disk would be a crash once it is mapped
            file.write(row)
        file.flush()
        return _kept_on_disk(np.asarray(np.memmap(file, np.float64, "r+", shape=(rows, columns))))


def open_array(path: Path) -> Floats:
    """A .npy file, read-only, by memory map."""
    array = np.asarray(np.load(path, mmap_mode="r", allow_pickle=False))
    return _kept_on_disk(array) if _paging_for(array.nbytes) else array


def save_matrix(path: Path, matrix: Floats) -> None:
    """Write a .npy file in row order."""
    header = {"descr": matrix.dtype.str, "fortran_order": False, "shape": matrix.shape}
    with path.open("wb") as file:
        np.lib.format.write_array_header_1_0(file, header)
        for rows in slabs(matrix):
            file.write(np.ascontiguousarray(matrix[rows]).data)


def mapped_from(array: Floats) -> tuple[str, int] | None:
    """The file and offset of an array that came whole from `open_array`."""
    source = array.base
    if isinstance(source, np.memmap) and source.mode == "r":
        is_whole = array.shape == source.shape and array.flags.c_contiguous
        return (str(source.filename), source.offset) if is_whole else None
    return None


def file_of(matrix: Floats) -> tuple[str, int] | None:
    """Likewise, of a matrix that stays on disk."""
    return mapped_from(matrix) if is_on_disk(matrix) else None


def is_on_disk(matrix: Floats) -> bool:
    return (pages := mapping_of(matrix)) is not None and pages in _on_disk


def hand_back(matrix: Floats) -> None:
    """Give up the pages of a matrix that stays on disk. The file shares them, so none is lost."""
    pages = mapping_of(matrix)
    if pages is not None and pages in _on_disk and hasattr(mmap, "MADV_DONTNEED"):
        pages.madvise(mmap.MADV_DONTNEED)


def slabs(matrix: Floats) -> Iterator[slice]:
    """All the rows, as many at a time as may be in memory."""
    if not is_on_disk(matrix):
        yield slice(0, len(matrix))
        return
    height = ceil(_SLAB_BYTES / matrix.strides[0])
    for top in range(0, len(matrix), height):
        try:
            yield slice(top, min(top + height, len(matrix)))
        finally:
            hand_back(matrix)


def times_column(matrix: Floats, vector: Floats) -> Floats:
    """matrix @ vector."""
    return np.concatenate([matrix[rows] @ vector for rows in slabs(matrix)])


def row_times(vector: Floats, matrix: Floats) -> Floats:
    """vector @ matrix."""
    total = np.zeros(matrix.shape[1])
    for rows in slabs(matrix):
        total += vector[rows] @ matrix[rows]
    return total


def _paging_for(size: int) -> _Paging | None:
    paging = _paging.get()
    return paging if paging and MATRICES_PER_TASK * size > room_within(paging.limit) else None


def _kept_on_disk(array: Floats) -> Floats:
    if (pages := mapping_of(array)) is not None:
        _on_disk.add(pages)
    return array
