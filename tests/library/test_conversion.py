"""Units, currencies, country codes, concordance files, and new totals."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mrio_platform as mrio
from mrio_platform.checks import harmonisation as checks
from mrio_platform.harmonise.totals import parts_of_totals
from tests.support import random_frames, random_table
from tests.trade_support import open_table


@pytest.mark.parametrize(
    ("old", "new", "factor"),
    [
        ("USD million", "USD billion", 1e-3),
        ("Millions of USD", "usd", 1e6),
        ("M.EUR", "EUR thousand", 1e3),
        ("million USD (M.USD)", "kUSD", 1e3),
        ("10^6 €", "€ '000", 1e3),
        ("100 million JPY", "USD million", 100 / 125),
    ],
)
def test_money_is_converted_and_no_footprint_changes(old, new, factor):
    table = mrio.Table.from_frames(**random_frames(0), unit=old)
    found = mrio.harmonise.convert_units(
        table, unit=new, exchange_rates={"JPY": 125}, stressor_units={"gas1": "Mt"}
    )
    assert_allclose(found.flows, table.flows * factor)
    before, after = mrio.footprints(table), mrio.footprints(found)
    factors = before.stressor.map({"gas0": 1, "gas1": 1e-3, "value_added": factor})
    assert_allclose(after.consumption, before.consumption * factors)
    assert set(after.unit) == {"kt", "Mt", new}


def test_accounts_still_convert_to_the_tables_unit():
    table = mrio.Table.from_frames(**random_frames(0), unit="USD million")
    rates = np.array([1, 0.8, 100])
    national = {"value_added": table.value_added * rates.repeat(4), "employment": np.ones(12)}
    table = replace(table, accounts=national, countries={"exchange_rate": rates})
    found = mrio.harmonise.convert_units(table, unit="EUR billion", exchange_rates={"USD": 1.25})
    assert_allclose(found.countries["exchange_rate"], [1.25, 1, 125])
    assert_allclose(found.accounts["value_added"] / np.repeat([1.25, 1, 125], 4), found.value_added)
    assert_allclose(found.accounts["employment"], 1)


def test_income_multipliers_and_real_totals_follow_a_conversion():
    table = mrio.Table.from_frames(**random_frames(0), unit="JPY million")
    accounts = {"wages": 0.6 * table.value_added, "real_output": 0.9 * table.output}
    table = replace(table, accounts=accounts, countries={"real_households": np.full(3, 5000.0)})
    found = mrio.harmonise.convert_units(table, unit="USD billion", exchange_rates={"JPY": 125})
    assert_allclose(mrio.multipliers(found).query("measure == 'income'")["simple"], 0.6)
    assert_allclose(found.accounts["real_output"] / 125, 0.9 * found.output)
    assert_allclose(found.countries["real_households"], 5)


def test_two_signs_are_two_currencies():
    table = mrio.Table.from_frames(**random_frames(0), unit="£m")
    with pytest.raises(mrio.InputError, match="the number of £ in one €"):
        mrio.harmonise.convert_units(table, unit="€m")


def test_impossible_conversions_are_refused():
    table = mrio.Table.from_frames(**random_frames(0), unit="USD")
    for arguments, message in [
        ({"unit": "EUR"}, "number of USD in one EUR"),
        ({"unit": "EUR", "exchange_rates": {"USD": 0}}, "above zero"),
        ({"stressor_units": {"gas0": "TJ"}}, 'gas0 in "kt" cannot be converted to "TJ"'),
    ]:
        with pytest.raises(mrio.InputError, match=message):
            mrio.harmonise.convert_units(table, **arguments)
    with pytest.raises(mrio.InputError, match="State each table's unit"):
        mrio.harmonise.convert_units(random_table(0), unit="USD")


@pytest.mark.parametrize(
    ("scheme", "expected"),
    [
        ("ISO3", ["NAM", "GBR", "GRC", "DEU", "AUT", "ROW"]),
        ("ISO2", ["NA", "GB", "GR", "DE", "AT", "ROW"]),
        ("EU27", ["NA", "UK", "EU27", "EU27", "EU27", "ROW"]),
        ("OECD", ["NA", "OECD", "OECD", "OECD", "OECD", "ROW"]),
        ("continent", ["Africa", "Europe", "Europe", "Europe", "Europe", "ROW"]),
    ],
)
def test_countries_get_their_codes_and_groups(scheme, expected):
    regions = ["NA", "UK", "EL", "Germany", "040", "ROW"]
    codes = mrio.harmonise.country_codes(regions, to=scheme, given={"ROW": "ROW"})
    assert [codes[region] for region in regions] == expected


def test_what_is_no_country_or_scheme_is_refused():
    with pytest.raises(mrio.InputError, match="ROW, Atlantis: not known as one country"):
        mrio.harmonise.country_codes(["DEU", "ROW", "Atlantis"])
    with pytest.raises(mrio.InputError, match='Did you mean "continent"'):
        mrio.harmonise.country_codes(["DEU"], to="continents")


def test_a_concordance_file_merges_and_splits(tmp_path):
    (path := tmp_path / "c.csv").write_text(
        "source,target,weight\ns0,01,\ns1,01,0.25\ns1,02,0.75\nunused,03,\n*,*,\n"
    )
    table = random_table(0, regions=1)
    found = mrio.harmonise.aggregate(table, sectors=mrio.read_concordance(path))
    a, b, c, d = table.output
    assert found.by_sector(found.output)["R0"].to_dict() == pytest.approx(
        {"01": a + b / 4, "02": 3 * b / 4, "s2": c, "s3": d}
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,x,\na,y,", 'c.csv: the weights of "a" add up to 2'),
        ("a,x,2\na,y,-1", "c.csv, line 3: a weight cannot be negative"),
        ("a,x,0.5\na,x,0.5", "line 3: a x is repeated"),
        ("a,,1", "line 2: target is empty"),
    ],
)
def test_a_faulty_concordance_is_refused(tmp_path, rows, message):
    (path := tmp_path / "c.csv").write_text(f"source,target,weight\n{rows}\n")
    with pytest.raises(mrio.InputError, match=message):
        mrio.read_concordance(path)


def test_a_lost_zero_or_capital_does_not_send_a_code_to_the_others(tmp_path):
    (path := tmp_path / "c.csv").write_text("source,target\n1,farms\nc10,food\n*,rest\n")
    assert mrio.read_concordance(path).weights(["01", "C10", "99"], "sector")[0] == (
        "farms",
        "food",
        "rest",
    )


def totals_of(table):
    of_sectors = pd.DataFrame(
        {"output": table.output, "value_added": table.value_added}, table.sectors
    )
    of_uses = pd.DataFrame({"final_demand": table.final_demand.sum(axis=0)}, table.final_uses)
    frames = (frame.rename_axis(["region", "sector"]) for frame in (of_sectors, of_uses))
    return pd.concat(frame.melt(ignore_index=False).reset_index() for frame in frames)


@pytest.mark.parametrize("seed", range(3))
def test_an_update_recovers_a_table_that_changed_biproportionally(seed):
    frames, random = random_frames(seed), np.random.default_rng(seed)
    old, rows = mrio.Table.from_frames(**frames, year=2000), random.uniform(1, 1.2, (12, 1))
    flows, demand = (
        frames[name] * rows * random.uniform(1, 1.2, frames[name].shape[1])
        for name in ("flows", "final_demand")
    )
    flows.iloc[0, 5] = 1.0
    new = mrio.Table.from_frames(flows, demand)
    known = {"from_region": "R0", "from_sector": "s0", "to_region": "R1", "to_sector": "s1"}
    found = mrio.harmonise.balance_table(
        old, totals=totals_of(new), fixed=pd.DataFrame([{**known, "value": 1.0}]), year=2001
    )
    assert_allclose(found.flows, new.flows, rtol=1e-8)
    assert_allclose(found.value_added, new.value_added, rtol=1e-8)
    assert (found.year, found.stressors.names) == (2001, ())


def test_balancing_removes_the_discrepancy_and_keeps_output_and_value_added():
    frames, exact = random_frames(0), random_table(0)
    rough = mrio.Table.from_frames(**frames, output=exact.by_sector(exact.output.round(-1)))
    found = mrio.harmonise.balance_table(rough)
    assert np.abs(rough.row_gaps).max() > 1
    assert not found.row_gaps.any()
    assert_allclose([found.output, found.value_added], [rough.output, rough.value_added])
    assert_allclose(found.stressors.by_sector, rough.stressors.by_sector)


def test_faulty_totals_are_refused_by_name():
    table = random_table(0)
    totals = totals_of(table)
    for faulty, error, message in [
        (totals.replace("output", "outputs"), mrio.InputError, 'Did you mean "output"'),
        (totals.replace("s3", "s9"), mrio.InputError, 'totals: sector "s9" is not in the table'),
        (totals.replace(table.value_added[0], 1.0), mrio.SolverError, "the rows add up to"),
    ]:
        with pytest.raises(error, match=message):
            mrio.harmonise.balance_table(table, totals=faulty)


def test_the_checks_notice_a_lost_total_and_an_open_account():
    table = random_table(0)
    changed = mrio.harmonise.convert_units(table, stressor_units={"gas1": "t"})
    result = checks.totals_are_kept(parts_of_totals(table), parts_of_totals(changed))
    assert (result.passed, result.detail[:15]) == (False, "gas1 adds up to")
    open_accounts = mrio.SocialAccounts(accounts=("a", "b"), payments=[[0, 1], [1.0001, 0]])
    assert not checks.accounts_balance(open_accounts).passed


def test_a_group_is_not_taken_for_a_country_that_it_names():
    for region in ("USA and Canada", "Rest of China"):
        with pytest.raises(mrio.InputError, match="not known as one country"):
            mrio.harmonise.country_codes([region])
    assert list(mrio.harmonise.country_codes(["Trinidad & Tobago", "ROM"]).values()) == [
        "TTO",
        "ROU",
    ]


def test_what_a_final_use_pays_in_taxes_and_wages_is_kept_and_grows_with_it():
    table = open_table(3)
    paid = np.arange(1.0, 4.0)[:, None] * np.ones(len(table.final_uses))
    table = replace(table, primary_inputs=replace(table.primary_inputs, by_final_use=paid))
    assert_allclose(mrio.harmonise.balance_table(table).primary_inputs.by_final_use, paid)
    totals = table.sectors.to_frame(index=False).assign(variable="output", value=2 * table.output)
    doubled = mrio.harmonise.balance_table(table, totals=totals, year=2030)
    growth = doubled.final_demand.sum(axis=0) / table.final_demand.sum(axis=0)
    assert (growth > 1).all() and not doubled.column_gaps.any()
    assert_allclose(doubled.primary_inputs.by_final_use, paid * growth)
    with pytest.raises(mrio.InputError, match="R0 s0 output is listed twice"):
        mrio.harmonise.balance_table(table, totals=pd.concat([totals, totals]))
