"""Checks on exchange rates, prices and tables at constant prices."""

import numpy as np
import pandas as pd

from mrio_platform.checks.check import IDENTITY_TOLERANCE, Verdict, blocking, largest_gap, warning
from mrio_platform.errors import counted, listing
from mrio_platform.harmonise.base_year import BaseYear
from mrio_platform.harmonise.exchange_rates import describe_inverted, inverted_rates
from mrio_platform.harmonise.prices import Prices, describe_non_positive
from mrio_platform.tables.table import Table

_LEAST_SCALE = 1e-6  # of a region's output: a sector without any may hold rounding noise
_MOSTLY_GIVEN = 0.25  # of world output; WIOD's rest of the world has 10 to 14%


@blocking
def rates_are_right_way_round(table: Table, base: BaseYear, source: str) -> Verdict:
    """Each rate is national currency for one unit of the table's, as far as the data can tell."""
    if findings := inverted_rates(table, base):
        return False, f"{source}: {describe_inverted(findings)}"
    return True, "no rate fits the accounts or the deflators clearly better when turned round."


@blocking
def prices_are_positive(table: Table, prices: Prices, source: str) -> Verdict:
    """Every price is above zero. Negative value added with a falling deflator can undo that."""
    if finding := describe_non_positive(table, prices):
        return False, f"{source}: {finding}"
    return True, f"all {counted(len(table), 'price')} are positive."


@warning
def prices_are_mostly_given(table: Table, prices: Prices) -> Verdict:
    """Imputed deflators and rates stand behind at most a quarter of world output."""
    imputed = table.sum_by_region(table.output * prices.imputed)
    if not imputed.any():
        return True, "no sector with output has an imputed deflator or rate."
    regions = (table.regions[place] for place in np.argsort(-imputed) if imputed[place])
    share = imputed.sum() / table.output.sum()
    return share <= _MOSTLY_GIVEN, (
        f"{share:.1%} of world output has an imputed deflator or rate, in {listing(regions)}."
    )


@blocking
def balances_in_both_currencies(totals: pd.DataFrame) -> Verdict:
    """Sales add up to output in the seller's currency, and costs in the buyer's.

    Each is the table's own balance times one rate, so it holds in the table's currency too.
    """
    least = _LEAST_SCALE * totals.groupby("region")["output"].transform("sum")
    findings = []
    for side, columns in (
        ("sales", ["intermediate_sales", "final_sales", "discrepancy"]),
        ("costs", ["intermediate_inputs", "value_added", "other_costs"]),
    ):
        parts = totals[columns]
        scale = parts.abs().sum(axis=1) + least
        worst, gap = largest_gap(parts.sum(axis=1, skipna=False), totals["output"], scale)
        findings.append((gap, side, worst))
    gap, side, worst = max(findings)
    name = f"{totals['region'].iloc[worst]} {totals['sector'].iloc[worst]}"
    return gap <= IDENTITY_TOLERANCE, f"{side} miss output most in {name}, by {gap:.1e} of it."
