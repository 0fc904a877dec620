"""A survey's spending, bridged to a table."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats
from mrio_platform.households.domains import Domain, Ranking
from mrio_platform.households.estimate import Mask
from mrio_platform.tables.survey import Scale, Survey
from mrio_platform.tables.table import Table

DECILE = "decile"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HouseholdSpending:
    """Get one from `household_spending`. Money is the survey's, unless the table's is named."""

    table: Table
    survey: Survey
    use: int  # the table's final use that holds these households
    categories: tuple[str, ...]
    codes: tuple[str, ...]  # of sectors, whatever their region
    amounts: Floats  # by household and category; 0 unless the household is complete
    complete: Mask
    to_sectors: Floats  # basic value by category and code, for each unit reported
    paid: Floats  # spending by category for each unit reported: 1 unless scaled
    origins: Floats  # shares by code and sector of the table
    purchases: Floats  # by code, in the table
    surveyed: Floats  # by code, at basic prices and before scaling
    fuel_shares: Floats
    level: float  # bridged spending for each unit that households buy of it in the table
    scaling: float  # what scaling has multiplied total spending by
    scaled: bool
    conversion: float | None  # survey money a period for one table unit a year
    welfare: str  # what deciles, inequality and poverty go by
    scale: Scale

    def __repr__(self) -> str:
        return f"<HouseholdSpending: {len(self.categories)} categories of {self.survey!r}>"

    def for_each_unit(self, by_sector: Floats, own: float) -> Floats:
        """By category: what one unit reported carries of something that the table has for each unit
        of a sector's product, and of the households' `own` total in the table."""
        return self.to_sectors @ (self.origins @ by_sector) + own * self.level * self.fuel_shares

    @cached_property
    def total(self) -> Floats:
        """Each household's spending on the bridged categories."""
        return self.amounts @ self.paid

    def ranking(self, change: Floats | float = 0.0) -> Ranking:
        """The complete households by welfare, after a change in each one's amount."""
        survey = self.survey
        values = (survey.welfare[self.welfare] + change) / survey.equivalent_size(self.scale)
        return Domain.of(survey, self.complete, persons=self.scale != "none").ranked(values)

    @cached_property
    def ranks(self) -> Floats:
        """The share of people who are poorer, with half of those who are as well off; or NaN."""
        ranking, ranks = self.ranking(), np.full(len(self.survey), np.nan)
        tie = np.unique(ranking.values, return_inverse=True)[1]
        weights = np.bincount(tie, ranking.weights_in(self.survey.weights[None])[0])
        ranks[ranking.members] = ((np.cumsum(weights) - weights / 2) / weights.sum())[tie]
        return ranks

    @cached_property
    def groups(self) -> list[tuple[str, str, Domain]]:
        """Everyone, the deciles, and the survey's own subgroups."""
        deciles = np.nan_to_num(np.minimum(10 * self.ranks, 9), nan=10).astype(int)
        names: pd.Index[Any] = pd.Index([*map(str, range(1, 11)), "(missing)"])
        labels: pd.Categorical = pd.Categorical.from_codes(deciles, names)
        # Charts and queries take `decile` for these, so a survey's own gives way.
        renamed = DECILE
        while renamed in self.survey.breakdowns:
            renamed = f"survey_{renamed}"
        everyone = Domain.of(self.survey, self.complete)
        whole, *others = everyone.subgroups()
        found = [whole, *((DECILE, *part) for part in everyone.split(labels).items())]
        found += [(renamed if name == DECILE else name, label, its) for name, label, its in others]
        return [group for group in found if len(group[2])]
