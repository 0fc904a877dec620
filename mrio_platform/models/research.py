"""Productivity growth traced back to the industries where it starts (ten Raa, 12.6).

cost reductions = autonomous + return x R&D per unit of output + spillover x (cost reductions) A
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import InputError
from mrio_platform.leontief.inverses import small_inverse
from mrio_platform.models.economy import Economy
from mrio_platform.models.frontier_shifts import FrontierGrowthResults
from mrio_platform.tables.tidy import tidy

TERMS = ("autonomous", "research_return", "research_spillover")


@dataclass(frozen=True, eq=False, repr=False)
class GrowthSourceResults:
    """The Solow residual by industry, and the equation that traces it: the frames of two marts."""

    growth_sources: pd.DataFrame
    research_returns: pd.DataFrame


def growth_sources(
    growth: FrontierGrowthResults,
    research: "pd.Series[float]",
    *,
    research_return: float | None = None,
    research_spillover: float | None = None,
) -> GrowthSourceResults:
    """The Solow residual by the sector that records it, and by the sector that causes it (12.32).

    `research` is the period's R&D per unit of annual output, by (region, sector). Without the two
    coefficients, (12.28) is estimated for each region by two-stage least squares, since suppliers'
    cost reductions depend on their customers'. The instruments are their R&D and cost share.
    """
    if (research_return is None) != (research_spillover is None):
        raise InputError("Give both research_return and research_spillover, or neither.")
    by_sector, frames, estimates = growth.frontier_growth_by_sector, [], []
    for economy in growth.midway:
        rows = by_sector[by_sector["region"] == economy.name]
        saved, weights = rows[["cost_reduction", "domar_weight"]].to_numpy(float).T
        labels = [(economy.name, code) for code in economy.industries]
        intensity = np.asarray(research.reindex(labels), dtype=np.float64)
        for place in np.flatnonzero(~(intensity >= 0)):
            raise InputError(
                f"research is missing or negative for {economy.name} {economy.industries[place]}."
            )
        inputs = _between_industries(economy)
        if research_return is None or research_spillover is None:
            terms, errors = _estimate(economy.name, saved, intensity, inputs)
        else:
            rest = saved - research_return * intensity - research_spillover * saved @ inputs
            terms, errors = (
                np.array([rest.mean(), research_return, research_spillover]),
                np.full(3, np.nan),
            )
        reach = weights @ small_inverse(
            terms[2] * inputs.T,
            f"with a spillover of {terms[2]:.3g} in {economy.name}, each round of cost reductions "
            "would exceed the last. Give a smaller one.",
        )
        here = {"region": [economy.name]}
        frames.append(
            tidy(
                here,
                {"sector": economy.industries},
                recorded=saved * weights,
                caused=(saved - terms[2] * saved @ inputs) * reach,
                caused_by_research=terms[1] * intensity * reach,
                total_return=terms[1] * divide(reach, weights, where_zero=np.nan),
            )
        )
        estimates.append(tidy(here, {"term": TERMS}, estimate=terms, se=errors))
    return GrowthSourceResults(
        pd.concat(frames, ignore_index=True), pd.concat(estimates, ignore_index=True)
    )


def _between_industries(economy: Economy) -> Floats:
    """Inputs from each industry per unit of output, by each product's market shares."""
    shares = divide(economy.make, economy.make.sum(axis=0))
    return shares @ divide(economy.use, economy.make.sum(axis=1))


def _estimate(name: str, saved: Floats, intensity: Floats, inputs: Floats) -> tuple[Floats, Floats]:
    own = np.array([np.ones(len(saved)), intensity])
    regressors, instruments = np.vstack([own, saved @ inputs]).T, np.vstack([own, own @ inputs]).T
    fitted = instruments @ np.linalg.lstsq(instruments, regressors)[0]
    if len(saved) <= instruments.shape[1] or np.linalg.matrix_rank(fitted) < len(TERMS):
        raise InputError(
            f"the industries of {name} are too few or alike to estimate the return to research. "
            "Give research_return and research_spillover."
        )
    weights = np.linalg.pinv(fitted)
    terms = weights @ saved
    residuals = saved - regressors @ terms
    return terms, np.sqrt(weights**2 @ residuals**2 * len(saved) / (len(saved) - len(TERMS)))
