"""What the project file says of its datasets: their names, their sources and what they rest on.

This is gathered when publishing and is no part of any task, so that editing it rebuilds nothing.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from mrio_platform.errors import InputError
from mrio_platform.pipeline.plan import Plan
from mrio_platform.pipeline.sources import digest
from mrio_platform.project.described import Described
from mrio_platform.readers.concordance import read_concordance
from mrio_platform.readers.credits import credit_for, has_two_letter_countries, names_for
from mrio_platform.readers.names import Names, merged, read_names
from mrio_platform.readers.options import Conventions
from mrio_platform.warehouse.records import Description

_READ = {"tables": "table", "surveys": "survey", "social_accounts": "social_accounts"}


def descriptions_version(plan: Plan) -> str:
    """A checksum of all that `describe` reads and that no task's fingerprint covers."""
    return digest(
        [
            [name, entry.description, entry.credit]
            + [plan.sources.file("names", path).sha256 for path in entry.names]
            for name, (_, entry) in _entries(plan).items()
        ]
    )[:16]


def describe(plan: Plan) -> dict[str, Description]:
    """Every dataset, each after those that it rests on."""
    entries = _entries(plan)
    parents: dict[str, dict[str, None]] = {name: {} for name in plan.datasets}
    for task in plan.tasks.values():
        others = (need.dataset for need in task.needs if need.dataset != task.dataset)
        parents[task.dataset] |= dict.fromkeys(others)
    described = {}
    for name, rests_on in parents.items():
        section, entry = entries.get(name, ("derived", Described()))
        format = _stated(entry, "format")
        is_source = section in _READ or not rests_on or entry.credit
        names, fault = _names(plan, name, entry)
        described[name] = Description(
            kind=_stated(entry, "kind") if section == "studies" else _READ.get(section, "table"),
            description=entry.description,
            rests_on=list(rests_on),
            credit=_credit(plan, name, entry) if is_source else None,
            names=merged([names_for(format), names]),
            two_letter_countries=has_two_letter_countries(format),
            regrouped=_regrouped(plan, section, entry),
            fault=fault,
        )
    return described


def _entries(plan: Plan) -> dict[str, tuple[str, Described]]:
    return {
        name: (section, entry)
        for section in (*_READ, "derived", "studies")
        for name, entry in getattr(plan.project.file, section).items()
    }


def _credit(plan: Plan, dataset: str, entry: Described) -> dict[str, str]:
    tasks = (task for task in plan.tasks.values() if task.dataset == dataset)
    files = {
        one.location: one.sha256 for task in tasks for one in task.sources if one.role == "path"
    }
    return credit_for(_stated(entry, "format"), files) | entry.credit


def _names(plan: Plan, dataset: str, entry: Described) -> tuple[Names, str | None]:
    """The entry's names. A fault in them must not hold back numbers, so the last good ones stay."""
    conventions = Conventions(_stated(entry, "encoding"))
    try:
        return merged(read_names(plan.project.folder / p, conventions) for p in entry.names), None
    except InputError as error:
        before = plan.publication.descriptions.get(dataset)
        return before.names if before else {}, f"{error} The names stay as they were."


def _regrouped(plan: Plan, section: str, entry: Described) -> dict[str, list[str]]:
    """Codes that the entry defines. They may be spelt like old ones, but mean something else."""
    if section == "studies":
        groups = {"region": _stated(entry, "groups"), "sector": _stated(entry, "sectors")}
        return {axis: list(given) for axis, given in groups.items() if isinstance(given, dict)}
    sectors = _stated(entry, "sectors")
    by_table = _stated(entry, "kind") == "link"
    groupings = {
        "region": [_stated(entry, "regions")],
        "sector": list((sectors or {}).values()) if by_table else [sectors],
    }
    return {
        axis: sorted({new for one in given for old, new in _links(plan, entry, one) if old != new})
        for axis, given in groupings.items()
    }


def _links(plan: Plan, entry: Described, grouping: Any) -> Iterator[tuple[str, str]]:
    if isinstance(grouping, dict):
        for old, to in grouping.items():
            yield from ((old, new) for new in ([to] if isinstance(to, str) else to))
    elif grouping:
        conventions = {key: _stated(entry, key) for key in ("encoding", "decimal")}
        with suppress(InputError):  # for the table's own task to report
            concordance = read_concordance(plan.project.folder / grouping, **conventions)
            yield from (link[:2] for link in concordance.links)


def _stated(entry: Described, key: str) -> Any:
    return getattr(entry, key, None)
