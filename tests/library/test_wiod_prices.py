from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mrio_platform as mrio
from tests.known_world import edited
from tests.support import shared, wiod


@cache
def base():
    return read(1995)


def read(year):
    folder = shared("wiod2013")
    return wiod(year, accounts=folder / "accounts.parquet", countries=folder / "countries.csv")


def test_every_real_table_balances_and_its_drivers_add_up():
    for before, table in pairwise(map(read, range(1995, 2010))):
        real = mrio.harmonise.constant_prices(table, base())
        own, slack = mrio.harmonise.national_currencies(real), 1e-9 * (real.output + 1)
        assert (abs(real.flows.sum(1) + real.final_demand.sum(1) - real.output) < slack).all()
        assert (abs(real.flows.sum(0) + real.value_added - real.output) < slack).all()
        rates = own.rates.to_numpy()[real.region_of_sector]
        sales = own.flows_in_sellers_currency.to_numpy().sum(axis=1)
        sales += own.final_demand_in_sellers_currency.sum(axis=1)
        costs = own.flows_in_buyers_currency.to_numpy().sum(axis=0) + own.primary_inputs.sum()
        assert (np.abs([sales - own.output, costs - own.output]) < slack * rates).all()

        prices = mrio.sector_prices(table, base())
        given = ~prices["imputed"].to_numpy()
        assert prices.query("region == 'ROW'")["imputed"].all() and given.sum() > 1380
        nominal = table.value_added * table.countries["exchange_rate"][table.region_of_sector]
        deflator = table.accounts["value_added_deflator"] / 100
        found = own.primary_inputs.loc["value_added"]
        assert_allclose(found[given], nominal[given] / deflator[given], rtol=1e-10)
        published = np.log([prices["price"][given], table.accounts["output_deflator"][given]])
        assert np.corrcoef(published)[0, 1] > 0.95

        if table.year in (1997, 2009):  # Bulgaria's hyperinflation, and the fall in world trade
            drivers = mrio.structural_decomposition(before, table, base=base())
            old, new = (mrio.footprints(t).query("stressor == 'CO2'") for t in (before, table))
            explained = (
                old["consumption"] + drivers.groupby("region", sort=False).value.sum().values
            )
            assert_allclose(explained, new["consumption"], rtol=1e-9)


def test_the_base_year_is_unchanged():
    real = mrio.harmonise.constant_prices(base(), base())
    for part in ("flows", "final_demand", "output", "value_added"):
        assert_array_equal(getattr(real, part), getattr(base(), part))


def test_dollars_for_a_pound_are_told_from_pounds_for_a_dollar():
    rates = base().countries["exchange_rate"].copy()
    rates[base().regions.index("GBR")] **= -1
    with pytest.raises(mrio.InputError, match=r"wrong way round: GBR has 1\.57"):
        mrio.harmonise.national_currencies(edited(base(), "countries", exchange_rate=rates))
