"""Trade and the physical model, from the project file to the marts."""

import pytest
from numpy.testing import assert_allclose

from tests.support import FLOWS, shared

TONNES = """\
from_region,from_sector,to_region,to_sector,value
A,wheat,A,wheat,10
A,wheat,A,bread,40
A,wheat,A,final,50
A,bread,A,final,200
"""
LABOUR = "region,sector,unit,labour\nA,wheat,t,30\nA,bread,loaves,20\n"
PHYSICAL = """
[studies.bread]
kind = "physical"
path = "tonnes.csv"
products = "labour.csv"
wages = { A = 3 }
"""


def with_studies(project, **studies):
    project.with_small_world(years=[2001])
    entries = [f'\n[studies.{name}]\ntable = "world"\n{keys}\n' for name, keys in studies.items()]
    project.write("mrio.toml", (project.folder / "mrio.toml").read_text() + "".join(entries))
    return project


def test_any_table_gets_the_decompositions_and_a_group_is_one_exporter(project):
    project.write("alone.csv", TONNES)
    project.write("open.csv", TONNES + "A,bread,A,exports,30\n")
    paths = {"leather": shared("leather/flows.csv"), "alone": "alone.csv", "open": "open.csv"}
    tables = [
        f'[tables.{name}]\nformat = "long"\npath = \'{path}\'\nanalyses = "trade"\n'
        for name, path in paths.items()
    ]
    study = 'kind = "value_chains"\ntable = "leather"\ngroups = { West = ["Turkey", "Germany"] }'
    project.write("mrio.toml", "".join(tables) + f"[studies.west]\n{study}\n")
    assert not project.build()
    query = """SELECT sum(value) FROM export_decomposition
        WHERE dataset = ? AND exporter = ? GROUP BY method"""
    # The group exports only what its members sell to Argentina, in decompr's bilateral table.
    for dataset, exporter, exports in [
        ("leather", "Turkey", 113.6), ("west", "West", 81.2), ("alone", "A", 0), ("open", "A", 30)
    ]:  # fmt: skip
        assert_allclose(project.sql(query, dataset, exporter), [[exports]] * 2)
    origins = "SELECT sum(in_exports) FROM origin_by_sector WHERE using_region = 'West'"
    assert_allclose(project.sql(origins), 81.2)


def test_the_studies_give_what_two_regions_give_by_hand(project):
    project.write("prices.csv", "region,sector,unit,price\nN,goods,t,4\n")
    with_studies(
        project,
        rates='kind = "balancing_rates"\ncapital_inflows = { N = 0, S = 0 }',
        caps='kind = "abatement"\nstressor = "CO2"\ncaps = { S = 150 }\nactivity = { labour = 2 }',
        tonnes='kind = "physical"\nproducts = "prices.csv"',
        shortcuts='kind = "simplifications"\nstressors = "CO2"',
    )
    assert not project.build()
    # N's value added in S's demand is 0.5 * 80 / 3, and S's in N's is 0.5 * 260 / 3.
    assert_allclose(
        project.sql("SELECT rate FROM balancing_rates ORDER BY region"), [[1], [4 / 13]]
    )
    capped = project.sql("SELECT abated, permit_price, cost FROM abatement_regions ORDER BY region")
    assert_allclose(capped, [[0, 0, 0], [30, 2, 60]])
    products = project.sql("SELECT output, price FROM physical_products ORDER BY region")
    assert_allclose(products, [[25, 4], [200, 1]])
    # N's whole basket of 80, made at home with A = 0.5 and an intensity of 0.3, and 5 direct.
    shortcut = project.sql(
        """SELECT footprint, full_model FROM simplified_footprints
        WHERE region = 'N' AND simplification = 'domestic_technology'"""
    )
    assert_allclose(shortcut, [[53, 105]])


def test_a_physical_file_is_priced_and_its_faults_are_placed(project):
    project.write("tonnes.csv", TONNES)
    project.write("labour.csv", LABOUR.replace(",", ";").replace(";20", ";20,000"))
    project.write("mrio.toml", f'{PHYSICAL}decimal = ","\n')
    assert not project.build()
    assert_allclose(
        project.sql("SELECT price FROM physical_products ORDER BY sector"), [[0.5], [1]]
    )
    project.write("labour.csv", LABOUR.replace("bread", "braed"))
    assert 'labour.csv, line 3: sector "braed"' in project.build()["bread", 0]
    project.write("labour.csv", LABOUR.rsplit("A,bread")[0])
    assert "labour.csv: units: A bread is missing" in project.build()["bread", 0]
    project.write("labour.csv", LABOUR)
    project.write("tonnes.csv", TONNES + ",output,A,wheat,300\n,output,A,bread,200\n")
    assert "tonnes.csv, in money: rows miss" in project.build()["bread", 0]


def test_a_study_that_has_no_answer_fails_alone(project):
    with_studies(
        project,
        rates='kind = "balancing_rates"\ncapital_inflows = { N = -500, S = 500 }',
        capital='kind = "endogenous_demand"\nfinal_uses = "investment"',
    )
    project.write("flows_2001.csv", FLOWS.replace("S,goods,S,households", "S,goods,S,investment"))
    failures = project.build()
    assert list(failures) == [("rates", 2001)]
    assert "cannot be balanced" in failures["rates", 2001]
    world = project.sql("SELECT sum(exogenous), sum(endogenous) FROM endogenous_footprints")
    assert_allclose(world, 215)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('kind = "abatement"\nstressor = "CO2"', "give caps or cuts"),
        ('kind = "abatement"\nstressor = "CO2"\ncuts = { N = 0.1 }', "give activity"),
        ('kind = "balancing_rates"\nwages = { N = 0 }', "studies.bad.wages.N"),
        ('kind = "balancing_rates"\nyear = 1999', "has no year 1999"),
        ('kind = "physical"\nproducts = "p.csv"\npath = "t.csv"', "either table"),
    ],
)
def test_wrong_keys_are_refused_before_any_work(project, keys, message):
    outcome = with_studies(project, bad=keys).run("status")
    assert outcome.code == 2
    assert message in " ".join(outcome.err.split())
