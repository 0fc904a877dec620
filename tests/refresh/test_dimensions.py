"""Names, sources and kinds: the tables that say what the marts' codes stand for."""

from tests.support import shared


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
