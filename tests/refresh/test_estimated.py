import json

import numpy as np
import pandas as pd
import pytest

import mrio_platform as mrio
from mrio_platform.demo import labour_market, multi_country, world
from tests.model_world import SIX_SECTORS
from tests.support import shared


def failed_checks(project):
    return set(project.sql("SELECT check_name FROM quality_checks WHERE NOT passed")["check_name"])


@pytest.fixture
def trade(project):
    (project.folder / "data").mkdir()
    table = world.write(project.folder / "data").partition("base_year")[0]
    study = multi_country.write(project.folder / "data")
    project.write("mrio.toml", f"{table}base_year = 2016\nanalyses = []\n{study}")
    return project


def test_japans_offices_and_american_food_reach_the_marts_with_their_warnings(project):
    data = shared("econometrics")
    project.write(
        "mrio.toml",
        f"""
        [studies.japan]
        kind = "matching"
        path = '{data}/japan_hellowork/regions_quarterly.csv'
        period = ["year", "quarter"]

        [studies.food]
        kind = "demand_system"
        path = '{data}/blanciforti86/food.csv'
        shares = {{ meat = "wFood1", fruit = "wFood2", cereals = "wFood3", other = "wFood4" }}
        prices = {{ other = "pFood4", meat = "pFood1", fruit = "pFood2", cereals = "pFood3" }}
        spending = "xFood"
        price_index = "stone"
        """,
    )
    assert not project.build()
    found = project.sql("FROM estimates").set_index(["dataset", "estimator", "equation", "term"])
    assert found["estimate"]["japan", "ols", "all", "log(vacancies)"] == pytest.approx(0.551534253)
    assert found["estimate"]["food", "sur", "meat", "beta"] == pytest.approx(0.323989176)
    assert set(found.loc["japan"].index.get_level_values(0)) == {"ols", "2sls", "3sls", "gmm"}
    assert {"demand_restrictions_hold", "demand_slopes_down"} <= failed_checks(project)


def test_poor_instruments_and_gaps_warn_and_a_zero_fails_under_the_files_name(project):
    data, random = labour_market.job_seekers(), np.random.default_rng(0)
    data["noise"] = random.normal(size=len(data))
    data["seekers"] = 1e8 / data["seekers"]
    data.loc[data["year"] < "2013", "hires"] = np.nan
    data.to_csv(project.folder / "jobs.csv", index=False)
    project.write(
        "mrio.toml",
        '[studies.jobs]\nkind = "matching"\npath = "jobs.csv"\nperiod = "year"\n'
        'instruments = "noise"\nestimators = ["ols", "2sls"]\nendogenous = "vacancies"',
    )
    assert not project.build()
    assert failed_checks(project) == {
        "instruments_are_strong",
        "most_rows_are_used",
        "hires_rise_with_seekers_and_vacancies",
    }
    data.assign(vacancies=0).to_csv(project.folder / "jobs.csv", index=False)
    (message,) = project.build().values()
    assert "jobs.csv: region district 1, period 2009, group unemployed: vacancies is 0" in message


def test_batches_give_the_librarys_model_and_a_new_scenario_rebuilds_only_the_model(trade):
    trade.write("sectors.csv", "source,target\n*,goods\ntransport,services\nservices,services\n")
    trade.edit(
        "mrio.toml", '{ goods = ["*"], services = ["transport", "services"] }', '"sectors.csv"'
    )
    assert not trade.build()
    data = trade.folder / "data"
    files = {name: data / f"{name}.csv" for name in ("accounts", "countries")}
    tables = [
        mrio.read_table(data / f"flows_{year}.csv", year=year, **files)
        for year in range(2016, 2021)
    ]
    series = mrio.models.multi_country_series(
        tables,
        tables[0],
        regions=["Avalor", "Calvara", "Dunmark"],
        sectors={"goods": ["*"], "services": ["transport", "services"]},
    )
    model = mrio.models.multi_country_model(series, "kosaka", year=2019)
    ours = model.simulate(
        {"tariff": mrio.models.PolicyShock("tariff", 0.1, regions="Avalor", partners="Calvara")}
    ).multi_country_sectors
    published = trade.sql("FROM multi_country_sectors WHERE variant = 'kosaka'")
    both = ours.merge(published, on=["scenario", "simulated_year", "region", "sector", "indicator"])
    assert len(both) == len(ours)
    np.testing.assert_allclose(both["value_x"], both["value_y"])

    trade.edit("mrio.toml", "rate = 0.05", "rate = 0.06")
    assert trade.rebuilt_by_refresh() == {("trade_policy", 2019, "multi_country")}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("year = 2019", "year = 2021", "trade_policy.year: it must lie between 2016 and 2020"),
        ("backtest_after = 2019", "backtest_after = 2020", "before 2020"),
        ("backtest_after = 2019", "first_year = 2015", "has no prices for 2015"),
        ("backtest_after = 2019", "until = 2018", "until: it must lie between 2019"),
        ("base_year = 2016", "", "has no prices. Add base_year"),
        ("rate = 0.1,", "rate = -2,", "a rate must be above -1"),
        ("stimulus", "baseline", "the scenario without shocks"),
    ],
)
def test_wrong_keys_are_refused_before_anything_runs(trade, old, new, message):
    trade.edit("mrio.toml", old, new)
    outcome = trade.run("status")
    assert outcome.code == 2
    assert message in " ".join(outcome.err.split())


@pytest.mark.slow
def test_six_economies_of_wiod_solve_and_are_back_tested(project):
    data = shared("wiod2013")
    sectors = "\n".join(f"{name} = {json.dumps(codes)}" for name, codes in SIX_SECTORS.items())
    project.write(
        "mrio.toml",
        f"""
        [tables.wiod]
        format = "long"
        path = '{data}/flows_{{year}}.parquet'
        years = {list(range(1995, 2008))}
        accounts = '{data}/accounts.parquet'
        countries = '{data}/countries.csv'
        base_year = 1995
        analyses = []

        [studies.asia]
        kind = "multi_country"
        table = "wiod"
        regions = ["CHN", "IDN", "JPN", "KOR", "TWN", "USA"]
        year = 2005
        backtest_after = 2004
        scenarios.tariff = {{ instrument = "tariff", rate = 0.1, regions = "USA" }}
        scenarios.appreciation = {{ instrument = "appreciation", rate = 0.1, regions = "CHN" }}

        [studies.asia.sectors]
        {sectors}
        """,
    )
    assert not project.build()
    assert project.sql("FROM quality_checks WHERE dataset = 'asia' AND NOT passed").empty
    solves = project.sql("FROM multi_country_solves")
    assert len(solves) == 2 * 3 * 3
    assert solves["iterations"].max() < 100
    rows = project.sql("FROM multi_country_regions WHERE simulated_year = 2005")
    change = rows.pivot(
        index="variant", columns=["scenario", "region", "indicator"], values="relative_change"
    )
    assert (change["tariff", "USA", "imports"] < -0.02).all()
    assert change["tariff", "USA", "consumer_price"].between(0.005, 0.03).all()
    assert (change["appreciation", "CHN", "exports"] < 0).all()

    # Japan's GDP in yen is its value added in the published table, at that year's rate.
    flows = pd.read_parquet(data / "flows_2005.parquet").query("to_region == 'JPN'")
    made = flows[flows["from_sector"] == "output"]
    used = flows[flows["to_sector"].isin(made["to_sector"]) & (flows["from_sector"] != "output")]
    rate = pd.read_csv(data / "countries.csv").set_index(["year", "region", "variable"])["value"]
    gdp = (made["value"].sum() - used["value"].sum()) * rate[2005, "JPN", "exchange_rate"]
    np.testing.assert_allclose(
        rows.query("region == 'JPN' and indicator == 'gdp'")["baseline"], gdp
    )
    errors = project.sql("FROM multi_country_backtest")
    assert len(errors) == 4 * 6 * 3
    assert set(errors["simulated_year"]) == {2005, 2006, 2007}
