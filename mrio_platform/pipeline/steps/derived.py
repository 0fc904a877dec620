"""Planning the [derived.NAME] tables, each after those that it is made from."""

from collections.abc import Collection, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any

from mrio_platform.errors import listing
from mrio_platform.pipeline.plan import Plan, TableDataset
from mrio_platform.pipeline.sources import Source
from mrio_platform.pipeline.steps import derivations, raw, supply_use, tables
from mrio_platform.pipeline.task import Step, Task
from mrio_platform.project import derived as entries
from mrio_platform.project.dated import in_year
from mrio_platform.project.entry import project_error, require_known, validated
from mrio_platform.readers.options import Conventions
from mrio_platform.warehouse.records import Key

DERIVED_KINDS: dict[str, tuple[type[entries.DerivedKeys], Step]] = {
    "aggregate": (entries.AggregateKeys, derivations.AGGREGATE),
    "convert": (entries.ConvertKeys, derivations.CONVERT),
    "symmetric": (entries.SymmetricKeys, supply_use.SYMMETRIC),
    "balance": (entries.BalanceKeys, derivations.BALANCE),
    "link": (entries.LinkKeys, derivations.LINK),
}
_SATELLITES = ("stressors", "accounts", "countries")
_BY_YEAR = (*_SATELLITES, "trade", "exchange_rates", "totals", "fixed")
_CONCORDANCES = ("regions", "sectors", "partners", "trade_sectors")


def plan(plan: Plan, analyses: Collection[str]) -> Iterator[TableDataset]:
    """Plan one more table each time that the caller asks for it."""
    declared: dict[str, tuple[entries.DerivedKeys, Step]] = {}
    deflated_from: dict[str, str] = {}
    for name, entry in plan.project.file.derived.items():
        require_known([entry.kind], list(DERIVED_KINDS), ["derived", name, "kind"])
        kind, step = DERIVED_KINDS[entry.kind]
        declared[name] = validated(kind, entry.model_extra, ["derived", name]), step
        where = ["derived", name]
        require_known(declared[name][0].analyses or [], list(analyses), [*where, "analyses"])
        require_known(entry.prices.analyses or [], list(analyses), [*where, "prices", "analyses"])
        if "prices" in entry.model_fields_set and entry.base_year is None:
            raise project_error([*where, "prices"], "these keys need base_year.")
        stem = entry.prices.prefix or name
        deflated_from |= {f"{stem}_constant": name, f"{stem}_previous_year": name}
    made_from = {
        name: [p if p in declared else deflated_from.get(p, p) for p in _parents(keys)]
        for name, (keys, _) in declared.items()
    }
    try:
        order = [name for name in TopologicalSorter(made_from).static_order() if name in declared]
    except CycleError as error:
        circle = error.args[1]
        raise project_error(
            ["derived", circle[0]], f"it is made from itself: {listing(circle)}."
        ) from None
    for name in order:
        yield _plan_table(plan, name, *declared[name])


def _parents(keys: entries.DerivedKeys) -> list[str]:
    given = keys.model_dump()
    return list(given.get("tables") or [given["table"]])


def _plan_table(plan: Plan, name: str, keys: entries.DerivedKeys, step: Step) -> TableDataset:
    given = keys.model_dump(exclude={"years", "analyses", "balance_tolerance"})
    where = ["derived", name, "tables" if "tables" in given else "table"]
    parents = [plan.table(parent, where) for parent in _parents(keys)]
    shared = set.intersection(*(set(parent.years) for parent in parents))
    years = sorted(set(keys.years or shared))
    if not years:
        raise project_error(where, "these tables have no year in common.")
    origin = f"derived from {listing(parent.name for parent in parents)}"
    for year in years:
        read = given.get("from_year") or year
        needs = [plan.table(parent.name, where, read).solvable(read)[0] for parent in parents]
        settings = {**given, "tolerance": keys.balance_tolerance, "origin": origin}
        if isinstance(keys, entries.SymmetricKeys):
            needs = [supply_use.needed(plan, keys.table, where, year)]
            settings |= {"source": keys.table, "construction": keys.construction}
        elif isinstance(keys, entries.LinkKeys):
            settings["nations"] = nations = [_nation(plan.tasks[key]) for key in needs]
            needs += [
                supply_use.needed(plan, nation["source"], where, year)
                for nation in nations
                if nation["construction"]
            ]
        if sources := list(_sources(plan, given, year, keys.conventions)):
            needs.append(raw.plan(plan, name, year, sources))
        plan.add(Task(step, name, year, needs, sources, settings))

    def satellites(role: str, year: int) -> Sequence[Source]:
        own = [
            source for source in plan.tasks[Key(name, year, "table")].sources if source.role == role
        ]
        if given.get("from_year") not in (None, year):
            return own
        return [*own, *(source for parent in parents for source in parent.satellites(role, year))]

    table = TableDataset(name, years, keys.analyses, satellites, lambda _: origin)
    tables.register(plan, table)
    unpriced = keys.analyses is None and plan.project.file.derived[name].base_year is None
    for year in years if unpriced else ():
        remedy = "add base_year, or derive it from a table at constant prices"
        plan.leave_out(name, year, "analyses of prices and growth", remedy)
    for year in sorted({year for parent in parents for year in parent.years} - shared):
        if keys.years is None:
            plan.leave_out(name, year, "the linked table", "give every nation a table for the year")
    return table


def _nation(task: Task) -> dict[str, Any]:
    """Where a nation comes from. Supply and use tables know more of its imports than its table."""
    if task.step is supply_use.SYMMETRIC:
        return {key: task.settings[key] for key in ("source", "construction")}
    return {"source": task.dataset, "construction": None}


def _sources(plan: Plan, given: dict[str, Any], year: int, stated: Conventions) -> Iterator[Source]:
    for role in _BY_YEAR:
        paths = given.get(role)
        for path in [paths] if isinstance(paths, str) else paths if isinstance(paths, list) else []:
            yield plan.sources.rows(role, in_year(path, year), year, stated)
    for role in _CONCORDANCES:
        by_region = role == "sectors" and "tables" in given
        for path in given[role].values() if by_region else [given.get(role)]:
            if isinstance(path, str):
                yield plan.sources.file(role, path)
