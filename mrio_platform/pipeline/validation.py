"""Putting new builds through their marts' Great Expectations suites."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import pyarrow as pa

from mrio_platform.checks.expectations import expectations, unmet_expectations
from mrio_platform.pipeline.plan import Plan
from mrio_platform.warehouse.declaration import Mart
from mrio_platform.warehouse.records import Build, Key

_ROWS_AT_ONCE = 500_000


def validate(plan: Plan, builds: Mapping[Key, Build]) -> dict[Key, Build]:
    """The builds with their `expectations` check, which is also recorded in the lake."""
    writers: dict[Mart, list[Key]] = defaultdict(list)
    for key in builds:
        for mart in plan.tasks[key].step.marts:
            writers[mart].append(key)
    faults: dict[Key, list[str]] = defaultdict(list)
    for mart, keys in writers.items():
        # A suite costs much the same for one year as for twenty, so only a failure is traced back.
        for batch in _batches({key: builds[key].rows[mart.name] for key in keys}):
            if len(batch) == 1 or _unmet(plan, mart, batch):
                for key in batch:
                    faults[key] += _unmet(plan, mart, [key])
    validated = {}
    for key, build in builds.items():
        checks = [*build.checks, expectations(plan.tasks[key].step.marts, faults[key])]
        validated[key] = build.model_copy(update={"checks": checks, "validated": True})
        plan.lake.update(key, plan.fingerprints[key], validated[key])
        plan.note(key, validated[key])
    return validated


def _batches(rows: Mapping[Key, int]) -> Iterator[list[Key]]:
    batch: list[Key] = []
    for key, count in rows.items():
        if batch and count + sum(rows[other] for other in batch) > _ROWS_AT_ONCE:
            yield batch
            batch = []
        batch.append(key)
    yield batch


def _unmet(plan: Plan, mart: Mart, keys: list[Key]) -> list[str]:
    parts = [plan.lake.mart_rows(key, plan.fingerprints[key], mart.name) for key in keys]
    rows = pa.concat_tables(parts).to_pandas(strings_to_categorical=True)
    # The suite's test of the key would skip rows whose year is NULL.
    return unmet_expectations(mart, rows.fillna({"year": 0}))
