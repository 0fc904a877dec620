from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import pytest

import mrio_platform as mrio
from mrio_platform.models.equilibrium.comparison import compare_sectors
from mrio_platform.models.equilibrium.equations import Model
from mrio_platform.models.equilibrium.solution import solve
from mrio_platform.models.equilibrium.two_regions import two_regions
from mrio_platform.tables.social_accounts import SocialAccounts
from tests.support import random_frames, random_table, shared, wiod

TEXTBOOK = {
    "activities": ["BRD", "MLK"],
    "labour": "LAB",
    "capital": "CAP",
    "production_taxes": "IDT",
    "tariffs": "TRF",
    "households": "HOH",
    "government": "GOV",
    "investment": "INV",
    "rest_of_world": "EXT",
}
_IN_KT = {"stressor": "CO2", "stressor_unit": "kt"}
KENYA = {
    "activities": "a*",
    "commodities": "c*",
    "margins": "trc",
    "labour": "flab-*",
    "capital": ["flnd", "fcap"],
    "households": ["hhd-*", "ent"],
    "government": "gov",
    "direct_taxes": "dtax",
    "tariffs": "mtax",
    "product_taxes": "stax",
    "investment": "s-i",
    "stocks": "dstk",
    "rest_of_world": "row",
}
EU = "AUT BEL BGR CYP CZE DNK ESP EST FIN FRA GBR GRC HUN IRL ITA LTU LUX LVA MLT NLD POL PRT ROU SVK SVN SWE"  # noqa: E501


def textbook_matrix():
    frame = pd.read_csv(shared("national/stdcge/sam.csv"), index_col=0)
    return SocialAccounts.from_frame(frame, unit="USD million")


def textbook(**more):
    return mrio.models.RegionalEconomy.from_accounts(textbook_matrix(), TEXTBOOK, **_IN_KT | more)


def invented(seed, rest=("R1",)):
    table = replace(random_table(seed), unit="USD million")
    return mrio.models.RegionalEconomy.from_table(
        table, "R0", rest, stressor="gas0", labour_share=0.6
    )


@cache
def germany():
    table = wiod(2008, accounts=shared("wiod2013/accounts.parquet"))
    return table, mrio.models.RegionalEconomy.from_table(table, "DEU", EU.split(), stressor="CO2")


def column(frame, name="value"):
    return frame.set_index("account" if "account" in frame else "indicator")[name]


def test_the_textbook_closure_gives_both_published_utilities():
    base = mrio.models.regional_equilibrium(textbook(), closure="textbook")
    free_trade = mrio.models.regional_equilibrium(textbook(), closure="textbook", tariff_change=-1)
    assert column(base.equilibrium_totals)["utility"] == pytest.approx(25.508490012515818, abs=1e-8)
    assert column(free_trade.equilibrium_totals)["utility"] == pytest.approx(
        26.092634381288686, abs=1e-8
    )


def test_the_base_year_is_found_again_from_afar():
    model = mrio.models.regional_equilibrium(textbook()).model
    found = solve(
        model, start=model.start + np.random.default_rng(0).normal(0, 0.1, len(model.start))
    )
    assert found.steps > 1
    rows = compare_sectors(found).set_index(["indicator", "sector"])["value"]
    for indicator, expected in {
        "output": [78, 76],
        "employment": [15, 25],
        "private_consumption": [20, 30],
        "government_consumption": [19, 14],
        "investment": [16, 15],
        "exports_to_world": [8, 4],
        "imports_from_world": [13, 11],
    }.items():
        np.testing.assert_allclose(rows[indicator], expected, rtol=1e-9)


CLOSURES = [
    {},
    {"capital": "mobile"},
    {"labour": "fixed_real_wage"},
    {"trade_balance": "flexible"},
    {"government": "value_shares", "investment": "value_shares"},
]


@pytest.mark.parametrize(("choices", "payer"), list(product(CLOSURES, ["producers", "users"])))
def test_walras_law_holds_and_the_numeraire_changes_nothing_real(choices, payer):
    economy = textbook(emissions={"BRD": 90, "MLK": 20, "HOH": 5})
    shock = {"paid_by": payer, "tariff_change": 0.5, "world_price_change": 0.03}
    first, *others = (
        mrio.models.regional_equilibrium(
            economy, 40, closure=choices | {"numeraire": name}, **shock
        )
        for name in ("wage", "exchange_rate", "consumer_prices")
    )
    model = first.model
    others.insert(0, solve(Model(economy, model.closure, model.elasticities, model.policy, 7)))
    np.testing.assert_allclose(others[0].state["supply_price"], 7 * first.state["supply_price"])
    for other in others:
        assert abs(other.walras_gap) < 1e-10
        np.testing.assert_allclose(
            compare_sectors(other)["value"], first.equilibrium_sectors["value"], rtol=1e-9
        )
    assert np.abs(first.equilibrium_sectors["change"]).max() > 0.1


@pytest.mark.parametrize("seed", range(4))
def test_each_closure_holds_what_it_names(seed):
    def changes(**choices):
        found = mrio.models.regional_equilibrium(invented(seed), 300, closure=choices)
        assert abs(found.walras_gap) < 1e-10
        capital = found.equilibrium_sectors.query("indicator == 'capital'")["change"]
        return column(found.equilibrium_totals, "change"), capital

    totals, capital = changes()
    assert np.abs([*capital, totals["employment"], totals["foreign_saving"]]).max() < 1e-7
    _, capital = changes(capital="mobile")
    assert abs(capital.sum()) < 1e-7 < np.abs(capital).max()
    totals, _ = changes(labour="fixed_real_wage")
    assert abs(totals["real_wage"]) < 1e-10 and totals["employment"] < -1
    totals, _ = changes(trade_balance="flexible")
    assert abs(totals["real_exchange_rate"]) < 1e-10 < abs(totals["foreign_saving"])


@pytest.mark.parametrize("elasticity", [0.5, 1.0, 3.0])
def test_each_nest_responds_by_its_elasticity(elasticity):
    economy = invented(1)
    state = mrio.models.regional_equilibrium(
        economy, 100, world_price_change=0.1, armington=elasticity, transformation=elasticity
    ).state
    bought = state["from_world"] / state["from_rest"] * economy.imports[0] / economy.imports[1]
    sold = state["to_world"] / state["to_rest"] * economy.exports[0] / economy.exports[1]
    np.testing.assert_allclose([bought, 1 / sold], 1.1 ** (-2 * elasticity))
    state = mrio.models.regional_equilibrium(
        economy, 100, armington=elasticity, transformation=0.7
    ).state
    relative, local = state["local_price"] / state["exchange_rate"], state["local_sales"]
    for trade, base, power in (
        ("imports", economy.imports, elasticity),
        ("exports", economy.exports, -0.7),
    ):
        shift = state[trade] / local * economy.local_sales / base.sum(axis=0)
        np.testing.assert_allclose(shift, relative**power)


def test_revenue_is_the_price_of_what_is_taxed_and_goes_back_as_asked():
    economy = textbook(emissions={"BRD": 90, "MLK": 20})
    found = mrio.models.regional_equilibrium(economy, 40)
    totals, state = column(found.equilibrium_totals), found.state
    emitted = column(found.equilibrium_emissions)["production_based"]
    assert totals["carbon_revenue"] == pytest.approx(40 * emitted * 1e3 / 1e6)
    income = totals["labour_income"] + totals["capital_income"]
    assert totals["direct_tax"] == pytest.approx(23 / 90 * income - totals["carbon_revenue"])

    users = mrio.models.regional_equilibrium(
        economy, 40, paid_by="users", recycling="constant_revenue"
    )
    state = users.state  # the base supplies, 84 and 85, hold tariffs of 1 and 2
    taxed = np.array([90 / 78 * 83 / 84, 20 / 76 * 83 / 85]) @ state["supply"]
    assert column(users.equilibrium_totals)["carbon_revenue"] == pytest.approx(0.04 * taxed)
    assert column(users.equilibrium_totals)["government_revenue"] == pytest.approx(35)
    kept = column(
        mrio.models.regional_equilibrium(economy, 40, recycling="none").equilibrium_totals
    )
    assert kept["direct_tax"] == pytest.approx(
        23 / 90 * (kept["labour_income"] + kept["capital_income"])
    )


def test_two_regions_that_source_alike_for_all_users_match_the_world_table():
    frames = random_frames(3, regions=2, sectors=3)
    labels, uses = frames["flows"].index, frames["final_demand"].columns
    own = np.random.default_rng(0).uniform(0.5, 0.9, (2, 3))
    sourcing = np.block(
        [[np.diag(own[0]), np.diag(1 - own[1])], [np.diag(1 - own[0]), np.diag(own[1])]]
    )
    technology = np.random.default_rng(1).uniform(0, 0.25, (6, 6)) * np.kron(
        np.eye(2), np.ones((3, 3))
    )
    demand = sourcing @ (frames["final_demand"].to_numpy() * np.kron(np.eye(2), np.ones((3, 2))))
    output = np.linalg.solve(np.eye(6) - sourcing @ technology, demand.sum(axis=1))
    frames["flows"] = pd.DataFrame(sourcing @ technology * output, labels, labels)
    frames["final_demand"] = pd.DataFrame(demand, labels, uses)
    table = mrio.Table.from_frames(**frames)
    economy = mrio.models.RegionalEconomy.from_table(
        table, "R0", "R1", stressor="gas0", labour_share=0.5
    )
    ours = column(mrio.models.regional_equilibrium(economy).equilibrium_emissions)
    full = mrio.footprints(table).set_index(["stressor", "region"]).loc["gas0"]
    np.testing.assert_allclose(
        ours[["production_based", "consumption_based", "driven_by_rest", "driven_into_rest"]],
        full.loc["R0", ["production", "consumption", "exports", "imports"]].astype(float),
    )
    assert ours["rest_of_country"] == pytest.approx(full.loc["R1", "production"])


def test_electricity_moves_emissions_to_its_buyers_and_loses_none():
    plain, moved = (
        column(
            mrio.models.regional_equilibrium(
                invented(2), 100, electricity=name
            ).equilibrium_emissions
        )
        for name in (None, "s1")
    )
    both = ["production_based", "rest_of_country"]
    assert moved[both].sum() == pytest.approx(plain[both].sum(), rel=1e-12)
    assert moved["driven_by_rest"] < plain["driven_by_rest"]


def test_sensitivity_is_the_same_tax_under_other_elasticities():
    rows = mrio.models.regional_equilibrium(invented(1), 100).equilibrium_sensitivity
    for name in ("armington", "transformation"):
        expected = mrio.models.regional_equilibrium(
            invented(1), 100, **{name: 2.2}
        ).equilibrium_emissions
        np.testing.assert_allclose(rows[rows["varied"] == name]["change"], expected["change"])


def test_households_own_emissions_follow_their_fuel():
    found = mrio.models.regional_equilibrium(
        textbook(emissions={"BRD": 90, "HOH": 10}), 40, fuel_sectors="BRD"
    )
    expected = 90 * found.state["activity"][0] + 10 * found.state["consumption"][0] / 20
    assert column(found.equilibrium_emissions)["production_based"] == pytest.approx(expected)


@pytest.mark.parametrize("payer", ["producers", "users"])
def test_germany_within_the_eu_solves_under_both_taxes(payer):
    table, economy = germany()
    found = mrio.models.regional_equilibrium(economy, 50, paid_by=payer, fuel_sectors=["E", "23"])
    assert 0 < found.steps <= 20 and abs(found.walras_gap) < 1e-10
    model = two_regions(economy, found.state)
    np.testing.assert_allclose(model.output[:35].sum(axis=1), found.state["output"], rtol=1e-9)
    published = mrio.footprints(table).query("stressor == 'CO2'").set_index("region")["production"]
    emissions = found.equilibrium_emissions.set_index("account")
    assert emissions.at["production_based", "baseline"] == pytest.approx(published["DEU"], rel=1e-9)
    assert emissions.at["rest_of_country", "baseline"] == pytest.approx(published[EU.split()].sum())
    assert emissions.at["production_based", "change"] < 0
    exports = column(found.equilibrium_totals, "change")["exports_to_rest_of_country"]
    assert payer == "users" or exports < 0 < emissions.at["rest_of_country", "change"]


def test_denmark_solves_in_few_steps_although_a_sector_closes_on_the_way():
    table = wiod(2009, accounts=shared("wiod2013/accounts.parquet"))
    others = [*(region for region in EU.split() if region != "DNK"), "DEU"]
    economy = mrio.models.RegionalEconomy.from_table(table, "DNK", others, stressor="CO2")
    found = mrio.models.regional_equilibrium(economy, 50, closure="textbook")
    assert found.steps <= 20 and abs(found.walras_gap) < 1e-10


@pytest.mark.parametrize("region", ["LUX", "CHN", "CYP", "ROW"])
def test_regions_with_idle_sectors_and_odd_flows_solve(region):
    economy = mrio.models.RegionalEconomy.from_table(
        germany()[0], region, "DEU", stressor="CO2", labour_share=0.6
    )
    found = mrio.models.regional_equilibrium(economy, 10)
    assert abs(found.walras_gap) < 1e-10
    assert found.equilibrium_emissions["value"].notna().all()


def test_kenya_is_balanced_and_solves():
    path = shared("national/kenya_sam_2019/002_IFPRI_SAM_KEN_2019_SAM.csv")
    economy = mrio.models.RegionalEconomy.from_accounts(mrio.read_social_accounts(path), KENYA)
    assert "balanced" in economy.adjustments[0] and len(economy.sectors) == 42
    assert economy.tariffs.sum() == pytest.approx(141, abs=2)
    assert mrio.models.regional_equilibrium(economy).steps == 0
    found = mrio.models.regional_equilibrium(economy, tariff_change=-1)
    assert found.steps <= 20 and abs(found.walras_gap) < 1e-10
    assert column(found.equilibrium_totals, "change")["imports_from_world"] > 0


def test_a_closed_economy_of_one_sector_only_moves_money():
    table = replace(random_table(0, regions=1, sectors=1), unit="EUR million")
    economy = mrio.models.RegionalEconomy.from_table(table, "R0", stressor="gas0", labour_share=0.5)
    changes = column(mrio.models.regional_equilibrium(economy, 100).equilibrium_totals, "change")
    assert changes["real_gdp"] == pytest.approx(0, abs=1e-9)
    assert changes["carbon_revenue"] == pytest.approx(0.1 * table.stressors.by_sector[0, 0])


def test_an_exporter_without_capital_closes_when_it_makes_a_loss():
    sectors = pd.MultiIndex.from_product([["N", "S"], ["ships", "food"]])
    uses = pd.MultiIndex.from_product([["N", "S"], ["households"]])
    table = mrio.Table.from_frames(
        flows=pd.DataFrame(0.0, sectors, sectors),
        final_demand=pd.DataFrame([[0, 10], [60, 40], [0, 5], [50, 70.0]], sectors, uses),
        stressors=pd.DataFrame([[100.0, 0, 0, 0]], ["CO2"], sectors),
        stressor_units={"CO2": "kt"},
        unit="USD million",
    )
    economy = mrio.models.RegionalEconomy.from_table(table, "N", stressor="CO2", labour_share=1)
    found = mrio.models.regional_equilibrium(economy, 50)
    assert "may close or multiply: ships" in economy.adjustments[-1]
    # The tax is half the price of ships. Their workers all move to food, which has constant costs.
    output = dict(zip(economy.sectors, found.state["output"], strict=True))
    assert output == pytest.approx({"ships": 0, "food": 110}) and abs(found.walras_gap) < 1e-10


def test_a_matrix_does_not_tell_what_the_rest_of_the_country_emits():
    roles = {**TEXTBOOK, "rest_of_country": "EXT", "rest_of_world": []}
    economy = mrio.models.RegionalEconomy.from_accounts(
        textbook_matrix(), roles, emissions={"BRD": 9}, **_IN_KT
    )
    accounts = column(mrio.models.regional_equilibrium(economy).equilibrium_emissions)
    assert accounts["production_based"] == pytest.approx(9) and np.isnan(
        accounts["consumption_based"]
    )


def test_a_failure_to_converge_names_the_worst_equations():
    economy = textbook(emissions={"BRD": 90, "MLK": 20})
    with pytest.raises(mrio.SolverError, match=r"1 Newton step\. The worst .*(BRD|MLK)"):
        mrio.models.regional_equilibrium(economy, 100, most_steps=1)
    with pytest.raises(mrio.SolverError, match=r"worst equations.*zero profit in BRD"):
        mrio.models.regional_equilibrium(economy, 1e5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: invented(0, ["R9"]), 'region "R9"'),
        (
            lambda: mrio.models.RegionalEconomy.from_table(random_table(0), "R0"),
            "labour's share.*s0",
        ),
        (lambda: textbook(emissions={"BRD": 1}, stressor_unit=None), "need stressor and"),
        (lambda: textbook(emissions={"LAB": 1}), '"LAB" needs'),
        (lambda: mrio.models.regional_equilibrium(textbook(), 5), "needs emissions"),
        (
            lambda: mrio.models.regional_equilibrium(textbook(), closure="textbok"),
            'mean "textbook"',
        ),
        (lambda: mrio.models.regional_equilibrium(textbook(), paid_by="user"), 'mean "users"'),
        (
            lambda: mrio.models.regional_equilibrium(textbook(), armington={"BRT": 1}),
            'sector "BRT"',
        ),
        (lambda: mrio.models.regional_equilibrium(textbook(), armington=-1), "0 or more"),
        (lambda: mrio.models.regional_equilibrium(invented(0), tariff_change=-1), "no tariffs"),
        (
            lambda: mrio.models.RegionalEconomy.from_accounts(
                textbook_matrix(), TEXTBOOK | {"tariffs": []}
            ),
            "no role is given to TRF",
        ),
        (
            lambda: mrio.models.RegionalEconomy.from_accounts(
                textbook_matrix(), TEXTBOOK | {"stocks": "INV"}
            ),
            '"INV" is listed under investment and stocks',
        ),
    ],
)
def test_bad_input_is_refused_by_name(call, message):
    with pytest.raises(mrio.InputError, match=message):
        call()
