"""Matrices that stay on disk, for a process whose memory is limited to less than one of them.

The pages of a mapped file count as a process's memory once they are touched, although the system
can take them back at any time. While `paged` is in force, we keep handing them back ourselves.
"""

import mmap
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryFile
from threading import Event, Thread

import numpy as np
import psutil

from mrio_platform.arrays import Floats

_EVERY_SECONDS = 0.004
_BYTES_AT_ONCE = 100_000_000


@dataclass
class _Paging:
    largest: int
    scratch: Path
    maps: list["weakref.ref[mmap.mmap]"] = field(default_factory=list)
    needed: Event = field(default_factory=Event)

    def watch(self, array: "np.memmap[tuple[int, ...], np.dtype[np.float64]]") -> None:
        if array.nbytes > self.largest and isinstance(array.base, mmap.mmap):
            self.maps.append(weakref.ref(array.base))
            self.needed.set()


_paging: ContextVar[_Paging | None] = ContextVar("paging", default=None)


@contextmanager
def paged(largest: int, scratch: Path) -> Iterator[None]:
    """Keep matrices of more than `largest` bytes out of memory, new ones in files in `scratch`."""
    paging, done = _Paging(largest, scratch), Event()

    def hand_back() -> None:
        paging.needed.wait()
        process, least = psutil.Process(), 0
        while not done.wait(_EVERY_SECONDS):
            if process.memory_info().rss > least + _BYTES_AT_ONCE:
                for pages in filter(None, (reference() for reference in paging.maps)):
                    pages.madvise(mmap.MADV_DONTNEED)  # shared with the file, so nothing is lost
                least = process.memory_info().rss
            least = min(least, process.memory_info().rss)

    thread, token = Thread(target=hand_back, daemon=True), _paging.set(paging)
    thread.start()
    try:
        yield
    finally:
        _paging.reset(token)
        done.set()
        paging.needed.set()
        thread.join()


def new_matrix(rows: int, columns: int, value: float) -> Floats:
    paging = _paging.get()
    if paging is None or 8 * rows * columns <= paging.largest:
        return np.full((rows, columns), value)
    with TemporaryFile(dir=paging.scratch) as file:
        row = np.full(columns, value).tobytes()
        for _ in range(rows):  # written now, since a full disk would be a crash once it is mapped
            file.write(row)
        file.flush()
        matrix = np.memmap(file, np.float64, "r+", shape=(rows, columns))
    paging.watch(matrix)
    return np.asarray(matrix)


def open_array(path: Path) -> Floats:
    """A .npy file, read-only, by memory map."""
    array = np.load(path, mmap_mode="r", allow_pickle=False)
    if (paging := _paging.get()) is not None:
        paging.watch(array)
    return np.asarray(array)


def mapped_file(array: Floats) -> tuple[str, int] | None:
    """The file and offset of an array that came whole from `open_array`."""
    source = array.base
    if isinstance(source, np.memmap) and source.filename and array.shape == source.shape:
        return (str(source.filename), source.offset) if array.flags.c_contiguous else None
    return None
