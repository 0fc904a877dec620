"""Groups of regions, such as the EU."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from mrio_platform.errors import InputError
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
