"""The standard analysis `trade`, and the study `value_chains`, which adds detail and groups."""

from mrio_platform.analysis.trade.decomposition import export_decomposition
from mrio_platform.analysis.trade.detail import (
    exports_by_importer,
    exports_by_sector,
    exports_by_sector_and_importer,
)
from mrio_platform.analysis.trade.gdp import gdp_by_origin
from mrio_platform.analysis.trade.groups import group_of_region
from mrio_platform.analysis.trade.indicators import bilateral_balances, trade_indicators
from mrio_platform.analysis.trade.origin import origin_by_sector, origin_of_exports
from mrio_platform.analysis.trade.positions import chain_positions
from mrio_platform.analysis.trade.responsibility import responsibility
from mrio_platform.checks import trade as checks
from mrio_platform.harmonise.aggregation import aggregate
from mrio_platform.pipeline.plan import Plan, TableDataset
from mrio_platform.pipeline.table_studies import each_year, keys_and_table
from mrio_platform.pipeline.task import Step, Task
from mrio_platform.pipeline.work import Work
from mrio_platform.project.trade import ValueChainKeys
from mrio_platform.tables.codes import places_of
from mrio_platform.tables.table import Table
from mrio_platform.warehouse.marts import trade as marts
from mrio_platform.warehouse.marts.physical import GDP_BY_ORIGIN
from mrio_platform.warehouse.marts.responsibility import RESPONSIBILITY

_EXPORT_MARTS = (
    marts.EXPORT_DECOMPOSITION,
    marts.EXPORTS_BY_SECTOR,
    marts.EXPORTS_BY_IMPORTER,
    marts.TRADE_INDICATORS,
    marts.BILATERAL_BALANCES,
)
_EXPORT_CHECKS = (checks.terms_add_up_to_gross_exports, checks.detail_adds_up_to_exporters)


def plan(plan: Plan, table: TableDataset) -> None:
    for year in table.years:
        plan.add(Task(TRADE, table.name, year, table.solvable(year)))


def _write_exports(work: Work, table: Table, in_total: list[str], in_detail: list[str]) -> None:
    totals = export_decomposition(table, stressors=[*in_total, *table.primary_inputs.names])
    by_sector = exports_by_sector(table, stressors=in_detail)
    work.check(
        checks.terms_add_up_to_gross_exports(table, totals),
        checks.detail_adds_up_to_exporters(table, totals, by_sector),
    )
    work.write(marts.EXPORT_DECOMPOSITION, totals)
    work.write(marts.EXPORTS_BY_SECTOR, by_sector)
    work.write(marts.EXPORTS_BY_IMPORTER, exports_by_importer(table, stressors=in_detail))
    work.write(marts.TRADE_INDICATORS, trade_indicators(table))
    work.write(marts.BILATERAL_BALANCES, bilateral_balances(table))


def _trade(work: Work) -> None:
    table = work.table()
    _write_exports(work, table, list(table.stressors.names), list(table.primary_inputs.names))
    gdp, caused, positions = gdp_by_origin(table), responsibility(table), chain_positions(table)
    work.check(
        checks.origins_add_up_to_gdp(gdp, checks.gdp_of(table)),
        checks.responsibility_adds_up(table, caused),
        checks.upstream_equals_downstream(table, positions),
    )
    work.write(marts.ORIGIN_OF_EXPORTS, origin_of_exports(table))
    work.write(marts.CHAIN_POSITIONS, positions)
    work.write(GDP_BY_ORIGIN, gdp)
    work.write(RESPONSIBILITY, caused)


def _value_chains(work: Work) -> None:
    keys, table = keys_and_table(work, ValueChainKeys)
    if keys.groups:
        table = aggregate(table, regions=group_of_region(table, keys.groups))
    regions, stressors = keys.regions or table.regions, list(dict.fromkeys(keys.stressors))
    places_of(regions, table.regions, "regions: region")
    _write_exports(work, table, stressors, stressors)
    detail = exports_by_sector_and_importer(table, stressors=stressors)
    work.write(marts.EXPORTS_BY_SECTOR_AND_IMPORTER, detail[detail["exporter"].isin(regions)])
    origins = origin_by_sector(table, stressors=stressors, regions=keys.regions)
    work.write(marts.ORIGIN_BY_SECTOR, origins)


TRADE = Step(
    "trade",
    "analyses",
    "Gross exports decomposed, trade in value added, each sector's place in the value chain, GDP "
    "by origin, and the responsibility for each region's emissions.",
    _trade,
    marts=[
        *_EXPORT_MARTS,
        marts.ORIGIN_OF_EXPORTS,
        marts.CHAIN_POSITIONS,
        GDP_BY_ORIGIN,
        RESPONSIBILITY,
    ],
    checks=[
        *_EXPORT_CHECKS,
        checks.origins_add_up_to_gdp,
        checks.responsibility_adds_up,
        checks.upstream_equals_downstream,
    ],
)

VALUE_CHAINS = Step(
    "value_chains",
    "studies",
    "Exports by sector and importer, and their origin by sector, for any stressor and with groups "
    "of regions as one exporter.",
    _value_chains,
    marts=[*_EXPORT_MARTS, marts.EXPORTS_BY_SECTOR_AND_IMPORTER, marts.ORIGIN_BY_SECTOR],
    checks=_EXPORT_CHECKS,
)

plan_value_chains = each_year(ValueChainKeys, VALUE_CHAINS)
