from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mrio_platform as mrio
from mrio_platform.checks import harmonisation as checks
from mrio_platform.harmonise.linking import link
from mrio_platform.tables.rows import Rows
from tests.support import random_table, wiod


def nation(region, home, imported, exports, unit="USD", emissions=(10, "t")):
    """One sector. `home` and `imported` are what it and the households buy."""
    one, output = ["goods"], sum(home) + exports
    return replace(
        mrio.SupplyUse.from_frames(
            pd.DataFrame([[output]], one, one),
            pd.DataFrame([[home[0] + imported[0]]], one, one),
            pd.DataFrame({"households": home[1] + imported[1], "exports": exports}, one),
            imports=pd.Series([sum(imported)], one),
            stressors=pd.DataFrame([[emissions[0]]], ["CO2"], one),
            stressor_units={"CO2": emissions[1]},
            region=region,
            unit=unit,
        ),
        imported_use=np.array([[imported[0]]]),
        imported_final_demand=np.array([[imported[1], 0]]),
    )


def trade(*rows):
    return pd.DataFrame(rows, columns=["exporter", "importer", "value"]).assign(sector="goods")


NORTH, SOUTH = nation("N", (20, 50), (30, 10), 30), nation("S", (80, 60), (8, 12), 60)
TRADE = trade(("S", "N", 3), ("outside", "N", 1), ("N", "S", 7))


def test_imports_are_shared_among_origins_as_the_trade_is():
    linked = link([NORTH, SOUTH], TRADE)
    table = linked.table
    assert_allclose(table.flows, [[20, 8], [22.5, 80]])
    assert_allclose(table.final_demand, [[50, 10, 12, 0], [7.5, 0, 60, 30]])
    left = table.primary_inputs.select(["outside_imports"])
    assert_allclose([*left.by_sector[0], *left.by_final_use[0]], [7.5, 0, 2.5, 0, 0, 0])
    assert_allclose(table.value_added, [50, 112])
    assert checks.national_totals_are_kept(linked.parts, table).passed
    assert checks.exports_cover_partners(linked.exports).passed


def test_what_partners_claim_beyond_exports_is_a_named_discrepancy():
    linked = link([NORTH, nation("S", (80, 60), (8, 12), 25)], TRADE)
    assert_allclose(linked.table.row_gaps, [0, -5])
    assert_allclose(linked.exports[["to_outside", "discrepancy"]], [[10, 0], [0, -5]])
    result = checks.exports_cover_partners(linked.exports)
    assert not result.passed
    assert "5 more than is exported by 1 sector: S goods" in result.detail


def test_the_check_notices_a_changed_national_total():
    linked = link([NORTH, SOUTH], TRADE)
    changed = replace(linked.table, flows=linked.table.flows * [[1, 1.01], [1, 1]])
    result = checks.national_totals_are_kept(linked.parts, changed)
    assert not result.passed
    assert "all imports of S goods has changed from 8 to 8.08" in result.detail


def test_a_stand_in_gives_the_footprint_of_peters_equation_39():
    partners = {"Laos": "Asia", "Nepal": "Asia", "*": "outside"}
    flows = trade(("Laos", "N", 1), ("Nepal", "N", 2), ("Chad", "N", 1), ("N", "S", 7))
    table = mrio.harmonise.link_tables(
        [NORTH, SOUTH], flows, stand_ins={"Asia": "S"}, partners=partners
    )
    output = 30 / (1 - 80 / 200)
    assert_allclose(table.output, [100, 200, output])
    assert_allclose(table.stressors.by_sector, [[10, 10, output * 10 / 200]])
    assert not table.row_gaps.any()


def test_trade_in_other_codes_is_placed_by_a_concordance():
    detailed = pd.concat(
        [TRADE.assign(sector="1001"), trade(("outside", "N", 4)).assign(sector="27")]
    )
    table = mrio.harmonise.link_tables([NORTH, SOUTH], detailed, trade_sectors={"*": "goods"})
    assert_allclose(table.flows[1, 0], 30 * 3 / 8)


def test_currencies_and_stressor_units_are_brought_together():
    in_yen = nation("S", (8, 6), (0.8, 1.2), 6, "JPY thousand", emissions=(0.01, "kt"))
    table = mrio.harmonise.link_tables([NORTH, in_yen], TRADE, exchange_rates={"JPY": 100})
    expected = mrio.harmonise.link_tables([NORTH, SOUTH], TRADE)
    assert_allclose(table.flows, expected.flows)
    assert_allclose(table.stressors.by_sector, expected.stressors.by_sector)
    assert list(table.countries["exchange_rate"]) == [1, 100]


@pytest.mark.parametrize("seed", range(4))
def test_a_proportional_world_is_rebuilt_exactly(seed):
    once = mrio.harmonise.link_tables(*mrio.harmonise.cut_table(random_table(seed)))
    twice = mrio.harmonise.link_tables(*mrio.harmonise.cut_table(once))
    assert_allclose(twice.flows, once.flows)
    assert_allclose(mrio.footprints(twice).consumption, mrio.footprints(once).consumption)
    two_regions = random_table(seed, regions=2)
    assert_allclose(
        mrio.harmonise.link_tables(*mrio.harmonise.cut_table(two_regions)).flows, two_regions.flows
    )


def test_nations_in_other_sectors_are_regrouped_first():
    world, merged = random_table(0, regions=2), {"s0": "a", "s1": "a", "s3": {"a": 0.5, "b": 0.5}}
    coarse = mrio.harmonise.aggregate(world, sectors=merged)
    (fine, _), ((_, other), flows) = (
        mrio.harmonise.cut_table(world)[0],
        mrio.harmonise.cut_table(coarse),
    )
    assert_allclose(
        mrio.harmonise.link_tables([fine, other], flows, sectors={"R0": merged}).flows, coarse.flows
    )


def test_a_table_with_one_row_of_imports_takes_the_mix_of_the_trade():
    world = random_table(0, regions=2)
    nations, flows = mrio.harmonise.cut_table(world)
    linked = link([mrio.harmonise.symmetric_table(tables) for tables in nations], flows)
    true, found = world.flows[4:, :4], linked.table.flows[4:, :4]
    mix = flows.query("importer == 'R0'").value.to_numpy()
    assert_allclose(found, np.outer(mix / mix.sum(), true.sum(axis=0)))
    assert "R0 has no import matrix" in linked.compromises[0]


def test_a_table_that_includes_its_imports_has_them_taken_out_by_product():
    labels = pd.MultiIndex.from_tuples([("N", "goods")])
    uses = pd.MultiIndex.from_product([["N"], ["households", "exports", "imports"]])
    total = mrio.Table.from_frames(
        pd.DataFrame([[50]], labels, labels),
        pd.DataFrame([[50, 40, -40]], labels, uses),
        unit="USD",
    )
    table = mrio.harmonise.link_tables([total, replace(SOUTH, stressors=Rows.none(1, 2))], TRADE)
    assert_allclose(table.flows, [[30, 8], [15, 80]])


@pytest.mark.parametrize(
    ("nations", "flows", "message"),
    [
        ([NORTH, SOUTH], trade(("S", "N", 3)), 'S has no imports of "goods", but its table has 20'),
        ([NORTH, SOUTH], trade(("SS", "N", 3)), 'no table for "SS". Did you mean "S"'),
        ([NORTH, SOUTH], TRADE.assign(sector="good"), 'no table has the sector "good"'),
        ([NORTH, SOUTH], TRADE.assign(value="x"), "value for S N goods is not a number"),
        ([NORTH, NORTH], TRADE, "a region of its own"),
        ([NORTH, replace(SOUTH, unit="EUR")], TRADE, "S: .* number of EUR in one USD"),
        ([NORTH, replace(SOUTH, stressors=Rows.none(1, 2))], TRADE, "would look clean"),
        ([replace(NORTH, year=2001), replace(SOUTH, year=2002)], TRADE, "different years"),
        ([random_table(0)], TRADE, "only tables of one region"),
    ],
)
def test_what_cannot_be_linked_is_refused_by_name(nations, flows, message):
    with pytest.raises(mrio.InputError, match=message):
        mrio.harmonise.link_tables(nations, flows)


def test_wiod_cut_and_linked_keeps_every_national_total():
    world = wiod(2008)
    linked = mrio.harmonise.link_tables(*mrio.harmonise.cut_table(world))

    def totals(table):
        sales = table.sum_by_region(table.flows) + table.demand_by_consumer
        spending = pd.DataFrame(table.final_demand, table.sectors, table.final_uses)
        return [
            table.output,
            table.value_added,
            table.stressors.by_sector,
            sales,  # by sector and destination, so exports and imports too
            table.flows.reshape(41, 35, -1).sum(axis=0),
            spending[world.final_uses].groupby(level="sector").sum(),
            *(table.flows[rows, rows] for rows in table.blocks),
        ]

    for found, expected in zip(totals(linked), totals(world), strict=True):
        assert_allclose(found, expected, rtol=1e-10, atol=1e-6)
    assert linked.consumers == world.consumers
    true, found = (
        mrio.footprints(t).query("stressor == 'CO2'").consumption for t in (world, linked)
    )
    errors = (found / true - 1).abs()
    assert (round(errors.median(), 4), round(errors.max(), 4)) == (0.0015, 0.0067)  # as documented


def test_currencies_without_a_name_are_not_silently_added_up():
    def both(unit):
        return [replace(tables, unit=unit) for tables in (NORTH, SOUTH)]

    for unit in ("national currency million", "MIO_NAC"):
        with pytest.raises(mrio.InputError, match="own national currency"):
            link(both(unit), TRADE)
    assert "no table states its unit" in link(both("currency units"), TRADE).compromises[0]
