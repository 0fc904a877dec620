from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import mrio_platform as mrio
from mrio_platform.checks.growth import domar_weights_aggregate, drivers_add_up
from mrio_platform.tables.closing import with_sectors
from mrio_platform.warehouse.table_store import load_table, save_table
from tests.known_world import (
    BASE_RATES,
    FACTORS,
    SECTORS,
    by_sector,
    edited,
    later,
    with_value,
    world,
)
from tests.support import random_frames

METHODS = ["polar", "shapley"]
ACCOUNTS = {
    "consumption": mrio.structural_decomposition,
    "production": mrio.analysis.production_decomposition,
}


def effects(before, after, base=None, method="polar", account="consumption"):
    rows = ACCOUNTS[account](before, after, base=base, decomposition=method)
    return rows.set_index(["region", "stressor", "driver"])["value"].unstack()


def change_in(account, before, after):
    old, new = (
        mrio.footprints(table).query("unit == 'kt'").set_index(["region", "stressor"])[account]
        for table in (before, after)
    )
    return new.sub(old, fill_value=0).sort_index()


@pytest.mark.parametrize("stressors", [1, 12])  # solved from either side
@pytest.mark.parametrize("account", ACCOUNTS)
def test_drivers_match_switching_the_factors_one_by_one(stressors, account):
    old, new = world(1, stressors), later(2, stressors=stressors)
    totals = {}

    def total(switched):
        if switched not in totals:
            mixed = replace(old, **{name: getattr(new, name) for name in switched})
            inverse = np.linalg.inv(np.eye(9) - mixed.coefficients)
            embodied = (mixed.intensity[0, :, None] * inverse @ mixed.by_consumer).reshape(3, 3, 3)
            totals[switched] = embodied.sum(axis=(0, 1) if account == "consumption" else (1, 2))
        return totals[switched]

    for method, orders in (
        ("polar", [FACTORS, FACTORS[::-1]]),
        ("shapley", list(permutations(FACTORS))),
    ):
        expected = dict.fromkeys(FACTORS, 0.0)
        for order in orders:
            for step, name in enumerate(order):
                effect = total(frozenset(order[: step + 1])) - total(frozenset(order[:step]))
                expected[name] += effect / len(orders)
        found = effects(old.table(), new.table(), old.table(), method=method, account=account)
        found = found.xs("gas0", level=1)
        assert_allclose(found[list(FACTORS)], pd.DataFrame(expected), atol=1e-9)
        assert_allclose(found["direct"], new.direct[0] - old.direct[0])


@settings(max_examples=10)
@given(st.integers(0, 999), st.sampled_from(METHODS), st.sampled_from(list(ACCOUNTS)))
def test_drivers_add_up_and_swapping_the_years_flips_them(seed, method, account):
    before, after = world(seed, imports=0.1).table(), later(seed + 1, imports=0.1).table()
    forward = effects(before, after, before, method=method, account=account)
    assert_allclose(forward.sum(axis=1), change_in(account, before, after), atol=1e-9)
    backward = effects(after, before, before, method=method, account=account)
    assert_allclose(backward, -forward, atol=1e-9)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("factor", [*FACTORS, "direct"])
def test_a_change_in_one_factor_moves_only_its_driver(factor, method):
    before, after = world(1).table(), later(1, **{factor: getattr(world(2), factor)}).table()
    found = effects(before, after, before, method=method)
    assert found[factor].abs().min() > 1e-3
    assert found.drop(columns=factor).abs().max(axis=None) < 1e-9


@pytest.mark.parametrize(
    "changes", [{"price": np.full(9, 1.5)}, {"rates": BASE_RATES * [1, 1, 1.4]}]
)
def test_pure_inflation_or_a_pure_devaluation_moves_no_driver(changes):
    before, after = world(1).table(), world(1, year=2001, **changes).table()
    assert not np.allclose(before.flows, after.flows)
    for account in ACCOUNTS:
        assert effects(before, after, before, account=account).abs().max(axis=None) < 1e-9


def test_tables_at_constant_prices_give_the_same_and_others_are_refused():
    base, before, after = world(1).table(), later(2).table(), later(3, year=2005).table()
    real = [mrio.harmonise.constant_prices(table, base) for table in (before, after)]
    assert_allclose(effects(*real), effects(before, after, base), atol=1e-9)
    assert set(mrio.structural_decomposition(*real)["from_year"]) == {2001}
    with pytest.raises(mrio.InputError, match="at current prices"):
        effects(before, after)
    with pytest.raises(mrio.InputError, match='"USD at 2000 prices", and another in "USD at 2001'):
        effects(real[0], mrio.harmonise.constant_prices(after, before))
    other_unit = replace(real[1].stressors, units=("t", "kt"))
    with pytest.raises(mrio.InputError, match='gas0 is in "kt" in 2001, and in "t" in 2005'):
        effects(real[0], replace(real[1], stressors=other_unit))


def test_two_years_are_deflated_by_the_same_method():
    base, before = world(1).table(), later(2).table()
    before = with_value(before, "accounts", "output_deflator", 0, 150.0)  # the methods now differ
    after = replace(edited(before, "accounts", value_added_deflator=None), year=2002)
    assert_allclose(effects(before, after, base), 0, atol=1e-9)
    assert_allclose(
        mrio.analysis.solow_residuals(before, after, base=base)["solow_residual"], 0, atol=1e-12
    )


def test_tables_mapped_from_disk_give_the_same(tmp_path):
    tables = {"before": world(1).table(), "after": later(2).table()}
    for name, table in tables.items():
        (tmp_path / name).mkdir()
        save_table(table, tmp_path / name)
    before, after = (load_table(tmp_path / name) for name in tables)
    assert_allclose(effects(before, after, before), effects(*tables.values(), before))
    assert_allclose(after.flows, tables["after"].flows)


def test_without_population_level_takes_its_effect():
    before, after = world(1).table(), later(1, population=world(1).population * 1.1).table()
    found = effects(before, with_value(after, "countries", "population", 2, np.nan), before)
    assert found.loc["C", "population"].isna().all()
    assert_allclose(found.loc["C", "level"], change_in("consumption", before, after)["C"])
    assert found.loc["A", "level"].abs().max() < 1e-9


def test_a_product_that_is_newly_bought_is_no_change_in_sourcing():
    technology, mix = world(1).technology.copy(), world(1).product_mix.copy()
    technology[0, 4], mix[:, 1] = 0, [0, 0.5, 0.5]
    before, after = world(1, technology=technology, product_mix=mix).table(), later(1).table()
    found = effects(before, after, before).abs().max()
    assert set(found[found > 1e-9].index) == {"technology", "product_mix"}


@pytest.mark.parametrize("account", ACCOUNTS)
def test_years_with_other_sectors_regions_and_orders_still_add_up(account):
    before = with_sectors(mrio.Table.from_frames(**random_frames(1, 2, 4)), [("R0", "idle")])
    emitted = before.stressors.by_sector + 7.0 * (before.output == 0)
    before = replace(before, stressors=replace(before.stressors, by_sector=emitted))
    frames = random_frames(2, regions=3, sectors=3)
    frames["flows"] = frames["flows"].iloc[::-1, ::-1]
    after = mrio.Table.from_frames(**frames)
    found = effects(before, after, account=account)
    assert_allclose(found.sum(axis=1), change_in(account, before, after), atol=1e-9)
    assert found.loc[("R0", "gas0"), "unallocated"] == -7


def test_a_run_on_stocks_does_not_blow_up_the_drivers():
    frames = random_frames(1)
    before = mrio.Table.from_frames(**frames)
    demand = frames["final_demand"]
    net = demand["R0"].xs("s0", level=1).sum(axis=None)
    demand.loc[("R0", "s0"), ("R0", "investment")] -= net - 1e-6
    after = mrio.Table.from_frames(**frames)
    assert effects(before, after).abs().max(axis=None) < before.stressors.by_sector.sum()


def test_stressors_in_money_and_of_one_year_only_are_left_out():
    before, after = (mrio.Table.from_frames(**random_frames(1, stressors=n)) for n in (3, 2))
    money = replace(before.stressors, units=("kt", before.unit, "kt"))
    rows = mrio.structural_decomposition(replace(before, stressors=money), after)
    assert set(rows["stressor"]) == {"gas0"}
    assert mrio.structural_decomposition(replace(before, stressors=money.select([])), after).empty


def test_the_check_on_drivers_fails_when_one_is_off():
    before, after = world(1).table(), later(2).table()
    rows = {"consumption": mrio.structural_decomposition(before, after, base=before)}
    totals = mrio.footprints(before), mrio.footprints(after)
    assert drivers_add_up(rows, *totals).passed
    rows["consumption"].loc[0, "value"] += 1e-4
    assert drivers_add_up(rows, *totals).blocks


def test_saving_a_tenth_of_all_factors_is_a_tenth_of_productivity_growth():
    # Factors fall from 1 to 0.9 at unchanged product prices, so their price rises to 1 / 0.9.
    before, after = world(1), world(1, year=2001, efficiency=np.full(9, 1 / 0.9))
    growth = 0.1 * (1 + 1 / 0.9) / 2
    rows = mrio.analysis.solow_residuals(before.table(), after.table())
    assert_allclose(rows["solow_residual"], growth * before.real_surplus / before.output)
    income = by_sector(before.real_surplus.reshape(3, 3).sum(axis=1))
    assert_allclose(rows["domar_weight"], before.output / income)
    regions = mrio.analysis.aggregate_productivity(before.table(), after.table())
    assert_allclose(regions[["solow_residual", "coverage"]], [[growth, 1]] * 3)


def test_a_small_saving_of_inputs_is_worth_its_cost_at_current_prices():
    before = later(1, imports=0.1)
    technology = before.technology.copy()
    technology[0, 4] *= 1 - 1e-6
    after = replace(before, year=2002, technology=technology)
    rows = mrio.analysis.solow_residuals(
        before.table(), after.table(), base=world(1, imports=0.1).table()
    )
    price = before.dollar_price
    saved = price @ (before.coefficients - after.coefficients)[:, 4] / price[4]  # ten Raa, 12.26
    assert_allclose(rows["solow_residual"], saved * np.eye(9)[4], rtol=1e-5, atol=1e-13)


@given(st.integers(0, 999))
def test_prices_and_scale_alone_leave_productivity_unchanged(seed):
    before = world(seed, imports=0.1)
    after = later(seed, imports=0.1, level=world(seed + 1).level)
    rows = mrio.analysis.solow_residuals(before.table(), after.table())
    assert rows["solow_residual"].abs().max() < 1e-10


def test_domar_weights_aggregate_what_is_covered_and_the_check_can_fail():
    before, after = world(1).table(), later(2).table()
    after = with_value(after, "accounts", "capital_stock", [0, 6, 7, 8], np.nan)
    sectors, regions = (
        f(before, after)
        for f in (mrio.analysis.solow_residuals, mrio.analysis.aggregate_productivity)
    )
    assert list(zip(sectors["region"], sectors["sector"], strict=True)) == list(SECTORS[:6])
    assert sectors["solow_residual"].isna().tolist() == [True] + [False] * 5
    assert regions["coverage"][0] < 0.9 < regions["coverage"][1]
    assert regions["solow_residual"].isna().tolist() == [True, False]
    assert_allclose(
        mrio.analysis.solow_residuals(after, before)["solow_residual"], -sectors["solow_residual"]
    )
    assert domar_weights_aggregate(sectors, regions).passed
    sectors.loc[4, "domar_weight"] *= 1.001
    assert domar_weights_aggregate(sectors, regions).blocks
    with pytest.raises(mrio.InputError, match="2001 needs hours or employment"):
        mrio.analysis.solow_residuals(before, edited(after, "accounts", employment=None))


def test_a_stressor_in_money_has_no_drivers_on_any_scale():
    frames = random_frames(0) | {"stressor_units": {"gas0": "kt", "gas1": "USD thousand"}}
    table = mrio.Table.from_frames(**frames, unit="USD million")
    assert set(mrio.structural_decomposition(table, table)["stressor"]) == {"gas0"}
