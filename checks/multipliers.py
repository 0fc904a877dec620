"""Identities that multipliers, extractions, paths and national accounts must satisfy."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrio_platform.analysis.households_closed import Closure
from mrio_platform.analysis.measures import measures, simple_multipliers
from mrio_platform.arrays import Floats, Positions, divide
from mrio_platform.checks.check import IDENTITY_TOLERANCE, Verdict, agree, blocking, warning
from mrio_platform.errors import listing
from mrio_platform.tables.supply_use import MARGINS, SupplyUse
from mrio_platform.tables.table import Table

_HIGHEST_LEGAL_RATE = 0.3


@blocking
def multipliers_give_back_totals(
    table: Table, simple: Floats, total: Floats, closure: Closure | None
) -> Verdict:
    """Final demand times the multipliers is each measure's total. So is all but households' demand
    times the total multipliers."""
    counted, demand = table.remember(measures), table.final_demand.sum(axis=1)
    observed = counted.per_output @ table.output
    scale = np.abs(simple) @ np.abs(table.final_demand).sum(axis=1)
    found: list[ArrayLike] = [simple @ demand]
    if closure is not None:
        earned = closure.first_income @ demand
        found.append(total @ (demand - closure.consumption @ earned) - closure.direct @ earned)
        scale = scale + np.abs(total) @ np.abs(table.final_demand).sum(axis=1)
    return agree(np.array(found), observed, scale, counted.names, "the multipliers and the totals")


@warning
def multipliers_are_complete(table: Table, closure: Closure | None) -> Verdict:
    """Income and employment are known in every producing sector, and households can be closed."""
    counted = table.remember(measures)
    findings = [
        f"{name} is missing in {listing(np.array(table.regions)[lacking])}, and counts as zero in "
        "other sectors' multipliers (see `coverage`)."
        for name, known in zip(counted.names, counted.known, strict=True)
        if not known.all() and (lacking := table.sum_by_region(~known * 1.0) > 0).any()
    ]
    if closure is None:
        findings.append(
            "there are no total multipliers: they need households, and other final demand."
        )
    else:
        findings += _odd_households(table, closure)
    return not findings, " ".join(findings) or "every measure is known, and households are closed."


def _odd_households(table: Table, closure: Closure) -> list[str]:
    findings = []
    if (left_open := ~closure.consumption.any(axis=0)).any():
        findings.append(
            f"`total` has no induced spending in {listing(np.array(closure.groups)[left_open])}, "
            "for lack of households or of positive value added."
        )
    induced = table.remember(simple_multipliers)[0] @ closure.consumption @ closure.income
    if (falling := np.flatnonzero(induced < -IDENTITY_TOLERANCE)).size:
        findings.append(
            "negative value added or purchases put the total output multiplier below the simple "
            f"one for {listing(map(table.name_of, falling))}."
        )
    return findings


@blocking
def extraction_balances(table: Table, group: Positions, remaining: Floats, loss: float) -> Verdict:
    """After the largest extraction, the others' output just meets the remaining demand."""
    needed = table.flows @ divide(remaining, table.output) + table.final_demand.sum(axis=1)
    needed[group] = 0.0
    names = [*map(table.name_of, range(len(table))), "the loss"]
    left, right = np.append(remaining, loss), np.append(needed, (table.output - remaining).sum())
    return agree(left, right, table.output.sum(), names, "output and its uses")


@blocking
def paths_are_ranked(paths: pd.DataFrame) -> Verdict:
    """No path is larger than one before it, which shows that the search passed over none."""
    sizes = paths.assign(size=paths["value"].abs()).groupby(["consumer_region", "stressor"])["size"]
    late = paths[sizes.diff() > IDENTITY_TOLERANCE * sizes.transform("max")]
    if len(late):
        return False, f"{late['path'].iloc[0]} is larger than the path before it."
    covered = paths.groupby(["consumer_region", "stressor"])["cumulative_share"].last().dropna()
    return (
        True,
        f"they cover {covered.min():.0%} to {covered.max():.0%} of their footprints."
        if len(covered)
        else "there are no paths.",
    )


@blocking
def injections_leak_out(multipliers: pd.DataFrame) -> Verdict:
    """Each unit paid into the accounts ends up with the exogenous ones."""
    leaked = (
        (multipliers["multiplier"] * multipliers["leakage"])
        .groupby(multipliers["injected_into"])
        .sum()
    )
    return agree(leaked, 1.0, 1.0, list(leaked.index), "the leakage and the injection")


@blocking
def gdp_is_one_number(components: pd.DataFrame, tables: SupplyUse) -> Verdict:
    """The three approaches to GDP differ by just the gaps in the published tables."""
    totals = components.groupby("approach")["value"].sum()
    unmade = tables.industry_output.sum() - tables.product_output.sum()
    unsupplied = unmade - np.sum(tables.valuation.get(MARGINS, 0.0)) + tables.product_gaps.sum()
    closed = totals + pd.Series(
        {"expenditure": unsupplied, "income": tables.industry_gaps.sum()}
    ).reindex(totals.index, fill_value=0.0)
    scale = components["value"].abs().sum()
    passed, finding = agree(
        closed, totals["production"], scale, list(totals.index), "the approaches"
    )
    return (
        passed,
        f"{finding} GDP is {listing(f'{value:.8g} by {name}' for name, value in totals.items())}.",
    )


@blocking
def industries_pay_all_vat(rates: pd.DataFrame, by_industry: pd.DataFrame) -> Verdict:
    """What is imputed to industries adds up to the VAT on the products that have a base."""
    collected = rates.loc[rates["rate"].notna(), "vat"].sum()
    scale = by_industry[["on_sales", "deducted", "on_trade"]].abs().to_numpy().sum()
    return agree(by_industry["vat"].sum(), collected, scale, ["VAT"], "industries and products")


@warning
def vat_rates_are_plausible(rates: pd.DataFrame) -> Verdict:
    """Effective rates lie between 0 and 30%. Others show that the column holds more than VAT."""
    odd = rates[(rates["vat"] != 0) & ~rates["rate"].between(0, _HIGHEST_LEGAL_RATE)]
    if odd.empty:
        return True, "no effective rate is below 0 or above 30%."
    named = (f"{code} ({rate:.0%})" for code, rate in zip(odd["product"], odd["rate"], strict=True))
    return False, f"the rate is out of range for {listing(named)}, and so is what is imputed."
