"""Datasets that are social accounting matrices.

A study finds one with `years_of` and `needed`, and reads it in its step with `load`.
"""

from collections.abc import Sequence
from functools import partial

from mrio_platform.checks import harmonisation as checks
from mrio_platform.errors import did_you_mean, listing
from mrio_platform.harmonise.social_accounts import balance_social_accounts
from mrio_platform.harmonise.totals import payments
from mrio_platform.pipeline.plan import Plan
from mrio_platform.pipeline.steps import raw
from mrio_platform.pipeline.steps.reading import publishers_files, read_once, reading_settings
from mrio_platform.pipeline.task import Step, Task
from mrio_platform.pipeline.work import Work
from mrio_platform.project.dated import year_name
from mrio_platform.project.entry import project_error
from mrio_platform.project.national_accounts import SocialAccountsEntry
from mrio_platform.readers.reading import parse_social_accounts
from mrio_platform.tables.social_accounts import SocialAccounts
from mrio_platform.warehouse.accounts_store import load_accounts, save_accounts
from mrio_platform.warehouse.marts.harmonisation import SOCIAL_PAYMENTS
from mrio_platform.warehouse.records import Key


def plan(plan: Plan, name: str, entry: SocialAccountsEntry) -> None:
    settings = {**reading_settings(entry), "totals": entry.totals, "fixed": entry.fixed}
    for year in plan.years_of("social_accounts", name, entry):
        sources = publishers_files(plan, name, entry, year)
        needs = [raw.plan(plan, name, year, sources)]
        plan.add(Task(SOCIAL_ACCOUNTS, name, year, needs, sources, settings))


def years_of(plan: Plan, name: str, where: Sequence[str]) -> list[int]:
    """The years of the matrix that the key at `where` names."""
    known = plan.project.file.social_accounts
    if name not in known:
        cause = f'there is no [social_accounts] entry "{name}".{did_you_mean(name, known)}'
        raise project_error(where, cause)
    return plan.years_of("social_accounts", name, known[name])


def needed(plan: Plan, name: str, where: Sequence[str], year: int) -> Key:
    """The task that keeps the matrix which the key at `where` names."""
    if year not in (years := years_of(plan, name, where)):
        held = listing(map(year_name, years), most=30)
        raise project_error(where, f'"{name}" has no year {year}. It has {held}.')
    return Key(name, year, SOCIAL_ACCOUNTS.name)


def load(work: Work, dataset: str | None = None, year: int | None = None) -> SocialAccounts:
    """The balanced matrix."""
    return load_accounts(SocialAccounts, work.folder_of(SOCIAL_ACCOUNTS.name, dataset, year))


def _run(work: Work) -> None:
    settings, (path,) = work.settings, work.paths("path")
    load_parsed = partial(load_accounts, SocialAccounts)
    source = read_once(work, parse_social_accounts, save_accounts, load_parsed)
    tolerance = settings["reading"]["balance_tolerance"]
    work.check(checks.accounts_nearly_balance(source, tolerance, path.name))
    balanced = balance_social_accounts(source, totals=settings["totals"], fixed=settings["fixed"])
    work.check(checks.accounts_balance(balanced))
    save_accounts(balanced, work.folder)
    work.write(SOCIAL_PAYMENTS, payments(source, balanced))
    work.facts |= {"accounts": len(balanced), "unit": balanced.unit}


SOCIAL_ACCOUNTS = Step(
    "social_accounts",
    "harmonised",
    "The social accounting matrix, balanced so that each account spends what it receives.",
    _run,
    marts=[SOCIAL_PAYMENTS],
    checks=[checks.accounts_nearly_balance, checks.accounts_balance],
)
