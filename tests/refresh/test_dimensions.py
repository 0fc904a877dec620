"""Names, sources and kinds: the tables that say what the marts' codes stand for."""

from collections import defaultdict

import pytest

import mrio_platform as mrio
from mrio_platform.pipeline.catalogue import plan_project
from mrio_platform.pipeline.publishing import is_published
from mrio_platform.pipeline.watching import look_at
from mrio_platform.project.file import load_project
from mrio_platform.readers.credits import credit_for, has_two_letter_countries, names_for
from mrio_platform.readers.download import record_of
from mrio_platform.readers.names import read_names
from mrio_platform.warehouse.naming import Naming
from mrio_platform.warehouse.records import Description
from tests.support import FLOWS, shared


def named(project, table, dataset, column="name"):
    rows = project.sql(f"SELECT {table[:-1]}, {column} FROM {table} WHERE dataset = ?", dataset)
    return dict(rows.dropna().to_numpy().tolist())


def recode(project, **codes):
    for path in project.folder.glob("*.csv"):
        rows = [line.split(",") for line in path.read_text().splitlines()]
        path.write_text("".join(",".join(codes.get(c, c) for c in row) + "\n" for row in rows))


def add(project, text):
    project.write("mrio.toml", (project.folder / "mrio.toml").read_text() + text)


def test_derived_tables_and_studies_inherit_names_and_sources(project):
    recode(project.with_small_world([2001]), N="DEU", S="ROM", goods="AtB")
    add(
        project,
        f'names = "{shared("wiod2013/sectors.csv")}"\nlicence = "CC0"\n'
        '[derived.merged]\nkind = "aggregate"\ntable = "world"\nregions = { ROM = "DEU" }\n'
        'analyses = ["footprints"]\n'
        '[studies.keys]\nkind = "extraction"\ntable = "world"\nyear = 2001\ndescription = "Why"\n',
    )
    assert not project.build()
    for dataset in ("world", "keys"):
        assert named(project, "regions", dataset) == {"DEU": "Germany", "ROM": "Romania"}
        assert named(project, "regions", dataset, "iso3") == {"DEU": "DEU", "ROM": "ROU"}
    # Germany with Romania is not Germany.
    assert named(project, "regions", "merged") == {"DEU": "DEU"}
    assert named(project, "regions", "merged", "iso3") == {}
    farming = "Agriculture, Hunting, Forestry and Fishing"
    assert named(project, "sectors", "merged") == {"AtB": farming}
    assert named(project, "stressors", "world", "unit")["CO2"] == "kt"
    assert project.sql("SELECT source, licence FROM sources").to_numpy().tolist() == (
        [["world", "CC0"]] * 3
    )
    assert project.sql("FROM datasets ORDER BY 1").fillna("").to_numpy().tolist() == [
        ["keys", "extraction", "Why"],
        ["merged", "table", ""],
        ["world", "table", ""],
    ]


def test_names_republish_without_a_rebuild_and_outlast_failures_and_rollbacks(project):
    project.with_small_world([2001]).write("names.csv", "region,name\nN,North\n")
    add(project, 'names = "names.csv"\ncitation = "First"\n')
    assert not project.build()
    for name, old, new in (("names.csv", "North", "Norland"), ("mrio.toml", "First", "Second")):
        assert is_published(plan_project(load_project(project.folder)))
        _, state = look_at(project.folder)
        project.edit(name, old, new)
        assert not is_published(plan_project(load_project(project.folder)))
        assert look_at(project.folder)[1] != state
        assert not project.rebuilt_by_refresh()
    names = {"N": "Norland", "S": "S"}
    assert named(project, "regions", "world") == names
    assert named(project, "sources", "world", "citation") == {"world": "Second"}
    assert "no publication before" in project.run("diff").out

    project.write("flows_2001.csv", "broken")
    project.write("names.csv", "region,name\nN,North\nN,Nord\n")
    assert project.build()
    assert named(project, "regions", "world") == names
    fault = 'names.csv, line 3: N is "Nord" here, but "North" further up.'
    assert project.sql("FROM failed_checks WHERE starts_with(detail, ?)", fault).size

    project.write("flows_2001.csv", FLOWS)
    project.write("names.csv", "region,name\nE,East\n")
    recode(project, N="E")
    assert not project.build()
    assert named(project, "regions", "world") == {"E": "East", "S": "S"}
    assert "East" not in project.run("diff").out
    assert project.run("rollback").code == 0
    assert named(project, "regions", "world") == names


def naming(regions, **described):
    codes = defaultdict(set, {("world", "region"): set(regions)})
    return Naming({"world": Description(kind="table", **described)}, codes)


@pytest.mark.parametrize(
    ("regions", "countries"),
    [
        ("MEX ROW", "MEX"),
        ("USA CHN CN1 DEU", "USA CHN DEU"),
        ("France Germany Atlantis", "FRA DEU"),
        ("CA DE IN", ""),
        ("NOR SOU", ""),
        ("Georgia", ""),
        ("Georgia Texas Ohio", ""),
        ("Avalor Dunmark Estrela 004 usa", ""),
    ],
)
def test_a_region_is_a_country_only_beyond_doubt(regions, countries):
    known = naming(regions.split())
    found = [known.iso3("world", code) for code in regions.split()]
    assert list(filter(None, found)) == countries.split()
    for code, iso3 in zip(regions.split(), found, strict=True):
        assert iso3 or code == "ROW" or known.name("world", "region", code) == code


def test_wiods_sectors_have_names_only_in_a_table_that_has_them_all():
    codes = [line.split(",")[0] for line in shared("wiod2013/sectors.csv").read_text().splitlines()]
    whole, part = set(codes[1:]), {"C", "F", "19"}
    known = Naming(
        {name: Description(kind="table") for name in ("whole", "part")},
        defaultdict(set, {("whole", "sector"): whole, ("part", "sector"): part}),
    )
    names = {code: known.name("whole", "sector", code) for code in whole}
    assert len(set(names.values()) - whole) == 35
    assert (names["C"], names["F"], names["62"]) == ("Mining", "Construction", "Air transport")
    assert known.name("part", "sector", "C") == "C"  # in ISIC 4 it is manufacturing


def test_a_format_tells_two_letter_countries_from_its_rests_of_the_world():
    regions = ["DE", "GR", "NA", "WF"]  # WF is also Wallis and Futuna
    known = naming(
        regions,
        names=names_for("exiobase"),
        two_letter_countries=has_two_letter_countries("exiobase"),
    )
    assert [known.iso3("world", code) for code in regions] == ["DEU", "GRC", "NAM", None]
    assert known.name("world", "region", "WF") == "Rest of Africa"


def test_a_names_file_may_come_from_a_spreadsheet_and_settles_what_is_a_country(tmp_path):
    path = tmp_path / "names.csv"
    path.write_text("Region;Name;ISO3\r\n1;Côte;civ\r\nDE;;DEU\r\nARM;Armadale;\r\n", "utf-16")
    regions = ["01", "DE", "ARM", "FRA", "ITA"]
    known = naming(regions, names=read_names(path))
    assert [(known.name("world", "region", c), known.iso3("world", c)) for c in regions[:3]] == [
        ("Côte", "CIV"),
        ("Germany", "DEU"),
        ("Armadale", None),
    ]
    assert naming(["01", "1"], names=read_names(path)).name("world", "region", "01") == "01"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("code,name\nA,Farms\n", "needs a column region, sector or stressor"),
        ("sector,label\nA,Farms\n", 'no column "name"'),
        ("sector,name\n,Farms\n", 'line 2: "Farms" has no code'),
        ("region,name,iso3\nA,Farms,DE\n", 'line 2: iso3 "DE" is not three letters'),
    ],
)
def test_a_faulty_names_file_is_explained(tmp_path, text, message):
    (tmp_path / "names.csv").write_text(text)
    with pytest.raises(mrio.InputError, match=message):
        read_names(tmp_path / "names.csv")


def test_a_downloads_record_settles_the_licence_of_that_very_file(tmp_path):
    path = tmp_path / "IOT_2020_ixi.zip"
    record_of(path).write_text('{"sha256": "abc", "licence": "CC BY-SA 4.0"}')
    assert credit_for("exiobase", {path: "abc"})["licence"] == "CC BY-SA 4.0"
    assert "non-commercial" in credit_for("exiobase", {path: "replaced"})["licence"]
    assert credit_for("long", {}) == {}
