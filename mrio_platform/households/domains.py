"""Which households a statistic is about. The others stay in the design, and so in its variance."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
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
        return type(self)(self.survey, self.members[chosen], self.persons, whole)

    def split(self, labels: pd.Categorical) -> dict[str, Self]:
        """The subgroups by a label that each household of the survey has."""
        codes = labels.codes[self.members]
        order = np.argsort(codes, kind="stable")
        edges = np.searchsorted(codes[order], np.arange(len(labels.categories) + 1))
        return {
            str(name): self.part(order[start:stop])
            for name, start, stop in zip(labels.categories, edges, edges[1:], strict=False)
        }

    def subgroups(
        self, breakdowns: Mapping[str, pd.Categorical] | None = None
    ) -> Iterator[tuple[str, str, Self]]:
        """Breakdown, subgroup and domain: `all`, then the survey's breakdowns or those given."""
        yield ALL, ALL, self
        for name, labels in (self.survey.breakdowns if breakdowns is None else breakdowns).items():
            yield from ((name, *subgroup) for subgroup in self.split(labels).items())

    def ranked(self, values: Floats) -> "Ranking":
        """Its households in the order of a value that each has. Those with NaN are left out."""
        own = values[self.members]
        order = np.argsort(own)[: len(own) - np.count_nonzero(np.isnan(own))]
        return Ranking(self.survey, self.members[order], self.persons, self.whole, own[order])

    @property
    def suppressed(self) -> bool:
        fewest = self.survey.min_households
        return len(self) < (min(fewest, _FEWEST_OF_A_WHOLE_SAMPLE) if self.whole else fewest)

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
        return size[self.members] if self.persons and size is not None else None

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

    values: Floats = None  # type: ignore[assignment]

    def part(self, chosen: Positions | slice, whole: bool = False) -> Self:
        members, values = self.members[chosen], self.values[chosen]
        return type(self)(self.survey, members, self.persons, whole, values)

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
