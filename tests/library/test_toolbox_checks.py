"""The checks of multipliers, programmes and dynamics pass true results and fail spoilt ones."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mrio_platform as mrio
from mrio_platform.analysis.extraction import output_without
from mrio_platform.analysis.measures import simple_multipliers
from mrio_platform.analysis.monte_carlo import Errors, Sampler
from mrio_platform.analysis.multipliers import closure_if_any, total_multipliers
from mrio_platform.checks import dynamics, multipliers, programmes
from tests.economies import random_economy
from tests.national import netherlands
from tests.support import random_table


def tells_apart(check, arguments, place, spoilt):
    assert check(*arguments).passed, check(*arguments).detail
    assert not check(*arguments[:place], spoilt, *arguments[place + 1 :]).passed


def nudged(frame, column, by=1.0):
    return frame.assign(**{column: frame[column] + by * (np.arange(len(frame)) == len(frame) - 1)})


def test_checks_of_multipliers():
    table = random_table(0)
    true = (table, simple_multipliers(table), total_multipliers(table), closure_if_any(table))
    tells_apart(multipliers.multipliers_give_back_totals, true, 1, true[1] * 1.000001)
    tells_apart(multipliers.multipliers_give_back_totals, true, 2, true[1])
    tells_apart(multipliers.multipliers_are_complete, (table, true[3]), 1, None)
    patchy = replace(table, accounts={"employment": np.append(np.ones(11), np.nan)})
    tells_apart(multipliers.multipliers_are_complete, (table, true[3]), 0, patchy)
    group, loss = np.array([0]), mrio.analysis.extraction_losses(table)["loss"][0]
    true = (table, group, output_without(table, group), loss)
    tells_apart(multipliers.extraction_balances, true, 2, table.output)
    tells_apart(multipliers.extraction_balances, true, 3, loss * 1.001)
    paths = mrio.analysis.structural_paths(table, "gas0", regions="R0", paths=5)
    tells_apart(multipliers.paths_are_ranked, (paths,), 0, nudged(paths, "value", 100))


def test_total_multipliers_that_negative_value_added_bends_get_a_warning():
    # s1 loses 0.5 a unit in N, and so does all of S, whose households then stay outside the model.
    sectors = pd.MultiIndex.from_tuples([("N", "s0"), ("N", "s1"), ("S", "s0"), ("W", "s0")])
    uses = pd.MultiIndex.from_tuples([("N", "households"), ("S", "households"), ("W", "final")])
    flows = np.zeros((4, 4))
    flows[3, 1:3] = 15
    demand = [[19, 1, 80], [0, 0, 10], [0, 0, 10], [0, 0, 0]]
    table = mrio.Table.from_frames(
        pd.DataFrame(flows, sectors, sectors), pd.DataFrame(demand, sectors, uses)
    )
    assert total_multipliers(table)[0] == pytest.approx([1.25, 2.5 - 0.5 * 0.25, 2.5, 1])
    found = multipliers.multipliers_are_complete(table, closure_if_any(table))
    assert not found.passed and "in S, W," in found.detail and "for N s1." in found.detail


def test_checks_of_national_accounts():
    tables = netherlands()
    gdp, rates, paid = (
        mrio.analysis.gdp_components(tables),
        mrio.analysis.vat_rates(tables),
        mrio.analysis.vat_by_industry(tables),
    )
    tells_apart(multipliers.gdp_is_one_number, (gdp, tables), 0, nudged(gdp, "value", 0.001))
    tells_apart(multipliers.industries_pay_all_vat, (rates, paid), 1, nudged(paid, "vat"))
    tells_apart(multipliers.vat_rates_are_plausible, (rates[:2],), 0, rates)
    matrix = mrio.SocialAccounts.from_frame(pd.DataFrame([[1, 1], [1, 0]], ["a", "b"], ["a", "b"]))
    found = mrio.analysis.sam_multipliers(matrix, "b")
    tells_apart(multipliers.injections_leak_out, (found,), 0, nudged(found, "multiplier"))


def test_checks_of_programmes():
    home = random_economy(0, utilisation=0.9)
    found = mrio.models.efficiency(home)
    best, fixed = found.optima[0], mrio.models.efficiency(random_economy(0)).optima[1]
    tells_apart(programmes.regions_have_accounts, ({},), 0, {"ROW": "it has none."})
    tells_apart(programmes.plans_are_feasible, ([best],), 0, [replace(best, expansion=9.0)])
    tells_apart(programmes.product_equals_income, ([best],), 0, [replace(best, income=9.0)])
    tells_apart(programmes.optima_are_unique, ([best],), 0, [fixed])
    summary, function = found.efficiency, mrio.models.production_function(home)
    tells_apart(
        programmes.expansions_are_ordered, (summary,), 0, nudged(summary, "x_inefficiency", -1)
    )
    tells_apart(programmes.rewards_exhaust_product, (function,), 0, nudged(function, "profit"))
    trade = mrio.models.free_trade([home, random_economy(1, name="away")])
    tells_apart(
        programmes.payments_balance,
        (trade.free_trade_gains, trade.optima),
        0,
        nudged(trade.free_trade_gains, "balance"),
    )
    taxes = mrio.models.pollution_cap(home, "smoke", [0.8]).pollution_taxes
    for by in (1, -1):
        tells_apart(programmes.caps_are_kept, (taxes,), 0, nudged(taxes, "generated", by))
    energy = mrio.models.net_energy(home, "p0")
    tells_apart(
        programmes.energy_is_conserved, ({"home": energy},), 0, {"home": replace(energy, used=1.0)}
    )
    growth = mrio.models.frontier_growth(home, home)
    for check, column in (
        (programmes.growth_adds_up, "tfp"),
        (programmes.frontier_is_explained, "switching"),
    ):
        tells_apart(
            check,
            (growth,),
            0,
            replace(growth, frontier_growth=nudged(growth.frontier_growth, column, 0.01)),
        )


def test_checks_of_dynamics_and_uncertainty():
    table = random_table(0)
    model = mrio.analysis.dynamics(table, depreciation=0.5, growth=0.01, periods=3)
    path, vintages, condition = model.output_paths, model.capital_vintages, model.brody_condition
    tells_apart(dynamics.path_balances, (path, vintages), 0, nudged(path, "output"))
    tells_apart(dynamics.path_balances, (path, vintages), 1, nudged(vintages, "capital"))
    tells_apart(dynamics.path_is_not_negative, (path,), 0, nudged(path, "output", -1e6))
    tells_apart(
        dynamics.brody_condition_holds,
        (condition,),
        0,
        mrio.analysis.dynamics(table, capital=1.0, growth=0).brody_condition,
    )
    draws = Sampler(table, Errors(), None).draw(0, range(2))
    spoilt = replace(draws, footprints=draws.footprints * [1, 1.001])
    tells_apart(dynamics.every_draw_balances, (draws, ("gas0", "gas1"), np.ones(2)), 0, spoilt)
    tells_apart(dynamics.draws_are_enough, (400, 0.95), 0, 399)
    estimates = pd.DataFrame({"product": ["a"], "measure": ["jobs"], "ci_high": [0.5]})
    tells_apart(
        dynamics.estimates_are_not_negative, (estimates,), 0, nudged(estimates, "ci_high", -1)
    )
