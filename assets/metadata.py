"""What the Dagster UI shows about an asset: schemas, row counts, previews and check results."""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import dagster as dg

from mrio_platform.checks.check import Check
from mrio_platform.warehouse.declaration import Mart
from mrio_platform.warehouse.records import CheckResult

Event: TypeAlias = dg.AssetMaterialization | dg.AssetCheckEvaluation

PREVIEW_ROWS = 5
_DASHBOARD = "dask_dashboard"


def column_schema(mart: Mart) -> dg.TableSchema:
    return dg.TableSchema(
        [
            dg.TableColumn(
                column.name,
                column.sql_type,
                column.comment,
                dg.TableColumnConstraints(nullable=column.nullable),
            )
            for column in mart.all_columns
        ]
    )


def preview(mart: Mart, rows: Any) -> dg.TableMetadataValue:
    """The first rows of a pyarrow Table. Only marts are shown, never a dataset's own records."""
    records = [
        dg.TableRecord({name: _plain(value) for name, value in row.items()})
        for row in rows.slice(0, PREVIEW_ROWS).to_pylist()
    ]
    columns = [dg.TableColumn(column.name, column.sql_type) for column in mart.all_columns]
    return dg.MetadataValue.table(records, dg.TableSchema(columns))


def check_spec(
    check: Check[...], asset: dg.AssetKey, years: dg.PartitionsDefinition[str] | None = None
) -> dg.AssetCheckSpec:
    return dg.AssetCheckSpec(
        check.name,
        asset=asset,
        description=check.description,
        blocking=check.severity == "error",
        partitions_def=years,
    )


def evaluation(
    result: CheckResult,
    asset: dg.AssetKey,
    partition: str | None = None,
    more: Mapping[str, str] | None = None,
) -> dg.AssetCheckEvaluation:
    severity = dg.AssetCheckSeverity
    return dg.AssetCheckEvaluation(
        asset_key=asset,
        check_name=result.name,
        passed=result.passed,
        severity=severity.ERROR if result.severity == "error" else severity.WARN,
        description=result.detail,
        metadata={"detail": result.detail, **(more or {})},
        partition=partition,
    )


def link_dashboard(context: dg.OpExecutionContext, address: str | None) -> dict[str, Any]:
    """Tag the run with the Dask dashboard's address, and return it as a link for metadata."""
    if address is None:
        return {}
    context.instance.add_run_tags(context.run_id, {_DASHBOARD: address})
    return {_DASHBOARD: dg.MetadataValue.url(address)}


def _plain(value: Any) -> Any:
    if not isinstance(value, float):
        return value
    return float(f"{value:.8g}") if math.isfinite(value) else str(value)
