from dataclasses import fields

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mrio_platform.harmonise.imports import with_import_matrix
from mrio_platform.tables.rows import Rows
from mrio_platform.tables.supply_use import SupplyUse
from mrio_platform.warehouse.accounts_store import load_accounts, save_accounts
from tests.national import SUPPLY_AND_USE, netherlands, random_supply_use
from tests.support import shared

ENTRY = '[tables.land]\nformat = "supply_use"\npath = "land.csv"\n'


def test_a_format_and_a_path_give_a_table_by_industry_with_every_analysis(project):
    project.write("land.csv", SUPPLY_AND_USE)
    project.write("mrio.toml", ENTRY)
    assert not project.build()
    totals = project.sql("SELECT sector, output, value_added FROM sector_totals ORDER BY 1")
    assert totals.values.tolist() == [["farm", 80, 50], ["mill", 100, 50]]
    added = project.sql("SELECT sum(consumption) FROM footprints WHERE stressor = 'value_added'")
    assert added.iloc[0, 0] == pytest.approx(100)
    assert project.sql("SELECT axiom FROM construct_axioms WHERE holds").axiom.tolist() == [
        "material_balance"
    ]


def test_a_construct_carries_stressors_and_reports_its_negatives(project):
    project.write("land.csv", SUPPLY_AND_USE)
    project.write("co2.csv", "region,sector,stressor,unit,value\nL,farm,CO2,t,8\nL,mill,CO2,t,42\n")
    keys = 'region = "L"\nstressors = "co2.csv"\nconstruct = "commodity_technology"\n'
    project.write("mrio.toml", ENTRY + keys + 'analyses = ["footprints"]\n')
    assert not project.build()
    direct = project.sql("SELECT direct FROM intensities WHERE stressor = 'CO2' ORDER BY sector")
    assert_allclose(direct.direct, [0.5, 0.1])
    negatives = project.sql("SELECT from_sector, to_sector, value FROM negative_flows")
    assert negatives.values.tolist() == [["flour", "flour", pytest.approx(-5)]]
    failed = project.sql("SELECT check_name FROM quality_checks WHERE NOT passed")
    assert failed.check_name.tolist() == ["flows_are_not_negative"]


def test_faulty_years_fail_with_their_cause(project):
    faults = {
        2001: ("households,65", "households,6", "supply and use differ by 32.778%"),
        2002: ("wages,mill,50", "wages,mill,5", "The largest gap is 45, in mill"),
        2003: ("use,grain,mill", "use,grain,mil", 'line 8: the buyer "mil" is unknown. Did you'),
        2004: ("use,flour,farm", "use,floor,farm", 'the product "floor" is unknown'),
        2005: ("use,flour,farm", "usage,flour,farm", 'the block "usage" is unknown'),
        2006: ("use,flour,farm", "use,grain,farm", "is repeated"),
        2007: ("grain,imports", "grain,Import", 'read as an industry. Write "imports"'),
        2008: ("wages,mill", "Taxes,mill", 'read as a part of value added. Write "taxes"'),
    }
    for year, (old, new, _) in faults.items():
        project.write(f"land_{year}.csv", SUPPLY_AND_USE.replace(old, new))
    project.write("mrio.toml", ENTRY.replace("land.csv", "land_{year}.csv"))
    failures = project.build()
    for year, (_, _, message) in faults.items():
        assert message in failures["land", year]


def test_a_construct_for_a_symmetric_table_is_a_fault_of_the_project(project):
    project.with_small_world().edit("mrio.toml", "analyses", 'by = "product"\nanalyses')
    outcome = project.run("status")
    assert outcome.code == 2
    assert "are for supply and use tables" in outcome.err


def test_deflators_by_industry_are_refused_for_a_table_by_product(project):
    project.write("mrio.toml", ENTRY + 'by = "product"\nbase_year = 2001\n')
    outcome = project.run("status")
    assert (outcome.code, "tables.land.base_year" in outcome.err) == (2, True)


def test_social_accounts_are_balanced_unless_they_are_far_off(project):
    for year, back in ((2001, 10_100.25), (2002, 5_000)):
        project.write(f"paid_{year}.csv", f"receiver,payer,value\na,b,10000\nb,a,{back}\n")
    entry = '[social_accounts.land]\nformat = "payments"\npath = "paid_{year}.csv"\n'
    project.write("mrio.toml", entry)
    assert "receipts and outlays differ by 66.667%" in project.build()["land", 2002]
    rows = project.sql("SELECT year, reported, value FROM social_payments ORDER BY receiver")
    assert_allclose(rows, [[2001, 10_000, 10_050], [2001, 10_100.25, 10_050]])


@pytest.mark.parametrize("make", [netherlands, lambda: with_import_matrix(random_supply_use(0))])
def test_supply_and_use_come_back_from_the_lake_unchanged(make, tmp_path):
    save_accounts(tables := make(), tmp_path)
    loaded = load_accounts(SupplyUse, tmp_path)
    for field in fields(tables):
        ours, theirs = (getattr(side, field.name) for side in (tables, loaded))
        if isinstance(ours, Rows):
            ours, theirs = vars(ours), vars(theirs)
        elif hasattr(ours, "keys"):
            ours, theirs = dict(ours), dict(theirs)
        np.testing.assert_equal(theirs, ours)


def test_publishers_accounts_need_only_a_format_and_a_path(project):
    files = {
        "tables.us": ("bea", "us_bea_annual/make_2019_after.csv"),
        "tables.nl": ("eurostat", "eurostat_nl_2019/naio_10_cp15_NL_2019.json"),
        "social_accounts.kenya": ("sheet", "kenya_sam_2019/002_IFPRI_SAM_KEN_2019_SAM.csv"),
    }
    entries = (
        f"[{name}]\nformat = '{format}'\npath = '{shared(f'national/{path}')}'\n"
        for name, (format, path) in files.items()
    )
    project.write("mrio.toml", "".join(entries))
    assert not project.build()
    added = "SELECT sum(production) FROM footprints WHERE dataset = ? AND stressor = 'value_added'"
    assert project.sql(added, "nl").iloc[0, 0] == pytest.approx(724_960)  # Eurostat's B1G
    assert len(project.sql("FROM sector_totals WHERE dataset = 'us'")) == 71
    assert project.sql("SELECT max(abs(value - reported)) FROM social_payments").iloc[0, 0] < 5
