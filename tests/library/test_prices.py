from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import mrio_platform as mrio
from mrio_platform.checks import prices as checks
from mrio_platform.harmonise.base_year import BaseYear
from mrio_platform.harmonise.currencies import currency_flows, national_currency_totals
from mrio_platform.harmonise.deflation import rates_of
from mrio_platform.harmonise.exchange_rates import exchange_rates
from mrio_platform.harmonise.prices import deflator_rows, find_prices, sound_prices
from mrio_platform.tables.closing import with_sectors
from tests.known_world import BASE_RATES, SECTORS, by_sector, edited, later, with_value, world

DEFLATOR = "value_added_deflator"


def assert_closed(table):
    assert_allclose(table.flows.sum(1) + table.final_demand.sum(1), table.output, rtol=1e-10)
    costs = table.flows.sum(0) + table.primary_inputs.by_sector.sum(0)
    assert_allclose(costs, table.output, rtol=1e-10)


def one_region(flows, demand, year, **accounts):
    labels = pd.MultiIndex.from_product([["X"], list("abc")[: len(demand)]])
    final = pd.DataFrame({("X", "households"): demand}, labels)
    table = mrio.Table.from_frames(pd.DataFrame(flows, labels, labels), final, year=year)
    return edited(table, "accounts", **accounts)


@settings(max_examples=10)
@given(st.integers(0, 999), st.sampled_from([0.0, 0.1]))
def test_every_method_recovers_known_prices_and_quantities(seed, imports):
    base, truth = world(seed + 1, imports=imports).table(), later(seed, imports=imports)
    table = truth.table()
    for method in ("value_added", "double_deflation", "ras"):
        prices = mrio.sector_prices(table, base, method=method)
        assert_allclose(prices["price"], truth.price, rtol=1e-10)
        assert not prices["imputed"].any()
        real = mrio.harmonise.constant_prices(table, base, method=method)
        assert_allclose(real.flows, truth.flows, rtol=1e-10)
        assert_allclose(real.final_demand, truth.demand, rtol=1e-10)
        assert_allclose(real.output, truth.output, rtol=1e-10)
        assert_closed(real)
        if imports:
            bought = real.primary_inputs.select(["outside_imports"]).by_sector[0]
            assert_allclose(bought, imports * truth.output, rtol=1e-10)


def test_prices_are_the_fixed_point_of_yanos_equations_2_and_3():
    base, table = world(1, imports=0.1).table(), later(2, imports=0.1).table()
    deflator = np.linspace(1.0, 2.5, 9)
    table = edited(table, "accounts", **{DEFLATOR: 87 * deflator})
    rate, base_rate = by_sector(table.countries["exchange_rate"]), by_sector(BASE_RATES)
    output, in_sellers = table.output * rate, table.flows * rate[:, None]
    imports = table.primary_inputs.select(["outside_imports"]).by_sector[0] * rate
    rest = output - (table.flows * rate).sum(axis=0) - imports
    price = np.ones(9)
    for _ in range(100):
        real_inputs = (in_sellers / (price * base_rate)[:, None] * base_rate).sum(axis=0)
        real_imports = imports / by_sector(table.countries["import_deflator"] / 100)
        price = output / (real_inputs + real_imports + rest / deflator)
    assert_allclose(mrio.sector_prices(table, base)["price"], price, rtol=1e-10)


@pytest.mark.parametrize("method", ["value_added", "double_deflation", "ras"])
def test_the_base_year_is_unchanged(method):
    base = world(3, imports=0.1).table()
    base = edited(base, "accounts", **{DEFLATOR: np.linspace(50, 150, 9)})
    real = mrio.harmonise.constant_prices(base, base, method=method)
    assert (mrio.sector_prices(base, base, method=method)["price"] == 1).all()
    assert_array_equal(real.flows, base.flows)
    assert_array_equal(real.primary_inputs.by_sector, base.primary_inputs.by_sector)
    assert real.unit == "USD at 2000 prices"


def test_a_real_table_has_real_accounts_and_the_same_physical_footprints():
    base, truth = world(1).table(), later(2)
    real = mrio.harmonise.constant_prices(truth.table(), base)
    expected = 0.6 * truth.real_surplus * by_sector(BASE_RATES)
    assert_allclose(real.accounts["labour_income"], expected)
    assert_array_equal(real.accounts["employment"], truth.table().accounts["employment"])
    found, nominal = (mrio.footprints(t).query("unit == 'kt'") for t in (real, truth.table()))
    assert_allclose(found["consumption"], nominal["consumption"], rtol=1e-10)
    with pytest.raises(mrio.InputError, match="2001 has no deflators"):
        mrio.harmonise.constant_prices(real, base)


def test_currencies_follow_yanos_table_1():
    base, truth = world(1, imports=0.1).table(), later(2, imports=0.1)
    table, rate, base_rate = truth.table(), by_sector(truth.rates), by_sector(BASE_RATES)
    in_sellers = truth.flows * (base_rate * truth.price)[:, None]
    nominal = mrio.harmonise.national_currencies(table)
    assert_allclose(nominal.flows_in_sellers_currency, in_sellers)
    assert_allclose(nominal.flows_in_buyers_currency, in_sellers * rate / rate[:, None])
    assert nominal.final_demand_in_buyers_currency["overseas"].isna().all(axis=None)
    real = mrio.harmonise.national_currencies(mrio.harmonise.constant_prices(table, base))
    assert_allclose(real.flows_in_buyers_currency, truth.flows * base_rate)
    for view in (nominal, real):
        sales = view.flows_in_sellers_currency.sum(axis=1)
        assert_allclose(sales + view.final_demand_in_sellers_currency.sum(axis=1), view.output)
        assert_allclose(
            view.flows_in_buyers_currency.sum() + view.primary_inputs.sum(), view.output
        )
    converted = mrio.harmonise.at_base_rates(table, base)
    assert_allclose(converted.flows, in_sellers / base_rate[:, None])
    assert_closed(converted)

    rows = currency_flows(table, exchange_rates(table, BaseYear.of(base)))
    row = rows.query("seller_region == 'C' and buyer_region == 'B' and use == 'intermediate'")
    sold = in_sellers[6:, 3:6].sum()
    expected = [sold, sold / truth.rates[2] * truth.rates[1], sold / 120]
    columns = ["in_sellers_currency", "in_buyers_currency", "at_base_rates"]
    assert_allclose(row[columns].iloc[0], expected)
    assert rows["value"].sum() == pytest.approx(table.output.sum())


def test_ppp_doubles_a_region_where_everything_costs_half():
    base, truth = world(1).table(), later(2)
    real = mrio.harmonise.constant_prices(truth.table(), base, rates="ppp")
    assert_allclose(real.output, truth.output * by_sector([1, 0.8, 2]))
    assert_allclose(real.value_added, truth.real_surplus * by_sector([1, 0.8, 2]))
    assert_closed(real)
    assert_allclose(
        mrio.harmonise.national_currencies(real).output, truth.output * by_sector(BASE_RATES)
    )
    with pytest.raises(mrio.InputError, match="price_level"):
        mrio.harmonise.constant_prices(
            truth.table(), edited(base, "countries", price_level=None), rates="ppp"
        )


@pytest.mark.parametrize("gap", [np.nan, 0.0])
def test_a_missing_deflator_takes_its_regions_average_and_then_its_sectors(gap):
    base, truth = world(1).table(), later(2)
    table = with_value(truth.table(), "accounts", DEFLATOR, [0, 6, 7, 8], gap)
    prices = sound_prices(table, base)
    rows, nominal, real = deflator_rows(table, prices), table.value_added, truth.real_surplus
    assert rows["deflator"][0] == pytest.approx(nominal[1:3].sum() / real[1:3].sum())
    in_dollars = nominal[[1, 4]].sum() / real[[1, 4]].sum()
    assert rows["deflator"][7] == pytest.approx(in_dollars * truth.rates[2] / 120)
    assert list(rows["basis"][[0, 1, 7]]) == ["region_average", "given", "sector_average"]
    assert np.flatnonzero(prices.imputed).tolist() == [0, 6, 7, 8]
    assert not checks.prices_are_mostly_given(table, prices).passed
    assert_closed(mrio.harmonise.constant_prices(table, base))


def test_a_missing_rate_keeps_pace_with_prices_and_is_flagged():
    steady = later(2, price=by_sector([1.1, 1.1, 3.3]), rates=BASE_RATES * [1, 1, 3])
    base, table = world(1).table(), with_value(steady.table(), "countries", "exchange_rate", 2, 0)
    assert exchange_rates(table, BaseYear.of(base)).current[2] == pytest.approx(360)
    prices = mrio.sector_prices(table, base)
    assert_allclose(prices["price"], steady.price)
    assert prices["imputed"].tolist() == [False] * 6 + [True] * 3


def test_a_missing_import_deflator_is_flagged_only_where_there_are_imports():
    for imports in (0.0, 0.1):
        base, table = world(1, imports=imports).table(), later(2, imports=imports).table()
        table = edited(table, "countries", import_deflator=None)
        assert (mrio.sector_prices(table, base)["imputed"] == bool(imports)).all()


def test_a_sector_without_output_takes_its_imputed_deflator():
    base, table = world(1).table(), with_sectors(later(2).table(), [("A", "idle")])
    row = mrio.sector_prices(table, base).set_index("sector").loc["idle"]
    expected = table.value_added[:3].sum() / later(2).real_surplus[:3].sum()
    assert (row["price"], row["imputed"]) == (pytest.approx(expected), True)


def test_a_national_table_needs_no_exchange_rate():
    base = one_region([[20.0]], [80.0], 2000, value_added_deflator=[100.0])
    table = one_region([[30.0]], [120.0], 2001, value_added_deflator=[125.0])
    assert mrio.sector_prices(table, base).iloc[0].tolist() == [
        "X",
        "a",
        pytest.approx(1.25),
        False,
    ]


@pytest.mark.parametrize("with_accounts", [True, False])
@pytest.mark.parametrize("years", [(0,), (1,), (0, 1)])
def test_a_rate_quoted_the_wrong_way_round_is_refused(with_accounts, years):
    tables = [world(1).table(), later(2).table()]
    if not with_accounts:
        tables = [edited(table, "accounts", value_added=None) for table in tables]
    assert checks.rates_are_right_way_round(tables[1], BaseYear.of(tables[0]), "rates.csv").passed
    for year in years:
        turned = 1 / tables[year].countries["exchange_rate"][2]
        tables[year] = with_value(tables[year], "countries", "exchange_rate", 2, turned)
    assert checks.rates_are_right_way_round(tables[1], BaseYear.of(tables[0]), "rates.csv").blocks
    with pytest.raises(mrio.InputError, match="wrong way round: C has"):
        mrio.harmonise.constant_prices(tables[1], tables[0])


@pytest.mark.parametrize("rate", [1.6, 2.4])
def test_a_true_devaluation_that_takes_a_rate_across_one_is_not_refused(rate):
    devalued = world(1, year=2001, rates=np.array([1.0, rate, 120.0]))  # from 0.8
    assert_allclose(mrio.sector_prices(devalued.table(), world(1).table())["price"], 1, rtol=1e-10)


def test_negative_deflators_rates_and_prices_are_refused():
    base, table = world(1).table(), later(2).table()
    with pytest.raises(mrio.InputError, match="value_added_deflator of B goods is -3 in 2001"):
        mrio.sector_prices(with_value(table, "accounts", DEFLATOR, 4, -3), base)
    with pytest.raises(mrio.InputError, match="exchange_rate of B is -1 in 2000"):
        mrio.sector_prices(table, with_value(base, "countries", "exchange_rate", 1, -1))
    with pytest.raises(mrio.InputError, match='Did you mean "double_deflation"'):
        mrio.sector_prices(table, base, method="double deflation")
    # Sector b loses 10 on an output of 50, and 100 at base-year prices.
    flows, demand = [[0.0, 60.0], [0.0, 0.0]], [40.0, 50.0]
    base = one_region(flows, demand, 2000, value_added_deflator=[100.0, 100.0])
    table = one_region(flows, demand, 2001, value_added_deflator=[100.0, 10.0])
    prices = find_prices(table, BaseYear.of(base), "value_added", "market")
    assert checks.prices_are_positive(table, prices, "accounts.csv").blocks
    with pytest.raises(mrio.InputError, match=r"not positive in 1 sector\. Look first at X b"):
        mrio.harmonise.constant_prices(table, base)


def test_the_balance_check_fails_for_a_row_or_a_column():
    table = later(2).table()
    assert checks.balances_in_both_currencies(
        national_currency_totals(table, rates_of(table))
    ).passed
    for column, side in (("final_sales", "sales"), ("value_added", "costs")):
        totals = national_currency_totals(table, rates_of(table))
        totals.loc[4, column] *= 1 + 1e-7
        result = checks.balances_in_both_currencies(totals)
        assert result.blocks and result.detail.startswith(f"{side} miss output most in B goods")


def with_real_totals(truth):
    """Each buyer pays a price of its own, which no deflator by row can undo."""
    table, base_rate = truth.table(), by_sector(BASE_RATES)
    by_buyer = np.linspace(0.95, 1.05, 9)
    flows = truth.flows * by_buyer
    demand = truth.demand * [*np.linspace(1.04, 0.97, 6), 1.0]
    output = flows.sum(axis=1) + demand.sum(axis=1).to_numpy()
    imports = 0.11 * output
    table = edited(
        table,
        "accounts",
        **{DEFLATOR: None, "output_deflator": None},
        real_output=output * base_rate,
        real_value_added=0.9 * (output - flows.sum(axis=0) - imports) * base_rate,
        real_outside_imports=imports * base_rate,
        real_exports=demand["overseas", "exports"] * base_rate,
    )
    totals = demand.sum().unstack().loc[list("ABC")].mul(BASE_RATES, axis=0)
    totals = {"real_households": totals["households"], "real_final": totals["final"]}
    return edited(table, "countries", **totals), flows, demand


def test_ras_recovers_a_table_in_which_buyers_pay_different_prices():
    table, flows, demand = with_real_totals(later(2, imports=0.1))
    real = mrio.harmonise.constant_prices(table, world(1, imports=0.1).table())
    assert_allclose(real.flows, flows, rtol=1e-10)
    assert_allclose(real.final_demand[:, :7], demand, rtol=1e-10)
    assert_closed(real)


def test_ras_shows_a_small_disagreement_and_refuses_a_large_one():
    base, (table, _, _) = world(1, imports=0.1).table(), with_real_totals(later(2, imports=0.1))
    spending = table.countries["real_final"]
    real = mrio.harmonise.constant_prices(
        edited(table, "countries", real_final=spending - [0.5, 0, 0]), base
    )
    unexplained = real.final_uses.get_level_values(1) == "discrepancy"
    assert real.final_demand[:, unexplained].sum() == pytest.approx(0.5)
    assert_closed(real)
    with pytest.raises(mrio.InputError, match="totals at constant prices disagree"):
        mrio.harmonise.constant_prices(edited(table, "countries", real_final=spending * 2), base)
    other_prices = edited(base, "accounts", real_output=1.2 * base.output * by_sector(BASE_RATES))
    with pytest.raises(mrio.InputError, match="Give real totals at the base year's prices"):
        mrio.harmonise.constant_prices(table, other_prices)


def test_chained_volumes_are_products_of_laspeyres_links():
    worlds = [world(1), later(2), later(3, year=2002)]
    tables = [item.table() for item in worlds]
    # A chain-linked deflator, as statistical offices publish it.
    last_price = worlds[1].dollar_price
    volume = last_price * worlds[2].output - last_price @ worlds[2].flows
    change = tables[2].value_added / volume * by_sector(worlds[2].rates / worlds[1].rates)
    tables[2] = edited(tables[2], "accounts", **{DEFLATOR: tables[1].accounts[DEFLATOR] * change})
    link = mrio.harmonise.previous_year_prices(tables[2], tables[1])
    assert_allclose(link.flows, worlds[2].flows * worlds[1].dollar_price[:, None], rtol=1e-10)
    assert link.unit == "USD at 2001 prices"

    by_sector_rows = mrio.harmonise.chained_volumes(tables)
    assert_allclose(by_sector_rows.query("year == 2002")["output"], worlds[2].output)
    regions = mrio.harmonise.chained_region_volumes(reversed(tables), base_year=2001).query(
        "region == 'C'"
    )
    first, second, third = (item.output[6:] for item in worlds)
    price = worlds[1].dollar_price[6:]
    expected = [price @ second * first.sum() / second.sum(), price @ second, price @ third]
    assert_allclose(regions["output"], expected)
    assert set(regions["unit"]) == {"USD, chained to 2001"}
    with pytest.raises(mrio.InputError, match="a year of their own"):
        mrio.harmonise.chained_volumes([tables[0], replace(tables[1], year=None)])


def test_a_change_of_unit_does_not_pass_for_growth():
    before, after = world(1).table(), later(2).table()
    after = mrio.harmonise.convert_units(after, unit="USD thousand")
    with pytest.raises(mrio.InputError, match='"USD", and another in "USD thousand"'):
        mrio.harmonise.chained_volumes([before, after])
    with pytest.raises(mrio.InputError, match='"USD", and another in "USD thousand"'):
        mrio.analysis.solow_residuals(before, after)


@pytest.mark.parametrize("function", [mrio.harmonise.constant_prices, mrio.harmonise.at_base_rates])
def test_a_change_of_currency_does_not_pass_for_one_in_exchange_rates(function):
    in_euros = mrio.harmonise.convert_units(
        later(2).table(), unit="EUR", exchange_rates={"USD": 1.2}
    )
    with pytest.raises(mrio.InputError, match='"USD", and another in "EUR"'):
        function(in_euros, world(1).table())


def test_a_confirmed_rate_is_taken_as_it_is():
    base, table = world(1).table(), later(2).table()
    turned = 1 / table.countries["exchange_rate"][2]
    table = with_value(table, "countries", "exchange_rate", 2, turned)
    with pytest.raises(mrio.InputError, match="exchange_rate_confirmed"):
        mrio.sector_prices(edited(table, "countries", exchange_rate_confirmed=[1, 1, 0]), base)
    table = edited(table, "countries", exchange_rate_confirmed=[np.nan, np.nan, 1])
    assert mrio.harmonise.national_currencies(table).rates["C"] == turned
    assert (mrio.sector_prices(table, base)["price"] > 0).all()


def test_the_base_year_is_matched_by_label():
    truth, base = later(2), world(1).table()
    base = edited(base, "accounts", **{DEFLATOR: 87 * np.linspace(1, 2, 9)})
    table = truth.table()
    table = edited(table, "accounts", **{DEFLATOR: table.accounts[DEFLATOR] * np.linspace(1, 2, 9)})
    prices = mrio.sector_prices(table, with_sectors(base, [("A", "gone")]))
    assert_allclose(prices.set_index(["region", "sector"]).loc[SECTORS, "price"], truth.price)
