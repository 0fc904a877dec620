import pytest
from numpy.testing import assert_allclose

from tests.national import SUPPLY_AND_USE

ONLY = 'analyses = ["footprints"]\n'


def derive(project, **entries):
    text = "".join(f"[derived.{name}]\n{keys}\n{ONLY}" for name, keys in entries.items())
    project.write("mrio.toml", (project.folder / "mrio.toml").read_text() + text)


def test_derived_tables_chain_and_follow_their_files(project):
    project.with_small_world([2001, 2002]).edit("mrio.toml", "analyses", 'unit = "USD"\nanalyses')
    project.write("regions.csv", "source,target\nN,W\nS,W\n")
    project.write("rates.csv", "year,currency,value\n2001,USD,2\n2002,USD,4\n")
    derive(
        project,
        euros='kind = "convert"\ntable = "one"\nunit = "EUR"\nexchange_rates = "rates.csv"',
        one='kind = "aggregate"\ntable = "world"\nregions = "regions.csv"',
    )
    assert not project.build()
    found = project.sql(
        "SELECT consumption FROM footprints WHERE dataset = 'euros' ORDER BY stressor, year"
    )
    assert_allclose(found.consumption, [215, 215, 75, 37.5])
    project.edit("rates.csv", "USD,4", "USD,5")
    assert {key[:2] for key in project.rebuilt_by_refresh()} == {("euros", 2002)}
    project.edit("regions.csv", "S,W\n", "")
    assert "regions.csv has no row for the region S" in project.build()["one", 2001]


def test_regions_become_country_groups_and_lost_variables_are_reported(project):
    project.with_small_world([2001]).edit(
        "mrio.toml", 'stressors = "co2.csv"', 'countries = "c.csv"'
    )
    flows = (project.folder / "flows_2001.csv").read_text()
    project.write("flows_2001.csv", flows.replace("N,", "NA,").replace("S,", "ZA,"))
    project.write("c.csv", "region,variable,value\nNA,population,2\nZA,population,50\nNA,rain,3\n")
    derive(project, big='kind = "aggregate"\ntable = "world"\ncountry_codes = "continent"')
    assert not project.build()
    rows = project.sql("SELECT region, output FROM sector_totals WHERE dataset = 'big'")
    assert rows.values.tolist() == [["Africa", 300]]
    (warning,) = project.sql("SELECT detail FROM quality_checks WHERE NOT passed").detail
    assert warning == "rain is now missing for another 33.3% of output."


def test_a_table_is_updated_to_the_totals_of_later_years(project):
    project.with_small_world([2001])
    project.write(
        "totals.csv",
        "year,region,sector,variable,value\n2002,N,goods,output,200\n2002,S,goods,output,400\n",
    )
    keys = 'kind = "balance"\ntable = "world"\nfrom_year = 2001\nyears = [2002, 2003]\n'
    derive(project, later=keys + 'totals = "totals.csv"')
    assert project.build() == {
        ("later", 2003): "totals.csv has no rows for 2003. Add them, or narrow years."
    }
    rows = project.sql(
        "SELECT intermediate_sales FROM sector_totals WHERE year = 2002 ORDER BY region"
    )
    assert_allclose(rows.intermediate_sales, [80, 220])


def test_a_table_at_constant_prices_can_be_a_source(project):
    keys = 'accounts = "prices.csv"\nbase_year = 2001\nanalyses = ["constant_prices"]'
    project.with_small_world([2001, 2002]).edit("mrio.toml", 'analyses = ["footprints"]', keys)
    rows = (
        f"{year},{region},goods,value_added_deflator,{price}\n"
        for region in "NS"
        for year, price in ((2001, 100), (2002, 200))
    )
    project.write("prices.csv", "year,region,sector,variable,value\n" + "".join(rows))
    derive(project, one='kind = "aggregate"\ntable = "world_constant"\nregions = { "*" = "W" }')
    assert not project.build()
    found = project.sql("SELECT output FROM sector_totals WHERE dataset = 'one' ORDER BY year")
    assert_allclose(found.output, [300, 150])


def test_nations_are_linked_under_their_own_constructs(project):
    project.write("land.csv", SUPPLY_AND_USE)
    project.write(
        "mrio.toml",
        "".join(
            f'[tables.{name}]\nformat = "supply_use"\npath = "land.csv"\n'
            f'region = "{name}"\n{keys}\nanalyses = []\n'
            for name, keys in (("A", 'by = "product"'), ("B", ""))
        ),
    )
    project.write(
        "trade.csv", "exporter,importer,sector,value\noutside,A,grain,1\nB,A,flour,1\nC,B,grain,1\n"
    )
    project.write(
        "co2.csv",
        "region,sector,stressor,unit,value\nA,grain,CO2,t,5\nB,flour,CO2,t,1\nC,grain,CO2,t,2\n",
    )
    derive(
        project,
        products='kind = "symmetric"\ntable = "B"\nconstruct = "commodity_technology"',
        linked='kind = "link"\ntables = ["A", "products"]\ntrade = "trade.csv"\n'
        'stand_ins = { C = "A" }\nstressors = "co2.csv"',
    )
    assert not project.build()
    rows = project.sql(
        "SELECT region, sum(exports), sum(to_partners) FROM linked_exports GROUP BY 1 ORDER BY 1"
    )
    assert_allclose(rows.iloc[:, 1:], [[30, 0], [30, 0], [25, 25]])
    carbon = project.sql("SELECT sum(consumption) FROM footprints WHERE stressor = 'CO2'")
    assert carbon.iloc[0, 0] == pytest.approx(8)
    project.edit("trade.csv", "C,B", "A,B")
    assert "The row of A grain adds up to 125" in project.build()["linked", 0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('kind = "agregate"', 'derived.d.kind: "agregate" is unknown. Did you mean "aggregate"?'),
        ('kind = "aggregate"\ntable = "world"', "give regions, sectors or country_codes"),
        ('kind = "aggregate"\ntable = "world"\nregions = 3', "derived.d.regions: give a concord"),
        ('kind = "balance"\ntable = "d"', "it is made from itself"),
        ('kind = "balance"\ntable = "word"', 'there is no table "word". Did you mean "world"?'),
        ('kind = "balance"\ntable = "world"\nyears = [1999]', '"world" has no year 1999'),
        ('kind = "symmetric"\ntable = "world"', "not supply and use tables"),
        ('kind = "symmetric"\ntable = "world"\nconstruct = "esa"\nby = "industry"', "product only"),
    ],
)
def test_a_faulty_entry_is_a_fault_of_the_project(project, keys, message):
    derive(project.with_small_world([2001]), d=keys)
    outcome = project.run("status")
    assert (outcome.code, message in " ".join(outcome.err.split())) == (2, True), outcome.err
