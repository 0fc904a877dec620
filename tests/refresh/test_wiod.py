import numpy as np
import pandas as pd
import pytest

from tests.support import ProjectFolder, run_apart, shared


@pytest.mark.slow
def test_all_wiod_years_reach_the_marts_on_a_local_cluster(tmp_path):
    data, project = shared("wiod2013"), ProjectFolder(tmp_path)
    project.write(
        "mrio.toml",
        f"""
        [tables.wiod]
        format = "long"
        path = '{data}/flows_{{year}}.parquet'
        unit = "USD million"
        stressors = '{data}/co2.csv'
        accounts = '{data}/accounts.parquet'
        countries = '{data}/countries.csv'
        analyses = ["footprints"]
        """,
    )
    outcome = run_apart("refresh", cwd=tmp_path)
    assert outcome.code == 0, outcome.err
    assert "wiod: built 1995-2011" in outcome.out
    assert all(line.startswith("[") for line in outcome.err.splitlines())

    coverage = project.sql(
        "SELECT stressor, max(year), count(*) FROM footprints GROUP BY 1 ORDER BY 1"
    )
    assert coverage.values.tolist() == [["CO2", 2009, 15 * 41], ["value_added", 2011, 17 * 41]]
    found = project.sql("FROM footprints WHERE year = 2008 AND stressor = 'CO2'").set_index(
        "region"
    )
    reference = pd.read_csv(shared("answers/wiod_2008_co2_footprints.csv"), index_col="region")
    np.testing.assert_allclose(found.loc[reference.index, reference.columns], reference, rtol=1e-8)
    assert "2010-2011  left out  footprints of stressors" in project.run("status").out
    assert "Nothing to rebuild." in project.run("refresh").out
