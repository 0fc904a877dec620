"""The physical model against its equations, worked in physical units, and against HiGHS."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import linprog

import mrio_platform as mrio
from tests.support import random_frames, random_table, wiod
from tests.trade_support import AWKWARD, cut_off, dense, open_table

seeds = st.integers(0, 10_000)
WAGES = {"R0": 1.0, "R1": 2.5, "R2": 0.4}


def in_tonnes(table, seed, spread=4, wages=None):
    prices = table.by_sector(10 ** np.random.default_rng(seed).uniform(-spread, spread, len(table)))
    units = dict.fromkeys(table.sectors, "t")
    return mrio.models.PhysicalTable.from_monetary(table, prices, units, wages=wages), prices


def bread(labour=(30.0, 20.0), flows=((10.0, 40.0), (0.0, 0.0)), units=("t", "loaves")):
    labels = pd.MultiIndex.from_product([["A"], ["wheat", "bread"]])
    return mrio.models.PhysicalTable.from_frames(
        pd.DataFrame(list(flows), labels, labels),
        pd.DataFrame({("A", "final"): [50.0, 200.0]}, labels),
        dict(zip(labels, labour, strict=False)),
        dict(zip(["wheat", "bread"], units, strict=False)),
    )


def test_prices_are_the_wages_of_direct_and_indirect_labour():
    # 90 t of net wheat take 30 days. 200 loaves take 40 t of it, and 20 days.
    assert_allclose(bread().prices(wages={"A": 3}), [1, 0.5])
    assert_allclose(bread().to_monetary(wages={"A": 3}).value_added, [90, 60])


@settings(max_examples=10)
@given(seeds)
def test_prices_are_the_dual_of_the_programme(seed):
    physical, _ = in_tonnes(random_table(seed), seed, spread=1)
    products = physical.physical_products(wages=WAGES)
    output = products["output"].to_numpy()
    net = np.eye(12) - physical.flows.to_numpy() / output
    cost = products["labour"] / output * products["region"].map(WAGES)
    optimum = linprog(cost, A_ub=-net, b_ub=-products["final_demand"])
    assert_allclose(optimum.x, output, 1e-7)
    assert_allclose(-optimum.ineqlin.marginals, products["price"], 1e-7)


@settings(max_examples=10)
@given(seeds, st.sampled_from(list(AWKWARD)))
def test_physical_and_monetary_results_agree_under_random_prices(seed, kind):
    table, wages = AWKWARD[kind](), {"R0": 37.0}
    physical, prices = in_tonnes(table, seed, wages=wages)
    assert_allclose(physical.prices(wages=wages), prices, 1e-10)
    for back in (physical.to_monetary(prices), physical.to_monetary(wages=wages)):
        assert_allclose(back.flows, table.flows, 1e-10)
        assert_allclose(back.primary_inputs.by_sector, table.primary_inputs.by_sector, 1e-9, 1e-9)
    for result in (
        mrio.analysis.gdp_by_origin,
        mrio.analysis.responsibility,
        mrio.export_decomposition,
    ):
        assert_allclose(result(back)["value"], result(table)["value"], 1e-9, 1e-8)


@settings(max_examples=10)
@given(seeds)
def test_price_shares_and_gdp_follow_their_equations_in_physical_units(seed):
    physical, _ = in_tonnes(random_table(seed), seed, spread=1)
    products, flows = physical.physical_products(), physical.flows.to_numpy()
    output, table = products["output"].to_numpy(), physical.to_monetary(wages=WAGES)
    wage_cost = (products["labour"] * products["region"].map(WAGES)).to_numpy() / output
    parts = wage_cost[:, None] * np.linalg.inv(np.eye(12) - flows / output)
    prices = parts.sum(axis=0)
    assert_allclose(
        mrio.analysis.price_shares(table, by="sector")["share"], (parts / prices).T.ravel()
    )
    detail = (parts / prices).reshape(3, 4, 3, 4)  # origin, its sector, maker, commodity
    shares = detail.sum(axis=1)
    assert_allclose(mrio.analysis.price_shares(table)["share"], shares.reshape(3, 12).T.ravel())

    sold = (prices[:, None] * flows).reshape(3, 4, 3, 4).sum(axis=3)
    expected, by_sector = np.zeros((3, 4, 3)), np.zeros((3, 4, 3, 4))
    for s in range(3):
        net = (prices * output).reshape(3, 4)[s] - sold[s, :, s]
        expected[s, :, s] = shares[s, s] * net
        for r in {0, 1, 2} - {s}:
            expected[s, :, r] = shares[r, s] * net - shares[s, r] * sold[r, :, s]
            expected[s, :, s] -= (1 - shares[s, r]) * sold[r, :, s]
            by_sector[s, :, r] = (detail[r, :, s] * net - detail[s, :, r] * sold[r, :, s]).T
    assert_allclose(mrio.analysis.gdp_by_product(table)["value"], expected.ravel())
    assert_allclose(mrio.analysis.gdp_by_origin(table)["value"], expected.sum(axis=1).ravel())
    finest = (
        mrio.analysis.gdp_by_product(table, by="sector")["value"].to_numpy().reshape(3, 4, 3, 4)
    )
    assert_allclose(finest.sum(axis=3), expected)
    assert_allclose(finest[by_sector != 0], by_sector[by_sector != 0])


@pytest.mark.parametrize("kind", AWKWARD)
def test_awkward_tables_keep_their_gdp_prices_and_emissions(kind):
    table = AWKWARD[kind]()
    rows = dict(zip(table.primary_inputs.names, table.primary_inputs.by_sector, strict=True))
    gdp = table.sum_by_region(rows["value_added"] + rows.get("taxes", 0))
    for by in ("region", "sector"):
        for split in (mrio.analysis.gdp_by_origin, mrio.analysis.gdp_by_product):
            assert_allclose(split(table, by=by).groupby("region")["value"].sum(), gdp)
        shares = mrio.analysis.price_shares(table, by=by)
        assert_allclose(shares.groupby(["region", "sector"])["share"].sum(), 1)
    caused, accounts = mrio.analysis.responsibility(table), mrio.footprints(table)
    accounts = accounts.set_index(["region", "stressor"])
    for side, column in (("producer_region", "production"), ("consumer_region", "consumption")):
        totals = caused.groupby([side, "stressor"])["value"].sum()
        assert_allclose(totals, accounts[column].loc[totals.index])


def test_responsibility_puts_final_users_own_emissions_on_the_diagonal():
    table = random_table(2)
    embodied = table.direct_intensities[0][:, None] * (dense(table)[1] @ table.demand_by_consumer)
    expected = embodied.reshape(3, 4, 3).sum(axis=1) + np.diag(table.stressors.by_final_use[0, ::2])
    ours = mrio.analysis.responsibility(table, stressors="gas0")
    assert_allclose(ours["value"], expected.ravel())
    assert_allclose(ours["share"], (expected / expected.sum(axis=1, keepdims=True)).ravel())


def test_products_without_a_price_stay_in_money():
    table = random_table(0)
    products = mrio.models.PhysicalTable.from_monetary(
        table, {"s0": 4}, {"s0": "t"}
    ).physical_products()
    assert list(products["unit"][:2]) == ["t", table.unit]
    assert_allclose(products["output"], table.output / np.tile([4, 1, 1, 1], 3))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bread(labour=[30.0]), "labour: A bread is missing"),
        (lambda: bread(labour=[-1.0, 2.0]), "labour: A wheat is negative"),
        (lambda: bread(labour=["x", 2.0]), "labour: A wheat is not a number"),
        (lambda: bread(units=["t"]), "units: A bread is missing"),
        (lambda: bread(labour=[0.0, 2.0]).to_monetary(), "A wheat must cost more than zero"),
        (lambda: bread().prices(wages={"B": 1}), 'wages: region "B" is not in'),
        (lambda: bread().prices(wages={"A": 0}), "must be above zero"),
        (lambda: bread().to_monetary({"wheat": 1}), "prices: A bread is missing"),
        (lambda: bread(flows=[[1e15, 0.0], [0.0, 0.0]]).prices(), "not productive"),
        (
            lambda: mrio.models.PhysicalTable.from_monetary(random_table(0), {"s0": 2}, {}),
            "but no unit",
        ),
    ],
)
def test_faulty_physical_tables_are_refused(call, message):
    with pytest.raises(mrio.MrioError, match=message):
        call()


@pytest.mark.parametrize("kind", ["one region", "one open region", "open", "an idle sector"])
def test_observed_deficits_give_rates_of_one(kind):
    rates = mrio.models.balancing_rates(AWKWARD[kind]())
    assert_allclose(rates[["rate", "iterated_rate"]], 1, 1e-10)


@settings(max_examples=10)
@given(seeds, st.integers(2, 5))
def test_the_iteration_agrees_with_the_linear_solution_and_payments_balance(seed, regions):
    table, wages = random_table(seed, regions), {"R1": 1.3}
    rates = mrio.models.balancing_rates(table, deficit_factor=0.5, wages=wages).set_index("region")
    assert_allclose(rates["iterated_rate"], rates["rate"], 1e-8)
    # Price the table anew at those wages and rates, and read its trade balance off the cells.
    physical = mrio.models.PhysicalTable.from_monetary(table, {}, {})
    after = mrio.analysis.trade_indicators(
        physical.to_monetary(wages=dict(rates["rate"] * rates["wage"]))
    )
    deficit = after["gross_imports"] - after["gross_exports"]
    assert_allclose(deficit, rates["observed_inflow"] / 2, atol=1e-8)


def test_a_wage_rise_is_undone_by_the_rate():
    assert_allclose(
        mrio.models.balancing_rates(random_table(0), wages={"R1": 2})["rate"], [1, 0.5, 1]
    )


def test_an_open_table_balances_against_the_outside():
    rates = mrio.models.balancing_rates(open_table(1), deficit_factor=0.9)
    assert list(rates["region"]) == ["R0", "R1", "outside"]
    assert rates["rate"].iloc[-1] == 1
    assert_allclose(rates["imports"] - rates["exports"], rates["capital_inflow"])


@pytest.mark.parametrize(("imported", "rate"), [(0.0, np.nan), (2.0, 1.0)])
def test_an_outside_that_buys_nothing_is_not_the_numeraire(imported, rate):
    frames = random_frames(0)
    costs = pd.DataFrame(imported, ["outside_imports"], frames["flows"].index)
    rates = mrio.models.balancing_rates(mrio.Table.from_frames(**frames, primary_inputs=costs))
    assert_allclose(rates["rate"], [1, 1, 1, rate])


def test_chinas_currency_falls_when_its_surplus_must_shrink():
    rates = mrio.models.balancing_rates(wiod(2008), deficit_factor=0.9, numeraire="USA").set_index(
        "region"
    )
    assert rates.loc["CHN", "rate"] < 1
    assert_allclose(rates["iterated_rate"], rates["rate"], 1e-8)


def test_a_region_without_trade_has_no_rate():
    assert_allclose(mrio.models.balancing_rates(cut_off(1))["rate"], [1, 1, np.nan])


def test_a_balancing_region_takes_the_difference():
    flows = {"R0": 5.0, "R1": -2.0}
    rates = mrio.models.balancing_rates(
        random_table(0), capital_inflows=flows, balancing_region="R2"
    )
    assert_allclose(rates["capital_inflow"], [5, -2, -3])


@pytest.mark.parametrize(
    ("table", "keys", "message"),
    [
        (random_table(0), {"capital_inflows": {"R0": 1e3}}, "add up to"),
        (
            random_table(0),
            {"capital_inflows": {"R0": -1e6, "R1": 1e6, "R2": 0}},
            "cannot be balanced",
        ),
        (random_table(0), {"numeraire": "R9"}, 'numeraire: region "R9"'),
        (
            cut_off(1),
            {"capital_inflows": {"R2": 1}, "balancing_region": "R0"},
            "R2, where there is no",
        ),
        (cut_off(1, 4, ("R2", "R3")), {}, "do not fix the exchange rate of R2, R3"),
    ],
)
def test_flows_that_cannot_be_balanced_are_refused(table, keys, message):
    with pytest.raises(mrio.MrioError, match=message):
        mrio.models.balancing_rates(table, **keys)


SCRUBBER = mrio.models.AbatementActivity({"s1": 0.2, "R0": {"s2": 0.1}}, labour=0.3, emissions=0.05)


def augmented(table):
    """Coefficients and labour with the three scrubbers last, and final users' emissions."""
    matrix, intensity = np.zeros((15, 15)), table.direct_intensities[0]
    matrix[:12, :12] = dense(table)[0]
    for region in range(3):
        own = slice(4 * region, 4 * region + 4)
        matrix[12 + region, own], matrix[12 + region, 12 + region] = intensity[own], 0.05
        matrix[[4 * region + 1, 2], 12 + region] = 0.2, 0.1
    labour = np.append(table.value_added / table.output, [0.3] * 3)
    return matrix, labour, table.stressors.by_final_use[0, ::2]


@settings(max_examples=10)
@given(seeds, st.lists(st.floats(-0.5, 0.9), min_size=3, max_size=3))
def test_abatement_is_the_optimum_of_the_whole_programme(seed, cuts):
    table, cuts = random_table(seed), np.round(cuts, 1) + 0.013  # never exactly at a kink
    result = mrio.models.abatement(
        table, "gas0", SCRUBBER, cuts=dict(zip(WAGES, cuts, strict=True)), wages=WAGES
    )
    matrix, labour, direct = augmented(table)
    wage = np.array(list(WAGES.values()))
    needed = np.append(table.final_demand.sum(axis=1), direct - result.abatement_regions["cap"])
    cost = labour * np.append(wage.repeat(4), wage)
    optimum = linprog(cost, A_ub=matrix - np.eye(15), b_ub=-needed)
    assert_allclose(
        [*result.abatement_sectors["output"], *result.abatement_regions["abated"]],
        optimum.x,
        1e-7,
        1e-7,
    )
    prices = [*result.abatement_sectors["price"], *result.abatement_regions["permit_price"]]
    assert_allclose(prices, -optimum.ineqlin.marginals, 1e-7, 1e-9)
    assert result.abatement_regions["income"].sum() == pytest.approx(optimum.fun)


def test_a_loose_cap_costs_nothing_and_changes_nothing():
    table = random_table(1)
    result = mrio.models.abatement(table, "gas0", SCRUBBER, caps={"R0": 1e6})
    assert not result.abatement_regions[["permit_price", "abated", "cost"]].any(axis=None)
    assert_allclose(result.abatement_sectors["price"], 1)
    assert_allclose(
        result.abatement_responsibility["value"],
        mrio.analysis.responsibility(table, stressors="gas0")["value"],
    )
    assert_allclose(result.abatement_gdp["value"], mrio.analysis.gdp_by_origin(table)["value"])


def test_a_binding_caps_permit_price_is_the_objectives_slope():
    def solved(cap):
        caps = {"R0": 30.0, "R1": cap}
        return mrio.models.abatement(random_table(1), "gas0", SCRUBBER, caps=caps).abatement_regions

    slope = solved(39.5)["income"].sum() - solved(40.5)["income"].sum()
    assert slope > 0
    assert solved(40.0)["permit_price"][1] == pytest.approx(slope)


def test_the_cost_curve_is_convex_and_ends_at_zero():
    result = mrio.models.abatement(random_table(1), "gas0", SCRUBBER, cuts={"R0": 0.1, "R1": 0.25})
    cost = result.abatement_cost_curve.groupby("cap_factor")["cost"].sum()
    assert cost.iloc[-1] == 0 < cost.iloc[0]
    assert (np.diff(cost, 2) > -1e-9).all()
    assert cost[1.0] == pytest.approx(result.abatement_regions["cost"].sum())


def test_the_decompositions_under_caps_follow_the_augmented_inverse():
    table = random_table(3)
    result = mrio.models.abatement(table, "gas0", SCRUBBER, cuts=dict.fromkeys(WAGES, 0.3))
    matrix, labour, direct = augmented(table)
    inverse, region = (
        np.linalg.inv(np.eye(15) - matrix),
        np.append(np.repeat(range(3), 4), range(3)),
    )
    demand = np.vstack([table.demand_by_consumer, np.zeros((3, 3))])
    expected = matrix[12:] @ inverse @ demand + np.diag(direct)
    assert_allclose(result.abatement_responsibility["value"], expected.ravel())

    output = np.append(result.abatement_sectors["output"], result.abatement_regions["abated"])
    worth = np.array([(labour * (region == r)) @ inverse for r in range(3)])  # q times C
    gdp = np.zeros((3, 3))
    for s in range(3):
        own = region == s
        sold = (demand.sum(axis=1) + matrix[:, ~own] @ output[~own]) * own
        bought = matrix[:, own] @ output[own] * ~own
        gdp[s] = worth @ sold - [worth[s] @ (bought * (region == r)) for r in range(3)]
        gdp[s, s] -= (worth.sum(axis=0) - worth[s]) @ bought
    assert_allclose(result.abatement_gdp["value"], gdp.ravel())


@pytest.mark.parametrize("kind", [kind for kind in AWKWARD if kind != "no stressors"])
def test_abatement_adds_up_on_awkward_tables(kind):
    activity = mrio.models.AbatementActivity({"s0": 0.2}, 0.1)
    result = mrio.models.abatement(AWKWARD[kind](), "gas0", activity, cuts={"R0": 0.4})
    regions, caused = result.abatement_regions, result.abatement_responsibility
    assert regions["emissions"][0] == pytest.approx(0.6 * regions["uncapped_emissions"][0])
    gdp = result.abatement_gdp.groupby("region")["value"].sum()
    assert_allclose(gdp, regions["income"] + regions["permit_rent"])
    emitted = (caused["value"] + caused["cap_effect"]).groupby(caused["producer_region"]).sum()
    assert_allclose(emitted, regions["emissions"] + regions["abated"])


@pytest.mark.parametrize(
    ("activity", "keys", "message"),
    [
        (
            mrio.models.AbatementActivity(labour=1, emissions=1.2),
            {"cuts": {"R0": 0.1}},
            "cap of R0 cannot",
        ),
        (mrio.models.AbatementActivity(), {"cuts": {"R0": 0.1}}, "abatement is free"),
        (mrio.models.AbatementActivity({"s9": 1}), {"cuts": {"R0": 0.1}}, 'sector "s9" is not in'),
        (mrio.models.AbatementActivity(labour=-1), {"cuts": {"R0": 0.1}}, "zero or more"),
        (
            None,
            {"activities": {"R1": SCRUBBER}, "cuts": {"R0": 0.1}},
            "R0 has a cap but no abatement activity",
        ),
        (SCRUBBER, {"cuts": {"R0": 20}}, "A cut is a share"),
        (SCRUBBER, {"cuts": {"R0": 0.1}, "caps": {"R0": 1}}, "both a cap and a cut"),
        (SCRUBBER, {}, "at least one region"),
    ],
)
def test_faulty_abatement_is_refused(activity, keys, message):
    with pytest.raises(mrio.MrioError, match=message):
        mrio.models.abatement(random_table(0), "gas0", activity, **keys)


def test_a_sink_that_would_pay_to_overproduce_is_refused():
    frames = random_frames(0)
    frames["stressors"].iloc[0, 0] = -30.0
    activity = mrio.models.AbatementActivity(labour=1e3)
    with pytest.raises(mrio.SolverError, match="price of R0 s0 would not be positive"):
        mrio.models.abatement(mrio.Table.from_frames(**frames), "gas0", activity, cuts={"R0": 0.5})
