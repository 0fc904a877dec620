"""A concordance: how the codes of one classification divide among those of another."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isfinite
from typing import TypeAlias

import numpy as np

from mrio_platform.arrays import Floats
from mrio_platform.errors import InputError, did_you_mean, listing
from mrio_platform.tables.codes import places_of

ALL_OTHERS = "*"
_ROUNDED_WEIGHTS = 1.001e-3  # three weights of 0.333 still make a whole

Grouping: TypeAlias = "Concordance | Mapping[str, str] | Mapping[str, str | Mapping[str, float]]"


@dataclass(frozen=True)
class Concordance:
    """Links of (source, target, weight), many to many. Each source's weights add up to 1.

    The source `*` stands for every code without a link of its own, and the target `*` keeps the
    source's code. Sources that a table lacks are passed over, so one file can serve many tables.
    """

    links: tuple[tuple[str, str, float], ...]
    name: str = "the concordance"  # for messages

    def __post_init__(self) -> None:
        totals: dict[str, float] = defaultdict(float)
        seen = set()
        for source, target, weight in self.links:
            if (source, target) in seen:
                raise InputError(f'{self.name}: "{source}" is linked to "{target}" twice.')
            if not isfinite(weight) or weight < 0:
                raise InputError(f'{self.name}: "{source}" to "{target}" has the weight {weight}.')
            seen.add((source, target))
            totals[source] += weight
        for source, total in totals.items():
            if abs(total - 1) > _ROUNDED_WEIGHTS:
                raise InputError(
                    f'{self.name}: the weights of "{source}" add up to {total:g}. A code with '
                    "several targets needs weights that add up to 1."
                )

    @staticmethod
    def of(grouping: "Grouping | None", codes: Sequence[str], noun: str) -> "Concordance":
        """A mapping as a concordance. Its keys must be among `codes`; the rest keep their code."""
        if isinstance(grouping, Concordance):
            return grouping
        if grouping is not None and not hasattr(grouping, "keys"):
            raise InputError(
                f"Give each {noun}'s new code in a dict, or a file's by read_concordance, "
                f"not this {type(grouping).__name__}."
            )
        given = {ALL_OTHERS: ALL_OTHERS, **(grouping or {})}
        places_of([source for source in given if source != ALL_OTHERS], codes, noun)
        return Concordance(
            tuple(
                (str(source), str(target), float(weight))
                for source, split in given.items()
                for target, weight in (
                    split.items() if isinstance(split, Mapping) else [(split, 1)]
                )
            )
        )

    def weights(self, codes: Sequence[str], noun: str) -> tuple[tuple[str, ...], Floats]:
        """The targets that these codes reach, and shares as a matrix of codes by targets."""
        splits: dict[str, list[tuple[str, float]]] = defaultdict(list)
        for source, target, weight in self.links:
            if weight:
                splits[source].append((target, weight))
        # A spreadsheet drops leading zeros, and `*` must not swallow a code for that or its case.
        spare = [source for source in splits if source not in codes]
        for code in set(codes) - set(splits):
            if len(alike := [source for source in spare if _plain(source) == _plain(code)]) == 1:
                splits[code] = splits[alike[0]]
        if ALL_OTHERS not in splits and (unplaced := [c for c in codes if c not in splits]):
            hint = did_you_mean(unplaced[0], sorted(set(splits) - set(codes)))
            raise InputError(
                f"{self.name} has no row for the {noun} {listing(unplaced)}.{hint} Add one, or a "
                f'row from "{ALL_OTHERS}" for all others.'
            )
        cells = [
            (row, code if target == ALL_OTHERS else target, weight)
            for row, code in enumerate(codes)
            for target, weight in splits.get(code) or splits[ALL_OTHERS]
        ]
        column = {target: at for at, target in enumerate(dict.fromkeys(c[1] for c in cells))}
        matrix = np.zeros((len(codes), len(column)))
        for row, target, weight in cells:
            matrix[row, column[target]] += weight
        return tuple(column), matrix / matrix.sum(axis=1, keepdims=True)


def _plain(code: str) -> str:
    return code.casefold().lstrip("0")
