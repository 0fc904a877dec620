"""Policies that raise costs, each as levies for a unit of base-year value."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from mrio_platform.arrays import Floats, divide
from mrio_platform.choices import require_choices
from mrio_platform.errors import InputError
from mrio_platform.leontief import Leontief
from mrio_platform.money import price_in_table_units
from mrio_platform.tables.labels import HOUSEHOLDS
from mrio_platform.tables.selection import Codes, Mask, chosen, chosen_final_uses, chosen_sectors
from mrio_platform.tables.table import Table

PaidBy: TypeAlias = Literal["producers", "users", "consumers", "border_adjustment"]
BorderScope: TypeAlias = Literal["embodied", "direct"]
ChangeKind: TypeAlias = Literal["tariff", "sales_tax", "output_tax", "cost", "factor_cost"]

NOT_REVENUE = ("cost", "factor_cost")  # paid to suppliers and factors, not to a government


@dataclass(frozen=True, eq=False)
class Levy:
    """One instrument. With `buyers` it falls on their purchases, and otherwise on output."""

    instrument: str
    rates: Floats  # by selling sector
    buyers: Mask | None = None  # by consumer
    own_products: bool = True  # whether a buyer pays on its own region's products too
    final_only: bool = False
    seller_collects: bool = False


@dataclass(frozen=True, kw_only=True)
class StressorPrice:
    """A price in the table's currency per tonne of a stressor, or per `per`.

    In `regions`, it is paid by `producers` on what they emit; by all `users` of a product, from any
    origin, on what its maker emitted; or by final `consumers` on its whole supply chain. With a
    `border_adjustment`, producers pay, and so do imports from other regions.
    """

    stressor: str
    price: float
    per: str | None = None
    regions: Codes = None
    sectors: Codes = None
    paid_by: PaidBy = "producers"
    border_scope: BorderScope = "embodied"
    export_rebate: bool = False
    own_fuel: bool = False  # households pay on what they emit themselves

    def __post_init__(self) -> None:
        require_choices(self)
        _require_finite("price", self.price)
        if self.export_rebate and self.paid_by in ("users", "consumers"):
            raise InputError(f"export_rebate: exports pay nothing when {self.paid_by} pay.")

    def levies(self, table: Table) -> list[Levy]:
        emitted = table.stressors.by_sector[table.stressors.position(self.stressor)]
        direct = self._rate(table) * divide(emitted, table.output)
        direct *= chosen_sectors(table, None, self.sectors)
        club = _payers(table, self.regions)
        inside = club[table.region_of_sector]
        if self.paid_by == "users":
            return [Levy("price", direct, club)]
        if self.paid_by == "consumers":
            return [Levy("price", table.leontief.multipliers_of(direct), club, final_only=True)]
        if not inside.any():
            raise InputError("regions: none of them has sectors that could pay.")
        levies = [Levy("price", direct * inside)]
        if self.paid_by == "border_adjustment":
            foreign = direct * ~inside
            if self.border_scope == "embodied":
                # The chain ends where it enters the club, so that no tonne pays twice.
                abroad = Leontief(table.flows, table.output * ~inside, table.blocks)
                foreign = abroad.multipliers_of(foreign)
            levies.append(Levy("border_charge", foreign, club))
        if self.export_rebate:
            levies.append(Levy("export_rebate", -direct * inside, ~club, seller_collects=True))
        return levies

    def own_fuel_bills(self, table: Table) -> Floats:
        """What each final use pays on the fuel that it burns itself."""
        emitted: Floats = table.stressors.by_final_use[table.stressors.position(self.stressor)]
        if not self.own_fuel:
            return np.zeros_like(emitted)
        return self._rate(table) * emitted * chosen_final_uses(table, self.regions, HOUSEHOLDS)

    def _rate(self, table: Table) -> float:
        unit = table.stressors.units[table.stressors.position(self.stressor)]
        return price_in_table_units(self.price, self.per, unit, table.unit)


@dataclass(frozen=True, kw_only=True)
class CostChange:
    """A change of `rate` (0.1 is 10%) for the products `sectors`.

    Buyers in `regions` pay a `tariff` on their imports from `origins`, or a `sales_tax` on all that
    they buy from there. Producers in `regions` bear an `output_tax` or another `cost` on their
    output, or a `factor_cost` on their value added.
    """

    kind: ChangeKind
    rate: float
    regions: Codes = None
    sectors: Codes = None
    origins: Codes = None

    def __post_init__(self) -> None:
        require_choices(self)
        _require_finite("rate", self.rate)
        if self.origins is not None and self.kind not in ("tariff", "sales_tax"):
            raise InputError(f'origins: only a tariff or a sales_tax has them, not "{self.kind}".')

    def levies(self, table: Table) -> list[Levy]:
        on_purchases = self.kind in ("tariff", "sales_tax")
        sellers = chosen_sectors(
            table, self.origins if on_purchases else self.regions, self.sectors
        )
        if not sellers.any():
            raise InputError(f"{self.kind}: none of its regions has any of its sectors.")
        rates = self.rate * sellers.astype(float)
        if on_purchases:
            buyers = _payers(table, self.regions)
            return [Levy(self.kind, rates, buyers, own_products=self.kind == "sales_tax")]
        if self.kind == "factor_cost":
            rates *= divide(table.value_added, table.output)
        return [Levy(self.kind, rates)]


def _payers(table: Table, regions: Codes) -> Mask:
    """By consumer. Those who buy an open table's exports pay only if they are named."""
    return chosen(table.regions if regions is None else regions, table.consumers, "region")


def _require_finite(name: str, value: float) -> None:
    if not np.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value}.")
