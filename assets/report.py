"""The report as an asset. A fault in it only warns: the marts are published by then."""

import logging
from collections.abc import Iterable, Iterator
from pathlib import Path

import dagster as dg

from mrio_platform.assets.metadata import Event
from mrio_platform.report.charts import CHARTS
from mrio_platform.report.saving import renew_report
from mrio_platform.warehouse.lake import report_beside
from mrio_platform.warehouse.records import MARTS

REPORT = dg.AssetKey("report")
_CHECK = "is_written"

_Spec = dg.AssetSpec | dg.AssetCheckSpec


def with_report(mart_specs: Iterable[_Spec]) -> Iterator[_Spec]:
    """The marts' specs, and the report's, which depends on those that it draws."""
    specs, drawn = list(mart_specs), {chart.mart for chart in CHARTS.values()}
    marts = [spec.key for spec in specs if isinstance(spec, dg.AssetSpec)]
    yield from specs
    yield dg.AssetSpec(
        REPORT,
        deps=[mart for mart in marts if mart.path[-1] in drawn],
        description="One HTML page of charts, warehouse/report.html. Once it is there, each"
        " publication of the marts renews it.",
        group_name=MARTS,
        kinds={"plotly"},
        skippable=True,
    )
    yield dg.AssetCheckSpec(_CHECK, asset=REPORT, description="The page could be written.")


def report_events(marts_file: Path) -> Iterator[Event]:
    if fault := renew_report(marts_file):
        logging.getLogger(__name__).warning(fault)
    else:
        path = dg.MetadataValue.path(report_beside(marts_file))
        yield dg.AssetMaterialization(REPORT, metadata={"path": path})
    yield dg.AssetCheckEvaluation(
        asset_key=REPORT,
        check_name=_CHECK,
        passed=not fault,
        severity=dg.AssetCheckSeverity.WARN,
        description=fault,
    )
