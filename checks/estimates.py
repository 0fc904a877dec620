"""Warnings that estimates may not mean what they seem to."""

import pandas as pd

from mrio_platform.checks.check import Verdict, warning

_STRONG = 10  # Staiger and Stock's rule of thumb
_REJECTED = 0.01
_MOST_LEFT_OUT = 0.25


@warning
def instruments_are_strong(diagnostics: pd.DataFrame) -> Verdict:
    """Every first stage's F statistic, and Cragg and Donald's, is at least 10."""
    rows = diagnostics[diagnostics["statistic"].str.match("first_stage_f|cragg_donald_f")]
    if rows.empty:
        return True, "no equation was estimated by 2SLS with instruments."
    weakest = rows.iloc[rows["value"].fillna(0).argmin()]
    found = f'the weakest is {weakest["statistic"]} of "{weakest["equation"]}"'
    return weakest["value"] >= _STRONG, f"{found}, at {weakest['value']:.3g}."


@warning
def instruments_agree(diagnostics: pd.DataFrame) -> Verdict:
    """Neither Sargan's nor Hansen's test rejects the surplus instruments at 1%."""
    return _not_rejected(diagnostics, ["sargan", "hansen_j"], "there are no surplus instruments.")


@warning
def most_rows_are_used(diagnostics: pd.DataFrame) -> Verdict:
    """No equation leaves out over a quarter of the rows, for gaps, zeros or lags."""
    counts = diagnostics.pivot(index=["equation", "estimator"], columns="statistic", values="value")
    rows = counts["rows_left_out"] + counts["observations"]
    worst = int((counts["rows_left_out"] / rows).argmax())
    (equation, estimator), lost = counts.index[worst], counts["rows_left_out"].iloc[worst]
    detail = f'{estimator} leaves out {lost:g} of {rows.iloc[worst]:g} rows of "{equation}".'
    return lost <= _MOST_LEFT_OUT * rows.iloc[worst], detail


@warning
def hires_rise_with_seekers_and_vacancies(estimates: pd.DataFrame) -> Verdict:
    """Both elasticities of every matching function are positive."""
    rows = estimates[estimates["term"].isin(["log(seekers)", "log(vacancies)"])]
    least = rows.iloc[rows["estimate"].argmin()]
    found = f'the lowest is {least["term"]} of "{least["equation"]}" by {least["estimator"]}'
    return least["estimate"] > 0, f"{found}, at {least['estimate']:.3g}."


@warning
def demand_restrictions_hold(diagnostics: pd.DataFrame) -> Verdict:
    """The unrestricted demand system rejects neither homogeneity nor symmetry at 1%."""
    return _not_rejected(diagnostics, ["homogeneity", "symmetry"], "nothing was tested.")


@warning
def demand_slopes_down(diagnostics: pd.DataFrame) -> Verdict:
    """The Slutsky matrix at the sample's means has no positive eigenvalue."""
    largest = diagnostics.loc[diagnostics["statistic"] == "largest_slutsky_eigenvalue", "value"]
    return largest.max() < 1e-9, f"its largest eigenvalue is {largest.max():.3g}."


def _not_rejected(diagnostics: pd.DataFrame, tests: list[str], if_none: str) -> Verdict:
    rows = diagnostics[diagnostics["statistic"].isin(tests)]
    if rows.empty:
        return True, if_none
    worst = rows.iloc[rows["p_value"].argmin()]
    found = f"the lowest p-value is {worst['p_value']:.2g}, for {worst['statistic']}"
    return worst["p_value"] >= _REJECTED, f'{found} of "{worst["equation"]}".'
