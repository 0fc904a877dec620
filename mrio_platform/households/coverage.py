"""How much of a table's household spending a survey and its bridge cover."""

import numpy as np
import pandas as pd

from mrio_platform.arrays import divide
from mrio_platform.households.spending import HouseholdSpending


def spending_coverage(spending: HouseholdSpending) -> pd.DataFrame:
    """By sector: what the survey reports beside what the table has, in the table's unit."""
    reported = spending.surveyed / (spending.conversion or np.nan)
    rows = {
        "sector": spending.codes,
        "unit": spending.table.unit,
        "bridged": spending.surveyed != 0,
        "survey_spending": reported,
        "table_spending": spending.purchases,
        "coverage": divide(reported, spending.purchases, np.nan),
    }
    return pd.DataFrame(rows)


def bridge_summary(spending: HouseholdSpending) -> pd.DataFrame:
    """How much of the table, of the sample and of each welfare measure the bridge covers."""
    survey, purchases, surveyed = spending.survey, spending.purchases, spending.surveyed
    whole = purchases.sum()
    spent = spending.amounts.sum(axis=1)
    shares = {
        "table_spending_in_bridged_sectors": purchases[surveyed != 0].sum() / whole,
        "table_spending_reported": surveyed.sum() / (spending.conversion or np.nan) / whole,
        "households_with_all_categories": spending.complete.mean(),
    }
    for name, amounts in survey.welfare.items():
        known = survey.weights * (spending.complete & ~np.isnan(amounts))
        shares[f"bridged_over_{name}"] = divide(
            known @ spent, known @ np.nan_to_num(amounts), np.nan
        )
    return pd.DataFrame({"indicator": list(shares), "share": np.array(list(shares.values()))})
