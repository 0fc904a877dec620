"""Identities of price and demand shocks, and of a survey that is joined to a table."""

import numpy as np
import pandas as pd

from mrio_platform.analysis.demand_changes import DemandShock
from mrio_platform.analysis.price_shock import PriceShock
from mrio_platform.checks.check import IDENTITY_TOLERANCE, Verdict, blocking, largest_gap, warning
from mrio_platform.errors import listing
from mrio_platform.households.coverage import bridge_summary
from mrio_platform.households.spending import HouseholdSpending
from mrio_platform.tables.survey import ALL

_PLAUSIBLE_COVERAGE = (0.25, 1.5)  # real surveys find a third to nine tenths of national accounts
_MOST_INCOMPLETE = 0.05


@blocking
def final_users_pay_the_revenue(*shocks: PriceShock) -> Verdict:
    """At fixed quantities, the extra cost to all final users is what the instruments raise."""
    costs = [shock.costs.sum() for shock in shocks]
    raised = [sum(values.sum() for values in shock.receipts.values()) for shock in shocks]
    scales = [sum(np.abs(values).sum() for values in shock.receipts.values()) for shock in shocks]
    worst, gap = largest_gap(
        costs, raised, np.maximum(scales, [np.abs(s.costs).sum() for s in shocks])
    )
    return gap <= IDENTITY_TOLERANCE, (
        f"final users pay {costs[worst]:.10g}, and the revenue is {raised[worst]:.10g} "
        f"{shocks[worst].table.unit}."
    )


@warning
def the_shock_has_a_base(shock: PriceShock, size: float) -> Verdict:
    """A price or rate other than zero falls on something."""
    falls = any(values.any() for values in shock.receipts.values())
    return falls or not size, (
        "it raises something, or is zero."
        if falls or not size
        else "nothing is raised: the chosen regions and sectors have nothing that it falls on."
    )


@blocking
def primary_inputs_follow_demand(gaps: list[tuple[float, float, float]]) -> Verdict:
    """Value added and the other primary inputs change by as much as final demand."""
    earned, spent, scale = np.array(gaps).T
    worst, gap = largest_gap(earned, spent, scale)
    return gap <= IDENTITY_TOLERANCE, (
        f"primary inputs change by {earned[worst]:.10g}, and final demand by {spent[worst]:.10g}."
    )


def income_and_spending(shock: DemandShock) -> tuple[float, float, float]:
    """The two sides of `primary_inputs_follow_demand`, and the scale on which to compare them."""
    earned = shock.changes[-len(shock.table.primary_inputs) :]
    scale = np.abs(earned).sum() + np.abs(shock.changes[0]).sum()
    return earned.sum(), shock.spending_change, scale + 1e-6 * shock.table.output.sum()


@warning
def survey_and_table_share_a_year(survey_year: int | None, table_year: int | None) -> Verdict:
    """Budgets and technology are of the same year."""
    if survey_year == table_year:
        return True, "both are of the same year."
    return False, (
        f"the survey is of {survey_year or 'no stated year'} and the table of "
        f"{table_year or 'no stated year'}. inflation converts the prices, but not the budgets."
    )


@warning
def spending_is_covered(spending: HouseholdSpending) -> Verdict:
    """The survey reports a plausible share of the table's household spending, nearly all its
    households give every category, and the table's households buy from every bridged sector."""
    shares = bridge_summary(spending).set_index("indicator")["share"]
    reported, (least, most) = shares["table_spending_reported"], _PLAUSIBLE_COVERAGE
    found = [
        f"the bridged sectors hold {shares['table_spending_in_bridged_sectors']:.1%} of the "
        "table's household spending",
        "the survey's period and an exchange rate would show how much of it is reported"
        if np.isnan(reported)
        else f"the survey reports {reported:.1%} of it",
    ]
    doubts = []
    if reported < least or reported > most:
        doubts.append("check the period, the exchange rate and the weights")
    if (incomplete := 1 - spending.complete.mean()) > 0:
        left_out = f"{incomplete:.1%} of households lack a category and are left out"
        (doubts if incomplete > _MOST_INCOMPLETE else found).append(left_out)
    if (unbought := (spending.surveyed != 0) & (spending.purchases == 0)).any():
        fate = "is scaled to zero" if spending.scaled else "counts as bought at home"
        doubts.append(
            f"the table's households buy no {listing(np.array(spending.codes)[unbought])}, so "
            f"spending on it {fate}"
        )
    return not doubts, "; ".join([*found, *doubts]) + "."


@blocking
def footprints_add_up_to_the_table(spending: HouseholdSpending, parts: pd.DataFrame) -> Verdict:
    """The survey's footprints and the named remainders make those of the table's households."""
    table, by_stressor = spending.table, parts.groupby("stressor", sort=False)["value"]
    rows = [table.stressors.position(str(name)) for name in by_stressor.groups]
    output = table.leontief.output_for(table.final_demand[:, spending.use])
    expected = (
        table.direct_intensities[rows] @ output + table.stressors.by_final_use[rows, spending.use]
    )
    names = [table.stressors.names[row] for row in rows]
    found = by_stressor.sum(skipna=False)[names].to_numpy()
    scale = parts["value"].abs().groupby(parts["stressor"]).sum()[names]
    worst, gap = largest_gap(found, expected, scale)
    return gap <= IDENTITY_TOLERANCE, (
        f"for {names[worst]} the parts make {found[worst]:.10g}, "
        f"and the table {expected[worst]:.10g}."
    )


@blocking
def transfers_use_up_the_revenue(recycling: pd.DataFrame, pot: float, households: float) -> Verdict:
    """Each scheme pays out what is to be returned, no more and no less."""
    rows = recycling[(recycling["breakdown"] == ALL) & (recycling["indicator"] == "transfer")]
    paid = rows.loc[(rows["recycling"] != "none") & ~rows["suppressed"], "estimate"] * households
    _, gap = largest_gap(paid, pot, pot)
    return gap <= IDENTITY_TOLERANCE, f"{pot:.10g} is returned, to within {gap:.1e} of it."
