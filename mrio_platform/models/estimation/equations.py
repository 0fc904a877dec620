"""An equation, and its numbers once incomplete rows are left out and its effects absorbed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from mrio_platform.arrays import Floats, Positions, divide
from mrio_platform.choices import as_list
from mrio_platform.errors import InputError, counted, did_you_mean, listing

CONSTANT = "constant"
_COLLINEAR = 1e-8  # of a column's own length: what is left once the others are taken out


@dataclass(frozen=True)
class LinearEquation:
    """A linear equation, by the names of columns. It has a constant unless it has `effects`.

    `endogenous` names some of the regressors. The others are their own instruments, beside
    `instruments`. Each column in `effects` gives a dummy for each of its values.
    """

    dependent: str
    regressors: Sequence[str]
    endogenous: Sequence[str] = ()
    instruments: Sequence[str] = ()
    effects: Sequence[str] = ()

    def __post_init__(self) -> None:
        for name in ("regressors", "endogenous", "instruments", "effects"):
            object.__setattr__(self, name, tuple(as_list(getattr(self, name))))
        if not self.regressors:
            raise InputError(f"The equation for {self.dependent} has no regressors.")
        if strays := [name for name in self.endogenous if name not in self.regressors]:
            raise InputError(f'"{strays[0]}" is called endogenous, but is not a regressor.')
        if both := [name for name in self.instruments if name in self.endogenous]:
            raise InputError(f'"{both[0]}" is endogenous, so it cannot be an instrument.')

    @property
    def excluded_instruments(self) -> list[str]:
        outside = [name for name in self.instruments if name not in self.regressors]
        return outside if self.endogenous else []

    def complete_rows(self, data: pd.DataFrame, cluster: str | None) -> NDArray[np.bool_]:
        numbers = [self.dependent, *self.regressors, *self.excluded_instruments]
        labels = [*self.effects, *filter(None, [cluster])]
        require_columns(data, labels)
        missing = np.isnan(numeric(data, numbers)).any(axis=1)
        return np.asarray(~missing & data[labels].notna().all(axis=1).to_numpy(dtype=bool))


class Effects:
    """The projection on sets of dummies, which need not be balanced or connected."""

    def __init__(self, labels: pd.DataFrame) -> None:
        rows = np.arange(len(labels))
        sets = [
            sparse.csr_array((np.ones(len(rows)), (rows, pd.factorize(labels[name])[0])))
            for name in labels
        ]
        self._dummies = sparse.hstack([sparse.csr_array((len(rows), 0)), *sets], format="csr")
        values, vectors = np.linalg.eigh((self._dummies.T @ self._dummies).toarray())
        kept = values > 1e-10 * values.max(initial=0)
        self._root = vectors[:, kept] / np.sqrt(values[kept])
        self.count = int(kept.sum())

    def fitted(self, values: Floats) -> Floats:
        return np.asarray(
            self._dummies @ (self._root @ (self._root.T @ (self._dummies.T @ values)))
        )


@dataclass(frozen=True, eq=False)
class Design:
    """An equation's numbers with the effects taken out. Exogenous terms come first."""

    name: str
    rows: NDArray[np.bool_]
    terms: list[str]
    effects: Effects
    dependent: Floats
    exogenous: Floats
    endogenous: Floats
    instruments: Floats  # the excluded ones
    clusters: Positions | None
    original: Floats  # the dependent variable and the regressors, with their effects

    def __len__(self) -> int:
        return len(self.dependent)

    @cached_property
    def regressors(self) -> Floats:
        return np.hstack([self.exogenous, self.endogenous])

    def fitted_effects(self, coefficients: Floats) -> Floats:
        """Each row's effects added up, or else its constant."""
        if not self.effects.count:
            return np.full(len(self), coefficients[0])
        return self.effects.fitted(self.original[:, 0] - self.original[:, 1:] @ coefficients)


def design(
    name: str,
    equation: LinearEquation,
    data: pd.DataFrame,
    rows: NDArray[np.bool_],
    cluster: str | None,
) -> Design:
    """The numbers of these rows. An equation that they do not identify is refused by name."""
    exogenous = [term for term in equation.regressors if term not in equation.endogenous]
    terms, instruments = [*exogenous, *equation.endogenous], equation.excluded_instruments
    if len(instruments) < len(equation.endogenous):
        raise InputError(
            f'equation "{name}" is not identified: it has {counted(len(instruments), "instrument")}'
            f" of its own for {listing(equation.endogenous)}. It needs one for each."
        )
    if not rows.any():
        raise InputError(f'equation "{name}": no row has all of its variables.')
    original = numeric(data[rows], [equation.dependent, *terms, *instruments])
    effects = Effects(data.loc[rows, list(equation.effects)])
    if not equation.effects:
        original = np.insert(original, 1, 1.0, axis=1)
        exogenous, terms = [CONSTANT, *exogenous], [CONSTANT, *terms]
    if len(original) <= (needed := effects.count + len(terms) + len(instruments)):
        raise InputError(
            f'equation "{name}" has {counted(len(original), "complete row")}, and needs more than '
            f"{needed}: one for each term, instrument and effect."
        )
    lengths = np.linalg.norm(original, axis=0)
    within = original - effects.fitted(original)
    edges = [1, 1 + len(exogenous), 1 + len(terms)]
    left, own, inner, outer = np.hsplit(divide(within, lengths), edges)
    _require_independent(name, [own, inner], terms, "the other terms and the effects")
    _require_independent(name, [own, outer], [*exogenous, *instruments], "the other instruments")
    basis = np.linalg.qr(np.hstack([own, outer]))[0]
    explained = basis @ (basis.T @ inner)
    _require_independent(name, [own, explained], terms, "the other terms, once instrumented")
    if not np.linalg.norm(left) > _COLLINEAR:
        raise InputError(f'equation "{name}": the effects leave nothing of {equation.dependent}.')
    clusters = None if cluster is None else pd.factorize(data.loc[rows, cluster])[0]
    if clusters is not None and not clusters.any():
        raise InputError(f'equation "{name}": clustering needs more than one {cluster}.')
    left, own, inner, outer = np.hsplit(within, edges)
    return Design(
        name, rows, terms, effects, left[:, 0], own, inner, outer, clusters, original[:, : edges[2]]
    )


def require_columns(data: pd.DataFrame, names: Sequence[str]) -> None:
    for name in names:
        if name not in data.columns:
            raise InputError(f'there is no column "{name}".{did_you_mean(name, map(str, data))}')


def numeric(data: pd.DataFrame, names: Sequence[str]) -> Floats:
    """These columns as numbers, with NaN for what is missing."""
    require_columns(data, names)
    for name in names:
        if not pd.api.types.is_numeric_dtype(data[name]):
            raise InputError(f'the column "{name}" must hold numbers.')
    values = data[list(names)].to_numpy(dtype=float, na_value=np.nan)
    if np.isinf(values).any():
        row, column = np.argwhere(np.isinf(values))[0]
        raise InputError(
            f'"{names[column]}" is infinite in row {data.index[row]}. Is it the logarithm of zero?'
        )
    return values


def first_dependent_column(columns: Floats) -> int | None:
    """The first of some columns, each at most 1 long, that adds nothing to those before it."""
    added = np.zeros(columns.shape[1])
    added[: min(columns.shape)] = np.abs(np.diagonal(np.linalg.qr(columns, mode="r")))
    return int(np.argmax(added < _COLLINEAR)) if (added < _COLLINEAR).any() else None


def _require_independent(name: str, parts: list[Floats], terms: list[str], others: str) -> None:
    if (column := first_dependent_column(np.hstack(parts))) is not None:
        raise InputError(
            f'equation "{name}" is not identified: {terms[column]} is a combination of {others}.'
        )
