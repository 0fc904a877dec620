from dataclasses import replace

import numpy as np
import pytest

import mrio_platform as mrio
from mrio_platform.harmonise.aggregation import aggregate
from mrio_platform.tables.concordance import Concordance
from tests.support import random_frames, random_table

NAN = np.nan


@pytest.mark.parametrize("seed", range(3))
def test_aggregation_agrees_with_grouping_the_frames(seed):
    frames, regions, sectors = random_frames(seed), {"R0": "G", "R2": "G"}, {"s0": "t", "s3": "t"}
    table = aggregate(mrio.Table.from_frames(**frames), regions=regions, sectors=sectors)

    def grouped(frame):
        return frame.rename(regions, level=0).rename(sectors, level=1).groupby(level=[0, 1]).sum()

    for ours, name, rows, columns in [
        (table.flows, "flows", table.sectors, table.sectors),
        (table.final_demand, "final_demand", table.sectors, table.final_uses),
    ]:
        np.testing.assert_allclose(ours, grouped(grouped(frames[name]).T).T.loc[rows, columns])
    expected = grouped(frames["stressors"].T).loc[table.sectors].T
    np.testing.assert_allclose(table.stressors.by_sector, expected)
    np.testing.assert_allclose(
        table.stressors.by_final_use.sum(axis=1), frames["direct"].sum(axis=1)
    )
    np.testing.assert_allclose(table.flows.sum(axis=0) + table.value_added, table.output)
    assert table.regions == ("G", "R1")


def test_splitting_a_sector_changes_no_footprint():
    table = random_table(1)
    split = aggregate(table, sectors={"s1": {"a": 0.25, "b": 0.75}})
    assert len(split) == 15
    np.testing.assert_allclose(
        mrio.footprints(split).consumption, mrio.footprints(table).consumption
    )


@pytest.fixture
def with_accounts():
    return replace(
        random_table(0, regions=3, sectors=2),
        accounts={
            "employment": [1, 2, 3, 4, 5, NAN],
            "wages": [10, 20, 300, 400, 5, 6],
            "capital_stock": [1, 2, 3, 4, 5, 6],
            "output_deflator": [100, 200, 100, 100, 110, 120],
            "patents": [1, 2, 3, 4, 5, 6],
        },
        countries={"population": [1, 2, 4], "exchange_rate": [2, 100, 7], "rate": [3, 4, 5]},
    )


def test_merged_regions_count_money_in_the_currency_of_the_table(with_accounts):
    table = aggregate(with_accounts, regions={"R0": "G", "R1": "G"})
    for name, expected in {
        "employment": [4, 6, 5, NAN],
        "wages": [8, 14, 5, 6],
        "capital_stock": [NAN, NAN, 5, 6],
        "output_deflator": [NAN, NAN, 110, 120],
        "patents": [NAN, NAN, 5, 6],
        "population": [3, 4],
        "exchange_rate": [1, 7],
        "rate": [NAN, 5],
    }.items():
        np.testing.assert_allclose({**table.accounts, **table.countries}[name], expected)
    without_rates = aggregate(replace(with_accounts, countries={}), regions={"*": "G"})
    assert np.isnan(without_rates.accounts["wages"]).all()


def test_merged_sectors_keep_their_volume(with_accounts):
    table = aggregate(with_accounts, sectors={"*": "all"}, additive=["patents"])
    volumes = with_accounts.output / with_accounts.accounts["output_deflator"]
    np.testing.assert_allclose(
        table.output / table.accounts["output_deflator"], volumes.reshape(3, 2).sum(axis=1)
    )
    np.testing.assert_allclose(table.accounts["employment"], [3, 7, NAN])
    np.testing.assert_allclose(table.accounts["patents"], [3, 7, 11])


def test_faulty_groupings_are_refused_by_name():
    table = random_table(0)
    with pytest.raises(
        mrio.InputError, match=r'region "r1" is not in the table. Did you mean "R1"'
    ):
        aggregate(table, regions={"r1": "G"})
    with pytest.raises(mrio.InputError, match=r'weights of "s0" add up to 0\.9'):
        aggregate(table, sectors={"s0": {"a": 0.5, "b": 0.4}})
    with pytest.raises(mrio.InputError, match="no row for the region R1, R2"):
        aggregate(table, regions=Concordance((("R0", "G", 1.0),)))
