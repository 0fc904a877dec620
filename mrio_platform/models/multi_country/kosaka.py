"""Kosaka's (2013) variant: estimated firms and households, put together."""

from dataclasses import dataclass, replace

import pandas as pd

from mrio_platform.models.multi_country.economy import WorldYear
from mrio_platform.models.multi_country.households import Households
from mrio_platform.models.multi_country.incomes import Wages
from mrio_platform.models.multi_country.producers import Producers
from mrio_platform.models.multi_country.series import MultiCountrySeries


@dataclass(frozen=True, eq=False)
class Kosaka:
    sample: MultiCountrySeries
    producers: Producers
    households: Households
    wages: Wages

    def respond(self, guess: WorldYear, before: WorldYear) -> WorldYear:
        firms, weights = self.producers, self.producers.anchor.output
        factors = firms.demands(guess, before)
        flows, employment, desired_capital = factors[:-2], factors[-2], factors[-1]
        property_income = self.households.property_income(guess, before)
        income = guess.by_region(guess.wage * employment) + property_income  # (3.1)
        consumption, saving = self.households.spend(guess, income)
        expected = before.mean_price(weights) / firms.before_anchor.mean_price(weights)
        return replace(
            guess,
            flows=flows,
            employment=employment,
            capital=firms.capital(desired_capital, before),
            property_income=property_income,
            consumption=consumption,
            saving=saving,
            wealth=before.wealth + saving,  # (3.5)
            price=firms.price(guess, before, factors),
            wage=self.wages.at(guess.output, employment, expected),
        )

    def indicators(self) -> pd.DataFrame:
        return pd.concat(
            self.producers.indicators(economy, self.sample.before(economy.year))
            for economy in self.sample.economies
        )
