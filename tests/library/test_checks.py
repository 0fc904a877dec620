"""Every check fails when it should. Those that a file can trip are in refresh/test_failures.py."""

import numpy as np
import pandas as pd
import pytest

import mrio_platform as mrio
from mrio_platform.checks.expectations import suite_for, unmet_expectations
from mrio_platform.checks.footprints import (
    products_add_up_to_consumption,
    world_production_equals_consumption,
)
from mrio_platform.checks.jumps import jumps_in, small_primary_inputs
from mrio_platform.checks.tables import (
    residual_is_small,
    stressors_cover_regions,
    value_added_is_not_negative,
)
from mrio_platform.leontief import Solve
from mrio_platform.warehouse.marts import all_marts
from mrio_platform.warehouse.marts.footprints import FOOTPRINTS, FOOTPRINTS_PER_HEAD
from mrio_platform.warehouse.marts.provenance import QUALITY_CHECKS
from tests.support import random_frames, random_table


@pytest.mark.parametrize("factor", [1, 1 + 1e-7, np.nan])
def test_the_footprint_identities_notice_one_wrong_number(factor):
    table = random_table(0)
    totals, by_product = mrio.footprints(table), mrio.footprints_by_product(table)
    totals.loc[4, "consumption"] *= factor
    for result in (
        world_production_equals_consumption(table, totals),
        products_add_up_to_consumption(table, totals, by_product),
    ):
        assert result.blocks == (factor != 1)
        assert factor == 1 or "gas1" in result.detail


@pytest.mark.parametrize(("residual", "passes"), [(1e-13, True), (1e-11, False)])
def test_a_large_residual_blocks(residual, passes):
    assert residual_is_small([Solve("lu", False, 1, 0, residual)]).passed == passes


def test_negative_value_added_and_a_region_without_stressors_warn():
    frames = random_frames(0)
    checks = value_added_is_not_negative, stressors_cover_regions
    assert all(check(mrio.Table.from_frames(**frames)).passed for check in checks)
    frames["flows"].iloc[0, 5] += 1e5
    frames["stressors"].loc[:, "R2"] = 0.0
    losing, bare = (check(mrio.Table.from_frames(**frames)) for check in checks)
    assert not (losing.passed or losing.blocks or bare.passed or bare.blocks)
    assert "R1 s1" in losing.detail
    assert "R2" in bare.detail


@pytest.mark.parametrize(
    ("after", "passes"),
    [
        ({"A": 19}, True),
        ({"A": 21}, False),
        ({"A": 4}, False),
        ({"A": -10}, False),
        ({"B": 10}, False),
    ],
)
def test_a_jump_a_change_of_sign_and_a_vanished_series_warn(after, passes):
    def rows(values):
        return pd.DataFrame({"year": 2000, "region": values.keys(), "production": values.values()})

    result = jumps_in(FOOTPRINTS, "production", ["region"], 2).check(rows({"A": 10}), rows(after))
    assert (result.passed, result.blocks) == (passes, False)


@pytest.mark.parametrize(
    ("column", "value", "fault"),
    [
        ("population", 5.0, None),
        ("population", -5.0, "population fails expect_column_values_to_be_between in 1 row"),
        ("production", np.inf, "production fails expect_column_values_to_be_between"),
        ("production", np.nan, "production fails expect_column_values_to_not_be_null"),
        ("region", "A", "fails expect_compound_columns_to_be_unique in 2 rows"),
    ],
)
def test_a_suite_holds_rows_to_their_declaration(column, value, fault):
    rows = pd.DataFrame(
        [["d", 2000, region, "CO2", "kt", 1.0, 1.0, 1.0] for region in "AB"],
        columns=FOOTPRINTS_PER_HEAD.schema.names,
    )
    rows.loc[1, column] = value
    faults = unmet_expectations(FOOTPRINTS_PER_HEAD, rows)
    assert [fault in found for found in faults] == ([True] if fault else [])


def test_a_suite_refuses_a_word_outside_its_list():
    rows = pd.DataFrame(
        [["d", 1, "a", "c", True, "fatal", ""]], columns=QUALITY_CHECKS.schema.names
    )
    assert (
        "severity fails expect_column_values_to_be_in_set"
        in unmet_expectations(QUALITY_CHECKS, rows)[0]
    )


@pytest.mark.parametrize("mart", all_marts().values(), ids=lambda mart: mart.name)
def test_every_mart_has_a_suite_a_key_and_a_unit_for_each_number(mart):
    names = [column.name for column in mart.all_columns]
    assert len(set(names)) == len(names)
    assert set(mart.key) <= set(names)
    assert all(column.unit for column in mart.columns if column.type == "number")
    assert len(suite_for(mart).expectations) > 2


def test_a_small_primary_input_cannot_jump_and_an_absent_stressor_is_not_called_zero():
    check = jumps_in(
        FOOTPRINTS, "production", ["region", "stressor"], 2, small_primary_inputs
    ).check

    def judged(*years):
        given = ({"value_added": 1000.0, **year} for year in years)
        frames = (
            pd.DataFrame({"stressor": own.keys(), "production": own.values()}) for own in given
        )
        return check(*(frame.assign(year=2000, region="A") for frame in frames))

    assert judged({"margins": 0.1}, {"margins": -3, "discrepancy": 1}).passed
    outside = pd.DataFrame({"region": ["A", "outside"], "stressor": ["value_added", "margins"]})
    assert check(*(outside.assign(year=2000, production=[1000, own]) for own in (-0.5, 0.1))).passed
    assert "A margins from 0.1 to 30" in judged({"margins": 0.1}, {"margins": 30}).detail
    assert "A CO2 from 0.1 to 3" in judged({"CO2": 0.1}, {"CO2": 3}).detail
    assert "A CO2 is new, at 3" in judged({}, {"CO2": 3}).detail
    assert "A CO2 is gone, from 3" in judged({"CO2": 3}, {}).detail
