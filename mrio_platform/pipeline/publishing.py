"""Publishing: the selected builds and every check's result become one new DuckDB file."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

import pyarrow as pa

from mrio_platform.pipeline.code_version import code_version
from mrio_platform.pipeline.plan import Plan
from mrio_platform.pipeline.selection import Selection, select
from mrio_platform.project.dated import UNDATED
from mrio_platform.warehouse.declaration import Mart
from mrio_platform.warehouse.files import beside
from mrio_platform.warehouse.marts.provenance import QUALITY_CHECKS
from mrio_platform.warehouse.records import Build, CheckResult, Key, Publication

MARTS = "marts"  # the first part of each mart's asset key
_ROWS_AT_ONCE = 500_000


@dataclass(frozen=True)
class Published:
    rows: dict[str, int]  # by mart
    comparisons: list[tuple[Key, CheckResult]]  # the key's step is the mart's name


def is_published(plan: Plan) -> bool:
    """Whether the marts already are what `publish` would make them."""
    selection, publication = select(plan), plan.publication
    return (
        publication.code == code_version()
        and publication.marts_file == _identity(plan.lake.marts_file)
        and dict(publication.builds) == selection.builds
        and dict(publication.failures) == selection.failures
    )


def publish(plan: Plan) -> Published:
    from mrio_platform.warehouse.database import build_database, swap_in

    lake, selection = plan.lake, select(plan)
    builds = {
        key: build
        for key, fingerprint in sorted(selection.builds.items())
        if (build := lake.build(key, fingerprint)) is not None
    }
    comparisons = list(_compare_years(plan, selection, builds))
    results = _quality_checks(selection, builds, comparisons)

    def rows_of(mart: Mart) -> Iterator[Any]:
        if mart is QUALITY_CHECKS:
            yield pa.Table.from_pylist(results, schema=mart.schema)
        parts: list[Any] = []
        for key, build in builds.items():
            if build.rows.get(mart.name):
                parts.append(lake.mart_rows(key, selection.builds[key], mart.name))
                if sum(map(len, parts)) > _ROWS_AT_ONCE:
                    yield pa.concat_tables(parts, promote_options="default")
                    parts = []
        if parts:
            yield pa.concat_tables(parts, promote_options="default")

    draft = beside(lake.marts_file)
    try:
        rows = build_database(draft, rows_of)
        # If we die before the swap, the old file's identity differs, and the next refresh swaps.
        plan.publication = Publication(
            code=code_version(),
            published_at=datetime.now(UTC).isoformat(timespec="seconds"),
            marts_file=_identity(draft),
            warnings=sum(row["severity"] == "warning" and not row["passed"] for row in results),
            builds=list(selection.builds.items()),
            failures=list(selection.failures.items()),
        )
        lake.record_publication(plan.publication)
        swap_in(draft, lake.marts_file)
    finally:
        draft.unlink(missing_ok=True)
    lake.prune(keep=[*selection.builds.items(), *plan.fingerprints.items()])
    return Published(rows, comparisons)


def _identity(path: Path) -> tuple[int, int]:
    return (path.stat().st_size, path.stat().st_mtime_ns) if path.exists() else (-1, -1)


def _compare_years(
    plan: Plan, selection: Selection, builds: dict[Key, Build]
) -> Iterator[tuple[Key, CheckResult]]:
    """Compared here, not in a step, so that a revised year need not rebuild the next."""
    steps = {(key.dataset, key.step): task.step for key, task in plan.tasks.items()}
    for asset, step in steps.items():
        for comparison in step.comparisons:
            mart = comparison.mart.name
            years = (
                (key, plan.lake.mart_rows(key, selection.builds[key], mart).to_pandas())
                for key, build in builds.items()
                if (key.dataset, key.step) == asset and build.rows.get(mart)
            )
            for (_, before), (key, after) in pairwise(years):
                yield key._replace(step=mart), comparison.check(before, after)


def _quality_checks(
    selection: Selection, builds: dict[Key, Build], comparisons: list[tuple[Key, CheckResult]]
) -> list[dict[str, Any]]:
    latest = builds | {key: selection.attempts[key] for key in selection.failures}
    results = [
        *(
            (key, key.asset, result)
            for key, build in latest.items()
            if build
            for result in build.checks
        ),
        *((key, f"{MARTS}/{key.step}", result) for key, result in comparisons),
    ]
    return [
        {
            "dataset": key.dataset,
            "year": None if key.year == UNDATED else key.year,
            "asset": asset,
            "check_name": result.name,
            **result.model_dump(exclude={"name"}),
        }
        for key, asset, result in results
    ]
