"""Two years on the same labels, for analyses that compare them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, Positions, freeze
from mrio_platform.errors import InputError
from mrio_platform.harmonise.conversion import require_one_unit
from mrio_platform.tables.labels import grouped_by_region, sector_labels
from mrio_platform.tables.table import Table


@dataclass(frozen=True, eq=False)
class Labels:
    """Whatever either year has. The consumers start with the regions."""

    sectors: pd.MultiIndex
    regions: list[str]
    consumers: list[str]
    region_of_sector: Positions
    blocks: list[slice]

    def sum_by_region(self, values: Floats) -> Floats:
        return np.add.reduceat(values, [block.start for block in self.blocks], axis=-1)


@dataclass(frozen=True, eq=False)
class Placed:
    """A table among the labels of two years. What only the other year has is zero in it."""

    table: Table
    labels: Labels

    @cached_property
    def has_all_in_order(self) -> bool:
        return self.labels.sectors.equals(self.table.sectors)

    @cached_property
    def flows(self) -> Floats:
        if self.has_all_in_order:
            return self.table.flows
        flows = np.zeros((len(self.labels.sectors),) * 2)
        flows[np.ix_(self._sectors, self._sectors)] = self.table.flows
        return freeze(flows)

    @cached_property
    def output(self) -> Floats:
        return self.by_sector(self.table.output)

    def by_sector(self, values: Floats, elsewhere: float = 0.0) -> Floats:
        """The last axis, from the table's sectors to those of both years."""
        return _spread(values, self._sectors, len(self.labels.sectors), elsewhere)

    def by_consumer(self, values: Floats, elsewhere: float = 0.0) -> Floats:
        """The last axis, from the table's regions or consumers to the consumers of both years."""
        own = pd.Index(self.table.consumers[: values.shape[-1]])
        places = pd.Index(self.labels.consumers).get_indexer(own)
        return _spread(values, places, len(self.labels.consumers), elsewhere)

    @cached_property
    def _sectors(self) -> Positions:
        return self.labels.sectors.get_indexer(self.table.sectors)


def on_common_labels(before: Table, after: Table) -> tuple[Placed, Placed]:
    require_one_unit(before.unit, after.unit)
    if not before.sectors.isin(after.sectors).any():
        raise InputError("the two years have no sector in common. Map them to one classification.")
    sectors = sector_labels(dict.fromkeys([*before.sectors, *after.sectors]))
    sectors = sectors[grouped_by_region(sectors)]
    region_of_sector, regions = pd.factorize(sectors.get_level_values(0))
    edges = np.searchsorted(region_of_sector, range(len(regions) + 1)).tolist()
    consumers = list(dict.fromkeys([*regions, *before.consumers, *after.consumers]))
    blocks = list(map(slice, edges, edges[1:]))
    labels = Labels(sectors, list(regions), consumers, region_of_sector, blocks)
    return Placed(before, labels), Placed(after, labels)


def with_from_year(frame: pd.DataFrame, before: Table) -> pd.DataFrame:
    frame.insert(0, "from_year", pd.Series(before.year, frame.index, dtype="Int64"))
    return frame


def _spread(values: Floats, places: Positions, count: int, elsewhere: float) -> Floats:
    wider = np.full((*values.shape[:-1], count), elsewhere)
    wider[..., places] = values
    return wider
