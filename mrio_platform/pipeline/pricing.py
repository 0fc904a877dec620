"""What the price steps share: which years can be deflated, and how a task gets its base year.

A task reads the base year's rows of the account and country files, never its flows. So a revised
base-year table rebuilds no other year. A derived table has labels of its own, so it takes them
from its base year's table.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, Literal

import pandas as pd

from mrio_platform.errors import InputError
from mrio_platform.harmonise.base_year import BaseYear
from mrio_platform.harmonise.prices import METHODS, Method
from mrio_platform.harmonise.real_totals import REAL_OUTPUT, REAL_VALUE_ADDED
from mrio_platform.harmonise.variables import OUTPUT_DEFLATOR, VALUE_ADDED_DEFLATOR
from mrio_platform.pipeline.plan import Plan, TableDataset
from mrio_platform.pipeline.sources import Source
from mrio_platform.pipeline.work import Work
from mrio_platform.project.dated import UNDATED
from mrio_platform.project.prices import PricesEntry
from mrio_platform.readers.options import UNSTATED, Conventions
from mrio_platform.readers.satellites import rows_of_year
from mrio_platform.tables.table import Table
from mrio_platform.warehouse.records import Key

_LABELS = {"accounts": ["region", "sector"], "countries": ["region"]}
_REAL_TOTALS = {OUTPUT_DEFLATOR: REAL_OUTPUT, VALUE_ADDED_DEFLATOR: REAL_VALUE_ADDED}


@dataclass(frozen=True)
class Pricing:
    """A table at current prices, with its keys from the project file."""

    table: TableDataset
    base_year: int | None
    keys: PricesEntry
    conventions: Conventions = UNSTATED
    section: Literal["tables", "derived"] = "tables"

    @cached_property
    def method(self) -> Method:
        """One for all years, or a change of method would pass for a change in prices."""
        if self.keys.method is not None:
            return self.keys.method
        others = [year for year in self.table.years if year != self.base_year]
        for years in (others, self.table.years):
            for method in METHODS:
                if any(self._lacks(method, year, self.base_year) is None for year in years):
                    return method
        return "value_added"

    @property
    def priced_years(self) -> list[int]:
        return [y for y in self.table.years if self._lacks(self.method, y, self.base_year) is None]

    def years(self, plan: Plan, what: str) -> list[int]:
        """The years that have prices. `mrio status` hears of the others, as lacking `what`."""
        method, years = self.method, []
        for year in self.table.years:
            if (remedy := self._lacks(method, year, self.base_year)) is None:
                years.append(year)
            else:
                plan.leave_out(self.table.name, year, what, remedy)
        return years

    def lacks_link(self, year: int, previous: int) -> str | None:
        return self._lacks(self.method, year, previous, real_totals=False)

    def with_base(self, needs: Iterable[Key], year: int | None) -> list[Key]:
        """What a task needs, with the base year's table if that is where its variables are."""
        if year is None or self.section == "tables":
            return list(needs)
        return list(dict.fromkeys([*needs, self.table.solvable(year)[0]]))

    def base_sources(self, year: int | None) -> list[Source]:
        if year is None or self.section == "derived":
            return []
        return [
            replace(source, role=f"base {role}")
            for role in _LABELS
            for source in self._files(role, year)
        ]

    def settings(self, year: int, base_year: int | None) -> dict[str, Any]:
        files = {role: self._files(role, year) for role in _LABELS}
        names = {role: ", ".join(item.path for item in found) for role, found in files.items()}
        return {
            "base_year": base_year,
            "base_table": self.table.name if self.section == "derived" else None,
            "rates": self.keys.rates,
            "files": names,
            "conventions": asdict(self.conventions),
        }

    def _files(self, role: str, year: int) -> list[Source]:
        """A table's own file may give its population, but no prices."""
        return [source for source in self.table.satellites(role, year) if source.role == role]

    def _lacks(
        self, method: Method, year: int, base_year: int | None, real_totals: bool = True
    ) -> str | None:
        """What would have to be added for the year to get prices by this method."""
        if year == UNDATED:
            return "date the table with year, and add deflators and base_year"
        if base_year is None:
            return "add base_year, and deflators to accounts"
        if method == "ras" and year == base_year:
            dated = (other for other in self.table.years if other != year)
            if any(self._lacks(method, other, base_year) is None for other in dated):
                return None
        for deflator in _REAL_TOTALS if method == "ras" else [METHODS[method]]:
            total = _REAL_TOTALS[deflator] if method == "ras" and real_totals else None
            if total and self.table.may_have("accounts", total, year):
                continue
            if not self.table.may_have("accounts", deflator, year):
                return f"add the year's deflators to accounts ({total or deflator})"
            if not self.table.may_have("accounts", deflator, base_year):
                return f"add the deflators of {base_year} to accounts ({deflator})"
        return None


def pricing_of(plan: Plan, table: TableDataset, what: str = "") -> Pricing | None:
    """None for a table that has no prices. If it asked for `what`, `mrio status` hears why."""
    if entry := plan.project.file.tables.get(table.name):
        return Pricing(table, entry.base_year, entry.prices, entry.conventions)
    derived = plan.project.file.derived.get(table.name)
    if derived and derived.base_year is not None:
        plan.table(table.name, ["derived", table.name, "base_year"], derived.base_year)
        return Pricing(table, derived.base_year, derived.prices, section="derived")
    for year in table.years if what in (table.analyses or ()) else ():
        remedy = "ask for it on a table at current prices, with a base_year"
        plan.leave_out(table.name, year, what, remedy)
    return None


def read_base_year(work: Work, table: Table) -> BaseYear:
    if name := work.settings["base_table"]:
        return BaseYear.of(work.table(name, work.settings["base_year"]))
    known = dict(zip(_LABELS["accounts"], table.sectors.levels, strict=True))
    year, frames = work.settings["base_year"], {}
    for role, labels in _LABELS.items():
        frames[role] = pd.DataFrame()
        for path in work.paths(f"base {role}"):
            records = rows_of_year(path, role, year, Conventions(**work.settings["conventions"]))
            columns = {name: records.text_among(name, known[name]) for name in labels}
            columns["variable"] = records.text("variable")
            records.refuse_repeats(*columns.values())
            rows = pd.DataFrame({**columns, "value": records.numbers("value", may_be_blank=True)})
            frames[role] = rows.pivot(index=labels, columns="variable", values="value")
    return BaseYear(year, frames["accounts"], frames["countries"])


def files_of(work: Work, *roles: str) -> str:
    """The account and country files' names, for a message."""
    files = work.settings["files"]
    return " and ".join(filter(None, (files[role] for role in roles or files)))


@contextmanager
def naming_files(work: Work) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{files_of(work)}: {error}") from None
