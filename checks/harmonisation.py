"""Checks on national accounts, and on the tables that are derived from others."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, divide
from mrio_platform.checks.check import IDENTITY_TOLERANCE, Verdict, blocking, largest_gap, warning
from mrio_platform.errors import counted, listing
from mrio_platform.tables.labels import OUTSIDE_IMPORTS, VALUE_ADDED
from mrio_platform.tables.social_accounts import SocialAccounts
from mrio_platform.tables.supply_use import SupplyUse
from mrio_platform.tables.table import Table


@blocking
def products_balance(tables: SupplyUse, tolerance: float, source: str) -> Verdict:
    """Each product's supply equals its use, apart from rounding."""
    gaps, total = tables.product_gaps, tables.product_output.sum()
    return _judge(gaps, total, tables.products, "supply and use", tolerance, source)


@blocking
def industries_balance(tables: SupplyUse, tolerance: float, source: str) -> Verdict:
    """Each industry's output equals its inputs and value added, apart from rounding."""
    gaps, total = tables.industry_gaps, tables.industry_output.sum()
    return _judge(gaps, total, tables.industries, "output and costs", tolerance, source)


@blocking
def accounts_nearly_balance(matrix: SocialAccounts, tolerance: float, source: str) -> Verdict:
    """In the source, each account's receipts and outlays are near enough to be reconciled."""
    total = np.abs(matrix.payments).sum()
    return _judge(matrix.gaps, total, matrix.accounts, "receipts and outlays", tolerance, source)


@blocking
def accounts_balance(matrix: SocialAccounts) -> Verdict:
    """After balancing, each account spends what it receives, to 1e-9 of its turnover."""
    turnover = np.abs(matrix.payments).sum(axis=1) + np.abs(matrix.payments).sum(axis=0)
    worst, gap = largest_gap(matrix.receipts, matrix.outlays, turnover)
    return gap <= IDENTITY_TOLERANCE, f"the largest gap is {gap:.1e}, in {matrix.accounts[worst]}."


@blocking
def totals_are_kept(expected: Mapping[str, Floats], found: Mapping[str, Floats]) -> Verdict:
    """Output, value added and every stressor add up to what they did in the source, to 1e-9."""
    names = list(expected)
    before = [expected[name].sum() for name in names]
    after = [found[name].sum() if name in found else 0.0 for name in names]
    worst, gap = largest_gap(before, after, [np.abs(expected[name]).sum() for name in names])
    if gap <= IDENTITY_TOLERANCE:
        return True, f"the largest gap in {counted(len(names), 'total')} is {gap:.1e}."
    return False, f"{names[worst]} adds up to {after[worst]:,.12g}, not {before[worst]:,.12g}."


@blocking
def national_totals_are_kept(parts: Sequence[Table], linked: Table) -> Verdict:
    """Each sector's output, value added, stressors and imports are its nation's, to 1e-9."""

    def figures(table: Table, rows: slice) -> dict[str, Floats]:
        named = dict(zip(table.all_stressors.names, table.all_stressors.by_sector, strict=True))
        found = {name: named[name][rows] for name in (VALUE_ADDED, *table.stressors.names)}
        imports = table.flows[:, rows].sum(axis=0) - table.flows[rows, rows].sum(axis=0)
        imports += named[OUTSIDE_IMPORTS][rows] if OUTSIDE_IMPORTS in named else 0.0
        return {**found, "gross output": table.output[rows], "all imports": imports}

    largest = 0.0
    for part, rows in zip(parts, linked.blocks, strict=True):
        found = figures(linked, rows)
        for name, expected in figures(part, slice(None)).items():
            scale = np.abs(expected).sum() + part.output.sum() * (name not in part.stressors.names)
            worst, gap = largest_gap(expected, found[name], scale)
            if gap > IDENTITY_TOLERANCE:
                change = f"{expected[worst]:,.10g} to {found[name][worst]:,.10g}"
                return False, f"{name} of {part.name_of(worst)} has changed from {change}."
            largest = max(largest, gap)
    return True, f"the largest gap in {counted(len(parts), 'region')} is {largest:.1e}."


@warning
def exports_cover_partners(exports: pd.DataFrame) -> Verdict:
    """No sector's partners import more from it than its own table says that it exports."""
    short = exports[exports["discrepancy"] < 0].sort_values("discrepancy")
    if short.empty:
        return True, "every sector's exports cover what its partners import."
    return False, (
        f"partners import {-short['discrepancy'].sum():,.6g} more than is exported by "
        f"{counted(len(short), 'sector')}: {listing(short['region'] + ' ' + short['sector'], 3)}."
    )


@warning
def flows_are_not_negative(negatives: pd.DataFrame) -> Verdict:
    """No flow between sectors is negative. Commodity technology and by-products make some so."""
    if negatives.empty:
        return True, "no flow is negative."
    cells = (f"{row.from_sector} to {row.to_sector}" for row in negatives.itertuples())
    return False, (
        f"{counted(len(negatives), 'flow')} below zero, together {negatives['value'].sum():,.6g}: "
        f"{listing(cells, 3)}. They are listed in negative_flows."
    )


@warning
def detail_is_kept(compromises: Sequence[str]) -> Verdict:
    """Nothing had to be merged, shared out or left out beyond what was asked for."""
    return not compromises, "; ".join(compromises) + "." if compromises else "no detail was lost."


def _judge(
    gaps: Floats, total: float, codes: Sequence[str], sides: str, tolerance: float, source: str
) -> Verdict:
    share = float(divide(np.abs(gaps).sum(), abs(total), np.inf if gaps.any() else 0.0))
    worst = int(np.argmax(np.abs(gaps)))
    finding = (
        f"{source}: {sides} differ by {share:.3%} of the total, and the limit is {tolerance:.3%}. "
        f"The largest gap is {gaps[worst]:,.6g}, in {codes[worst]}."
    )
    if share <= max(tolerance, IDENTITY_TOLERANCE):
        return True, finding
    advice = "Is the file cut off? If the gaps are the publisher's own, raise balance_tolerance."
    return False, f"{finding} {advice}"
