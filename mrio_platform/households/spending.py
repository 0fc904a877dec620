"""A survey's spending, bridged to a table."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, divide
from mrio_platform.choices import require_choice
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
    welfare: str | None = None
    scale: Scale | None = None

    def __repr__(self) -> str:
        return f"<HouseholdSpending: {len(self.categories)} categories of {self.survey!r}>"

    def ranked_by(
        self, welfare: str | None = None, scale: Scale | None = None
    ) -> "HouseholdSpending":
        """With deciles, inequality and poverty by another measure than the first one, per head."""
        for what, name, known in (
            ("welfare", welfare, self.survey.welfare),
            ("scale", scale, self.survey.scales),
        ):
            if name is not None:
                require_choice(what, name, known)
        return replace(self, welfare=welfare, scale=scale)

    def coverage(self) -> pd.DataFrame:
        """By sector: what the survey reports beside what the table has, in the table's unit."""
        reported = self.surveyed / (self.conversion or np.nan)
        rows = {
            "sector": self.codes,
            "unit": self.table.unit,
            "bridged": self.surveyed != 0,
            "survey_spending": reported,
            "table_spending": self.purchases,
            "coverage": divide(reported, self.purchases, np.nan),
        }
        return pd.DataFrame(rows)

    def summary(self) -> pd.DataFrame:
        """How much of the table, of the sample and of each welfare measure the bridge covers."""
        survey, whole = self.survey, self.purchases.sum()
        spent = self.amounts.sum(axis=1)
        shares = {
            "table_spending_in_bridged_sectors": self.purchases[self.surveyed != 0].sum() / whole,
            "table_spending_reported": self.surveyed.sum() / (self.conversion or np.nan) / whole,
            "households_with_all_categories": self.complete.mean(),
        }
        for name, amounts in survey.welfare.items():
            known = survey.weights * (self.complete & ~np.isnan(amounts))
            shares[f"bridged_over_{name}"] = divide(
                known @ spent, known @ np.nan_to_num(amounts), np.nan
            )
        return pd.DataFrame({"indicator": list(shares), "share": np.array(list(shares.values()))})

    def for_each_unit(self, by_sector: Floats, own: float) -> Floats:
        """By category: what one unit reported carries of something that the table has for each unit
        of a sector's product, and of the households' `own` total in the table."""
        return self.to_sectors @ (self.origins @ by_sector) + own * self.level * self.fuel_shares

    @cached_property
    def total(self) -> Floats:
        """Each household's spending on the bridged categories."""
        return self.amounts @ self.paid

    @property
    def measure(self) -> tuple[str, Scale]:
        default: Scale = "none" if self.survey.size is None else "per_head"
        return self.welfare or next(iter(self.survey.welfare)), self.scale or default

    def ranking(self, change: Floats | float = 0.0) -> Ranking:
        """The complete households by welfare, after a change in each one's amount."""
        welfare, scale = self.measure
        values = (self.survey.welfare[welfare] + change) / self.survey.equivalent_size(scale)
        return Domain.of(self.survey, self.complete, persons=scale != "none").ranked(values)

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
        breakdown = f"welfare_{DECILE}" if DECILE in self.survey.breakdowns else DECILE
        everyone = Domain.of(self.survey, self.complete)
        whole, *others = everyone.subgroups()
        found = [whole, *((breakdown, *part) for part in everyone.split(labels).items()), *others]
        return [group for group in found if len(group[2])]
