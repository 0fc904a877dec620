"""What changed between two publications: which numbers moved most, and which input moved them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrio_platform.arrays import divide
from mrio_platform.warehouse.declaration import Mart
from mrio_platform.warehouse.lake import Lake
from mrio_platform.warehouse.marts import all_marts
from mrio_platform.warehouse.publications import whole_builds_of
from mrio_platform.warehouse.records import Build, Key, Publication

_NOISE = 1e-9  # of the largest number of its kind
_KINDS = ("stressor", "unit", "measure", "indicator")  # rows that differ here are not comparable


@dataclass(frozen=True)
class Move:
    mart: str
    row: str
    column: str
    before: float | None
    after: float | None
    weight: float  # the change, over the largest number of its kind


@dataclass(frozen=True)
class ChangedYear:
    dataset: str
    year: int
    causes: list[str]
    moves: list[Move]  # the largest of each mart


def differences(lake: Lake, old: Publication, new: Publication, most: int) -> Iterator[ChangedYear]:
    marks = dict(old.builds), dict(new.builds)
    before, after = whole_builds_of(lake, old), whole_builds_of(lake, new)
    changed = [key for key in {**before, **after} if marks[0].get(key) != marks[1].get(key)]
    for year in sorted({key[:2] for key in changed}):
        keys = [key for key in changed if key[:2] == year]
        if not any(key[:2] == year for key in before):
            yield ChangedYear(*year, ["added"], [])
        elif not any(key[:2] == year for key in after):
            yield ChangedYear(*year, ["removed"], [])
        else:
            causes = [cause for key in keys for cause in _causes(key, before, after)]
            moves = []
            for key in (key for key in keys if key in before and key in after):
                for name in before[key].rows.keys() & after[key].rows.keys() & all_marts().keys():
                    rows = [lake.mart_rows(key, side[key], name).to_pandas() for side in marks]
                    moves += _largest_moves(all_marts()[name], rows[0], rows[1], most)
            moves.sort(key=lambda move: (move.mart, -move.weight))
            yield ChangedYear(*year, list(dict.fromkeys(causes)), moves)


def _causes(key: Key, before: dict[Key, Build], after: dict[Key, Build]) -> Iterator[str]:
    """What changed in a build's own recipe, and in those of the builds that it rests on."""
    if key not in before or key not in after:
        yield f"{key.step} was {'added' if key in after else 'removed'}"
        return
    old, new = before[key].recipe, after[key].recipe
    yield from new.changes_since(old)
    for need in after:
        if old.needs.get(need.label) != new.needs.get(need.label):
            yield from _causes(need, before, after)


def _largest_moves(mart: Mart, before: pd.DataFrame, after: pd.DataFrame, most: int) -> list[Move]:
    if not {*mart.key} <= {*before.columns}:
        return []
    pairs = before.merge(after, "outer", ["dataset", *mart.key], suffixes=(" before", " after"))
    labels = [name for kind in _KINDS for name in (kind, f"{kind} after") if name in pairs]
    moves = []
    for column in (column.name for column in mart.columns if column.type in ("number", "integer")):
        if f"{column} before" not in pairs:
            continue
        old, new = (pairs[f"{column} {side}"].astype(float) for side in ("before", "after"))
        size = pd.concat([old.abs(), new.abs()], axis=1).max(axis=1)
        kinds = [pairs[name] for name in ("dataset", *labels)]
        largest = size.groupby(kinds, dropna=False).transform("max").fillna(0)
        weights = divide((new.fillna(0) - old.fillna(0)).abs(), largest)
        for row in np.argsort(-weights, kind="stable")[:most]:
            if weights[row] > _NOISE:
                label = " ".join(str(pairs[name].iloc[row]) for name in mart.key)
                values = [
                    None if pd.isna(side.iloc[row]) else side.iloc[row] for side in (old, new)
                ]
                moves.append(Move(mart.name, label, column, values[0], values[1], weights[row]))
    return sorted(moves, key=lambda move: -move.weight)[:most]
