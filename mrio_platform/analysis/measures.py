"""What multipliers count: output, income, employment, and everything that has a footprint."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mrio_platform.analysis.footprints import total_intensities
from mrio_platform.arrays import Floats, divide, freeze
from mrio_platform.tables.labels import VALUE_ADDED
from mrio_platform.tables.table import Table
from mrio_platform.tables.tidy import Axis

OUTPUT, INCOME, EMPLOYMENT = "output", "income", "employment"
INCOME_ACCOUNTS = ("labour_income", "wages")


@dataclass(frozen=True, eq=False)
class Measures:
    """Arrays have a row for each measure. `output` is the first, and stressors come last."""

    names: tuple[str, ...]
    units: tuple[str, ...]
    per_output: Floats  # zero where it is not known
    known: NDArray[np.bool_]
    by_final_use: Floats

    def axis(self, per: str | None = None) -> Axis:
        units = self.units if per is None else [f"{unit} per {per}" for unit in self.units]
        return {"measure": self.names, "unit": units}


def measures(table: Table) -> Measures:
    own = {OUTPUT: (table.unit, np.ones(len(table)))}
    for name, unit, amounts in (
        (INCOME, table.unit, _labour_income(table)),
        (EMPLOYMENT, "units of employment", table.accounts.get(EMPLOYMENT)),
    ):
        if amounts is not None and not np.isnan(amounts).all():
            own[name] = (unit, divide(amounts, table.output))
    rows = table.all_stressors
    per_output = np.vstack([*(values for _, values in own.values()), table.direct_intensities])
    return Measures(
        (*own, *(f"{name} (stressor)" if name in own else name for name in rows.names)),
        (*(unit for unit, _ in own.values()), *rows.units),
        freeze(np.nan_to_num(per_output)),
        ~np.isnan(per_output),
        np.pad(rows.by_final_use, ((len(own), 0), (0, 0))),
    )


def simple_multipliers(table: Table) -> Floats:
    """s (I - A)^-1 for each of `measures`."""
    own = table.remember(measures).per_output[: -len(table.all_stressors)]
    return freeze(
        np.vstack([table.leontief.multipliers_of(own), table.remember(total_intensities)])
    )


def _labour_income(table: Table) -> Floats | None:
    """The account in the table's currency.

    It is converted at the region's exchange rate or, lacking one, as a share of the account
    `value_added`. With neither in the files, it is taken to be in the table's currency already.
    """
    income = next(
        (table.accounts[name] for name in INCOME_ACCOUNTS if name in table.accounts), None
    )
    rates, national = table.countries.get("exchange_rate"), table.accounts.get(VALUE_ADDED)
    if income is None or (rates is None and national is None):
        return income
    converted = np.full(len(table), np.nan)
    if national is not None:
        converted = divide(income, national, where_zero=np.nan) * table.value_added
    if rates is not None:
        rate = rates[table.region_of_sector]
        converted = np.where(rate > 0, divide(income, rate), converted)
    return converted
