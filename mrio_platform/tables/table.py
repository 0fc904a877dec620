"""The input-output table that every analysis works on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from mrio_platform.arguments import explained
from mrio_platform.arrays import Floats, Positions, divide, freeze, immutable, indicator
from mrio_platform.errors import InputError, SolverError, counted
from mrio_platform.leontief import Leontief
from mrio_platform.leontief.productivity import unproductive_sectors
from mrio_platform.paging import row_times
from mrio_platform.tables.labels import EXPORTS, OUTSIDE, PRIMARY_INPUTS, VALUE_ADDED, label_at
from mrio_platform.tables.rows import Rows

Result = TypeVar("Result")

UNKNOWN_UNIT = "currency units"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Table:
    """One year's input-output table, for one region or many, closed by row and by column.

    Get one from `read_table`, `Table.from_frames` or `Table.from_pymrio`. Its arrays are read-only
    and follow the order of `sectors` and `final_uses`; each region's sectors stand together.
    """

    sectors: pd.MultiIndex
    final_uses: pd.MultiIndex
    flows: Floats
    final_demand: Floats
    output: Floats
    primary_inputs: Rows  # `value_added` first, then any other of PRIMARY_INPUTS
    stressors: Rows
    row_gaps: Floats  # what the source left open, and `discrepancy` now holds
    column_gaps: Floats
    accounts: Mapping[str, Floats] = field(default_factory=dict)  # by sector; NaN if not given
    countries: Mapping[str, Floats] = field(default_factory=dict)  # by region; NaN if not given
    unit: str = UNKNOWN_UNIT
    year: int | None = None

    def __post_init__(self) -> None:
        for name in ("flows", "final_demand", "output", "row_gaps", "column_gaps"):
            object.__setattr__(self, name, immutable(getattr(self, name)))
        for name in ("accounts", "countries"):
            object.__setattr__(self, name, Variables(getattr(self, name)))
        if (np.diff(self.region_of_sector) < 0).any():
            raise InputError("Each region's sectors must stand together.")
        if (negative := np.flatnonzero(self.output < 0)).size:
            raise InputError(
                f"output is negative in {counted(negative.size, 'sector')}, "
                f"first {self.name_of(negative[0])} ({self.output[negative[0]]:g})."
            )
        if taken := [name for name in self.stressors.names if name in self.primary_inputs.names]:
            raise InputError(f'The table works out "{taken[0]}" itself. Rename that stressor.')
        if unknown := [name for name in self.primary_inputs.names if name not in PRIMARY_INPUTS]:
            raise InputError(f'"{unknown[0]}" is none of {", ".join(PRIMARY_INPUTS)}.')

    @staticmethod
    @explained
    def from_frames(
        flows: pd.DataFrame,
        final_demand: pd.DataFrame,
        *,
        output: "pd.Series[float] | None" = None,
        primary_inputs: pd.DataFrame | None = None,
        stressors: pd.DataFrame | None = None,
        direct: pd.DataFrame | None = None,
        stressor_units: Mapping[str, str] | None = None,
        accounts: pd.DataFrame | None = None,
        countries: pd.DataFrame | None = None,
        unit: str = UNKNOWN_UNIT,
        year: int | None = None,
    ) -> "Table":
        """A table from frames labelled by (region, sector) and (region, final use), in any order.

        `primary_inputs` and `stressors` have a row for each name and a column for each sector;
        `direct` has what final users emit themselves, with a column for each final use that does.
        `accounts` and `countries` have a row for each variable, and a column for each sector or
        region that has one.
        """
        from mrio_platform.tables.frames import table_from_frames, with_variables

        table = table_from_frames(
            flows, final_demand, output, primary_inputs, stressors, direct, stressor_units or {},
            unit, year,
        )  # fmt: skip
        return with_variables(table, accounts, countries)

    @staticmethod
    def from_pymrio(system: Any, *, year: int | None = None) -> "Table":
        """The table of a `pymrio.IOSystem`, with the rows of all its extensions as stressors."""
        from mrio_platform.tables.pymrio_bridge import from_pymrio

        return from_pymrio(system, year)

    def to_pymrio(self) -> Any:
        """A `pymrio.IOSystem` with the extensions `stressors` and `primary_inputs`."""
        from mrio_platform.tables.pymrio_bridge import to_pymrio

        return to_pymrio(self)

    def __len__(self) -> int:
        return len(self.sectors)

    def __repr__(self) -> str:
        return (
            f"<Table{'' if self.year is None else f' {self.year}'}: "
            f"{counted(len(self.regions), 'region')}, {counted(len(self), 'sector')} in all, "
            f"{counted(len(self.stressors), 'stressor')}, in {self.unit}>"
        )

    @cached_property
    def regions(self) -> tuple[str, ...]:
        """The regions that produce, in table order."""
        return tuple(self.sectors.levels[0][pd.unique(self.sectors.codes[0])])

    @cached_property
    def region_of_sector(self) -> Positions:
        return pd.factorize(self.sectors.codes[0])[0]

    @cached_property
    def blocks(self) -> tuple[slice, ...]:
        """Each region's rows."""
        edges = np.searchsorted(self.region_of_sector, range(len(self.regions) + 1)).tolist()
        return tuple(map(slice, edges, edges[1:]))

    @cached_property
    def consumers(self) -> tuple[str, ...]:
        """The regions, and then those that only buy: an open table's destinations of exports."""
        return tuple(dict.fromkeys([*self.regions, *self._buyers]))

    @cached_property
    def consumer_of_final_use(self) -> Positions:
        return np.array([self.consumers.index(buyer) for buyer in self._buyers], dtype=np.intp)

    @cached_property
    def demand_by_consumer(self) -> Floats:
        """Final demand with one column for each of `consumers`."""
        return freeze(self.sum_by_consumer(self.final_demand))

    @property
    def value_added(self) -> Floats:
        row: Floats = self.primary_inputs.by_sector[self.primary_inputs.position(VALUE_ADDED)]
        return row

    @cached_property
    def all_stressors(self) -> Rows:
        """Everything that has a footprint: the stressors, value added and other primary inputs."""
        return self.stressors.followed_by(self.primary_inputs)

    @cached_property
    def direct_intensities(self) -> Floats:
        """Each of `all_stressors` per unit of output.

        A sector without output has no intensity, except that its value-added share is 1. Some
        export from inventories, and the shares of those exports must still add up to 1.
        """
        intensities = divide(self.all_stressors.by_sector, self.output)
        intensities[self.all_stressors.position(VALUE_ADDED), self.output == 0] = 1.0
        return freeze(intensities)

    @cached_property
    def leontief(self) -> Leontief:
        """The solver of I - A. A table that is not productive has none."""
        solver = Leontief(self.flows, self.output, self.blocks)
        if (culprits := unproductive_sectors(self.flows, self.output, solver)).size:
            worst, inputs = culprits[0], row_times(np.ones(len(self)), self.flows)
            raise SolverError(
                "the table is not productive: I - A is singular, or its sectors use up more than "
                f"they make. Look first at {self.name_of(worst)}, with inputs of "
                f"{inputs[worst]:g} for an output of {self.output[worst]:g}."
            )
        return solver

    def by_sector(self, values: Floats) -> "pd.Series[float]":
        return pd.Series(values, index=self.sectors)

    def name_of(self, sector: int | np.integer[Any]) -> str:
        """A sector's region and code, for a message."""
        return " ".join(label_at(self.sectors, sector))

    def sum_by_region(self, values: Floats) -> Floats:
        """Add up the last axis from sectors to regions."""
        return np.add.reduceat(values, [block.start for block in self.blocks], axis=-1)

    def sum_by_consumer(self, values: Floats) -> Floats:
        """Add up the last axis from final uses to consumers."""
        return values @ indicator(self.consumer_of_final_use, len(self.consumers))

    def remember(self, compute: Callable[["Table"], Result]) -> Result:
        """`compute(self)`, worked out once, so that analyses can share a solve."""
        if compute not in self._remembered:
            self._remembered[compute] = compute(self)
        return cast(Result, self._remembered[compute])

    @cached_property
    def _remembered(self) -> dict[object, object]:
        return {}

    @cached_property
    def _buyers(self) -> list[str]:
        exported = np.count_nonzero(self.final_demand, axis=0)
        return [
            OUTSIDE if use == EXPORTS and region in self.regions and sold else region
            for (region, use), sold in zip(self.final_uses, exported, strict=True)
        ]


class Variables(Mapping[str, Floats]):
    """Read-only arrays by name. Unlike a mapping proxy, it can be pickled."""

    def __init__(self, arrays: Mapping[str, Floats]) -> None:
        self._arrays = {name: immutable(values) for name, values in arrays.items()}

    def __getitem__(self, name: str) -> Floats:
        return self._arrays[name]

    def __iter__(self) -> Any:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)
