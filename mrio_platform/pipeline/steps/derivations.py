"""The steps that make a table from other tables."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from mrio_platform.checks import harmonisation as checks
from mrio_platform.checks.check import Check
from mrio_platform.errors import InputError
from mrio_platform.harmonise.aggregation import aggregate
from mrio_platform.harmonise.conversion import convert_units
from mrio_platform.harmonise.countries import country_codes
from mrio_platform.harmonise.linking import link
from mrio_platform.harmonise.symmetric import NationalTable, national_table
from mrio_platform.harmonise.totals import lost_variables, parts_of_totals
from mrio_platform.harmonise.updating import balance_table
from mrio_platform.pipeline.steps import supply_use, tables
from mrio_platform.pipeline.task import Step
from mrio_platform.pipeline.work import Work
from mrio_platform.readers.concordance import read_concordance
from mrio_platform.readers.options import Conventions
from mrio_platform.readers.reading import with_files
from mrio_platform.readers.satellites import COLUMNS, rows_of_year
from mrio_platform.tables.table import Table
from mrio_platform.warehouse.declaration import Mart
from mrio_platform.warehouse.marts.harmonisation import LINKED_EXPORTS


def _aggregate(work: Work) -> None:
    settings = work.settings
    source, regions = work.table(settings["table"]), _grouping(work, settings["regions"])
    if settings["country_codes"]:
        regions = country_codes(source.regions, to=settings["country_codes"], given=regions)
    sectors = _grouping(work, settings["sectors"])
    table = aggregate(source, regions=regions, sectors=sectors, additive=settings["additive"])
    work.check(
        checks.totals_are_kept(parts_of_totals(source), parts_of_totals(table)),
        checks.detail_is_kept(lost_variables(source, table)),
    )
    _keep(work, table)


def _convert(work: Work) -> None:
    settings = work.settings
    table = convert_units(
        work.table(settings["table"]),
        unit=settings["unit"],
        exchange_rates=_exchange_rates(work),
        stressor_units=settings["stressor_units"],
    )
    _keep(work, table)


def _balance(work: Work) -> None:
    source = work.table(work.settings["table"], work.settings["from_year"])
    totals = _rows(work, "totals", may_be_empty=work.settings["from_year"] is None)
    table = balance_table(source, totals=totals, fixed=_rows(work, "fixed", True), year=work.year)
    _keep(work, _with_satellites(work, table))


def _link(work: Work) -> None:
    settings, trade = work.settings, _rows(work, "trade")
    assert trade is not None
    linked = link(
        [_nation(work, **origin) for origin in settings["nations"]],
        trade,
        settings["stand_ins"],
        _grouping(work, settings["partners"]),
        {region: _grouping(work, given) for region, given in settings["sectors"].items()},
        settings["unit"],
        _exchange_rates(work),
        _grouping(work, settings["trade_sectors"]),
    )
    work.check(
        checks.national_totals_are_kept(linked.parts, linked.table),
        checks.exports_cover_partners(linked.exports),
        checks.detail_is_kept(linked.compromises),
    )
    work.write(LINKED_EXPORTS, linked.exports)
    _keep(work, _with_satellites(work, linked.table))


def _nation(work: Work, source: str, construction: dict[str, Any] | None) -> Table | NationalTable:
    if construction is None:
        return work.table(source)
    return national_table(
        supply_use.load(work, source), construction["construct"], construction["by"]
    )


def _grouping(work: Work, given: Any) -> Any:
    """A key's mapping, or the concordance in the file that it names."""
    if not isinstance(given, str):
        return given
    path = next(source.location for source in work.order.task.sources if source.path == given)
    return read_concordance(path, **asdict(_conventions(work)))


def _exchange_rates(work: Work) -> dict[str, float]:
    rows = _rows(work, "exchange_rates", may_be_empty=True)
    if rows is None:
        return dict(work.settings["exchange_rates"] or {})
    return dict(zip(rows["currency"], rows["value"], strict=True))


def _rows(work: Work, role: str, may_be_empty: bool = False) -> pd.DataFrame | None:
    """The year's rows of the file in this role, if there is one."""
    if (path := work.path(role)) is None:
        return None
    records = rows_of_year(path, role, work.year, _conventions(work))
    if not len(records) and not may_be_empty:
        raise InputError(f"{path.name} has no rows for {work.year}. Add them, or narrow years.")
    labels: dict[str, np.ndarray[Any, Any]] = {
        name: records.text(name) for name in COLUMNS[role][:-1]
    }
    records.refuse_repeats(*labels.values())
    return pd.DataFrame({**labels, "value": records.numbers("value")})


def _with_satellites(work: Work, table: Table) -> Table:
    files = work.paths("stressors"), work.path("accounts"), work.path("countries")
    return with_files(table, _conventions(work), *files, None)


def _conventions(work: Work) -> Conventions:
    return Conventions(work.settings["encoding"], work.settings["decimal"])


def _keep(work: Work, table: Table) -> None:
    tables.keep_table(work, table, work.settings["tolerance"], work.settings["origin"])


def _step(
    description: str,
    run: Callable[[Work], None],
    more_checks: Sequence[Check[...]] = (),
    more_marts: Sequence[Mart] = (),
) -> Step:
    return replace(
        tables.TABLE,
        description=description,
        run=run,
        marts=[*tables.TABLE.marts, *more_marts],
        checks=[*more_checks, *tables.TABLE.checks],
    )


AGGREGATE = _step(
    "Another table in other regions or sectors.",
    _aggregate,
    [checks.totals_are_kept, checks.detail_is_kept],
)
CONVERT = _step("Another table in other units or another currency.", _convert)
BALANCE = _step("Another table, scaled by GRAS to given totals.", _balance)
LINK = _step(
    "National tables, linked by each origin's share in their imports.",
    _link,
    [checks.national_totals_are_kept, checks.exports_cover_partners, checks.detail_is_kept],
    [LINKED_EXPORTS],
)
