"""Linear programmes: answers known by hand, duality, and faults told by name."""

import numpy as np
import pytest

from mrio_platform.errors import InputError
from mrio_platform.models.programme import InfeasibleError, Programme, UnboundedError


def workshop(unit=1.0):
    programme = Programme("The workshop")
    made = programme.variables("the output of {}", ["doors", "windows"])
    hours = np.array([[1, 0], [0, 2], [3, 2]]) * unit
    limits = np.array([4, 12, 18]) * unit
    plants = programme.at_most("the hours of plant {}", "ABC", {made: hours}, limits)
    return programme, made, plants


@pytest.mark.parametrize("unit", [1.0, 1e-12, 1e16])
def test_levels_and_shadow_prices_are_those_found_by_hand_in_any_unit(unit):
    programme, made, plants = workshop(unit)
    solution = programme.maximise({made: [3, 5]})
    assert (solution.value, solution.dual_value) == pytest.approx((36, 36))
    assert solution.levels(made) == pytest.approx([2, 6])
    assert solution.prices(plants) * unit == pytest.approx([0, 1.5, 1])
    assert solution.slack(plants) / unit == pytest.approx([2, 0, 0])
    assert solution.degeneracy == ""


def test_the_price_of_a_demand_is_its_marginal_cost():
    for constrain in (Programme.at_least, Programme.exactly):
        programme = Programme("The grid")
        power = programme.variables("power from {}", ["wind", "gas"], upper=[3, np.inf])
        demand = constrain(programme, "the demand", None, {power: 1}, 5)
        solution = programme.minimise({power: [1, 4]})
        assert (solution.value, solution.dual_value) == pytest.approx((11, 11))
        assert solution.prices(demand) == pytest.approx([4])


def test_an_infeasible_programme_names_only_the_constraints_in_conflict():
    programme, made, _ = workshop()
    programme.at_least("the order for windows", None, {made: [0, 1]}, 7)
    with pytest.raises(InfeasibleError, match="The workshop is infeasible") as raised:
        programme.maximise({made: 1})
    message = str(raised.value)
    assert "plant B" in message and "the order for windows" in message
    assert "plant A" not in message and "plant C" not in message


def test_an_unbounded_programme_names_what_can_grow_for_ever():
    programme, made, _ = workshop()
    advice = programme.variables("the output of advice")
    with pytest.raises(UnboundedError, match=r"no constraint limits the output of advice\.$"):
        programme.maximise({made: 1, advice: 1})


def test_a_degenerate_programme_names_the_prices_or_levels_that_are_open():
    programme, made, _ = workshop()
    assert len(programme.maximise({made: [3, 2]}).open_levels) == 2
    programme.at_most("the store", None, {made: 1}, 8)
    solution = programme.maximise({made: [3, 5]})
    assert set(solution.open_prices) == {
        "the hours of plant B",
        "the hours of plant C",
        "the store",
    }
    assert "the store" in solution.degeneracy and not solution.open_levels


def test_a_missing_number_is_refused_by_name():
    programme, made, _ = workshop()
    with pytest.raises(InputError, match="the store has a missing"):
        programme.at_most("the store", None, {made: [1, np.nan]}, 8)


@pytest.mark.parametrize("seed", range(10))
def test_the_primal_equals_the_dual_solved_on_its_own(seed):
    random = np.random.default_rng(seed)
    needs, stocks, gains = random.random((4, 6)), random.random(4), random.random(6)
    primal, dual = Programme("Primal"), Programme("Dual")
    levels, prices = primal.variables("level", range(6)), dual.variables("price", range(4))
    limits = primal.at_most("stock", range(4), {levels: needs}, stocks)
    dual.at_least("cost", range(6), {prices: needs.T}, gains)
    best, cheapest = primal.maximise({levels: gains}), dual.minimise({prices: stocks})
    assert best.value == pytest.approx(cheapest.value)
    assert best.prices(limits) == pytest.approx(cheapest.levels(prices))
