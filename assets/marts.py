"""The marts as assets, and what is logged for them. They are one file, so all publish together."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import dagster as dg

from mrio_platform.assets.datasets import asset_key
from mrio_platform.assets.metadata import (
    PREVIEW_ROWS,
    Event,
    check_spec,
    column_schema,
    evaluation,
    preview,
)
from mrio_platform.checks.check import Check
from mrio_platform.pipeline.code_version import code_version
from mrio_platform.pipeline.plan import Plan
from mrio_platform.pipeline.publishing import publish
from mrio_platform.pipeline.sources import digest
from mrio_platform.warehouse.database import open_marts
from mrio_platform.warehouse.declaration import Mart
from mrio_platform.warehouse.marts.provenance import QUALITY_CHECKS
from mrio_platform.warehouse.records import MARTS, CheckResult, Publication


def mart_specs(plan: Plan) -> Iterator[dg.AssetSpec | dg.AssetCheckSpec]:
    overdue = timedelta(days=plan.project.file.refresh.overdue_days)
    for mart, assets in _writers(plan).items():
        yield dg.AssetSpec(
            _key(mart.name),
            deps=sorted(assets),
            description=mart.comment,
            group_name=MARTS,
            kinds={"duckdb"},
            metadata={
                "dagster/column_schema": column_schema(mart),
                "dagster/table_name": mart.name,
            },
            code_version=code_version(),
            freshness_policy=dg.FreshnessPolicy.time_window(fail_window=overdue),
            skippable=True,
        )
    yield from (check_spec(check, _key(mart)) for (mart, _), check in _comparisons(plan).items())


def publish_and_report(plan: Plan) -> Iterator[Event]:
    before = plan.publication.number
    publish(plan)
    published = plan.publication
    # A refresh that only fails must not make the marts look fresh.
    only_failed = published.failures and published.number == before
    tags = {"dagster/data_version": digest(published.builds)[:16]}
    with open_marts(plan.lake.marts_file) as connection:
        for mart in [QUALITY_CHECKS] if only_failed else _writers(plan):
            first_rows = connection.table(mart.name).limit(PREVIEW_ROWS).to_arrow_table()
            metadata: dict[str, Any] = {
                "dagster/row_count": published.rows[mart.name],
                "preview": preview(mart, first_rows),
            }
            yield dg.AssetMaterialization(_key(mart.name), metadata=metadata, tags=tags)
    for (name, _), check in _comparisons(plan).items():
        yield evaluation(_over_all_years(published, name, check), _key(name))


def _key(mart: str) -> dg.AssetKey:
    return dg.AssetKey([MARTS, mart])


def _writers(plan: Plan) -> dict[Mart, set[dg.AssetKey]]:
    assets = {asset_key(key): task.step for key, task in plan.tasks.items()}
    needed = {asset_key(need) for task in plan.tasks.values() for need in task.needs}
    writers = {QUALITY_CHECKS: set(assets) - needed}
    for asset, step in assets.items():
        for mart in step.marts:
            writers.setdefault(mart, set()).add(asset)
    return writers


def _comparisons(plan: Plan) -> dict[tuple[str, str], Check[...]]:
    return {
        (comparison.mart.name, comparison.check.name): comparison.check
        for task in plan.tasks.values()
        for comparison in task.step.comparisons
    }


def _over_all_years(published: Publication, mart: str, check: Check[...]) -> CheckResult:
    results = [
        (key, result)
        for key, result in published.comparisons
        if (key.step, result.name) == (mart, check.name)
    ]
    faults = [f"{key.dataset} {key.year}: {one.detail}" for key, one in results if not one.passed]
    detail = "\n".join(faults) or f"passed for all {len(results)} pairs of years."
    return CheckResult(name=check.name, passed=not faults, severity=check.severity, detail=detail)
