"""Costs passed on through the whole table, at fixed quantities (ten Raa, section 3.2).

With levies u on output and w on purchases, prices rise by dp = (u + the column sums of w A) B, and
a buyer pays dp + w more. Everything is linear in the levies, which are on base-year values.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from mrio_platform.analysis.levies import NOT_REVENUE, CostChange, Levy, StressorPrice
from mrio_platform.analysis.multipliers import price_changes
from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import InputError
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import tidy

Measure = StressorPrice | CostChange
OWN_FUEL = "own_fuel"


@dataclass(frozen=True, eq=False, repr=False)
class PriceShock:
    """The effects of some measures on a table. Price changes are relative: 0.01 is 1%."""

    table: Table
    changes: Floats  # of each sector's producer price
    surcharges: Floats  # what final users pay on top, by selling sector and consumer
    own_fuel_bills: Floats  # by final use
    receipts: dict[str, Floats]  # by instrument, and the consumer that collects

    def __repr__(self) -> str:
        return f"<PriceShock on {self.table!r}>"

    def price_effects(self) -> pd.DataFrame:
        """The change in each sector's producer price."""
        return tidy(self.table.sectors, change=self.changes)

    def buyer_price_effects(self) -> pd.DataFrame:
        """The change for final users, wherever a levy on purchases sets it apart from that."""
        consumer, sector = np.nonzero(self.surcharges.T)
        rows = self.table.sectors[sector].to_frame(index=False)
        rows.insert(0, "buyer_region", pd.Index(self.table.consumers, dtype="str")[consumer])
        return rows.assign(change=self.changes[sector] + self.surcharges[sector, consumer])

    def final_user_costs(self) -> pd.DataFrame:
        """Each final use's extra cost, its base-year spending, and their ratio."""
        table = self.table
        rows = pd.DataFrame(
            {
                "region": np.array(table.consumers)[table.consumer_of_final_use],
                "final_use": table.final_uses.get_level_values(1),
                "unit": table.unit,
                "cost": self.costs,
                "spending": table.final_demand.sum(axis=0),
            }
        )
        # Several regions' exports have one consumer, `outside`.
        rows = rows.groupby(["region", "final_use", "unit"], sort=False, as_index=False).sum()
        return rows.assign(burden=divide(rows["cost"], rows["spending"], np.nan))

    def revenue(self) -> pd.DataFrame:
        """What each instrument raises in each region."""
        units = [self.table.unit] * len(self.receipts)
        return tidy(
            {"region": self.table.consumers},
            {"instrument": list(self.receipts), "unit": units},
            revenue=np.column_stack(list(self.receipts.values())),
        )

    @cached_property
    def costs(self) -> Floats:
        """By final use."""
        demand, buyers = self.table.final_demand, self.table.consumer_of_final_use
        on_top = np.einsum("ik,ik->k", self.surcharges[:, buyers], demand)
        return np.asarray(self.changes @ demand + on_top + self.own_fuel_bills)

    @cached_property
    def public_revenue(self) -> Floats:
        """By consumer."""
        public = [values for name, values in self.receipts.items() if name not in NOT_REVENUE]
        return sum(public, np.zeros(len(self.table.consumers)))

    def plus(self, times: float, other: "PriceShock") -> "PriceShock":
        """This shock and a multiple of another, which needs no solve."""
        receipts = {
            name: self.receipts.get(name, 0.0) + times * other.receipts.get(name, 0.0)
            for name in self.receipts | other.receipts
        }
        return PriceShock(
            self.table,
            self.changes + times * other.changes,
            self.surcharges + times * other.surcharges,
            self.own_fuel_bills + times * other.own_fuel_bills,
            {name: np.asarray(values) for name, values in receipts.items()},
        )


def price_shock(table: Table, *measures: Measure) -> PriceShock:
    """The effects of prices on stressors, tariffs, taxes and cost changes, all together."""
    if not measures or not all(isinstance(measure, Measure) for measure in measures):
        raise InputError("a price shock takes the table, then each StressorPrice or CostChange.")
    return _pass_through(table, measures)


@dataclass(frozen=True, eq=False, repr=False)
class PriceSweep:
    """A shock for each value of one measure's price or rate: `fixed` + value * `per_unit`."""

    fixed: PriceShock
    per_unit: PriceShock
    values: Sequence[float]

    def at(self, value: float) -> PriceShock:
        return self.fixed.plus(value, self.per_unit)

    def price_effects(self) -> pd.DataFrame:
        """The change in each sector's producer price, for each value."""
        changes = self._along(self.fixed.changes, self.per_unit.changes)
        return self._tidy(self.fixed.table.sectors, change=changes)

    def totals(self) -> pd.DataFrame:
        """Each region's revenue, and its final users' extra cost, for each value."""
        table, parts = self.fixed.table, (self.fixed, self.per_unit)
        return self._tidy(
            pd.MultiIndex.from_product([table.consumers, [table.unit]], names=["region", "unit"]),
            revenue=self._along(*(part.public_revenue for part in parts)),
            cost=self._along(*(table.sum_by_consumer(part.costs) for part in parts)),
        )

    def _along(self, fixed: Floats, per_unit: Floats) -> Floats:
        return np.asarray(fixed + np.outer(self.values, per_unit))

    def _tidy(self, labels: pd.MultiIndex, **values: Floats) -> pd.DataFrame:
        rows = tidy(labels).take(np.tile(np.arange(len(labels)), len(self.values)))
        rows.insert(0, "parameter", np.repeat(np.array(self.values, dtype=float), len(labels)))
        return rows.reset_index(drop=True).assign(**{name: values[name].ravel() for name in values})


def price_sweep(
    table: Table, swept: Measure, values: Sequence[float], *others: Measure
) -> PriceSweep:
    """`swept` at each of these prices or rates, beside other measures, for at most two solves."""
    if not len(values) or not np.isfinite(values).all():
        raise InputError("a sweep needs one or more finite values.")
    unit = (
        replace(swept, price=1.0) if isinstance(swept, StressorPrice) else replace(swept, rate=1.0)
    )
    return PriceSweep(_pass_through(table, others), _pass_through(table, [unit]), tuple(values))


def _pass_through(table: Table, measures: Sequence[Measure]) -> PriceShock:
    consumers = len(table.consumers)
    push, bills = np.zeros(len(table)), np.zeros(len(table.final_uses))
    surcharges = np.zeros((len(table), consumers))
    receipts: dict[str, Floats] = {}

    def collect(instrument: str, amounts: Floats) -> None:
        padded = np.pad(amounts, (0, consumers - len(amounts)))
        receipts[instrument] = receipts.get(instrument, 0.0) + padded

    for measure in measures:
        for levy in measure.levies(table):
            if levy.buyers is None:
                push += levy.rates
                collect(levy.instrument, table.sum_by_region(levy.rates * table.output))
                continue
            rates, paid = _on_purchases(table, levy, push)
            surcharges += rates
            by_seller = table.sum_by_region(paid.sum(axis=1))
            collect(levy.instrument, by_seller if levy.seller_collects else paid.sum(axis=0))
        if isinstance(measure, StressorPrice) and measure.own_fuel:
            bills += (own := measure.own_fuel_bills(table))
            collect(OWN_FUEL, table.sum_by_consumer(own))
    return PriceShock(table, price_changes(table, push), surcharges, bills, receipts)


def _on_purchases(table: Table, levy: Levy, push: Floats) -> tuple[Floats, Floats]:
    """Rates and payments by seller and buying region. Industries' unit costs go into `push`."""
    assert levy.buyers is not None
    rates = np.outer(levy.rates, levy.buyers)
    if not levy.own_products:
        rates[np.arange(len(table)), table.region_of_sector] = 0.0
    paid = rates * table.demand_by_consumer
    for region, columns in enumerate(table.blocks):
        if levy.buyers[region] and not levy.final_only:
            inputs = table.flows[:, columns]
            push[columns] += divide(rates[:, region] @ inputs, table.output[columns])
            paid[:, region] += rates[:, region] * inputs.sum(axis=1)
    return rates, paid
