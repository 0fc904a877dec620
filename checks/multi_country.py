"""What a solution of the multi-country model must satisfy. Arguments are by variant."""

from collections.abc import Mapping

import pandas as pd

from mrio_platform.checks.check import IDENTITY_TOLERANCE, Verdict, blocking, largest_gap, warning
from mrio_platform.models.multi_country.backtest import NO_CHANGE
from mrio_platform.models.multi_country.economy import WorldYear
from mrio_platform.models.multi_country.reports import BASELINE, MultiCountryResults

_REPRODUCED = 1e-8


@blocking
def baseline_reproduces_its_year(
    runs: Mapping[str, MultiCountryResults], observed: WorldYear
) -> Verdict:
    """Solved from the year before, the first year has the observed outputs, prices and wages."""
    found = []
    for variant, run in runs.items():
        solved = run.paths[BASELINE][0].economy
        for name in ("output", "price", "wage", "employment"):
            known = getattr(observed, name)
            at, gap = largest_gap(getattr(solved, name), known, known)
            found.append((gap, f"{variant}: the {name} of {observed.layout.names[at]}"))
    gap, place = max(found)
    return gap <= _REPRODUCED, f"the largest gap is {gap:.1e}, in {place}."


@blocking
def budgets_add_up(runs: Mapping[str, MultiCountryResults]) -> Verdict:
    """Households spend or save their income, and GDP is the same by incomes and by spending."""
    found = []
    for variant, run in runs.items():
        for scenario, path in run.paths.items():
            for year in (solution.economy for solution in path):
                sides = {
                    "households' budget": (year.spending + year.saving, year.income),
                    "GDP": (year.final_spending + year.trade_balance, year.gdp),
                }
                for name, (left, right) in sides.items():
                    at, gap = largest_gap(left, right, right)
                    place = f"{name} of {year.layout.regions[at]} in {year.year}"
                    found.append((gap, f'the {place} ({variant}, "{scenario}")'))
    gap, place = max(found)
    return gap <= IDENTITY_TOLERANCE, f"the largest gap is {gap:.1e}, in {place}."


@warning
def equilibrium_is_stable(feedback: Mapping[str, float]) -> Verdict:
    """A disturbance to the first year dies out. If not, multipliers can have the wrong sign."""
    rounds = ", ".join(f"{value:.2f} ({variant})" for variant, value in feedback.items())
    return max(feedback.values()) < 1, f"each round of responses multiplies it by up to {rounds}."


@warning
def model_beats_no_change(errors: pd.DataFrame) -> Verdict:
    """Each variant forecasts outputs and prices better than the last fitted year does."""
    means = errors.pivot_table(index="model", columns="indicator", values="weighted_error")
    means = means.drop(index="fixed_coefficients")[["output", "price"]]
    detail = "; ".join(
        f"{model} {output:.1%} and {price:.1%}" for model, output, price in means.itertuples()
    )
    beaten = (means.to_numpy() > means.loc[[NO_CHANGE]].to_numpy()).any()
    return not beaten, f"weighted errors in output and price: {detail}."
