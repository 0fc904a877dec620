from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mrio_platform as mrio
from mrio_platform.tables.tidy import stressor_axis, tidy
from tests.known_world import edited, later, with_value, world

ENTRY = """
[tables.world]
format = "long"
path = "flows_{year}.csv"
unit = "USD"
stressors = "stressors.csv"
accounts = "accounts.csv"
countries = "countries.csv"
base_year = 2000
"""
MINE = ["sector_prices", "constant_prices", "structural_decomposition"]
ALL = ["footprints", "currencies", "productivity", *MINE]
WORLDS = [world(1), later(2), later(3, year=2002), later(4, year=2003)]


def write(project, tables, analyses=ALL, more=""):
    series = {"stressors": {}, "accounts": {}, "countries": {}}
    for table in tables:
        sellers = table.sectors.set_names(["from_region", "from_sector"])
        buyers = table.sectors.append(table.final_uses).set_names(["to_region", "to_sector"])
        cells = tidy(sellers, buyers, value=np.hstack([table.flows, table.final_demand]))
        cells.to_csv(project.folder / f"flows_{table.year}.csv", index=False)
        rows = table.stressors
        series["stressors"][table.year] = tidy(
            stressor_axis(rows), table.sectors, value=rows.by_sector
        )
        for name, axis in (("accounts", table.sectors), ("countries", {"region": table.regions})):
            given = getattr(table, name)
            series[name][table.year] = tidy({"variable": [*given]}, axis, value=[*given.values()])
    for name, years in series.items():
        pd.concat(years, names=["year", None]).droplevel(1).to_csv(project.folder / f"{name}.csv")
    project.write("mrio.toml", f"{ENTRY}analyses = {analyses}\n{more}")


def test_known_prices_reach_the_marts_and_a_revised_year_rebuilds_only_its_pairs(project):
    tables = [item.table() for item in WORLDS]
    write(project, tables)
    assert not project.build()
    prices = project.sql("FROM sector_prices WHERE dataset = 'world' AND year = 2002")
    assert_allclose(prices["price"], WORLDS[2].price, rtol=1e-10)
    real = project.sql("FROM sector_totals WHERE dataset = 'world_constant' AND year = 2002")
    assert_allclose(real["output"], WORLDS[2].output, rtol=1e-10)
    gaps = project.sql(
        """SELECT sum(value) - any_value(new.consumption - old.consumption)
        FROM structural_decomposition JOIN footprints new USING (dataset, year, region, stressor)
        JOIN footprints old USING (dataset, region, stressor)
        WHERE old.year = from_year GROUP BY dataset, from_year, region, stressor"""
    )
    assert len(gaps) == 3 * 3 * 2 and gaps.abs().max(axis=None) < 1e-9
    datasets = project.sql("SELECT DISTINCT dataset FROM footprints ORDER BY 1")["dataset"]
    assert list(datasets) == ["world", "world_constant"]
    jumps = project.sql("FROM quality_checks WHERE check_name = 'no_jump_in_price' AND NOT passed")
    assert jumps[["year", "severity"]].values.tolist() == [[2001, "warning"]]

    # The base year's flows are revised too, but not its deflators and rates.
    tables[0] = replace(
        world(9).table(), accounts=tables[0].accounts, countries=tables[0].countries
    )
    tables[2] = later(9, year=2002).table()
    write(project, tables)
    rebuilt = project.rebuilt_by_refresh()
    assert {("world_constant", 2000, "table"), ("world", 2002, "prices")} <= rebuilt
    assert {key for key in rebuilt if key[1] not in (2000, 2002)} == {
        ("world", year, step)
        for year in (2001, 2003)
        for step in ("structural_decomposition", "productivity")
    }


def test_a_year_without_deflators_is_left_out_and_a_turned_rate_is_blocked(project):
    tables = [item.table() for item in WORLDS]
    tables[1] = edited(tables[1], "accounts", value_added_deflator=[np.nan] * 8 + [0.0])
    rate = tables[3].countries["exchange_rate"][2]
    tables[3] = with_value(tables[3], "countries", "exchange_rate", 2, 1 / rate)
    write(project, tables, MINE)
    failed = project.build()
    assert set(failed) == {("world", 2003), ("world_constant", 2003)}
    assert "countries.csv: exchange_rate looks quoted the wrong way round" in failed["world", 2003]
    assert set(project.sql("FROM sector_prices")["year"]) == {2000, 2002}
    pairs = project.sql("SELECT DISTINCT from_year, year FROM structural_decomposition")
    assert pairs.values.tolist() == [[2000, 2002]]
    assert 2001 in set(project.sql("FROM cost_shares WHERE dataset = 'world'")["year"])
    (line,) = (line for line in project.run("status").out.splitlines() if "sector_prices" in line)
    assert line.split()[:4] == ["world", "2001", "left", "out"] and "deflators" in line


def test_the_options_give_what_the_library_does(project):
    tables = [item.table() for item in WORLDS[:3]]
    keys = 'method = "ras"\nrates = "ppp"\nprevious_year = true\ndecomposition = "shapley"\n'
    write(project, tables, MINE, f'[tables.world.prices]\nprefix = "w"\n{keys}')
    project.edit("mrio.toml", "base_year", "years = [2001, 2002]\nbase_year")
    assert not project.build()
    real = [
        mrio.harmonise.constant_prices(table, tables[0], method="ras", rates="ppp")
        for table in tables[1:]
    ]
    found = project.sql("FROM sector_totals WHERE dataset = 'w_constant' AND year = 2002")
    assert_allclose(found["output"], real[1].output)
    expected = mrio.structural_decomposition(*real, decomposition="shapley").query(
        "driver != 'direct'"
    )
    found = project.sql("FROM structural_decomposition WHERE driver != 'direct'")
    assert_allclose(found["value"], expected["value"], atol=1e-8)


def test_years_that_cannot_be_decomposed_still_publish(project):
    # In 2001 A imports what is 0.8 of its output in money, and 1.6 at the prices of 2000. With the
    # sourcing of 2000 it would make all that itself.
    for year, origin in ((2000, "A"), (2001, "B")):
        rows = f"{origin},a,A,a,80\nA,a,A,households,100\nB,a,B,households,100\n"
        project.write(
            f"flows_{year}.csv", f"from_region,from_sector,to_region,to_sector,value\n{rows}"
        )
    project.write("stressors.csv", "region,sector,stressor,unit,value\nA,a,CO2,kt,5\n")
    project.write("countries.csv", "region,variable,value\nA,population,1\n")
    prices = {"2000,A": 1, "2000,B": 1, "2001,A": 2, "2001,B": 1}
    rows = "".join(f"{place},a,output_deflator,{price}\n" for place, price in prices.items())
    project.write("accounts.csv", f"year,region,sector,variable,value\n{rows}")
    project.write("mrio.toml", f'{ENTRY}analyses = ["structural_decomposition"]\n')
    assert not project.build()
    assert project.sql("FROM structural_decomposition").empty
    found = project.sql("FROM quality_checks WHERE check_name = 'years_can_be_decomposed'")
    assert not found["passed"].item() and "not productive" in found["detail"].item()


def test_a_declared_table_may_be_made_from_the_one_at_constant_prices(project):
    merged = """
    [derived.merged]
    kind = "aggregate"
    table = "world_constant"
    sectors = { "*" = "all" }
    analyses = ["sector_prices"]
    """
    write(project, [item.table() for item in WORLDS[:2]], ["constant_prices"], merged)
    assert not project.build()
    found = project.sql("FROM sector_totals WHERE dataset = 'merged' AND year = 2001")
    assert_allclose(found["output"], WORLDS[1].output.reshape(3, 3).sum(axis=1))
    assert "ask for it on a table at current prices" in project.run("status").out


def test_chained_volumes_run_both_ways_from_the_base_year(project):
    worlds = [later(2, year=1999), world(1), later(3), later(4, year=2002)]
    tables = [item.table() for item in worlds]
    keys = 'prices = { previous_year = true, method = "double_deflation", rates = "ppp" }'
    write(project, tables, ["constant_prices"], keys)
    assert not project.build()
    found = project.sql("FROM chained_volumes WHERE dataset = 'world_chained'")
    assert_allclose(found["output"], np.concatenate([item.output for item in worlds]))
    expected = mrio.harmonise.chained_region_volumes(
        tables, base_year=2000, method="double_deflation"
    )
    assert_allclose(project.sql("FROM chained_region_volumes")["value_added"], expected.value_added)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("base_year = 2000", "", "productivity: add base_year"),
        ("base_year = 2000", "base_year = 1990", "add the deflators of 1990"),
        (str(ALL), '["footprints"]', "constant_prices, structural_decomposition"),
    ],
)
def test_status_says_why_there_is_no_derived_table(project, old, new, expected):
    write(project, [item.table() for item in WORLDS[:2]])
    assert "world_constant" in project.run("status").out
    project.edit("mrio.toml", old, new)
    status = project.run("status").out
    assert expected in status and "world_constant" not in status


def test_an_open_national_table_in_a_stated_encoding_needs_no_rates_or_stressors(project):
    for year, scale in ((2000, 1), (2001, 2), (2002, 3)):
        cells = {"Ö,a,Ö,a": 20, "Ö,a,Ö,households": 50, "Ö,a,Ö,exports": 30}
        cells |= {",outside_imports,Ö,a": 10, ",output,Ö,a": 100, ",output,Ö,idle": 0}
        rows = "".join(f"{cell},{value * scale}\n" for cell, value in cells.items())
        text = f"from_region,from_sector,to_region,to_sector,value\n{rows}"
        (project.folder / f"flows_{year}.csv").write_text(text, encoding="cp1252")
    rows = "2000,Ö,a,output_deflator,80\n2001,Ö,a,output_deflator,160\n"
    text = f"year,region,sector,variable,value\n{rows}"
    (project.folder / "accounts.csv").write_text(text, encoding="cp1252")
    project.write(
        "mrio.toml",
        '[tables.home]\nformat = "long"\npath = "flows_{year}.csv"\naccounts = "accounts.csv"\n'
        f'encoding = "cp1252"\nbase_year = 2000\nanalyses = {ALL}\n',
    )
    assert not project.build()
    prices = project.sql("SELECT price, imputed FROM sector_prices WHERE year = 2001")
    assert prices.values.tolist() == [[2, True], [2, True]]  # a's imports have no deflator
    real = project.sql("FROM sector_totals WHERE dataset = 'home_constant' AND sector = 'a'")
    assert real[["year", "value_added"]].values.tolist() == [[2000, 70], [2001, 70]]
    assert project.sql("FROM structural_decomposition").empty


def test_a_derived_name_may_not_clash_with_the_users(project):
    other = '[tables.World-constant]\nformat = "long"\npath = "flows_2000.csv"\n'
    write(project, [item.table() for item in WORLDS[:2]], more=other)
    outcome = project.run("status")
    assert outcome.code == 2
    assert '"world_constant" is taken' in outcome.err and "prefix" in outcome.err


def test_a_derived_table_is_deflated_on_its_own_labels(project):
    derived = """
[derived.again]
kind = "convert"
table = "renamed_constant"
stressor_units = { gas0 = "t" }
analyses = []

[derived.renamed]
kind = "aggregate"
table = "world"
regions = { C = "Z" }
base_year = 2000
analyses = ["currencies", "constant_prices", "structural_decomposition"]
prices = { previous_year = true, analyses = [] }
"""
    write(project, [item.table() for item in WORLDS[:2]], [], derived)
    assert not project.build()
    prices = project.sql("FROM sector_prices WHERE dataset = 'renamed' AND year = 2001")
    assert set(prices["region"]) == {"A", "B", "Z"} and not prices["imputed"].any()
    assert_allclose(prices["price"], WORLDS[1].price, rtol=1e-10)
    for mart, dataset in (("sector_totals", "again"), ("chained_volumes", "renamed_chained")):
        real = project.sql(f"FROM {mart} WHERE dataset = '{dataset}' AND year = 2001")
        assert_allclose(real["output"], WORLDS[1].output, rtol=1e-10)
    assert set(project.sql("FROM structural_decomposition")["dataset"]) == {"renamed"}
