"""Structural decomposition: what drove the change in a footprint between two years.

A region's embodied footprint is s (I - T H)^-1 (t m l p), at constant prices: intensities s, the
technology H and sourcing T of inputs, the sourcing t and product mix m of final demand, its level
per head l, and population p. A *state* says which year, 0 or 1, each of these seven is taken from.
A driver's effect is the change from switching it, averaged over orderings of the seven.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from math import factorial
from typing import Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from mrio_platform.analysis.demand_structure import Demand, demand_structure
from mrio_platform.analysis.footprints import unallocated
from mrio_platform.analysis.input_structure import Inputs, Mixture, RealSystem
from mrio_platform.analysis.two_years import Labels, Placed, on_common_labels, with_from_year
from mrio_platform.arrays import Floats, divide
from mrio_platform.choices import require_choice
from mrio_platform.errors import InputError
from mrio_platform.harmonise.deflation import currency_of
from mrio_platform.harmonise.prices import METHODS, comparable_prices, has_account
from mrio_platform.money import currency_in
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import stressor_axis, tidy

Orderings: TypeAlias = Literal["polar", "shapley"]
Account: TypeAlias = Literal["consumption", "production"]
State: TypeAlias = tuple[int, ...]

FACTORS = (
    "intensity",
    "technology",
    "input_sourcing",
    "final_sourcing",
    "product_mix",
    "level",
    "population",
)
DRIVERS = (*FACTORS, "direct", "unallocated")


def structural_decomposition(
    before: Table, after: Table, *, base: Table | None = None, decomposition: Orderings = "polar"
) -> pd.DataFrame:
    """The drivers of the change in each region's footprint of each physical stressor of both years.

    Give two tables at the same constant prices, or two at current prices and the `base` year's.
    "polar" averages one ordering of the drivers and its reverse, and "shapley" all 5,040. Either
    way the drivers add up to the change in `consumption` of `footprints`.
    """
    return _one_account(before, after, base, decomposition, "consumption")


def production_decomposition(
    before: Table, after: Table, *, base: Table | None = None, decomposition: Orderings = "polar"
) -> pd.DataFrame:
    """`structural_decomposition` for what each region emits, for the whole world's final demand."""
    return _one_account(before, after, base, decomposition, "production")


def _one_account(
    before: Table, after: Table, base: Table | None, method: Orderings, account: Account
) -> pd.DataFrame:
    if base is not None:
        to_real = [prices.to_real for prices in comparable_prices([before, after], base)]
    else:
        _require_constant_prices(before, after)
        to_real = [np.ones(len(table)) for table in (before, after)]
    return decompose(before, after, to_real, method, [account])[account]


def decompose(
    before: Table,
    after: Table,
    to_real: Sequence[Floats],
    method: Orderings,
    accounts: Sequence[Account],
) -> dict[Account, pd.DataFrame]:
    """Several accounts at once, since they share their systems. `to_real` is each table's q."""
    require_choice("decomposition", method, get_args(Orderings))
    years = on_common_labels(before, after)
    stressors, labels = common_stressors(before, after), years[0].labels
    factors = [year.by_sector(q, 1.0) for year, q in zip(years, to_real, strict=True)]
    inputs = [Inputs(year, q) for year, q in zip(years, factors, strict=True)]
    demand = demand_structure(years, factors)
    intensities = [
        divide(own.year.by_sector(rows.by_sector), own.real_output)
        for own, rows in zip(inputs, stressors, strict=True)
    ]

    weights = _weights(method) if len(stressors[0]) else {}
    shape = len(labels.consumers), len(stressors[0]), len(DRIVERS)
    effects = {account: np.zeros(shape) for account in accounts}
    for system, states in _systems(inputs, list(weights)):
        for account in accounts:
            totals = _TOTALS[account](system, states, intensities, demand, labels)
            for state, total in zip(states, totals, strict=True):
                effects[account][..., : len(FACTORS)] += total.T[..., None] * weights[state]

    outside = [_outside_the_model(*both) for both in zip(years, stressors, strict=True)]
    frames = {}
    for account, values in effects.items():
        values[..., len(FACTORS) :] = (outside[1] - outside[0]).T
        axes = {"region": labels.consumers}, stressor_axis(stressors[0]), {"driver": DRIVERS}
        # A region's production serves every region's people.
        peopled = demand.has_population if account == "consumption" else demand.has_population.any()
        kept = np.ones(shape, dtype=bool)
        kept[..., DRIVERS.index("population")] = np.reshape(peopled, (-1, 1))
        frame = tidy(*axes, value=values)[kept.ravel()].reset_index(drop=True)
        frames[account] = with_from_year(frame, before)
    return frames


def common_stressors(before: Table, after: Table) -> list[Rows]:
    """Each year's rows of the stressors that both have, less any in the table's currency."""
    units = dict(zip(after.stressors.names, after.stressors.units, strict=True))
    names = []
    for name, unit in zip(before.stressors.names, before.stressors.units, strict=True):
        if name in units and not _is_money(unit, before):
            if units[name] != unit:
                raise InputError(
                    f'{name} is in "{unit}" in {before.year or "the first year"}, and in '
                    f'"{units[name]}" in {after.year or "the second"}. Give it in one unit.'
                )
            names.append(name)
    return [table.stressors.select(names) for table in (before, after)]


def _is_money(unit: str, table: Table) -> bool:
    """Whether it is the table's currency on any scale, whose inflation would pass for intensity."""
    own = currency_of(table)
    return unit == own or currency_in(unit) == currency_in(own) != ""


def _require_constant_prices(before: Table, after: Table) -> None:
    for table in (before, after):
        if any(has_account(table, name) for name in METHODS.values()):
            raise InputError(
                "These tables have deflators, so they are at current prices, and inflation would "
                "pass for growth. Give the base year's table as base, or use constant_prices."
            )


@cache
def _weights(method: Orderings) -> dict[State, Floats]:
    """How much the total in each state counts toward each factor's effect."""
    count = len(FACTORS)
    weights: dict[State, Floats] = defaultdict(lambda: np.zeros(count))
    for state, factor in product(product((0, 1), repeat=count), range(count)):
        earlier, later, switched = sum(state[:factor]), sum(state[factor + 1 :]), sum(state)
        if state[factor]:
            continue
        if method == "shapley":
            share = factorial(switched) * factorial(count - 1 - switched) / factorial(count)
        else:
            share = [(factor, 0), (0, count - 1 - factor)].count((earlier, later)) / 2
        if share:
            weights[state][factor] -= share
            weights[(*state[:factor], 1, *state[factor + 1 :])][factor] += share
    return dict(weights)


def _systems(inputs: list[Inputs], states: list[State]) -> Iterator[tuple[RealSystem, list[State]]]:
    """The four Leontief systems, each with its states. The two mixtures take turns in one array."""
    if not states:
        return
    mixtures = Mixture(inputs[0], inputs[1]), Mixture(inputs[1], inputs[0])
    matrix = np.empty(inputs[0].year.flows.shape)
    for technology, sourcing in ((0, 0), (1, 1), (1, 0), (0, 1)):
        own = [state for state in states if state[1:3] == (technology, sourcing)]
        if technology == sourcing:
            yield inputs[technology].system(), own
        else:
            yield mixtures[technology].system(matrix), own


def _consumption(
    system: RealSystem,
    states: list[State],
    intensities: list[Floats],
    demand: Demand,
    labels: Labels,
) -> Iterator[Floats]:
    """Each state's totals by stressor and consumer, solved from the side with fewer vectors."""
    baskets = {state[3:5]: demand.basket(*state[3:5]) for state in states}
    rows = {state[0]: intensities[state[0]] for state in states}
    if len(rows) * len(intensities[0]) <= len(baskets) * len(labels.consumers):
        solved = system.multipliers_of(np.vstack(list(rows.values())))
        rows = dict(zip(rows, np.vsplit(solved, len(rows)), strict=True))
    else:
        solved = system.output_for(np.hstack(list(baskets.values())))
        baskets = dict(zip(baskets, np.hsplit(solved, len(baskets)), strict=True))
    for state in states:
        yield rows[state[0]] @ baskets[state[3:5]] * demand.size(*state[5:])


def _production(
    system: RealSystem,
    states: list[State],
    intensities: list[Floats],
    demand: Demand,
    labels: Labels,
) -> Iterator[Floats]:
    """The same by the region that emits, for the whole world's final demand."""
    cases = list(dict.fromkeys(state[3:] for state in states))
    world = np.array([demand.basket(*case[:2]) @ demand.size(*case[2:]) for case in cases])
    outputs = dict(zip(cases, system.output_for(world.T).T, strict=True))
    only_buying = ((0, 0), (0, len(labels.consumers) - len(labels.regions)))
    for state in states:
        yield np.pad(labels.sum_by_region(intensities[state[0]] * outputs[state[3:]]), only_buying)


_TOTALS = {"consumption": _consumption, "production": _production}


def _outside_the_model(year: Placed, rows: Rows) -> Floats:
    """Direct and unallocated emissions, each by stressor and consumer."""
    table = year.table
    direct = table.sum_by_consumer(rows.by_final_use)
    return np.array(
        [year.by_consumer(direct), year.by_consumer(unallocated(table, rows.by_sector))]
    )
