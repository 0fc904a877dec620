"""The one Dagster step behind every asset: it hands work to Dask, and logs what came of it.

It logs each year's events itself, since Dagster would give a range of years one verdict, and let
one bad year keep the others from being published.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import dagster as dg

from mrio_platform.assets.datasets import asset_key, build_events
from mrio_platform.assets.marts import publication_events
from mrio_platform.assets.report import REPORT, report_events
from mrio_platform.assets.resources import RESOURCE, Warehouse
from mrio_platform.pipeline.plan import Plan
from mrio_platform.pipeline.publishing import publish
from mrio_platform.project.dated import year_name
from mrio_platform.report.saving import report_beside
from mrio_platform.warehouse.records import Build, Key


def as_assets(specs: Iterable[dg.AssetSpec | dg.AssetCheckSpec]) -> dg.AssetsDefinition:
    listed = list(specs)

    @dg.multi_asset(
        name="refresh",
        specs=[spec for spec in listed if isinstance(spec, dg.AssetSpec)],
        check_specs=[spec for spec in listed if isinstance(spec, dg.AssetCheckSpec)],
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.single_run(),
        required_resource_keys={RESOURCE},
    )
    def assets(context: dg.AssetExecutionContext) -> Iterator[Any]:
        warehouse: Warehouse = getattr(context.resources, RESOURCE)
        on_its_own = warehouse.under_way is None
        with warehouse.refresh() as refresh:
            plan, keys = refresh.plan, _selected(context, refresh.plan)
            if on_its_own:
                refresh.start(refresh.stale(keys))
                keys = list(dict.fromkeys([*refresh.started, *keys]))
            builds = refresh.finish(keys)
            if refresh.dashboard:
                context.instance.add_run_tags(
                    context.run.run_id, {"dask_dashboard": refresh.dashboard}
                )
            # Failures last: the UI opens a check at its latest result.
            for key, build in sorted(
                builds.items(), key=lambda item: not (item[1] and item[1].good)
            ):
                if build is not None:
                    yield from _logged(context, build_events(plan, key, build))
            # A whole refresh publishes once, in a last run.
            publishes = (on_its_own or not keys) and context.selected_asset_keys != {REPORT}
            if publishes:
                publish(plan)
                yield from _logged(context, publication_events(plan))
            follows = publishes and report_beside(plan.lake.marts_file).exists()
            if follows or REPORT in context.selected_asset_keys:
                yield from _logged(context, report_events(plan.lake.marts_file))
        _fail_unless_good(builds)

    return assets


def _selected(context: dg.AssetExecutionContext, plan: Plan) -> list[Key]:
    assets = context.selected_asset_keys | {
        key.asset_key for key in context.selected_asset_check_keys
    }
    keys = [key for key in plan.tasks if asset_key(key) in assets]
    if keys and (context.has_partition_key or context.has_partition_key_range):
        years = set(context.partition_keys)
        return [key for key in keys if year_name(key.year) in years]
    return keys


def _logged(
    context: dg.AssetExecutionContext,
    events: Iterable[dg.AssetMaterialization | dg.AssetCheckEvaluation],
) -> Iterator[dg.AssetCheckEvaluation]:
    for event in events:
        if isinstance(event, dg.AssetMaterialization):
            context.log_event(event)
        else:
            yield event


def _fail_unless_good(builds: dict[Key, Build | None]) -> None:
    faults = [
        f"{key.dataset} {year_name(key.year)}: {result.detail}"
        for key, build in builds.items()
        if build is not None
        for result in build.failures
    ]
    if faults or None in builds.values():
        raise dg.Failure("\n".join(faults) or "Something it needs has failed.", allow_retries=False)
