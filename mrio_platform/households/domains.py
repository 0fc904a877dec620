"""Which households a statistic is about. The others stay in the design, and so in its variance."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, Positions
from mrio_platform.households.estimate import Mask
from mrio_platform.tables.survey import ALL, Scale, Survey

_CACHED_ROWS_BITS = 15  # so many weights fit in a core's own cache
_FEWEST_OF_A_WHOLE_SAMPLE = 3


@dataclass(frozen=True, eq=False, repr=False)
class Domain:
    """Some households of a survey, each counting once, or once for each of its `persons`."""

    survey: Survey
    members: Positions
    persons: bool = False
    whole: bool = True  # the population, rather than a subgroup of it
    shares: Floats | None = None  # of each household's persons, where only some belong
    surveyed: int = 0  # a subgroup's households, with those that this statistic leaves out

    @classmethod
    def of(cls, survey: Survey, included: Mask | None = None, persons: bool = False) -> "Domain":
        """The population: all households, or those that can be `included`."""
        members = np.arange(len(survey)) if included is None else np.flatnonzero(included)
        if persons and survey.size is not None:
            members = members[~np.isnan(survey.size[members])]
        return Domain(survey, members, persons)

    def __len__(self) -> int:
        return len(self.members)

    def part(self, chosen: Positions | slice, whole: bool = False) -> Self:
        """Those at some places in `members`."""
        return replace(self, members=self.members[chosen], whole=whole)

    def split(self, labels: pd.Categorical) -> dict[str, Self]:
        """The subgroups by a label that each household of the survey has."""
        codes = labels.codes[self.members]
        order = np.argsort(codes, kind="stable")
        edges = np.searchsorted(codes[order], np.arange(len(labels.categories) + 1))
        counts = np.bincount(labels.codes, minlength=len(labels.categories)).tolist()
        return {
            str(name): replace(self.part(order[edges[at] : edges[at + 1]]), surveyed=counts[at])
            for at, name in enumerate(labels.categories)
        }

    def splits(self) -> dict[str, dict[str, Self]]:
        """The subgroups of each of the survey's breakdowns. Those of persons need `persons`."""
        splits = {name: self.split(labels) for name, labels in self.survey.breakdowns.items()}
        for name, groups in self.survey.person_breakdowns.items() if self.persons else ():
            splits[name] = {
                label: replace(
                    self.part(np.flatnonzero(shares[self.members])),
                    shares=shares,
                    surveyed=int(np.count_nonzero(shares)),
                )
                for label, shares in groups.items()
            }
        return splits

    def subgroups(self) -> Iterator[tuple[str, str, Self]]:
        """Breakdown, subgroup and domain: `all`, and then those of `splits`."""
        yield ALL, ALL, self
        for name, groups in self.splits().items():
            yield from ((name, *subgroup) for subgroup in groups.items())

    def ranked(self, values: Floats) -> "Ranking":
        """Its households in the order of a value that each has. Those with NaN are left out."""
        own = values[self.members]
        order = np.argsort(own)[: len(own) - np.count_nonzero(np.isnan(own))]
        members = self.members[order]
        return Ranking(
            self.survey,
            members,
            self.persons,
            self.whole,
            self.shares,
            self.surveyed,
            values=own[order],
        )

    @property
    def fewest(self) -> int:
        """How many households it needs to be published."""
        fewest = self.survey.min_households
        return min(fewest, _FEWEST_OF_A_WHOLE_SAMPLE) if self.whole else fewest

    @property
    def suppressed(self) -> bool:
        return len(self) < self.fewest

    @cached_property
    def clusters(self) -> Positions:
        return self.survey.design.clusters[self.members]

    @cached_property
    def in_one_cluster(self) -> bool:
        return bool((self.clusters == self.clusters[:1]).all())

    def weights_in(self, weights: Floats) -> Floats:
        """The members' weights, from rows of weights for the whole survey."""
        for places in self._route:
            weights = np.take(weights, places, axis=1, mode="clip")
        if self._sizes is not None:
            weights *= self._sizes
        return weights

    @cached_property
    def _sizes(self) -> Floats | None:
        size = self.survey.size
        if not self.persons or size is None:
            return None
        return size[self.members] * (1 if self.shares is None else self.shares[self.members])

    @cached_property
    def _route(self) -> list[Positions]:
        """Picking at random from a long row waits for memory. So sort each short run of the row,
        and then merge the runs: both read from cache."""
        if len(self) < 8 << _CACHED_ROWS_BITS:
            return [self.members]
        runs = (self.members >> _CACHED_ROWS_BITS).astype(np.uint16)
        by_run = np.argsort(runs, kind="stable")
        merge = np.empty_like(by_run)
        merge[by_run] = np.arange(len(by_run))
        return [self.members[by_run], merge]


@dataclass(frozen=True, eq=False, repr=False)
class Ranking(Domain):
    """A domain in rising order of `values`. It is sorted once, for all subgroups and replicates."""

    values: Floats = field(kw_only=True)

    def part(self, chosen: Positions | slice, whole: bool = False) -> Self:
        return replace(self, members=self.members[chosen], values=self.values[chosen], whole=whole)

    @cached_property
    def positive(self) -> "Ranking":
        """Those above zero, for which logarithms exist."""
        first = int(np.searchsorted(self.values, 0, side="right"))
        return self.part(slice(first, None), self.whole) if first else self

    @cached_property
    def logs(self) -> Floats:
        return np.log(self.values)

    @cached_property
    def as_subgroup(self) -> "Ranking":
        """For results so fine that even a whole sample must have a subgroup's least size."""
        return self.part(slice(None))


def equivalised(survey: Survey, amounts: Floats, scale: Scale) -> Ranking:
    """Households by amount per equivalent member. Every scale but `none` weights by persons."""
    return Domain.of(survey, persons=scale != "none").ranked(
        amounts / survey.equivalent_size(scale)
    )
