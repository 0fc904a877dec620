"""Identities of trade in value added, GDP by origin and responsibility."""

import numpy as np
import pandas as pd

from mrio_platform.analysis.trade import gross
from mrio_platform.analysis.trade.decomposition import BORIN_MANCINI
from mrio_platform.checks.check import Verdict, blocking
from mrio_platform.checks.labelled import agree_by_label, magnitudes
from mrio_platform.tables.table import Table

# The solver's errors grow with output, so trade that is next to nothing cannot be the yardstick.
_LEAST_TRADE = 0.01


@blocking
def terms_add_up_to_gross_exports(table: Table, decomposition: pd.DataFrame) -> Verdict:
    """In each method, the terms of all primary inputs add up to each region's gross exports."""
    primary = decomposition[decomposition["stressor"].isin(table.primary_inputs.names)]
    found = primary.groupby(["method", "exporter"])["value"].sum(skipna=False)
    sales = table.remember(gross.gross_exports)
    exports = pd.Series(table.sum_by_region(sales.sum(axis=1)), table.regions)
    expected = pd.concat(dict.fromkeys(decomposition["method"].unique(), exports))
    scale = max(np.abs(sales).sum(), _LEAST_TRADE * table.output.sum())
    return agree_by_label(found, expected, scale, "the terms and gross exports")


@blocking
def detail_adds_up_to_exporters(
    table: Table, decomposition: pd.DataFrame, detail: pd.DataFrame
) -> Verdict:
    """Borin and Mancini's terms from the transposed solves equal those from the forward ones."""
    terms = decomposition[decomposition["method"] == BORIN_MANCINI]
    found = terms.set_index(["stressor", "exporter", "term"])["value"]
    sums = detail.groupby(["stressor", "exporter"])[list(terms["term"].unique())].sum(skipna=False)
    expected = sums.melt(var_name="term", ignore_index=False).set_index("term", append=True)[
        "value"
    ]
    scale = magnitudes(table.all_stressors, expected.index)
    # A sector without output has value added in its exports, but none in the table.
    scale = np.maximum(scale, expected.abs().groupby("stressor").transform("sum"))
    return agree_by_label(found, expected, scale, "the two solves")


@blocking
def origins_add_up_to_gdp(by_origin: pd.DataFrame, gdp: "pd.Series[float]") -> Verdict:
    """Each region's GDP by origin, from its sales and imports, adds up to its income."""
    found = by_origin.groupby("region")["value"].sum(skipna=False)
    scale = max(gdp.abs().sum(), by_origin["value"].abs().sum())
    return agree_by_label(found, gdp, scale, "GDP by origin and GDP")


@blocking
def responsibility_adds_up(table: Table, responsibility: pd.DataFrame) -> Verdict:
    """Some region's final demand is responsible for all that each region emits."""
    rows, count = table.stressors, len(table.regions)
    found = responsibility.groupby(["stressor", "producer_region"])["value"].sum(skipna=False)
    emitted = table.sum_by_region(rows.by_sector)
    emitted += table.sum_by_consumer(rows.by_final_use)[:, :count]
    labels = pd.MultiIndex.from_product([rows.names, table.regions], names=found.index.names)
    expected = pd.Series(emitted.ravel(), labels)
    return agree_by_label(found, expected, magnitudes(rows, labels), "responsibility and emissions")


@blocking
def upstream_equals_downstream(table: Table, positions: pd.DataFrame) -> Verdict:
    """Weighted by output, the world is as far from final use as from primary inputs."""
    up, down = (positions[name].fillna(0).to_numpy() for name in ("upstreamness", "downstreamness"))
    # A sector without output has no weight, yet what it sells from stock is a stage for its buyers.
    from_stock = (table.flows[table.output == 0] @ up).sum()
    ahead = pd.Series({"the world": up @ table.output + from_stock})
    behind = pd.Series({"the world": down @ table.output})
    return agree_by_label(ahead, behind, behind, "the two weighted sums")


@blocking
def world_total_is_kept(table: Table, accounts: pd.DataFrame, column: str) -> Verdict:
    """Another way of counting moves a stressor between regions, and keeps its world total."""
    rows, found = table.all_stressors, accounts.groupby("stressor")[column].sum(skipna=False)
    totals = pd.Series(rows.by_sector.sum(axis=1) + rows.by_final_use.sum(axis=1), rows.names)
    scale = magnitudes(rows, found.index)
    return agree_by_label(found, totals.reindex(found.index), scale, "the accounts and the table")


def gdp_of(table: Table) -> "pd.Series[float]":
    """Each region's GDP from the income side."""
    return pd.Series(table.sum_by_region(gross.income_share(table) * table.output), table.regions)
