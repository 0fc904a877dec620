"""Surveys through the pipeline."""

import numpy as np
import pandas as pd
import pytest

import mrio_platform as mrio
from mrio_platform.pipeline.catalogue import STUDY_KINDS
from mrio_platform.pipeline.steps.surveys import find_survey, further_amounts, households_of
from mrio_platform.pipeline.task import Step, Task
from tests.mexico import enigh_entry
from tests.support import shared

ENTRY = """\
[surveys.budget]
path = "homes_{year}.csv"
household = "id"
weight = "w"
stratum = "zone"
welfare = { income = "y" }
"""


def homes(**changes):
    random = np.random.default_rng(3)
    columns = {"id": np.arange(60) + 7_654_000, "w": 10.0, "n": random.integers(1, 5, 60)}
    columns |= {"zone": np.arange(60) // 40, "y": random.lognormal(6, 0.5, 60).round(3)}
    return pd.DataFrame(columns).assign(**changes)


def with_years(project, entry, **years):
    project.write("mrio.toml", entry)
    for name, rows in years.items():
        rows.to_csv(project.folder / f"homes{name}.csv", index=False)


def failed_checks(project):
    rows = project.sql("SELECT year, check_name FROM quality_checks WHERE NOT passed")
    return set(rows.itertuples(index=False, name=None))


@pytest.mark.slow
def test_a_refresh_of_mexicos_survey_gives_the_outside_answers(project):
    project.write("mrio.toml", enigh_entry(poverty_line=12000.01))
    project.refresh()
    whole = "welfare = 'income' AND scale = 'none' AND breakdown = 'all' AND subgroup = 'all'"
    gini = project.sql(f"SELECT estimate, se FROM inequality WHERE {whole} AND indicator = 'gini'")
    assert gini["estimate"].item() == pytest.approx(0.45713581444939, rel=1e-8)
    assert gini["se"].item() == pytest.approx(0.00432097528458007, rel=0.01)
    poor = project.sql(f"FROM poverty WHERE {whole} AND indicator = 'fgt0' ORDER BY line")
    assert list(poor["line_value"]) == pytest.approx([12098.4, 14518.08, 12000.01])
    assert list(poor["estimate"]) == pytest.approx([0.1962071163, 0.2652343091, 0.1931897705])
    assert len(project.sql("SELECT DISTINCT welfare, scale, subgroup FROM inequality")) == 2 * 3 * 5
    assert not failed_checks(project)
    assert "add children" in project.run("status").out


def test_columns_periods_and_prices_may_change_between_years(project):
    more = """
        period = "month"
        size = "n"
        replicates = 10
        cpi = { 2001 = 80, 2002 = 100, 2005 = 200 }
        poverty_lines = { intl = { value = 2, per = "day", price_year = 2005, ppp = 6 } }
        [surveys.budget.since.2002]
        welfare = { income = "annual" }
        period = "year"
    """
    later = homes(annual=lambda rows: rows["y"] * 12 * 1.25 * 1.1).drop(columns="y")
    with_years(project, ENTRY + more, _2001=homes(), _2002=later)
    assert not project.build()
    lines = project.sql("SELECT DISTINCT year, scale, line_value FROM poverty WHERE line = 'intl'")
    assert set(lines["scale"]) == {"per_head"}
    assert sorted(lines["line_value"]) == pytest.approx([365 * 0.4, 365 * 0.5])
    growth = project.sql("FROM growth_incidence WHERE from_year = 2001 AND prices = 'constant'")
    assert list(growth["estimate"]) == pytest.approx([0.1] * 57)
    mean = project.sql("FROM indicator_changes WHERE indicator = 'mean' AND scale = 'none'").iloc[0]
    assert mean["estimate"] == pytest.approx(homes()["y"].mean() * 1.25 * 0.1)
    assert not failed_checks(project)


def test_each_check_can_fail_and_none_shows_a_record(project):
    def spoilt(column, value, rows=0):
        frame = homes().astype({column: object})
        frame.loc[rows, column] = value
        return frame

    with_years(
        project,
        ENTRY + 'size = "n"\nreplicates = 2\n',
        _2001=homes(year=2001),
        _2002=spoilt("y", 0, range(4)).assign(
            w=40, zone=[9, *[0] * 59], n=[99, *[2] * 59], Year=[2001, 2002] * 30
        ),
        _2003=spoilt("w", -7654),
        _2004=spoilt("n", -7654),
        _2005=spoilt("id", 7_654_001),
        _2006=spoilt("y", "7654 pesos"),
    )
    assert {year for _, year in project.build()} == {2003, 2004, 2005, 2006}
    warnings = ["sizes_are_usual", "strata_have_two_clusters", "no_jump_in_weighted_households"]
    warnings += [
        "few_values_are_missing_zero_or_negative",
        "no_jump_in_total",
        "file_holds_one_year",
    ]
    assert failed_checks(project) == {
        *((2002, name) for name in warnings),
        (2003, "weights_are_positive"),
        (2004, "sizes_are_possible"),
        (2005, "ids_are_unique"),
        (2006, "builds"),
    }
    assert set(project.sql("FROM inequality")["year"]) == {2001, 2002}
    assert "7654" not in " ".join(project.sql("FROM quality_checks")["detail"])


@pytest.mark.slow
def test_no_record_reaches_the_marts_the_output_or_dagster(project):
    rows = homes()
    rows.loc[59, "y"] = 98765432.125
    with_years(project, ENTRY + 'breakdowns = ["zone"]\n', _2001=rows)
    outcome = project.refresh()
    small = project.sql("FROM inequality WHERE subgroup = '1'")
    assert small["suppressed"].all()
    assert small["estimate"].isna().all()
    assert failed_checks(project) == {(2001, "suppressed_subgroups_stay_hidden")}
    shown = [outcome.out, outcome.err]
    shown += [project.sql(f"FROM {name}").to_csv() for name in project.sql("SHOW TABLES")["name"]]
    files = [path for path in (project.folder / "warehouse/dagster").rglob("*") if path.is_file()]
    shown += [path.read_text("latin-1") for path in files]
    assert any("survey_samples" in text for text in shown[-len(files) :])
    for secret in ("98765432.125", "7654059"):
        assert not any(secret in text for text in shown)


def test_secondary_suppression_reaches_both_years_and_their_change(project):
    more = 'breakdowns = ["zone"]\nsecondary_suppression = true\nreplicates = 2\n'
    with_years(project, ENTRY + more, _2001=homes(), _2002=homes())
    assert not project.build() and not failed_checks(project)
    for mart in ("inequality", "indicator_changes"):
        assert set(project.sql(f"FROM {mart} WHERE estimate IS NOT NULL")["subgroup"]) == {"all"}


def test_blocks_of_supplied_replicates_give_the_librarys_errors_and_a_study_its_columns(
    project, monkeypatch
):
    seen = project.folder / "seen.npy"

    def run(work):
        income = households_of(work, "budget").welfare["income"]
        np.save(seen, [further_amounts(work, ["n"])["n"], income])

    def study(plan, name, _):
        found, step = find_survey(plan, "budget", [name], 2001), Step("look", "studies", "", run)
        plan.add(Task(step, name, 2001, [found.households], [found.file], {"layout": found.layout}))

    monkeypatch.setitem(STUDY_KINDS, "look", study)
    factors = np.random.default_rng(1).choice([5, 15], (5, 60))
    rows = homes(w=[0, *[10] * 59], **{f"r{number}": row for number, row in enumerate(factors)})
    keys = {"variance": "fay", "fay": 0.5, "replicate_weights": "r*", "without_weight": "leave_out"}
    entry = ENTRY + "".join(f"{key} = {value!r}\n" for key, value in keys.items())
    with_years(project, entry + '[studies.look]\nkind = "look"\n', _2001=rows)
    assert not project.build()
    expected = mrio.inequality(mrio.read_survey(rows, welfare="y", weight="w", **keys))
    assert list(project.sql("FROM inequality")["se"]) == list(expected["se"])
    np.testing.assert_array_equal(np.load(seen).T, rows[["n", "y"]][1:])


def test_person_rows_keep_their_breakdowns_and_a_year_without_sizes_still_compares(project):
    more = """
        replicates = 4
        [surveys.budget.since.2002]
        rows = "persons"
        breakdowns = { sex = "female" }
        labels.sex = { 0 = "men", 1 = "women" }
        personal = "female"
    """
    persons = pd.concat([homes(female=1), homes(female=0)[:35]])
    with_years(project, ENTRY + more, _2001=homes(), _2002=persons)
    assert not project.build()
    men = project.sql("FROM inequality WHERE subgroup = 'men' AND indicator = 'mean'")
    assert list(men["estimate"]) == pytest.approx(homes()["y"][:35].mean() / np.sqrt([4, 2]))
    assert set(project.sql("FROM growth_incidence")["prices"]) == {"current"}
    assert project.sql("FROM gini_trends").empty
    assert "add both years to cpi" in project.run("status").out


def test_grouped_files_fill_their_mart_and_warn_when_no_curve_fits(project):
    project.write("thirds.csv", "class,share\n1,20\n2,30\n3,50\n")
    project.write(
        "mrio.toml",
        f"""
        [surveys.india]
        path = '{shared("surveys/grouped/india_rural_1983.csv")}'
        rows = "class_means"
        weight = "population_percent"
        welfare = {{ spending = "mean_expenditure" }}
        mean = {{ spending = 109.9 }}
        poverty_lines = {{ national = 89 }}
        [surveys.thirds]
        path = "thirds.csv"
        year = 2001
        rows = "class_shares"
        welfare = "share"
        """,
    )
    assert not project.build()
    rows = project.sql("FROM grouped_estimates WHERE selected AND line = 'national'")
    assert rows["estimate"][0] == pytest.approx(0.450615, abs=1e-4)
    assert failed_checks(project) == {(2001, "a_lorenz_fit_is_valid")}


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ('clustre = "c"', 'Did you mean "cluster"'),
        ("since.2030.wieght = 'w'", 'since.2030: unknown key "wieght"'),
        ("poverty_lines = { median_50 = 3 }", "built in"),
        ("poverty_lines = { z = -3 }", "greater than 0"),
        ("poverty_lines.z = { value = 3, price_year = 1990 }", "cpi: prices of 1990"),
        ("poverty_lines.z = { value = 3, per = 'day' }", "needs period"),
        ("poverty_lines.z = { value = 3, ppp = 2, price_year = 2001 }", "needs size"),
        ("rows = 'class_means'", "grouped rows have no households"),
    ],
)
def test_a_wrong_entry_is_refused_by_name(project, more, message):
    with_years(project, ENTRY + more, _2001=homes())
    outcome = project.run("status")
    assert outcome.code == 2
    assert message in outcome.err
