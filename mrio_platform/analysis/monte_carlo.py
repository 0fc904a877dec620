"""Monte Carlo intervals for footprints and multipliers (ten Raa, 14.2; Peters and Hertwich, 6.8).

Errors are put on the data, not on the coefficients. Every positive flow, final purchase and
stressor is multiplied by a log-normal factor with mean 1. Output is then the new row sum, so that
each draw is a balanced table. Negative cells keep their proportion to their row, so output stays
positive.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrio_platform.analysis.footprints import for_consumers, unallocated
from mrio_platform.analysis.measures import OUTPUT
from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import InputError, SolverError
from mrio_platform.leontief import Leontief
from mrio_platform.tables.amounts import named_places
from mrio_platform.tables.selection import Codes
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import stressor_axis, tidy

ACCOUNTS = ("production", "consumption")
_MOST_NUMBERS = 200_000_000  # all draws are kept, for their quantiles


@dataclass(frozen=True)
class Errors:
    """Standard deviations, as shares of the value."""

    flows: float = 0.1
    stressors: float | Mapping[str, float] = 0.1
    regional: float = 0.0  # shared by all of a region's cells of a stressor


@dataclass(frozen=True, eq=False)
class Draws:
    footprints: Floats  # by draw, consumer, stressor and account
    multipliers: Floats  # by draw, sector and measure: output, then the stressors

    @staticmethod
    def joined(parts: Sequence["Draws"]) -> "Draws":
        return Draws(
            np.concatenate([part.footprints for part in parts]),
            np.concatenate([part.multipliers for part in parts]),
        )


@dataclass(frozen=True, eq=False)
class Intervals:
    """The estimate, and the draws' mean, standard deviation and quantiles, as two frames."""

    footprint_intervals: pd.DataFrame
    multiplier_intervals: pd.DataFrame


def uncertainty(
    table: Table,
    *,
    draws: int = 1000,
    seed: int = 0,
    flow_error: float = 0.1,
    stressor_error: float | Mapping[str, float] = 0.1,
    regional_error: float = 0.0,
    stressors: Codes = None,
    level: float = 0.95,
) -> Intervals:
    """Intervals for footprints and simple multipliers. An error of 0.1 is 10% of each cell."""
    sampler = Sampler(table, Errors(flow_error, stressor_error, regional_error), stressors)
    sampler.require_room(draws, level)
    return sampler.intervals(sampler.draw(seed, range(draws)), level)


class Sampler:
    """A draw depends only on the seed and its number, so any process can make any of them."""

    def __init__(self, table: Table, errors: Errors, stressors: Codes) -> None:
        names = table.stressors.names
        if stressors is not None:
            names = tuple(names[row] for row in named_places(stressors, names, "stressor"))
        self.table, self.rows, self._errors = table, table.stressors.select(names), errors
        given = errors.stressors
        if isinstance(given, Mapping):
            named_places(list(given), table.stressors.names, "stressor")
            if lacking := [name for name in names if name not in given]:
                raise InputError(f'stressor_error: "{lacking[0]}" has none. Give 0 if it is exact.')
        self._spreads = [given[name] if isinstance(given, Mapping) else given for name in names]
        if not all(0 <= error <= 10 for error in (errors.flows, errors.regional, *self._spreads)):
            raise InputError("An error is a share of the value, from 0 to 10: 0.1 means 10%.")
        _ = table.leontief
        self._cells = np.flatnonzero(table.flows > 0)
        self._sales = table.flows.ravel()[self._cells]
        self._negative = np.nonzero(table.flows < 0)
        self._positive_sales = np.bincount(self._cells // len(table), self._sales, len(table))
        self._positive_sales = self._positive_sales + np.maximum(table.final_demand, 0).sum(axis=1)
        self._buffer = np.zeros(table.flows.shape)

    def require_room(self, draws: int, level: float) -> None:
        if draws < 2 or not 0 < level < 1:
            raise InputError("Ask for at least 2 draws, and a level between 0 and 1.")
        if draws * len(self.table) * (len(self.rows) + 1) > _MOST_NUMBERS:
            raise InputError(
                f"{draws:,} draws of {len(self.rows):,} stressors in {len(self.table):,} sectors "
                "are too many to keep. Name fewer under stressors, or ask for fewer draws."
            )

    def draw(self, seed: int, numbers: Iterable[int]) -> Draws:
        return Draws.joined([self._solve(*self.perturbed(seed, number)) for number in numbers])

    def perturbed(self, seed: int, number: int) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """Flows, final demand, output, and stressors by sector and by final use.

        The flows are overwritten by the next draw.
        """
        table, rows, flows = self.table, self.rows, self._buffer
        random = _generator(seed, number, 0)
        factors = _factors(random, self._errors.flows, len(self._cells))
        flows.ravel()[self._cells] = self._sales * factors
        flows[self._negative] = 0.0
        demand = np.maximum(table.final_demand, 0)
        demand *= _factors(random, self._errors.flows, demand.size).reshape(demand.shape)
        sales = flows @ np.ones(len(table)) + demand.sum(axis=1)
        growth = divide(sales, self._positive_sales, where_zero=1.0)
        flows[self._negative] = table.flows[self._negative] * growth[self._negative[0]]
        demand += np.minimum(table.final_demand, 0) * growth[:, None]

        emitted = np.hstack([rows.by_sector, rows.by_final_use])
        emitter = np.concatenate([table.region_of_sector, table.consumer_of_final_use])
        for row, (name, spread) in enumerate(zip(rows.names, self._spreads, strict=True)):
            # A stream of its own, so that a stressor's draws do not depend on which others run.
            random = _generator(seed, number, 1, *name.encode())
            emitted[row] *= _factors(random, spread, len(emitter))
            emitted[row] *= _factors(random, self._errors.regional, len(table.consumers))[emitter]
        by_sector, by_final_use = np.hsplit(emitted, [len(table)])
        return flows, demand, table.output * growth, by_sector, by_final_use

    def intervals(self, draws: Draws, level: float) -> Intervals:
        table, rows = self.table, self.rows
        exact = self._solve(
            table.flows, table.final_demand, table.output, rows.by_sector, rows.by_final_use
        )
        measure_axis = {
            "measure": [OUTPUT, *(f"{n} (stressor)" if n == OUTPUT else n for n in rows.names)],
            "unit": [f"{unit} per {table.unit}" for unit in (table.unit, *rows.units)],
        }
        return Intervals(
            tidy(
                {"region": table.consumers},
                stressor_axis(rows),
                {"account": ACCOUNTS},
                **_summary(exact.footprints[0], draws.footprints, level),
            ),
            tidy(
                table.sectors,
                measure_axis,
                **_summary(exact.multipliers[0], draws.multipliers, level),
            ),
        )

    def _solve(
        self, flows: Floats, demand: Floats, output: Floats, by_sector: Floats, by_use: Floats
    ) -> Draws:
        table = self.table
        direct = np.vstack([np.ones(len(table)), divide(by_sector, output)])
        total = Leontief(flows, output, table.blocks).multipliers_of(direct)
        if total[0].min() <= 0 and not len(self._negative[0]):
            raise SolverError(
                f"in one draw {table.name_of(np.argmin(total[0]))} uses up more than it makes, so "
                "the table is not productive. Lower flow_error."
            )
        own = table.sum_by_consumer(by_use)
        production = for_consumers(table, table.sum_by_region(by_sector)) + own
        consumption = (
            table.sum_by_consumer(total[1:] @ demand) + own + unallocated(table, by_sector)
        )
        return Draws(np.stack([production.T, consumption.T], axis=-1)[None], total.T[None])


def _generator(seed: int, *place: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=place)))


def _factors(random: np.random.Generator, error: float, count: int) -> Floats:
    """Log-normal factors with mean 1 and standard deviation `error`."""
    variance = np.log1p(error**2)
    logs = random.standard_normal(count)
    logs *= np.sqrt(variance)
    logs -= variance / 2
    return np.exp(logs, out=logs)


def _summary(estimate: Floats, draws: Floats, level: float) -> dict[str, Floats]:
    lower, upper = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0)
    return {
        "estimate": estimate,
        "mean": draws.mean(axis=0),
        "se": draws.std(axis=0, ddof=1),
        "ci_low": lower,
        "ci_high": upper,
        "level": np.array(level),
    }
