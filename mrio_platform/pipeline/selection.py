"""Which builds belong in the marts. A year is published whole, or keeps what it had."""

from collections import defaultdict
from dataclasses import dataclass

from mrio_platform.pipeline.plan import DatasetYear, Plan
from mrio_platform.warehouse.records import Key


@dataclass(frozen=True)
class Selection:
    builds: dict[Key, str]  # fingerprints of what the marts should hold
    failures: dict[Key, str]  # of the plan's tasks whose latest attempt failed
    waits_for: dict[Key, DatasetYear]  # tasks that rest on another year or dataset that is unsound


def select(plan: Plan) -> Selection:
    good, planned = set(filter(plan.is_built, plan.tasks)), plan.by_year
    published: dict[DatasetYear, dict[Key, str]] = defaultdict(dict)
    for key, fingerprint in plan.publication.builds:
        if plan.build(key, fingerprint) is not None:
            published[key.dataset, key.year][key] = fingerprint

    # A comparison with a broken year must wait, but is no reason to hold back its own year.
    comparing = {
        key
        for keys in planned.values()
        for key in keys[1:]
        if any(need.year != key.year for need in plan.tasks[key].needs)
    }
    for key, task in plan.tasks.items():
        if any(need in comparing and need[:2] == key[:2] for need in task.needs):
            comparing.add(key)
    failed = {key for key in plan.tasks if (build := plan.attempt(key)) and build.failures}
    unsound = {key[:2] for key in plan.tasks if key in failed or key not in good | comparing}
    waits_for: dict[Key, DatasetYear] = {}
    for key, task in plan.tasks.items():
        for need in task.needs:
            if need in waits_for:
                waits_for[key] = waits_for[need]
            elif need[:2] != key[:2] and (need[:2] in unsound or need not in good):
                waits_for[key] = need[:2]

    builds: dict[Key, str] = {}
    for year, keys in planned.items():
        absent = [key for key in keys if key not in good or key in waits_for]
        ready = {key: plan.fingerprints[key] for key in keys if key not in absent}
        whole = all(key in comparing and key in waits_for for key in absent) and year not in unsound
        unchanged = bool(absent) and ready.items() <= published[year].items()
        builds |= ready if whole and not unchanged else published[year]
    failures = {key: plan.fingerprints[key] for key in plan.tasks if key in failed}
    return Selection(builds, failures, waits_for)
