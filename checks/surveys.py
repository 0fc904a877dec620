"""Checks on a survey's households. Their details hold counts and places, never a value."""

import numpy as np
import pandas as pd

from mrio_platform.checks.check import Verdict, blocking, warning
from mrio_platform.errors import counted
from mrio_platform.households.domains import Domain
from mrio_platform.households.suppression import covering
from mrio_platform.tables.survey import Survey

LARGEST_USUAL_SIZE = 30
USUAL_SHARES = {"missing": 0.05, "zero": 0.05, "negative": 0.01}


@blocking
def weights_are_positive(fault: str | None) -> Verdict:
    """Every household that is used has a positive weight."""
    return fault is None, fault or "every weight is positive."


@blocking
def sizes_are_possible(fault: str | None) -> Verdict:
    """Every stated size is positive, and at least the number of children."""
    return fault is None, fault or "no size is impossible."


@blocking
def ids_are_unique(fault: str | None, stated: bool) -> Verdict:
    """No household stands twice in a file of households."""
    return fault is None, fault or ("no id repeats." if stated else "no household id is named.")


@warning
def file_holds_one_year(years: int) -> Verdict:
    """A column `year` has one value. More may be fieldwork over New Year, or stacked surveys."""
    if years <= 1:
        return True, "no column year has several values."
    return False, (
        f"the column year has {years:,} values, and all rows count as one survey. If they are "
        "several, give each a file, with {year} in path."
    )


@warning
def sizes_are_usual(survey: Survey) -> Verdict:
    """Every household has a size, from 1 to 30. A larger one may be a code for no answer."""
    if survey.size is None:
        return True, "the survey has no sizes."
    unusual = int(np.sum((survey.size < 1) | (survey.size > LARGEST_USUAL_SIZE)))
    lacking = np.count_nonzero(np.isnan(survey.size))
    return not unusual + lacking, (
        f"the size is outside 1 to {LARGEST_USUAL_SIZE} in {counted(unusual, 'household')}, "
        f"and missing in {lacking:,}."
    )


@warning
def strata_have_two_clusters(survey: Survey) -> Verdict:
    """No stratum has a single cluster, whose variance can only be overstated."""
    if survey.design.supplied is not None:
        return True, "the variances come from supplied replicate weights."
    counts = survey.design.clusters_by_stratum
    single = np.count_nonzero(counts == 1)
    return not single, f"strata with a single cluster: {single:,} of {len(counts):,}."


@warning
def few_values_are_missing_zero_or_negative(samples: pd.DataFrame) -> Verdict:
    """Of each welfare measure's values, at most 5% are missing, 5% zero and 1% negative."""
    counts = samples.assign(missing=samples["without_weight"] + samples["without_amount"])
    passed, findings = True, []
    for row in counts.to_dict("records"):
        shares = {kind: row[kind] / row["in_file"] for kind in USUAL_SHARES}
        passed &= all(shares[kind] <= limit for kind, limit in USUAL_SHARES.items())
        parts = (f"{row[kind]:,} {kind} ({share:.1%})" for kind, share in shares.items())
        findings.append(f"{row['welfare']}: {', '.join(parts)}.")
    return passed, " ".join(findings)


@warning
def suppressed_subgroups_stay_hidden(survey: Survey) -> Verdict:
    """A breakdown's suppressed subgroups together have enough households. If not, the whole less
    the published subgroups gives their means and rates away."""
    if survey.secondary_suppression:
        return True, "secondary_suppression withholds what would give a subgroup away."
    splits = Domain.of(survey, persons=bool(survey.person_breakdowns)).splits()
    exposed = [name for name, groups in splits.items() if covering([*groups.values()]) is not None]
    if not exposed:
        return True, "no suppressed subgroup follows from the others."
    return False, (
        f"{', '.join(exposed)}: what is suppressed can be worked out from the whole and the other "
        "subgroups. Merge it with another by giving both the same label, or set "
        "secondary_suppression = true."
    )


@warning
def a_lorenz_fit_is_valid(estimates: pd.DataFrame) -> Verdict:
    """For each welfare measure, the quadratic or the beta fit is a Lorenz curve."""
    fitted = estimates.groupby("welfare")["selected"].any()
    if fitted.all():
        return True, "each welfare measure has a valid fit."
    return False, f"{', '.join(fitted.index[~fitted])}: only the straight-line Gini is given."
