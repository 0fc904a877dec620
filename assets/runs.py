"""A refresh from the command line, as Dagster runs in the project's own instance."""

import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import groupby
from pathlib import Path

import dagster as dg

from mrio_platform.assets.datasets import asset_key, dataset_specs, years_of
from mrio_platform.assets.marts import mart_specs
from mrio_platform.assets.refreshing import as_assets
from mrio_platform.assets.resources import RESOURCE, Warehouse
from mrio_platform.pipeline.refresh import Refresh
from mrio_platform.project.dated import year_name
from mrio_platform.warehouse.dagster_home import dagster_home

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


def run_refresh(refresh: Refresh) -> None:
    """Report the tasks that `refresh` has started, dataset by dataset, and then publish."""
    plan = refresh.plan
    resources = {RESOURCE: Warehouse(plan.project.folder, under_way=refresh)}
    with _instance(dagster_home(plan.lake.root)) as instance:
        for dataset in plan.datasets:
            keys = [key for key in refresh.started if key.dataset == dataset]
            stale_years = {key.year for key in keys}
            for is_stale, run in groupby(years_of(plan, dataset), stale_years.__contains__):
                years = list(run)
                if not is_stale:
                    continue
                batch = [key for key in keys if key.year in years]
                try:
                    dg.materialize(
                        [as_assets(dataset_specs(plan, dataset))],
                        _QUIET,
                        instance,
                        resources,
                        selection=list({asset_key(key) for key in batch}),
                        tags={
                            "dagster/asset_partition_range_start": year_name(years[0]),
                            "dagster/asset_partition_range_end": year_name(years[-1]),
                        },
                    )
                except dg.Failure:
                    continue  # a year failed; the lake has the reason, and the others publish
        refresh.close()
        dg.materialize([as_assets(mart_specs(plan))], _QUIET, instance, resources)


@contextmanager
def _instance(home: Path) -> Iterator[dg.DagsterInstance]:
    with dg.DagsterInstance.from_config(str(home)) as instance, ExitStack() as stack:
        # Dagster connects anew for each event, and SQLite tidies up whenever its last connection
        # closes. An idle one of ours spares that.
        for file in [home / "history" / "runs.db", home / "history" / "runs" / "index.db"]:
            if file.exists():
                stack.enter_context(closing(sqlite3.connect(file))).execute("PRAGMA user_version")
        yield instance
