"""From formulas to publishable rows: standard errors, intervals, reasons and suppression.

A `Statistics` function is called with the full sample, and again with each batch of replicates. It
must yield the same rows each time, so sort and split households before it, not in it:

    ranking = equivalised(survey, survey.welfare["income"] - cost, "per_head")

    def statistics(sample: Sample) -> Iterator[Row]:
        households = sample.distribution(ranking)
        yield ("gini",), ranking, gini(households)
        yield ("burden",), ranking, households.total_of(cost) / households.total_of(spending)

    estimates(survey, statistics, ["indicator"])
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats
from mrio_platform.households import suppression
from mrio_platform.households.domains import Domain
from mrio_platform.households.estimate import Estimate
from mrio_platform.households.sample import Sample
from mrio_platform.households.variance import (
    degrees_of_freedom,
    linearised_variance,
    replicate_factors,
    replicate_weights,
)
from mrio_platform.tables.survey import Survey

Row: TypeAlias = tuple[tuple[Any, ...], Domain, Estimate]  # labels, who it is about, and the result
Statistics: TypeAlias = Callable[[Sample], Iterable[Row]]

CONFIDENCE = 0.95
RESULT_COLUMNS = ("estimate", "se", "ci_low", "ci_high", "households", "suppressed", "note")


def estimates(
    survey: Survey,
    statistics: Statistics,
    labels: Sequence[str],
    blocks: Sequence[Floats] | None = None,
) -> pd.DataFrame:
    """The columns `labels`, then `RESULT_COLUMNS`.

    `blocks` are the results of `replicated` for each block, if they were computed elsewhere.
    """
    design = survey.design
    linearise = design.variance == "linearised"
    rows = point_estimates(survey, statistics, labels, linearise)
    if not linearise:
        values = [replicated(survey, statistics)] if blocks is None else blocks
        rows["variance"] += replicate_variance(survey, rows["estimate"].to_numpy(), values)
    return with_intervals(rows, degrees_of_freedom(design))


def replicated(survey: Survey, statistics: Statistics, block: int = 0, blocks: int = 1) -> Floats:
    """Every row's value (columns) in each replicate (rows) of one of `blocks` blocks."""
    batches = []
    for weights in replicate_weights(survey, block, blocks):
        with np.errstate(all="ignore"):
            values = [estimate.value for _, _, estimate in statistics(Sample(weights))]
        batches.append(np.empty((len(weights), len(values))))
        for column, value in enumerate(values):
            batches[-1][:, column] = value
    return np.concatenate(batches) if batches else np.zeros((0, 0))


def replicate_variance(survey: Survey, estimate: Floats, blocks: Sequence[Floats]) -> Floats:
    values = np.concatenate([block for block in blocks if len(block)])
    with np.errstate(all="ignore"):
        squares = replicate_factors(survey.design)[:, None] * (values - estimate) ** 2
    return np.asarray(squares.sum(axis=0))


def point_estimates(
    survey: Survey, statistics: Statistics, labels: Sequence[str], linearise: bool = False
) -> pd.DataFrame:
    """The full sample's rows, with the linearised `variance` or else 0; NaN if there is none."""
    design, rows, domains = survey.design, [], []
    with np.errstate(all="ignore"):
        for names, domain, estimate in statistics(Sample(survey.weights[None], linearise)):
            value, variance, note = float(estimate.value[0]), 0.0, estimate.note
            domains.append(domain)
            if domain.suppressed:
                note = f"suppressed: fewer than {domain.fewest} households"
                rows.append((*names, np.nan, np.nan, None, True, note))
                continue
            if not np.isfinite(value):
                value, note = np.nan, note or "undefined: it would divide by zero"
            elif design.supplied is None and domain.in_one_cluster:
                variance = np.nan
                note = _joined(note, "no standard error: all its households are in one cluster")
            elif estimate.influence is not None:
                variance = linearised_variance(design, estimate.influence)
            rows.append((*names, value, variance, len(domain), False, note))
    if survey.secondary_suppression:
        keys = [row[: len(labels)] for row in rows]
        for place in suppression.covering_rows(pd.DataFrame(keys, columns=[*labels]), domains):
            rows[place] = (*keys[place], np.nan, np.nan, None, True, suppression.NOTE)
    kinds = {"estimate": "float", "variance": "float", "households": "Int64", "suppressed": "bool"}
    return pd.DataFrame(rows, columns=[*labels, *kinds, "note"]).astype(kinds)


def with_intervals(rows: pd.DataFrame, freedom: float) -> pd.DataFrame:
    """Turn `variance` into a standard error and Student's interval."""
    from scipy.special import stdtrit

    se = np.sqrt(rows["variance"].where(np.isfinite(rows["variance"] + rows["estimate"])))
    notes = [
        _joined(note, "no standard error: undefined in some replicate, or has no derivative")
        if lacking and "no standard error" not in note
        else note
        for note, lacking in zip(rows["note"], rows["estimate"].notna() & se.isna(), strict=True)
    ]
    margin = stdtrit(freedom, (1 + CONFIDENCE) / 2) * se
    rows = rows.drop(columns="variance").assign(
        se=se,
        ci_low=rows["estimate"] - margin,
        ci_high=rows["estimate"] + margin,
        note=pd.array([note or None for note in notes], dtype="str"),
    )
    return rows[[*(name for name in rows if name not in RESULT_COLUMNS), *RESULT_COLUMNS]]


def _joined(first: str, second: str) -> str:
    return f"{first}; {second}" if first else second
