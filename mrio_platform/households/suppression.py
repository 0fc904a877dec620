"""Secondary suppression: the whole less the published subgroups must not give a small one away."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from mrio_platform.households.domains import Domain
from mrio_platform.tables.survey import ALL

NOTE = "suppressed: it would give a smaller subgroup away"


def covering_rows(labels: pd.DataFrame, domains: Sequence[Domain]) -> list[int]:
    """The further rows to withhold, among those whose `labels` differ only in `subgroup`."""
    if "subgroup" not in labels:
        return []
    siblings = defaultdict(list)
    for row, names in enumerate(labels.drop(columns="subgroup").map(str).itertuples(index=False)):
        if names.breakdown != ALL:
            siblings[names].append(row)
    found = ((rows, covering([domains[row] for row in rows])) for rows in siblings.values())
    return [rows[place] for rows, place in found if place is not None]


def covering(subgroups: Sequence[Domain]) -> int | None:
    """The place of the one to withhold too, if the suppressed ones have too few households in all.

    It is the smallest in the whole survey, so that every measure and scale takes the same.
    """
    small = [group.members for group in subgroups if group.suppressed and len(group)]
    if not small or len(np.unique(np.concatenate(small))) >= subgroups[0].survey.min_households:
        return None
    published = [place for place, group in enumerate(subgroups) if not group.suppressed]
    return min(published, key=lambda place: subgroups[place].surveyed, default=None)
