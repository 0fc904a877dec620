from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mrio_platform as mrio
from mrio_platform.checks import multi_country as checks
from mrio_platform.models import PolicyShock
from mrio_platform.models.multi_country import solver
from mrio_platform.models.multi_country.backtest import FixedCoefficients
from mrio_platform.models.multi_country.model import run
from mrio_platform.models.multi_country.reports import MultiCountryResults
from mrio_platform.models.multi_country.series import MultiCountrySeries
from tests.model_world import REGIONS, series, tables

SCENARIOS = {
    "tariff": PolicyShock("tariff", 0.1, regions="Avalor"),
    "subsidy": PolicyShock("export_subsidy", 0.1, regions="Calvara", sectors="goods"),
    "appreciation": PolicyShock("appreciation", 0.1, regions="Calvara"),
    "government": PolicyShock("government", 0.1, regions="Dunmark", from_year=2019),
    "investment": PolicyShock("investment", 0.1, regions="Dunmark"),
}


@pytest.fixture(scope="module")
def world():
    return series()


@pytest.fixture(scope="module", params=["yano", "kosaka"])
def variant(request):
    return request.param


@pytest.fixture(scope="module")
def model(world, variant):
    return mrio.models.multi_country_model(
        world, variant, year=2018, returns_to_scale={"goods": 1.1}
    )


@pytest.fixture(scope="module")
def simulation(model):
    return model.simulate(SCENARIOS)


def test_the_series_is_the_constant_price_table_in_national_currencies(world):
    table, economy = tables()[3], world[2019]
    real, rates = mrio.harmonise.constant_prices(table, tables()[0]), world.layout.base_rates
    places = [table.regions.index(region) for region in REGIONS]
    np.testing.assert_allclose(
        economy.by_region(economy.output), real.sum_by_region(real.output)[places]
    )
    national = table.sum_by_region(table.accounts["value_added"])[places]
    np.testing.assert_allclose(economy.gdp * rates, national)
    np.testing.assert_allclose(economy.sales, economy.output)


def test_the_base_year_is_reproduced_from_a_distant_start(model, world):
    observed = world[2018]
    start = replace(model.series[2017], output=observed.output * 1.5, wage=observed.wage * 0.7)
    solution = solver.solve(model.behaviour, model.series[2018], start)
    assert 5 < solution.iterations < 100
    for name in ("output", "price", "wage", "employment", "flows", "consumption"):
        np.testing.assert_allclose(getattr(solution.economy, name), getattr(observed, name), 1e-9)


def test_shephards_lemma_and_marginal_cost_hold_away_from_the_base_year(model, simulation):
    before, economy = (year.economy for year in simulation.paths["tariff"][-2:])

    def cost(**changes):
        changed = replace(economy, **changes)
        if not hasattr(model.behaviour, "producers"):
            return model.behaviour.cost(changed)
        firms = model.behaviour.producers
        return firms.costs(changed, firms.demands(changed, before)).sum(axis=0)

    def slope(name, step):
        level = getattr(economy, name)
        return (cost(**{name: level + step}) - cost(**{name: level - step})) / 2

    step = 1e-5 * economy.wage
    np.testing.assert_allclose(slope("wage", step) / step, economy.employment, rtol=1e-7)
    for supplier, step in enumerate(1e-4 * np.eye(len(economy.flows))):
        dearer = 1e-4 * economy.sellers_price[supplier, economy.layout.region_of]
        found = slope("tariff", step[:, None]) / dearer
        np.testing.assert_allclose(found, economy.flows[supplier], rtol=1e-5)
    economy, before = model.series[2018], model.series[2017]
    marginal = slope("output", 1e-5 * economy.output) / (1e-5 * economy.output)
    reported = model.multi_country_indicators.query("observed_year == 2018")
    np.testing.assert_allclose(reported["marginal_cost"], marginal, rtol=1e-7)
    np.testing.assert_allclose(reported["scale_economies"], cost() / economy.output / marginal)
    np.testing.assert_allclose(reported["lerner_index"], 1 - marginal / economy.price, atol=1e-8)


def test_technical_progress_is_the_fall_in_cost_over_its_elasticity(world):
    model = mrio.models.multi_country_model(world, "kosaka", year=2018)
    firms, economy = model.behaviour.producers, model.series[2018]

    def log_cost(time=0.0, growth=0.0):
        changed = replace(economy, year=2018 + time, output=economy.output * np.exp(growth))
        return np.log(firms.costs(changed, firms.demands(changed, world[2017])).sum(axis=0))

    to_time, to_output = (
        (log_cost(**{key: 1e-6}) - log_cost()) / 1e-6 for key in ("time", "growth")
    )
    reported = model.multi_country_indicators.query("observed_year == 2018")
    np.testing.assert_allclose(reported["technical_progress"], -to_time / to_output, atol=1e-7)
    growth = np.log(economy.output / world[2017].output)
    tfp = growth - to_output * growth - to_time
    np.testing.assert_allclose(reported["productivity_growth"], tfp, atol=1e-7)


@settings(max_examples=5)
@given(st.sampled_from(list(SCENARIOS)), st.floats(-0.2, 0.3), st.sampled_from(REGIONS))
def test_budgets_add_up_under_any_shock(model, name, change, region):
    shock = replace(SCENARIOS[name], rate=change, regions=region)
    verdict = checks.budgets_add_up({"it": model.simulate({name: shock}, until=2019)})
    assert verdict.passed, verdict.detail


def test_redenominating_a_currency_changes_nothing_real(variant, simulation):
    def in_thousandths(table):
        factor = np.where(np.array(table.regions) == "Calvara", 1000.0, 1.0)
        money = {"value_added", "wages", "labour_income", "capital_income", "capital_stock"}
        accounts = {
            name: values * (factor[table.region_of_sector] if name in money else 1)
            for name, values in table.accounts.items()
        }
        countries = {**table.countries, "exchange_rate": table.countries["exchange_rate"] * factor}
        return replace(table, accounts=accounts, countries=countries)

    other = mrio.models.multi_country_model(
        series(in_thousandths), variant, year=2018, returns_to_scale={"goods": 1.1}
    ).simulate(SCENARIOS)
    for ours, theirs in [
        (simulation.multi_country_sectors, other.multi_country_sectors),
        (simulation.multi_country_regions, other.multi_country_regions),
    ]:
        scaled = (ours["region"] == "Calvara") & ours["unit"].str.contains("currency")
        np.testing.assert_allclose(theirs["value"], ours["value"] * np.where(scaled, 1000, 1), 1e-7)
        np.testing.assert_allclose(theirs["relative_change"], ours["relative_change"], atol=1e-9)


def test_each_instrument_works_in_its_direction(simulation):
    rows = simulation.multi_country_regions.set_index(
        ["scenario", "simulated_year", "region", "indicator"]
    )
    change = rows["relative_change"]
    assert change["tariff", 2018, "Avalor", "imports"] < 0
    assert change["tariff", 2018, "Avalor", "consumer_price"] > 0
    assert change["subsidy", 2018, "Calvara", "exports"] > 0
    assert rows["value"]["subsidy", 2018, "Calvara", "subsidy_cost"] > 0
    assert change["appreciation", 2018, "Calvara", "exchange_rate"] == pytest.approx(1 / 1.1 - 1)
    assert change["appreciation", 2018, "Calvara", "consumer_price"] < 0
    assert change["government", 2018, "Dunmark", "real_gdp"] == 0
    assert change["government", 2019, "Dunmark", "real_gdp"] > 0.01
    assert change["investment", 2018, "Dunmark", "real_gdp"] > 0.01
    assert "unemployment_rate" not in set(simulation.multi_country_regions["indicator"])


def test_the_solver_gives_leontiefs_closed_form_for_fixed_coefficients(world):
    anchor, size = world[2018], world.layout.size
    behaviour, to_regions = FixedCoefficients(anchor), world.layout.to_regions
    solved = run(behaviour, world, 2018, 2020)[-1].economy
    coefficients, last = anchor.flows / anchor.output, world[2020]
    induced = anchor.consumption / anchor.real_gdp @ to_regions.T * (1 - coefficients.sum(axis=0))
    final = (last.government + last.investment + last.other_uses)[:size].sum(axis=1)
    closed = np.eye(size) - (coefficients + induced)[:size]
    np.testing.assert_allclose(solved.output, np.linalg.solve(closed, final + last.outside_sales))
    radius = np.linalg.eigvals(np.eye(size) - closed).real.max()
    assert solver.feedback(behaviour, solved, last) == pytest.approx(radius, abs=1e-4)


def test_interest_rates_and_a_labour_force_add_property_income_and_unemployment():
    def with_more(table):
        rates = np.array([0.02 + 0.01 * (table.year - 2016), *[np.nan] * 4])
        force = table.sum_by_region(table.accounts["employment"]) / 0.95
        more = {"interest_rate": rates, "labour_force": force}
        return replace(table, countries={**table.countries, **more})

    model = mrio.models.multi_country_model(series(with_more), "kosaka", year=2018)
    assert model.equation_treatments.query("form == 'property_income'")["equation"].tolist() == [
        "kosaka property_income: Avalor"
    ]
    result = model.simulate({"boom": PolicyShock("investment", 0.2)}, until=2021)
    rates = result.multi_country_regions.query(
        "indicator == 'unemployment_rate' and scenario == 'boom'"
    )
    np.testing.assert_allclose(rates.query("simulated_year == 2018")["baseline"], 0.05)
    assert (rates["value"] < rates["baseline"]).all()
    base, boom = ([year.economy for year in path] for path in result.paths.values())
    zeta = model.estimates.query("term == 'interest'")["estimate"].item()
    more = zeta * 0.05 * (boom[0].saving - base[0].saving)[0]
    assert more > 0
    np.testing.assert_allclose(boom[1].property_income - base[1].property_income, [more, 0, 0])


def test_one_year_one_region_and_groups_of_regions_all_solve(variant):
    one = mrio.models.multi_country_series(
        tables()[:1], tables()[0], regions="Avalor", sectors={"all": ["*"]}
    )
    groups = series(regions={"North": ["Avalor", "Brennia"], "Calvara": ["Calvara"]}, sectors=None)
    np.testing.assert_allclose(groups.layout.base_rates, [1, 6.5])
    for data in (one, groups.until(2017)):
        model = mrio.models.multi_country_model(data, variant)
        runs = {variant: model.simulate({"tariff": PolicyShock("tariff", 0.1)})}
        assert checks.baseline_reproduces_its_year(runs, data.economies[-1]).passed
        assert checks.budgets_add_up(runs).passed


def test_an_open_national_table_buys_from_and_sells_to_the_outside():
    sectors = pd.MultiIndex.from_tuples([("N", "goods")])
    uses = pd.MultiIndex.from_tuples([("N", "households"), ("N", "exports")])
    table = mrio.Table.from_frames(
        pd.DataFrame([[20.0]], sectors, sectors),
        pd.DataFrame([[40.0, 40.0]], sectors, uses),
        primary_inputs=pd.DataFrame([[30.0]], ["outside_imports"], sectors),
        year=2000,
    )
    accounts = {"wages": [30.0], "employment": [3.0], "value_added_deflator": [100.0]}
    data = mrio.models.multi_country_series([table := replace(table, accounts=accounts)], table)
    result = mrio.models.multi_country_model(data, "yano").simulate(
        {"duty": PolicyShock("tariff", 0.1)}
    )
    assert result.multi_country_regions.query("indicator == 'trade_balance'")["baseline"].iloc[
        0
    ] == pytest.approx(10)
    # p = w^(3/8) p^(2/8) 1.1^(3/8), and w = (X / L)^(1/2) = (w / p)^(1/2), so p^9 = 1.1^3.
    assert result.paths["duty"][0].economy.price == pytest.approx(1.1 ** (1 / 3))


def test_failing_to_converge_is_an_error(model, monkeypatch):
    with pytest.raises(mrio.SolverError, match=r'scenario "ruin": .*2018'):
        model.simulate(
            {"ruin": [PolicyShock("export_subsidy", 0.99), PolicyShock("appreciation", 1e300)]}
        )
    monkeypatch.setattr(solver, "MOST_ITERATIONS", 4)
    with pytest.raises(mrio.SolverError, match=r"2018 did not converge in 4 iterations. Furthest"):
        model.simulate()


def without(name, year=2018):
    def change(table):
        kept = np.where((table.region_of_sector == 2) & (table.year == year), np.nan, 1.0)
        return replace(table, accounts={**table.accounts, name: table.accounts[name] * kept})

    return change


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: series(without("employment")), "employment is missing in 2018 for Calvara goods"),
        (
            lambda: mrio.models.multi_country_model(series(without("capital_stock")), "kosaka"),
            "capital_stock is missing in 2018 for Calvara",
        ),
        (lambda: mrio.models.multi_country_series(tables()[::2], tables()[0]), "2018 follows 2016"),
        (lambda: series(regions=["Avalon"]), 'Did you mean "Avalor"'),
        (lambda: series(sectors={"a": ["food"], "b": ["food"]}), '"food" is listed twice'),
        (lambda: PolicyShock("tarif", 0.1), 'Did you mean "tariff"'),
        (lambda: PolicyShock("appreciation", -1), "must be above -1"),
    ],
)
def test_unusable_data_are_refused_by_name(attempt, message):
    with pytest.raises(mrio.InputError, match=message):
        attempt()


@pytest.mark.parametrize(
    ("shock", "message"),
    [
        (
            PolicyShock("tariff", 0.1, regions="Brennia"),
            'regions: "Brennia" is unknown. Choose from: Avalor',
        ),
        (PolicyShock("tariff", 0.1, regions="Avalor", partners="Avalor"), "touches nothing"),
        (PolicyShock("tariff", 0.1, from_year=2030), "starts in 2030, after the last year"),
    ],
)
def test_a_shock_that_would_do_nothing_is_refused(model, shock, message):
    with pytest.raises(mrio.InputError, match=message):
        model.simulate({"idle": shock})


def test_the_backtest_sees_nothing_of_later_outcomes(world):
    errors = mrio.models.multi_country_backtest(world, 2019).set_index(["indicator", "model"])
    naive = np.abs(world[2019].output / world[2020].output - 1)
    assert errors.loc[("output", "no_change"), "mean_error"] == pytest.approx(naive.mean())
    last = replace(world[2020], employment=world[2020].employment * 2, wage=world[2020].wage / 2)
    doubled = mrio.models.multi_country_backtest(
        MultiCountrySeries([*world.economies[:-1], last]), 2019
    )
    doubled = doubled.set_index(["indicator", "model"])
    pd.testing.assert_frame_equal(doubled.loc["output"], errors.loc["output"])
    np.testing.assert_allclose(
        1 + errors.loc["employment", "bias"], 2 + 2 * doubled.loc["employment", "bias"]
    )


def test_each_check_can_fail(simulation, world):
    solution = simulation.paths["baseline"][0]
    for name in ("saving", "output"):
        wrong = replace(solution.economy, **{name: getattr(solution.economy, name) * 1.000001})
        runs = {"it": MultiCountryResults("yano", {"baseline": [replace(solution, economy=wrong)]})}
        assert not checks.budgets_add_up(runs).passed
    assert not checks.baseline_reproduces_its_year(runs, world[2018]).passed
    assert not checks.equilibrium_is_stable({"yano": 0.8, "kosaka": 1.01}).passed
    errors = pd.DataFrame(
        [
            (model, indicator, error)
            for model, error in {"yano": 0.3, "no_change": 0.2, "fixed_coefficients": 0.1}.items()
            for indicator in ("output", "price")
        ],
        columns=["model", "indicator", "weighted_error"],
    )
    assert not checks.model_beats_no_change(errors).passed
    assert checks.model_beats_no_change(errors.replace(0.3, 0.15)).passed
