"""Revisions of the small world, and telling which of them the marts hold."""

from tests.support import CO2_HEADER, CO2_ROWS

YEARS = (2001, 2002, 2003)
# Households' own emissions, as three marts have them. Any mixture of publications shows here.
VERSIONS = """
    SELECT direct FROM footprints WHERE region = 'N' AND stressor = 'CO2'
    UNION SELECT direct FROM footprints_by_final_use WHERE region = 'N' AND stressor = 'CO2'
    UNION SELECT round(consumption - 100, 9) FROM footprints WHERE region = 'N' AND stressor = 'CO2'
"""


def revise(project, version):
    rows = "".join(CO2_ROWS.format(year=year) for year in YEARS)
    project.write("co2.csv", CO2_HEADER + rows.replace("kt,5", f"kt,{version}"))


def versions(project):
    assert len(project.sql("FROM footprints")) == 4 * len(YEARS)
    return project.sql(VERSIONS)["direct"].tolist()
