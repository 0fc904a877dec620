"""Datasets that are supply and use tables, and the symmetric tables made from them.

A study finds one with `needed`, and reads it in its step with `load`.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from mrio_platform.checks import harmonisation as checks
from mrio_platform.harmonise.symmetric import construct_axioms, national_table, negative_flows
from mrio_platform.harmonise.totals import (
    parts_of_national_totals,
    parts_of_totals,
    product_balances,
)
from mrio_platform.harmonise.transformation import chosen_by
from mrio_platform.pipeline.plan import Plan
from mrio_platform.pipeline.steps import tables
from mrio_platform.pipeline.steps.reading import (
    own_files,
    publishers_files,
    read_once,
    reading_settings,
)
from mrio_platform.pipeline.task import Step, Task
from mrio_platform.pipeline.work import Work
from mrio_platform.project.dated import in_year
from mrio_platform.project.entry import project_error
from mrio_platform.project.tables import TableEntry
from mrio_platform.readers.formats import FORMATS, holds_supply_use
from mrio_platform.readers.industry_satellites import with_satellites
from mrio_platform.readers.options import ReadOptions
from mrio_platform.readers.reading import parse_supply_use, with_files
from mrio_platform.tables.supply_use import SupplyUse
from mrio_platform.warehouse.accounts_store import load_accounts, save_accounts
from mrio_platform.warehouse.marts import harmonisation as marts
from mrio_platform.warehouse.records import Key


def plan(plan: Plan, name: str, entry: TableEntry) -> None:
    """Plan a [tables.NAME] entry, by way of supply and use tables if its files hold those."""
    if not _holds_supply_use(plan, name, entry):
        if entry.states_a_construction:
            cause = "construct, by and noncompetitive are for supply and use tables."
            raise project_error(["tables", name], cause)
        return tables.plan(plan, name, entry)

    if entry.base_year is not None and chosen_by(entry.method, entry.by) == "product":
        cause = "deflators are given by industry, so constant prices need a table by industry."
        raise project_error(["tables", name, "base_year"], cause)

    def add(reading: Task) -> Key:
        needs = [plan.add(replace(reading, step=SUPPLY_USE, settings=reading_settings(entry)))]
        settings = {
            "source": name,
            "construction": entry.construction,
            "tolerance": entry.balance_tolerance,
            "origin": Path(in_year(entry.path, reading.year)).name,
        }
        return plan.add(Task(SYMMETRIC, name, reading.year, needs, settings=settings))

    return tables.plan(plan, name, entry, add)


def _holds_supply_use(plan: Plan, name: str, entry: TableEntry) -> bool:
    if FORMATS[entry.format].supply_use is None:
        return False
    for year in plan.years_of("tables", name, entry):
        path, *others = (source.location for source in publishers_files(plan, name, entry, year))
        options = ReadOptions(sheets=entry.sheet or (), companions=others)
        if entry.states_a_construction or holds_supply_use(path, entry.format, options):
            return True
    return False


def has_supply_use(plan: Plan, name: str, year: int) -> bool:
    return Key(name, year, SUPPLY_USE.name) in plan.tasks


def needed(plan: Plan, name: str, where: Sequence[str], year: int) -> Key:
    """The task that keeps the supply and use tables which the key at `where` names."""
    plan.table(name, where, year)
    if not has_supply_use(plan, name, year):
        raise project_error(where, f'"{name}" is a symmetric table, not supply and use tables.')
    return Key(name, year, SUPPLY_USE.name)


def load(work: Work, dataset: str | None = None, year: int | None = None) -> SupplyUse:
    """As published, with their stressors and accounts: valuation layers and gaps are still in."""
    return load_accounts(SupplyUse, work.folder_of(SUPPLY_USE.name, dataset, year))


def _read(work: Work) -> None:
    tolerance, (path,) = work.settings["reading"]["balance_tolerance"], work.paths("path")
    published = read_once(work, parse_supply_use, save_accounts, partial(load_accounts, SupplyUse))
    read = with_satellites(published, lambda table: with_files(table, *own_files(work)))
    work.check(
        checks.products_balance(read, tolerance, path.name),
        checks.industries_balance(read, tolerance, path.name),
    )
    save_accounts(read, work.folder)
    work.write(marts.PRODUCT_BALANCES, product_balances(read))
    work.facts |= {"products": len(read.products), "industries": len(read.industries)}


def _construct(work: Work) -> None:
    source, construction = load(work, work.settings["source"]), work.settings["construction"]
    national = national_table(source, **construction)
    negatives = negative_flows(national.table)
    work.check(
        checks.totals_are_kept(parts_of_national_totals(source), parts_of_totals(national.table)),
        checks.flows_are_not_negative(negatives),
        checks.detail_is_kept(national.compromises),
    )
    work.write(
        marts.CONSTRUCT_AXIOMS, construct_axioms(source, construct=construction["construct"])
    )
    work.write(marts.NEGATIVE_FLOWS, negatives)
    tables.keep_table(work, national.table, work.settings["tolerance"], work.settings["origin"])


SUPPLY_USE = Step(
    "supply_use",
    "harmonised",
    "The supply and use tables as published, with their stressors and accounts by industry.",
    _read,
    marts=[marts.PRODUCT_BALANCES],
    checks=[checks.products_balance, checks.industries_balance],
)

SYMMETRIC = replace(
    tables.TABLE,
    description="The symmetric table at basic prices, made from supply and use by a construct.",
    run=_construct,
    marts=[*tables.TABLE.marts, marts.CONSTRUCT_AXIOMS, marts.NEGATIVE_FLOWS],
    checks=[
        checks.totals_are_kept,
        checks.flows_are_not_negative,
        checks.detail_is_kept,
        *tables.TABLE.checks,
    ],
)
