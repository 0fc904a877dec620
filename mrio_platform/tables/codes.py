"""Plain lists of codes, such as products or accounts, and frames that are labelled by them."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrio_platform.arrays import Floats, Positions, immutable
from mrio_platform.errors import InputError, did_you_mean


def distinct_codes(codes: Iterable[object], noun: str) -> tuple[str, ...]:
    listed = tuple(map(str, codes))
    if repeated := [code for code, count in Counter(listed).items() if count > 1]:
        raise InputError(f'{noun} "{repeated[0]}" is listed twice.')
    return listed


def places_of(wanted: Iterable[object], known: Sequence[str], noun: str) -> Positions:
    """Where each wanted code stands among the known. An unknown one is refused by name."""
    place, codes = {code: at for at, code in enumerate(known)}, list(map(str, wanted))
    for code in codes:
        if code not in place:
            raise InputError(f'{noun} "{code}" is not in the table.{did_you_mean(code, known)}')
    return np.array([place[code] for code in codes], dtype=np.intp)


def in_order(frame: pd.DataFrame, codes: Sequence[str], noun: str, what: str) -> pd.DataFrame:
    """The frame with exactly one row for each code, in that order."""
    try:
        places = places_of(distinct_codes(frame.index, noun), codes, noun)
    except InputError as error:
        raise InputError(f"{what}: {error}") from None
    if len(places) < len(codes):
        absent = codes[np.setdiff1d(np.arange(len(codes)), places)[0]]
        raise InputError(f'{what}: {noun} "{absent}" is missing.')
    return frame.iloc[np.argsort(places)]


def labelled_numbers(values: ArrayLike, what: str, *axes: Sequence[str]) -> Floats:
    """A read-only array with a finite number for every combination of these codes."""
    try:
        array = immutable(values)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what}: {error}") from None
    if array.shape != (shape := tuple(map(len, axes))):
        raise InputError(f"{what} has the shape {array.shape}, and its labels ask for {shape}.")
    if not (finite := np.isfinite(array)).all():
        cell = ", ".join(axis[at] for axis, at in zip(axes, np.argwhere(~finite)[0], strict=True))
        raise InputError(f"{what}: the number for {cell} is missing or infinite.")
    return array
