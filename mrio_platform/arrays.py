"""Small helpers for arrays of numbers."""

import mmap
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Positions: TypeAlias = NDArray[np.integer[Any]]


def divide(numerator: ArrayLike, denominator: ArrayLike, where_zero: float = 0.0) -> Floats:
    """The quotient, with a stated value where the denominator is zero."""
    top, bottom = np.asarray(numerator, dtype=float), np.asarray(denominator, dtype=float)
    quotient = np.full(np.broadcast_shapes(top.shape, bottom.shape), where_zero, dtype=float)
    np.divide(top, bottom, out=quotient, where=bottom != 0)
    return quotient


def freeze(array: Floats) -> Floats:
    """Give up the right to write to an array, so that a table can keep it without a copy."""
    array.flags.writeable = False
    if isinstance(array.base, np.ndarray):
        array.base.flags.writeable = False
    return array


def immutable(values: ArrayLike) -> Floats:
    """The values as a read-only array in row order. It is a copy if anyone can still write them."""
    array = np.asarray(values)
    owner = array.base if isinstance(array.base, np.ndarray) else array
    if array.flags.writeable or owner.flags.writeable:
        return freeze(np.array(array, dtype=float, order="C"))
    return freeze(np.asarray(array, dtype=float, order="C"))


def mapping_of(array: Floats) -> mmap.mmap | None:
    """The mapped file that holds an array's numbers, if one does."""
    owner: object = array
    while isinstance(owner, np.ndarray):
        owner = owner.base
    return owner if isinstance(owner, mmap.mmap) else None


def release(array: Floats) -> None:
    """Let go of the resident pages of a read-only mapped file. They come back when next read."""
    if (owner := mapping_of(array)) is not None and hasattr(mmap, "MADV_DONTNEED"):
        with memoryview(owner) as view:
            if view.readonly:
                owner.madvise(mmap.MADV_DONTNEED)


def indicator(groups: Positions, count: int) -> Floats:
    """A matrix of ones and zeros that adds up items (rows) into their groups (columns)."""
    matrix = np.zeros((len(groups), count))
    matrix[np.arange(len(groups)), groups] = 1.0
    return matrix
