"""Each project under examples/ reads files that are named as its publisher names them."""

import re
import shutil
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mrio_platform as mrio
from mrio_platform.pipeline.catalogue import plan_project
from mrio_platform.project.dated import in_year
from mrio_platform.project.file import load_project
from mrio_platform.readers.download import publications
from tests import file_types, layouts
from tests.support import ROOT, random_table, shared

EXAMPLES = ROOT / "examples"
NAMES = sorted(file.parent.name for file in EXAMPLES.glob("*/mrio.toml"))
WORLD = mrio.harmonise.aggregate(random_table(1), regions={"R0": "AUS", "R1": "AUT", "R2": "BEL"})


def parts(year):
    return layouts.Parts(replace(WORLD, year=year))


def pack(archive, files):
    with zipfile.ZipFile(archive, "w") as packed:
        for name, file in files.items():
            packed.write(file, name)


def loose(write):
    return lambda data, years: [write(parts(year), data) for year in years]


def packed(write, name):
    def fill(data, years):
        files = [write(parts(year), data.parent / "unpacked") for year in years]
        pack(data / name, {file.name: file for file in files})

    return fill


def real(folder):
    return lambda data, _: shutil.copytree(shared(f"national/{folder}"), data, dirs_exist_ok=True)


def wiod_2016(data, years):
    packed(layouts.wiod_2016, "WIOTS_in_EXCEL.zip")(data, years)
    rows = [[region, "EMP", "Persons", code, *years] for region, code in WORLD.sectors]
    sheets = {"DATA": [["country", "variable", "description", "code", *years], *rows]}
    file_types.write_workbook(data / "Socio_Economic_Accounts.xlsx", sheets)


def gloria(data, years):
    layouts.gloria(parts(years[0]), data)
    for folder in list(data.glob("*/")):
        file_types.zipped(folder, folder.with_suffix(".zip"))
        shutil.rmtree(folder)


def bea(data, _):
    supply, use = (
        shared(f"national/us_bea_annual/{kind}-master.xlsx") for kind in ("supply", "use")
    )
    names = {"Supply_Summary": supply, "Use_Summary": use, "Supply_Sector": supply}
    pack(data / "SUPPLY-USE.zip", {f"{name}.xlsx": file for name, file in names.items()})


def eurostat(data, _):
    cells = pd.read_csv(shared("national/eurostat_cz_sk_2015/naio_10_cp1700.csv"))
    text = file_types.as_json_stat(cells.query("geo == 'CZ'").dropna())
    (data / "naio_10_cp1700_CZ_2015.json").write_text(text)


# How each example gets its files, and the stressors in them.
WORLDS = {
    "wiod-2013": (loose(layouts.wiod_2013), WORLD.stressors.names),
    "wiod-2016": (wiod_2016, ()),
    "icio-2025": (packed(layouts.icio, "2016-2022_SML.zip"), ()),
    "figaro-2022": (loose(layouts.figaro), ()),
    "exiobase-ixi": (loose(layouts.exiobase), WORLD.stressors.names),
    "eora": (loose(layouts.eora), WORLD.stressors.names),
    "adb": (loose(layouts.adb), ()),
    "gloria": (gloria, WORLD.stressors.names),
}
# Likewise, with the region, and the output of farming as the file states it.
COUNTRIES = {
    "bea": (bea, "USA", 412750),
    "eurostat": (eurostat, "CZ", 7626.56),
    "eurostat-supply-use": (real("eurostat_nl_2019"), "NL", 32271),
    "oecd": (real("oecd_belgium_2020"), "BEL", 12069.3),
    "uk": (real("uk_ons_2019"), "GBR", 30872),
    "japan": (real("japan_2015"), "JPN", 12887622),
}


def read_example(name, fill, folder):
    """The last year that a refresh would plan."""
    shutil.copy(EXAMPLES / name / "mrio.toml", folder)
    project, data = load_project(folder), folder / "data" / name
    ((dataset, entry),) = project.file.tables.items()
    data.mkdir(parents=True)
    fill(data, entry.stated_years or [2022])
    year = plan_project(project, sketch=True).tables[dataset].years[-1]
    read = mrio.read_supply_use if entry.states_a_construction else mrio.read_table
    return read(folder / in_year(entry.path, year), year=year, **entry.reading)


@pytest.mark.parametrize("name", WORLDS)
def test_a_world_example_reads_its_publishers_layout(name, tmp_path):
    fill, stressors = WORLDS[name]
    table = read_example(name, fill, tmp_path)
    np.testing.assert_allclose(table.flows, WORLD.flows)
    assert table.stressors.names == stressors
    if name == "wiod-2016":
        assert set(table.accounts["employment"]) == {2014}


@pytest.mark.parametrize("name", COUNTRIES)
def test_a_national_example_reads_its_publishers_files(name, tmp_path):
    fill, region, farming = COUNTRIES[name]
    found = read_example(name, fill, tmp_path)
    if isinstance(found, mrio.SupplyUse):
        assert (found.region, found.industry_output[0]) == (region, farming)
    else:
        assert (found.regions, found.output[0]) == ((region,), pytest.approx(farming))


def test_every_example_is_tested_and_listed_and_names_the_file_that_its_download_gives():
    listed = re.findall(r"\]\(([\w-]+)/mrio.toml\)", (EXAMPLES / "README.md").read_text())
    assert NAMES == sorted(listed) == sorted([*WORLDS, *COUNTRIES])
    for name in NAMES:
        text = (EXAMPLES / name / "mrio.toml").read_text(encoding="utf-8")
        if command := re.search(r"mrio download (\S+)(?: --region (\w+))?(?: --year (\d+))?", text):
            publication, year = publications()[command[1]], command[3] or 2022
            file = next(iter(publication.files)).format(region=command[2], year=year)
            (entry,) = load_project(EXAMPLES / name).file.tables.values()
            assert in_year(entry.path, year) == f"data/{command[1]}/{file}"
            assert entry.format == publication.format
