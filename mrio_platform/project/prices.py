"""The project file's keys under `prices`, of a table read or derived. All have defaults."""

from typing import Literal

from mrio_platform.project.entry import Entry, OneOrMore, Text


class PricesEntry(Entry):
    method: Literal["value_added", "double_deflation", "ras"] | None = None
    rates: Literal["market", "ppp"] = "market"
    previous_year: bool = False
    decomposition: Literal["polar", "shapley"] = "polar"
    analyses: OneOrMore | None = None  # of the derived tables
    prefix: Text | None = None  # of the derived datasets' names; the table's own by default
