"""Groups of regions, such as the EU."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from mrio_platform.analysis.trade import gross
from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import InputError
from mrio_platform.harmonise.aggregation import aggregate
from mrio_platform.leontief.productivity import productive_solver
from mrio_platform.tables.codes import places_of
from mrio_platform.tables.table import Table

Groups: TypeAlias = Mapping[str, Sequence[str]]


def group_of_region(table: Table, groups: Groups) -> dict[str, str]:
    """Each member's group, as `aggregate` takes it. No region may be in two."""
    group_of: dict[str, str] = {}
    for group, members in groups.items():
        if group in table.consumers:
            raise InputError(f'The group "{group}" has the name of a region. Rename the group.')
        if isinstance(members, str) or not members:
            raise InputError(f'The group "{group}" needs a list of regions.')
        places_of(members, table.regions, f'group "{group}": region')
        for member in members:
            if group_of.setdefault(member, group) != group:
                raise InputError(f'"{member}" is in both "{group_of[member]}" and "{group}".')
    return group_of


def grouped_footprints(table: Table, stressors: Sequence[str], groups: Groups | None) -> Floats:
    """Embodied footprints by stressor and region, with each group merged apart from that region.

    The first array gives a group its members' average technology, and the second that of its
    first member. Without groups, all regions are one, with the largest first.
    """
    by_size = np.argsort(-table.sum_by_region(table.output), kind="stable").tolist()
    everyone = {"+".join([*table.consumers, "all"]): [table.regions[place] for place in by_size]}
    group_of = group_of_region(table, groups or everyone)
    footprints = np.full((2, len(stressors), len(table.regions)), np.nan)
    members = [[region] for region in group_of]
    for apart in filter(None, [*members, [r for r in table.regions if r not in group_of]]):
        others = {member: group for member, group in group_of.items() if member not in apart}
        merged = aggregate(table, regions=others)
        demand = merged.demand_by_consumer[:, places_of(apart, merged.consumers, "region")]
        columns = places_of(apart, table.regions, "region")
        _, averages = gross.chosen_rows(merged, stressors)
        footprints[0][:, columns] = averages @ merged.leontief.output_for(demand)
        flows, borrowed = _borrowed(table, merged, others, stressors)
        if (solver := productive_solver(flows, merged.output, merged.blocks)) is not None:
            footprints[1][:, columns] = borrowed @ solver.output_for(demand)
    return footprints


def _borrowed(
    table: Table, merged: Table, group_of: dict[str, str], stressors: Sequence[str]
) -> tuple[Floats, Floats]:
    """The merged flows and intensities, with the first member's wherever it has output."""
    labels = [(group_of.get(region, region), code) for region, code in table.sectors]
    place = merged.sectors.get_indexer(pd.MultiIndex.from_tuples(labels))
    first = {group: member for member, group in reversed(group_of.items())}
    lends = table.sectors.get_level_values(0).isin(list(first.values())) & (table.output > 0)
    flows, (_, intensities) = merged.flows.copy(), gross.chosen_rows(merged, stressors)
    for sector in np.flatnonzero(lends):
        scale = divide(merged.output[place[sector]], table.output[sector])
        flows[:, place[sector]] = np.bincount(place, table.flows[:, sector], len(merged)) * scale
    intensities[:, place[lends]] = gross.chosen_rows(table, stressors)[1][:, lends]
    return flows, intensities
