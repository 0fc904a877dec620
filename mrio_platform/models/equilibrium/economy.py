"""A region's base year, in the form that the equilibrium model is calibrated on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mrio_platform.arrays import Floats, divide
from mrio_platform.errors import InputError
from mrio_platform.tables.social_accounts import SocialAccounts
from mrio_platform.tables.table import Table

_BALANCE = 1e-10  # of a sector's turnover


@dataclass(frozen=True, eq=False)
class Emissions:
    stressor: str
    unit: str
    by_sector: Floats
    by_final_users: float = 0.0


@dataclass(frozen=True, eq=False)
class RestOfCountry:
    """The other region of the two-region model. Its purchases are from all origins together."""

    inputs: Floats
    output: Floats
    final_demand: Floats
    world_imports: Floats
    emissions: Floats
    final_users_emissions: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RegionalEconomy:
    """One region's balanced base year. Get one from `from_table` or `from_accounts`.

    Arrays follow `sectors`. Trade has two rows: the rest of the country, and the rest of the world.
    Each institution saves what it does not spend.
    """

    region: str
    unit: str
    sectors: tuple[str, ...]
    inputs: Floats
    labour: Floats
    capital: Floats
    production_taxes: Floats
    product_taxes: Floats
    tariffs: Floats
    imports: Floats
    exports: Floats
    re_exports: Floats  # served from local supply, in fixed quantities
    consumption: Floats
    government: Floats
    investment: Floats
    stocks: Floats
    direct_tax: float
    benefits: float = 0.0  # from the government to the household
    remittances: float = 0.0  # net, from outside to the household
    grants: float = 0.0  # net, from outside to the government
    emissions: Emissions | None = None
    rest: RestOfCountry | None = None
    adjustments: tuple[str, ...] = ()  # what had to be reclassified, in words

    def __post_init__(self) -> None:
        for what, values in (
            ("labour income", self.labour),
            ("capital income", self.capital),
            ("household consumption", self.consumption),
            ("output", self.output),
        ):
            if (values < 0).any():
                raise InputError(
                    f"{self.region}: {what} is negative in {self.sectors[np.argmin(values)]} "
                    f"({values.min():g}). Merge that sector with another."
                )
            if what != "capital income" and not values.any():
                raise InputError(f"{self.region} has no {what}, which the model needs.")
        gaps = np.abs(self.supply - self.uses.sum(axis=1))
        if (open_ := gaps > _BALANCE * (np.abs(self.uses).sum(axis=1) + self.output)).any():
            first = np.argmax(open_)
            raise InputError(
                f"{self.region}: the supply of {self.sectors[first]} misses its uses by "
                f"{gaps[first]:g}. Has an account the wrong role?"
            )

    @staticmethod
    def from_table(
        table: Table,
        region: str,
        rest_of_country: Sequence[str] = (),
        *,
        stressor: str | None = None,
        labour_share: float | None = None,
    ) -> "RegionalEconomy":
        """One region of a table, within a group of others. All the remaining are the world.

        Labour's share of value added comes from the table's accounts, and is `labour_share`
        wherever they lack it.
        """
        from mrio_platform.models.equilibrium.from_table import economy_of_region

        return economy_of_region(table, region, rest_of_country, stressor, labour_share)

    @staticmethod
    def from_accounts(
        matrix: SocialAccounts,
        roles: Mapping[str, str | Sequence[str]],
        *,
        emissions: Mapping[str, float] | None = None,
        stressor: str | None = None,
        stressor_unit: str | None = None,
    ) -> "RegionalEconomy":
        """The economy of a social accounting matrix, which is balanced first if need be.

        `roles` names the accounts of each role, with * as a wildcard. `emissions` is by account:
        activities, and households for what they emit themselves. They need `stressor` and
        `stressor_unit`, since a price is by the tonne.
        """
        from mrio_platform.models.equilibrium.from_accounts import economy_of_accounts

        if emissions is not None and not (stressor and stressor_unit):
            raise InputError('emissions need stressor and stressor_unit, such as "CO2" and "kt".')
        return economy_of_accounts(matrix, roles, emissions, stressor or "", stressor_unit or "")

    def __repr__(self) -> str:
        return f"<RegionalEconomy {self.region}: {len(self.sectors)} sectors, in {self.unit}>"

    @cached_property
    def output(self) -> Floats:
        total: Floats = self.inputs.sum(axis=0) + self.labour + self.capital + self.production_taxes
        return np.where(np.abs(total) < 1e-13 * np.abs(self.inputs).sum(axis=0), 0.0, total)

    @cached_property
    def local_sales(self) -> Floats:
        sales = self.output - self.exports.sum(axis=0)
        return np.where(np.abs(sales) < 1e-13 * self.output, 0.0, sales)

    @cached_property
    def supply(self) -> Floats:
        """What is on the local market, from all origins, at purchasers' prices."""
        supply: Floats = self.local_sales + self.imports.sum(axis=0)
        return supply + self.tariffs + self.product_taxes

    @property
    def uses(self) -> Floats:
        final = self.consumption, self.government, self.investment, self.stocks, self.re_exports
        return np.column_stack([self.inputs, *final])

    @property
    def factor_income(self) -> float:
        return float(self.labour.sum() + self.capital.sum())

    @property
    def income(self) -> float:
        return self.factor_income + self.benefits + self.remittances

    @property
    def revenue(self) -> float:
        indirect = self.production_taxes + self.product_taxes + self.tariffs
        return float(indirect.sum()) + self.direct_tax + self.grants

    @property
    def foreign_saving(self) -> float:
        deficit = self.imports.sum() - self.exports.sum() - self.re_exports.sum()
        return float(deficit) - self.remittances - self.grants

    def named(self, chosen: "np.ndarray[tuple[int, ...], np.dtype[np.bool_]]") -> list[str]:
        return [self.sectors[place] for place in np.flatnonzero(chosen)]


def with_regular_trade(economy: RegionalEconomy) -> RegionalEconomy:
    """The same accounts with no negative flow in a trade nest, which could not be calibrated."""
    notes = list(economy.adjustments)

    def note(what: str, where: Floats) -> None:
        if where.any():
            notes.append(f"{what}: {', '.join(economy.named(where != 0))}")

    reversed_imports, reversed_exports = (
        np.maximum(-flows, 0) for flows in (economy.imports, economy.exports)
    )
    note(
        "negative trade counts in the other direction", (reversed_imports + reversed_exports).sum(0)
    )
    imports = economy.imports + reversed_imports + reversed_exports
    exports = economy.exports + reversed_imports + reversed_exports
    excess = exports.sum(axis=0) - economy.output
    excess = np.where(excess > 1e-13 * economy.output, excess, 0.0)
    note("exports above output are fixed re-exports", excess)
    note(
        "with no local sales and no capital, output may close or multiply",
        economy.output * (economy.capital == 0) * (exports.sum(0) >= (1 - 1e-13) * economy.output),
    )
    baseless = np.where(imports[1] == 0, economy.tariffs, 0.0)
    note("tariffs without imports count as product taxes", baseless)
    return replace(
        economy,
        imports=imports,
        exports=np.where(excess > 0, divide(exports, exports.sum(0)) * economy.output, exports),
        re_exports=economy.re_exports + excess,
        tariffs=economy.tariffs - baseless,
        product_taxes=economy.product_taxes + baseless,
        adjustments=tuple(notes),
    )
