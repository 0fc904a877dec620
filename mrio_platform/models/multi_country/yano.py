"""Yano and Kosaka's (2008) variant: Cobb-Douglas firms and households, calibrated to one year."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from mrio_platform.arrays import Floats
from mrio_platform.models.multi_country.economy import WorldYear
from mrio_platform.models.multi_country.incomes import Wages
from mrio_platform.tables.tidy import tidy


@dataclass(frozen=True, eq=False)
class Yano:
    anchor: WorldYear
    before_anchor: WorldYear
    returns_to_scale: Floats  # phi, by sector
    surplus_share: Floats
    wages: Wages

    def cost(self, economy: WorldYear) -> Floats:
        """(5), with the efficiency A that gives the anchor's cost."""
        anchor, layout = self.anchor, self.anchor.layout
        dearer = np.log(economy.buyers_price / anchor.buyers_price)[:, layout.region_of]
        growth = (
            np.log(economy.output / anchor.output) / self.returns_to_scale
            + self._labour_share * np.log(economy.wage / anchor.wage)
            + (self._input_shares * dearer).sum(axis=0)
        )
        return np.asarray(self._anchor_cost * np.exp(growth))

    def respond(self, guess: WorldYear, before: WorldYear) -> WorldYear:
        anchor, cost = self.anchor, self.cost(guess)
        employment = self._labour_share * cost / guess.wage  # (14)
        producing = replace(
            guess,
            flows=self._input_shares * cost / guess.input_prices,  # (13)
            employment=employment,
            capital=np.full_like(cost, np.nan),
        )
        property_income = self.surplus_share * guess.by_region(producing.surplus)
        income = guess.by_region(producing.wage_bill) + property_income  # (A3)
        expected = self._cost_of_living(before) / self._cost_of_living(self.before_anchor)
        return replace(
            producing,
            property_income=property_income,
            consumption=anchor.baskets / anchor.income * income / guess.buyers_price,  # (26), (34)
            saving=anchor.saving / anchor.income * income,  # (28)
            price=self._markup * cost / (self.returns_to_scale * guess.output),  # (9), (11)
            wage=self.wages.at(guess.output, employment, expected),
        )

    def indicators(self) -> pd.DataFrame:
        return tidy(
            self.anchor.layout.sectors,
            observed_year=self.anchor.year,
            marginal_cost=self.anchor.price / self._markup,
            scale_economies=self.returns_to_scale,
            technical_progress=np.nan,
            productivity_growth=np.nan,
            lerner_index=1 - 1 / self._markup,
        )

    def _cost_of_living(self, economy: WorldYear) -> Floats:
        """(35), up to a constant."""
        shares = self.anchor.baskets / self.anchor.spending
        return np.asarray(np.exp((shares * np.log(economy.buyers_price)).sum(axis=0)))

    @cached_property
    def _anchor_cost(self) -> Floats:
        return np.asarray(self.anchor.input_costs.sum(axis=0) + self.anchor.wage_bill)

    @cached_property
    def _input_shares(self) -> Floats:
        return self.anchor.input_costs / self._anchor_cost

    @cached_property
    def _labour_share(self) -> Floats:
        return self.anchor.wage_bill / self._anchor_cost

    @cached_property
    def _markup(self) -> Floats:
        """Price over marginal cost. The elasticity rule (8) explodes under Cobb-Douglas demand."""
        return self.anchor.price * self.anchor.output * self.returns_to_scale / self._anchor_cost
