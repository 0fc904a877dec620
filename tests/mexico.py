"""Entries of a project file that joins WIOD to Mexico's household survey, ENIGH 2010."""

from tests.support import shared


def wiod_entry(years=(2009,)):
    """It comes with every analysis: append `analyses = [...]` to narrow that."""
    return f"""
[tables.wiod]
format = "long"
path = '{shared("wiod2013")}/flows_{{year}}.parquet'
years = {list(years)}
unit = "USD million"
stressors = '{shared("wiod2013/co2.csv")}'
"""


def enigh_entry(poverty_line=6000):
    return f"""
[surveys.enigh]
path = '{shared("surveys/mexico_enigh_2010/households.csv")}'
year = 2010
region = "MEX"
weight = "factor"
size = "tam_hog"
stratum = "est_dis"
cluster = "upm"
welfare = {{ income = "ingcor", consumption = "gasmon" }}
poverty_lines = {{ national = {poverty_line} }}
breakdowns = ["tam_loc"]
"""


def carbon_price_entry():
    return f"""
[studies.carbon_price]
kind = "price_shock"
table = "wiod"
year = 2009
stressor = "CO2"
price = 50
regions = ["MEX"]
survey = "enigh"
bridge = '{shared("surveys/mexico_enigh_2010/bridge_wiod35.csv")}'
"""
