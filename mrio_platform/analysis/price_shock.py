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
from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import InputError, counted
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import tidy

Policy = StressorPrice | CostChange
OWN_FUEL = "own_fuel"


@dataclass(frozen=True, eq=False, repr=False)
class PriceShock:
    """The effects of some policies on a table. Price changes are relative: 0.01 is 1%.

    `price_effects`, `buyer_price_effects`, `final_user_costs` and `shock_revenue` are frames, made
    from the arrays below, which follow the order of the table's labels.
    """

    table: Table
    changes: Floats  # of each sector's producer price
    surcharges: Floats  # what final users pay on top, by selling sector and consumer
    own_fuel_bills: Floats  # by final use
    receipts: dict[str, Floats]  # by instrument, and the consumer that collects

    def __repr__(self) -> str:
        return f"<PriceShock on {self.table!r}>"

    @property
    def price_effects(self) -> pd.DataFrame:
        """The change in each sector's producer price."""
        return tidy(self.table.sectors, change=self.changes)

    @property
    def buyer_price_effects(self) -> pd.DataFrame:
        """The change for final users, wherever a levy on purchases sets it apart from that."""
        consumer, sector = np.nonzero(self.surcharges.T)
        rows = self.table.sectors[sector].to_frame(index=False)
        rows.insert(0, "buyer_region", pd.Index(self.table.consumers, dtype="str")[consumer])
        return rows.assign(change=self.changes[sector] + self.surcharges[sector, consumer])

    @property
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

    @property
    def shock_revenue(self) -> pd.DataFrame:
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


def price_shock(table: Table, *policies: Policy) -> PriceShock:
    """The effects of prices on stressors, tariffs, taxes and cost changes, all together."""
    _require_policies(policies)
    return _pass_through(table, policies)


@dataclass(frozen=True, eq=False, repr=False)
class PriceSweep:
    """A shock for each value of one policy's price or rate: `fixed` + value * `per_unit`.

    `price_sweep` and `revenue_sweep` are frames for all the `values`.
    """

    fixed: PriceShock
    per_unit: PriceShock
    values: Sequence[float]

    def __repr__(self) -> str:
        return f"<PriceSweep of {counted(len(self.values), 'value')} on {self.fixed.table!r}>"

    def at(self, value: float) -> PriceShock:
        """The whole shock at any one value, which needs no solve."""
        fixed, unit = self.fixed, self.per_unit
        receipts = {
            name: np.asarray(fixed.receipts.get(name, 0.0) + value * unit.receipts.get(name, 0.0))
            for name in fixed.receipts | unit.receipts
        }
        return PriceShock(
            fixed.table,
            fixed.changes + value * unit.changes,
            fixed.surcharges + value * unit.surcharges,
            fixed.own_fuel_bills + value * unit.own_fuel_bills,
            receipts,
        )

    @property
    def price_sweep(self) -> pd.DataFrame:
        """The change in each sector's producer price, for each value."""
        changes = self._along(self.fixed.changes, self.per_unit.changes)
        return self._tidy(self.fixed.table.sectors, change=changes)

    @property
    def revenue_sweep(self) -> pd.DataFrame:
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
    table: Table, swept: Policy, values: Sequence[float], *others: Policy
) -> PriceSweep:
    """`swept` at each of these prices or rates, beside other policies, for at most two solves."""
    if not len(values) or not np.isfinite(values).all():
        raise InputError("a sweep needs one or more finite values.")
    _require_policies([swept, *others])
    unit = (
        replace(swept, price=1.0) if isinstance(swept, StressorPrice) else replace(swept, rate=1.0)
    )
    return PriceSweep(_pass_through(table, others), _pass_through(table, [unit]), tuple(values))


def _require_policies(policies: Sequence[object]) -> None:
    if not policies or not all(isinstance(policy, Policy) for policy in policies):
        raise InputError("a price shock takes the table, then each StressorPrice or CostChange.")


def _pass_through(table: Table, policies: Sequence[Policy]) -> PriceShock:
    consumers = len(table.consumers)
    push, bills = np.zeros(len(table)), np.zeros(len(table.final_uses))
    surcharges = np.zeros((len(table), consumers))
    receipts: dict[str, Floats] = {}

    def collect(instrument: str, amounts: Floats) -> None:
        padded = np.pad(amounts, (0, consumers - len(amounts)))
        receipts[instrument] = receipts.get(instrument, 0.0) + padded

    for policy in policies:
        for levy in policy.levies(table):
            if levy.buyers is None:
                push += levy.rates
                collect(levy.instrument, table.sum_by_region(levy.rates * table.output))
                continue
            rates, paid = _on_purchases(table, levy, push)
            surcharges += rates
            by_seller = table.sum_by_region(paid.sum(axis=1))
            collect(levy.instrument, by_seller if levy.seller_collects else paid.sum(axis=0))
        if isinstance(policy, StressorPrice) and policy.own_fuel:
            bills += (own := policy.own_fuel_bills(table))
            collect(OWN_FUEL, table.sum_by_consumer(own))
    return PriceShock(table, table.leontief.multipliers_of(push), surcharges, bills, receipts)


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
