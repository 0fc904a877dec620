"""A social accounting matrix."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats, Positions, freeze
from mrio_platform.errors import InputError, counted
from mrio_platform.tables.codes import distinct_codes, in_order, labelled_numbers, places_of
from mrio_platform.tables.supply_use import HOME
from mrio_platform.tables.table import UNKNOWN_UNIT


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SocialAccounts:
    """One year's payments between the accounts of an economy. Columns pay rows.

    It need not balance: `gaps` shows by how much, and `balance_social_accounts` mends that.
    """

    accounts: tuple[str, ...]
    payments: Floats
    region: str = HOME
    unit: str = UNKNOWN_UNIT
    year: int | None = None

    def __post_init__(self) -> None:
        accounts = distinct_codes(self.accounts, "account")
        if not accounts:
            raise InputError("the social accounting matrix has no accounts.")
        object.__setattr__(self, "accounts", accounts)
        payments = labelled_numbers(self.payments, "payments", accounts, accounts)
        object.__setattr__(self, "payments", payments)

    @staticmethod
    def from_frame(
        payments: pd.DataFrame,
        *,
        region: str = HOME,
        unit: str = UNKNOWN_UNIT,
        year: int | None = None,
    ) -> "SocialAccounts":
        """A matrix from a frame with the same accounts as rows and as columns, in any order."""
        accounts = distinct_codes(payments.index, "account")
        ordered = np.asarray(in_order(payments.T, accounts, "account", "columns").T)
        return SocialAccounts(
            accounts=accounts, payments=ordered, region=region, unit=unit, year=year
        )

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.payments, list(self.accounts), list(self.accounts), copy=True)

    def __len__(self) -> int:
        return len(self.accounts)

    def __repr__(self) -> str:
        return (
            f"<SocialAccounts{'' if self.year is None else f' {self.year}'}: {self.region}, "
            f"{counted(len(self), 'account')}, in {self.unit}>"
        )

    @cached_property
    def receipts(self) -> Floats:
        return freeze(self.payments.sum(axis=1))

    @cached_property
    def outlays(self) -> Floats:
        return freeze(self.payments.sum(axis=0))

    @cached_property
    def gaps(self) -> Floats:
        """Receipts minus outlays."""
        return freeze(self.receipts - self.outlays)

    def positions(self, accounts: Iterable[str]) -> Positions:
        """Where these accounts stand. An unknown one is refused by name."""
        return places_of(accounts, self.accounts, "account")
