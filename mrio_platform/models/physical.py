"""Input-output tables in physical or mixed units, and their prices.

With unit prices P, the physical coefficients are P^-1 A P, so no result in money depends on P.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, divide, freeze
from mrio_platform.errors import InputError, SolverError
from mrio_platform.leontief import Leontief
from mrio_platform.leontief.productivity import unproductive_sectors
from mrio_platform.models.wages import wage_levels
from mrio_platform.tables.codes import places_of
from mrio_platform.tables.labels import positions_in, sector_labels
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.table import UNKNOWN_UNIT, Table
from mrio_platform.tables.tidy import tidy

# By (region, sector), or by a sector's code for all regions. The pair wins over the code.
ByProduct: TypeAlias = "Mapping[Any, Any] | pd.Series[Any]"
Wages: TypeAlias = Mapping[str, float] | None


class PhysicalTable:
    """A table with a unit for each product. Its rows add up, and its columns cannot.

    `quantities` was read as if all its rows were money, and `labour` is each sector's total. Or get
    one from `from_frames` or `from_monetary`. `to_monetary` gives the `Table` that analyses take.
    """

    def __init__(self, quantities: Table, labour: ByProduct, units: ByProduct) -> None:
        if len(quantities.primary_inputs) > 1 or quantities.primary_inputs.by_final_use.any():
            raise InputError("A physical table has no primary inputs. Give its labour apart.")
        named, used = _spread(quantities, units, "units"), _numbers(quantities, labour, "labour")
        idle = quantities.output == 0
        _refuse(quantities, pd.isna(named), "units: {} is missing.")
        _refuse(quantities, np.isnan(used) & ~idle, "labour: {} is missing.")
        _refuse(quantities, used < 0, "labour: {} is negative.")
        _refuse(quantities, idle & (used > 0), "labour: {} has labour but no output.")
        sells = quantities.flows.any(axis=1) | quantities.final_demand.any(axis=1)
        _refuse(quantities, idle & sells, "{} sells but has no output, so nothing tells its price.")
        per_unit = divide(used, quantities.output, where_zero=np.nan)
        self._hold(quantities, named, per_unit, quantities.primary_inputs)

    def _hold(self, cells: Table, units: Iterable[object], labour: Floats, costs: Rows) -> None:
        self._cells = cells  # in mixed units, so that its own value added means nothing
        self._units = tuple(map(str, units))
        self._labour = labour  # per unit of output; NaN where it is unknown, for want of output
        self._costs = costs  # primary inputs in money; the sectors' value added is worked out anew

    @staticmethod
    def from_frames(
        flows: pd.DataFrame,
        final_demand: pd.DataFrame,
        labour: ByProduct,
        units: ByProduct,
        *,
        stressors: pd.DataFrame | None = None,
        direct: pd.DataFrame | None = None,
        stressor_units: Mapping[str, str] | None = None,
        currency: str = UNKNOWN_UNIT,
        year: int | None = None,
    ) -> "PhysicalTable":
        """Like `Table.from_frames`, with each sector's total labour and each product's unit."""
        cells = Table.from_frames(
            flows, final_demand, stressors=stressors, direct=direct,
            stressor_units=stressor_units, unit=currency, year=year,
        )  # fmt: skip
        return PhysicalTable(cells, labour, units)

    @staticmethod
    def from_monetary(
        table: Table, prices: ByProduct, units: ByProduct, *, wages: Wages = None
    ) -> "PhysicalTable":
        """Divide each row by its product's price, in the table's unit per physical unit.

        A product with neither a price nor a unit stays in money. Labour is value added over the
        wage. Other primary inputs stay as costs in money.
        """
        named = _spread(table, units, "units")
        in_money = pd.isna(named) | (named == table.unit)
        price = _prices(table, prices, in_money)
        _refuse(table, pd.isna(named) & (price != 1), "units: {} has a price but no unit.")
        share = divide(table.value_added, table.output, where_zero=1.0)
        labour = share * price / wage_levels(wages, table.regions)[table.region_of_sector]
        names = np.where(in_money, table.unit, named)
        physical = object.__new__(PhysicalTable)  # money may have what the constructor refuses
        physical._hold(_rescaled(table, 1 / price), names, labour, table.primary_inputs)
        return physical

    def __repr__(self) -> str:
        units = ", ".join(dict.fromkeys(self._units))
        return f"<PhysicalTable: {len(self._cells):,} products, in {units}>"

    @property
    def flows(self) -> pd.DataFrame:
        """Deliveries between sectors, each row in its product's unit."""
        return pd.DataFrame(self._cells.flows, self._cells.sectors, self._cells.sectors)

    @property
    def final_demand(self) -> pd.DataFrame:
        """Deliveries to final uses, each row in its product's unit."""
        return pd.DataFrame(self._cells.final_demand, self._cells.sectors, self._cells.final_uses)

    def prices(self, *, wages: Wages = None) -> "pd.Series[float]":
        """p = w a_0 (I - A)^-1, the dual of the programme that meets demand at the least cost.

        That programme is min w a_0 x such that (I - A) x >= y and x >= 0 (Dorfman, Samuelson and
        Solow 1958). Wages are 1 unless given. A product that nobody makes or buys has no price.
        """
        cells = self._cells
        other_costs = divide(self._costs.by_sector[1:].sum(axis=0), cells.output)
        direct = np.nan_to_num(self._wage_cost(wages)) + other_costs
        prices = self._solver.multipliers_of(direct * self._size) / self._size
        return cells.by_sector(np.where(np.isnan(self._labour), np.nan, prices))

    def physical_products(self, *, wages: Wages = None) -> pd.DataFrame:
        """Each product's unit, quantities, labour and price."""
        cells = self._cells
        frame = tidy(
            cells.sectors,
            output=cells.output,
            final_demand=cells.final_demand.sum(axis=1),
            labour=np.nan_to_num(self._labour) * cells.output,
            wage_bill=np.nan_to_num(self._wage_cost(wages)) * cells.output,
            price=self.prices(wages=wages).to_numpy(),
        )
        frame.insert(2, "unit", self._units)
        return frame.assign(currency=cells.unit)

    def to_monetary(self, prices: "ByProduct | None" = None, *, wages: Wages = None) -> Table:
        """The table at these prices, or at those that the wages give. Value added is the rest."""
        cells = self._cells
        if prices is not None and wages is not None:
            raise InputError("Give prices or wages, not both.")
        needs_none = (np.array(self._units) == cells.unit) | np.isnan(self._labour)
        given = self.prices(wages=wages).dropna() if prices is None else prices
        valued = _rescaled(cells, _prices(cells, given, needs_none))
        by_sector = self._costs.by_sector.copy()
        by_sector[0] = valued.output - valued.flows.sum(axis=0) - by_sector[1:].sum(axis=0)
        return replace(valued, primary_inputs=replace(self._costs, by_sector=by_sector))

    def _wage_cost(self, wages: Wages) -> Floats:
        return self._labour * wage_levels(wages, self._cells.regions)[self._cells.region_of_sector]

    @cached_property
    def _size(self) -> Floats:
        cells = self._cells
        size = np.where(cells.output > 0, cells.output, np.abs(cells.final_demand).sum(axis=1))
        return np.where(size > 0, size, 1.0)

    @cached_property
    def _solver(self) -> Leontief:
        """Each product is measured by its own output, so that grams and megatonnes fare alike."""
        flows, ones = self._cells.flows / self._size[:, None], np.ones(len(self._cells))
        solver = Leontief(flows, ones, self._cells.blocks)
        if (culprits := unproductive_sectors(flows, ones, solver)).size:
            raise SolverError(
                "the physical table is not productive: its sectors use up all that they make, or "
                f"more. Look first at {self._cells.name_of(culprits[0])}."
            )
        return solver


def _rescaled(table: Table, factors: Floats) -> Table:
    return replace(
        table,
        flows=freeze(table.flows * factors[:, None]),
        final_demand=table.final_demand * factors[:, None],
        output=table.output * factors,
        row_gaps=table.row_gaps * factors,
    )


def _prices(table: Table, prices: ByProduct, may_lack: "np.ndarray[Any, Any]") -> Floats:
    price = _numbers(table, prices, "prices")
    _refuse(table, np.isnan(price) & ~may_lack, "prices: {} is missing.")
    _refuse(table, price <= 0, "prices: {} must cost more than zero.")
    return np.where(np.isnan(price), 1.0, price)


def _numbers(table: Table, given: ByProduct, what: str) -> Floats:
    values = _spread(table, given, what)
    numbers = pd.to_numeric(pd.Series(values), errors="coerce").to_numpy(dtype=float)
    _refuse(table, ~pd.isna(values) & ~np.isfinite(numbers), what + ": {} is not a number.")
    return numbers


def _spread(table: Table, given: ByProduct, what: str) -> "np.ndarray[Any, Any]":
    """The value for each sector, or None."""
    if not isinstance(given, Mapping | pd.Series):
        raise InputError(f"Give {what} as a dict or a Series, by (region, sector) or by sector.")
    codes, values = table.sectors.get_level_values(1), np.full(len(table), None, dtype=object)
    pairs = [(label, value) for label, value in given.items() if isinstance(label, tuple)]
    for label, value in given.items():
        if not isinstance(label, tuple):
            places_of([label], list(codes.unique()), f"{what}: sector")
            values[codes == str(label)] = value
    labels = sector_labels(label for label, _ in pairs)
    values[positions_in(table.sectors, labels, what)] = [value for _, value in pairs]
    return values


def _refuse(table: Table, wrong: "np.ndarray[Any, Any]", message: str) -> None:
    if wrong.any():
        raise InputError(message.format(table.name_of(np.argmax(wrong))))
