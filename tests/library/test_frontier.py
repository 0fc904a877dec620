"""Ten Raa's programmes, against the book's exact answers and its theorems."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import mrio_platform as mrio
from mrio_platform.checks import programmes as checks
from mrio_platform.models.inefficiencies import is_self_reliant
from tests.economies import economy, random_economy
from tests.national import netherlands
from tests.support import random_frames, random_table, shared, wiod

seeds = st.integers(0, 10_000)
few = settings(max_examples=8)


def exercise_9_1():
    return economy(np.diag([0, 10, 20]), np.diag([10, 20, 30]), [3, 5, 8], [6, 3, 2])


def exercise_9_2(materials=3):
    return economy([[0, materials], [0, 0]], [[6, 0], [1, 6]], [2, 2], [3, 1], [-1, 1])


def survivors(economies):
    activity = mrio.models.choice_of_technique(economies).optimal_activity
    return activity.query("activity > 1e-9")["sector"].tolist()


def section_10_4():
    """Each country has one worker and makes what it consumes; its other industry is a trifle."""
    trifle = 1e-7
    return [
        economy(np.zeros((2, 2)), np.diag([1, 4 * trifle]), [1, trifle], name="I"),
        economy(np.zeros((2, 2)), np.diag([5 * trifle, 5]), [trifle, 1], name="II"),
    ]


def test_exercise_9_1_closes_the_third_industry():
    found = mrio.models.efficiency(exercise_9_1())
    assert_allclose(found.optima[0].activity, [1 / 3, 3, 0], atol=1e-12)
    assert_allclose(found.optima[0].factor_prices, [20 / 21, 10 / 7])
    assert found.efficiency["efficiency"][0] == pytest.approx(0.9)
    assert found.optimal_trade["comparative_advantage"].tolist() == [False, True, False]


def test_exercise_9_1_with_immigration_moves_the_factor_prices():
    (row,) = mrio.models.production_function(
        exercise_9_1(), labour_multiples=[1.25], capacity=np.inf
    ).itertuples()
    assert (row.rental, row.wage, row.profit) == pytest.approx((15 / 7, 5 / 7, 0))


def test_exercise_9_2_is_efficient():
    found = mrio.models.efficiency(exercise_9_2())
    assert_allclose(found.optima[0].factor_prices, [1, 3 / 2])
    assert found.efficiency["efficiency"][0] == pytest.approx(1)


def test_the_netherlands_in_1989_has_the_three_expansion_factors():
    dutch = mrio.models.economy_of(
        netherlands(),
        labour=["wages", "employer_premiums"],
        drop="2j",
        utilisation=0.85,
        unemployment=0.069,
    )
    row = mrio.models.efficiency(dutch).efficiency.iloc[0]
    assert_allclose(row.iloc[1:4].to_numpy(float), [1.1253, 1.0400, 1.0203], atol=1e-4, rtol=0)
    assert row.iloc[4:8].sum() == pytest.approx(1)


@few
@given(seeds)
def test_the_primal_equals_the_dual_and_theorem_9_1_holds(seed):
    home = random_economy(seed, utilisation=0.9, unemployment=0.05)
    found = mrio.models.efficiency(home)
    best = found.optima[0]
    income = best.factor_prices @ home.endowments + best.exchange_rate * home.deficit
    assert best.final_demand == pytest.approx(income)
    assert (
        best.product_prices @ home.net_output <= best.factor_prices @ home.factor_use + 1e-7
    ).all()
    potential = mrio.models.production_function(home, capacity=np.inf)["value_added"][0]
    assert best.expansion == pytest.approx((potential + home.deficit) / home.demand.sum())
    assert checks.expansions_are_ordered(found.efficiency).passed
    assert checks.plans_are_feasible(found.optima).passed


def test_capacities_spread_activity_and_earn_a_profit():
    home = economy(np.zeros((2, 2)), np.diag([3, 1]), [1, 1])
    (row,) = mrio.models.production_function(home, capacity=1.5).itertuples()
    assert (row.value_added, row.wage, row.profit, row.at_capacity) == pytest.approx((5, 1, 3, 1))


def test_an_economy_that_needs_a_product_that_it_cannot_make_is_not_self_reliant():
    assert is_self_reliant(exercise_9_2())
    assert not is_self_reliant(economy([[0], [2]], [[5, 0]], [1], net_exports=[2, -2]))


@few
@given(seeds)
def test_the_best_techniques_do_not_depend_on_final_demand(seed):
    rivals = [random_economy(seed + number, name=f"R{number}") for number in range(3)]
    shifted = [replace(rivals[0], net_exports=np.array([30.0, -20, 0, 10])), *rivals[1:]]
    winners = survivors(rivals)
    assert sorted(name.split()[1] for name in winners) == sorted(rivals[0].industries)
    assert survivors(shifted) == winners


def test_the_cheaper_in_total_labour_wins_although_it_needs_more_directly():
    home = economy([[0, 0, 0], [1, 0, 0]], [[1, 0], [1, 0], [0, 2]], [0.25, 0.7, 1])
    assert survivors(home) == ["i1", "i2"]


def test_faults_are_told_in_the_economys_terms():
    with pytest.raises(
        mrio.SolverError, match=r"unbounded: no constraint limits .*industry i1 in home"
    ):
        mrio.models.efficiency(economy(np.zeros((2, 2)), np.eye(2), [1, 0]))
    exporter = economy([[0]], [[10]], [1], net_exports=5, smoke=[4])
    with pytest.raises(mrio.SolverError, match="infeasible") as raised:
        mrio.models.pollution_cap(exporter, "smoke", [0.2])
    assert "the cap on smoke in home" in str(raised.value) and "product p0" in str(raised.value)
    degenerate = mrio.models.efficiency(exercise_9_1()).optima[1]
    assert "the supply of capital in home" in degenerate.degeneracy
    with pytest.raises(mrio.InputError, match=r"capital \(capital_stock\) is negative in home i0"):
        economy([[0]], [[1]], [1], [-1])
    with pytest.raises(mrio.InputError, match="employment is missing for home i1"):
        economy(np.zeros((2, 2)), np.eye(2), [1, np.nan])


def test_a_region_keeps_its_own_demand_and_trade_balance():
    table = random_table(1)
    region = mrio.models.economy_of(table, "R1", labour="value_added", capital=[])
    assert_allclose(region.demand, table.demand_by_consumer[:, 1].reshape(3, 4).sum(axis=0))
    assert region.deficit == pytest.approx(region.demand.sum() - table.value_added[4:8].sum())


def test_deflating_recovers_a_regions_quantities_and_its_relative_world_prices():
    frames, prices = random_frames(1), np.tile([2.0, 3.0, 1.0, 5.0], 3)
    dearer = {name: frames[name].mul(prices, axis=0) for name in ("flows", "final_demand")}
    keys = {"labour": "gas0", "capital": []}
    real = mrio.models.economy_of(mrio.Table.from_frames(**frames), "R1", **keys)
    found = mrio.models.economy_of(
        mrio.Table.from_frames(**frames | dearer),
        "R1",
        prices=pd.Series(prices, frames["flows"].index),
        **keys,
    )
    for name in ("make", "use", "net_exports"):
        assert_allclose(getattr(found, name), getattr(real, name))
    assert_allclose(found.world_prices / found.world_prices[2], [2, 3, 1, 5])


def test_section_10_4_gives_all_the_gain_to_the_small_country():
    found = mrio.models.free_trade(section_10_4())
    assert_allclose(found.free_trade_gains["expansion"], [4, 1], rtol=1e-5)
    assert_allclose(found.optima[0].net_exports, [-4, 4], rtol=1e-5)


def test_an_equilibrium_at_a_corner_of_the_frontier_is_found():
    """Both specialise and consume one of each. Prices are then set by the balance of payments."""
    pair = [
        economy(np.zeros((2, 2)), np.diag([1, 1]), labour, name=name)
        for name, labour in (("I", [1, 3]), ("II", [3, 1]))
    ]
    found = mrio.models.free_trade(pair)
    assert found.free_trade_gains["expansion"].sum() == pytest.approx(4)
    assert "other shadow prices would do as well" in found.optima[0].degeneracy
    assert checks.payments_balance(found.free_trade_gains, found.optima).passed


@pytest.mark.parametrize(("rents", "expansions"), [("importer", [2.5, 1]), ("exporters", [1, 1.3])])
def test_a_quota_has_a_tariff_equivalent_and_its_rent_goes_to_somebody(rents, expansions):
    """Good 1 costs 4 of good 2 in country I and 1 in II, so a binding quota is worth 300%."""
    found = mrio.models.free_trade(
        section_10_4(), quotas={("I", "p0"): 2 if rents == "importer" else 0.5}, rents=rents
    )
    assert found.quota_tariffs["tariff_equivalent"][0] == pytest.approx(3, rel=1e-5)
    assert_allclose(found.free_trade_gains["expansion"], expansions, rtol=1e-5)


@few
@given(seeds, st.integers(2, 4))
def test_free_trade_is_each_economys_own_optimum_at_world_prices_and_harms_none(seed, count):
    group = [random_economy(seed + n, name=f"R{n}", non_tradable="p0") for n in range(count)]
    found = mrio.models.free_trade(group)
    assert (found.free_trade_gains["gain"] > -1e-7).all()
    assert_allclose(
        found.free_trade_gains["balance"], found.free_trade_gains["observed_balance"], atol=1e-5
    )
    assert (sum(o.net_exports - o.economy.net_exports for o in found.optima) > -1e-7).all()
    for optimum in found.optima:
        alone = mrio.models.efficiency(optimum.economy).efficiency["expansion"][0]
        assert optimum.expansion == pytest.approx(alone, rel=1e-6)


def test_economies_that_cannot_trade_each_reach_their_own_frontier():
    group = [
        economy([[0]], [[5]], [1], name=name, unemployment=idle, non_tradable="p0")
        for name, idle in (("I", 0.2), ("II", 0.5))
    ]
    assert_allclose(mrio.models.free_trade(group).free_trade_gains["expansion"], [1.25, 2])


def test_wiod_countries_of_very_different_sizes_have_an_equilibrium():
    table = wiod(2005, accounts=shared("wiod2013/accounts.parquet"))
    regions = ["TWN", "FIN", "ESP", "MLT", "IDN", "LUX", "KOR", "USA"]
    found = mrio.models.free_trade(
        [mrio.models.economy_of(table, code, non_tradable="F") for code in regions]
    )
    assert (found.free_trade_gains["gain"] > 0).all()
    assert checks.payments_balance(found.free_trade_gains, found.optima).passed
    assert checks.plans_are_feasible(found.optima).passed


def test_the_pigovian_tax_is_the_cost_of_abatement_and_zero_under_a_loose_cap():
    """With abatement a: 4 s - a <= 2 and s + a / 20 <= 1, so s = 11 / 12."""
    home = economy([[0]], [[10]], [1], smoke=[4])
    found = mrio.models.pollution_cap(
        home, "smoke", [2, 0.5], abatement={"labour": 0.05}
    ).pollution_taxes
    assert_allclose(
        found[["expansion", "abated", "tax"]], [[1, 0, 0], [11 / 12, 5 / 3, 5 / 12]], atol=1e-12
    )
    relative = mrio.models.pollution_cap(
        home, "smoke", [0.5], abatement={"p0": 0.5}, relative=True
    ).pollution_taxes
    assert relative["cap"][0] == pytest.approx(2 * relative["expansion"][0])
    assert relative["expansion"][0] == pytest.approx(8 / 9)


@few
@given(seeds)
def test_the_tax_is_the_slope_of_the_objective(seed):
    home = random_economy(seed)
    found = mrio.models.pollution_cap(
        home, "smoke", [0.7, 0.700001], abatement={"p1": 0.4}
    ).pollution_taxes
    slope = np.diff(found["expansion"]) * home.demand.sum() / np.diff(found["cap"])
    assert found["tax"][0] == pytest.approx(slope[0], rel=1e-4)


def test_energy_contents_include_indirect_use_and_decide_the_net_energy_test():
    home = economy([[1, 4, 1], [2, 0, 5], [0, 0, 0]], 10 * np.eye(3), [1, 1, 1])
    found = mrio.models.net_energy(home, "p0", proposals={"ethanol": {"p0": 0.5, "p2": 2}})
    assert found.energy_contents["total"].tolist() == pytest.approx([0.4, 0.1 + 0.5 * 0.4])
    assert found.net_energy["net"].tolist() == pytest.approx([1 - 0.1 - 0.08, 1 - 0.5 - 0.6])
    assert found.net_energy["passes"].tolist() == [True, False]


def test_exercise_12_1_has_growth_of_ten_percent_which_goes_to_labour():
    found = mrio.models.frontier_growth(exercise_9_2(), exercise_9_2(materials=2))
    assert found.frontier_growth["growth"][0] == pytest.approx(0.1)
    assert found.frontier_growth_by_sector["contribution"].tolist() == pytest.approx(
        [0, np.log(1.1)], abs=1e-4
    )
    earned = found.frontier_growth_by_factor.set_index("factor")["contribution"]
    assert earned["labour"] > np.log(1.1) and earned["capital"] < 0


def test_better_export_prices_are_a_terms_of_trade_effect_and_idleness_is_efficiency_change():
    def exporter(price=1.0, **options):
        bought = 10 * price
        return economy(
            [[0], [0]], [[10, 0]], [1], None, [10, -bought], world_prices={"p0": price}, **options
        )

    row = mrio.models.frontier_growth(exporter(), exporter(1.2)).frontier_growth.iloc[0]
    assert (row["terms_of_trade"], row["solow_residual"]) == pytest.approx(
        (np.log(1.2), 0), abs=1e-4
    )
    row = mrio.models.frontier_growth(exporter(), exporter(unemployment=0.1)).frontier_growth.iloc[
        0
    ]
    assert (row["efficiency_change"], row["frontier"]) == pytest.approx((np.log(0.9), 0))


@settings(max_examples=3)
@example(125)  # its shadow prices jump far
@given(seeds)
def test_growth_adds_up_and_changes_sign_with_the_years(seed):
    first, last = (random_economy(seed + n, 3, non_tradable="p0") for n in range(2))
    forward, backward = (
        mrio.models.frontier_growth(first, last),
        mrio.models.frontier_growth(last, first),
    )
    assert checks.growth_adds_up(forward).passed and checks.frontier_is_explained(forward).passed
    assert_allclose(
        forward.frontier_growth.iloc[0, 2:].astype(float),
        -backward.frontier_growth.iloc[0, 2:].astype(float),
        atol=1e-7,
    )


def test_a_partners_cheaper_exports_spill_over():
    """The large country sets prices. Its better p0 makes the imports of the small one cheaper."""

    def pair(output):
        return [
            economy(np.zeros((2, 1)), [[0, 4]], [1], None, [-0.08 * output, 4], "small"),
            economy(
                np.zeros((2, 2)), np.diag([output, 50]), [5, 5], None, [0.08 * output, -4], "large"
            ),
        ]

    small, large = mrio.models.frontier_growth(
        pair(50), pair(55), spillovers=True
    ).frontier_growth.itertuples()
    assert (small.solow_residual, small.terms_of_trade) == pytest.approx((0, np.log(1.1)), abs=1e-3)
    assert large.solow_residual > 0 > large.terms_of_trade


def test_the_return_to_research_and_the_spillover_are_recovered():
    home, random = random_economy(0, 8), np.random.default_rng(0)
    inputs, research = home.use / home.make.sum(axis=1), random.uniform(0, 0.05, 8)
    spread = np.linalg.inv(np.eye(8) - 0.8 * inputs)
    saved, weights = (0.002 + 0.3 * research) @ spread, random.uniform(0.1, 0.3, 8)
    growth = mrio.models.frontier_growth(home, home)
    growth = replace(
        growth,
        frontier_growth_by_sector=growth.frontier_growth_by_sector.assign(
            cost_reduction=saved, domar_weight=weights
        ),
    )
    found = mrio.models.growth_sources(
        growth, pd.Series(research, [["home"] * 8, list(home.industries)])
    )
    assert_allclose(found.research_returns["estimate"], [0.002, 0.3, 0.8])
    assert_allclose(found.growth_sources["caused"], (0.002 + 0.3 * research) * (spread @ weights))
    assert found.growth_sources["caused"].sum() == pytest.approx(saved @ weights)
