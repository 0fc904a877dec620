"""The multipliers of a social accounting matrix (ten Raa, 6.9)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mrio_platform.arrays import divide
from mrio_platform.errors import InputError
from mrio_platform.leontief.inverses import small_inverse
from mrio_platform.tables.amounts import named_places
from mrio_platform.tables.social_accounts import SocialAccounts
from mrio_platform.tables.tidy import tidy


def sam_multipliers(accounts: SocialAccounts, exogenous: str | Sequence[str]) -> pd.DataFrame:
    """What each account receives when one unit is paid into another from outside: (I - S)^-1.

    S holds the shares in which endogenous accounts spend. The `exogenous` ones, usually government,
    capital and the rest of the world, do not pass on what they get; their rows are the `leakage`,
    which adds up to the unit. An account that spends nothing counts as exogenous too.
    """
    leaks = accounts.outlays == 0
    leaks[named_places(exogenous, accounts.accounts, "account")] = True
    if leaks.all():
        raise InputError("Every account is exogenous, so nothing multiplies.")
    shares = divide(accounts.payments, accounts.outlays)[:, ~leaks]
    inverse = small_inverse(
        shares[~leaks],
        "some endogenous accounts spend only among themselves, so a payment would circulate for "
        "ever. Make more accounts exogenous, such as government, saving and foreign trade.",
    )
    received = shares @ inverse
    received[~leaks] = inverse
    return tidy(
        {"injected_into": np.array(accounts.accounts)[~leaks].tolist()},
        {"account": accounts.accounts},
        leakage=leaks,
        first_round=shares.T,
        multiplier=received.T,
    )
