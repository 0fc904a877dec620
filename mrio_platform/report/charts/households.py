"""Charts of surveys. Their intervals are those of the marts, from each survey's design."""

from mrio_platform.report.charts.clauses import BY_SUBGROUP, IN_YEAR
from mrio_platform.report.declaration import Chart
from mrio_platform.report.diagrams import Listing
from mrio_platform.report.plots import Bars, Lines
from mrio_platform.report.words import in_order

_ESTIMATE = "estimate, ci_low, ci_high, note"
_OF_INEQUALITY = "indicator NOT IN ('mean', 'median') AND indicator NOT LIKE 'decile%'"

HOUSEHOLDS = (
    Chart(
        "lorenz_curves",
        "Lorenz curves",
        "The further a curve lies below the diagonal, the greater the inequality.",
        f"""
        SELECT welfare, population_share, {_ESTIMATE}
        FROM lorenz_curves
        WHERE {IN_YEAR} AND scale = $scale
        ORDER BY welfare, population_share
        """,
        Lines(
            "population_share",
            "estimate",
            by="welfare",
            percent=True,
            x_title="Share of the population, from the poorest",
            equality=True,
        ),
        "Share of the total, with 95% intervals",
    ),
    Chart(
        "inequality_over_time",
        "Inequality",
        "For the whole population, in each year of the survey.",
        f"""
        SELECT welfare, year, {_ESTIMATE}
        FROM inequality
        WHERE dataset = $dataset AND scale = $scale AND indicator = $indicator
            AND breakdown = 'all' AND {_OF_INEQUALITY}
        ORDER BY welfare, year
        """,
        Lines("year", "estimate", by="welfare", from_zero=False),
        "Index or ratio, with 95% intervals",
    ),
    Chart(
        "poverty_over_time",
        "Poverty",
        "For the whole population under each poverty line, in each year of the survey.",
        f"""
        SELECT line, year, {_ESTIMATE}
        FROM poverty
        WHERE dataset = $dataset AND scale = $scale AND welfare = $welfare
            AND indicator = $indicator AND breakdown = 'all'
        ORDER BY {in_order("line")}, year
        """,
        Lines("year", "estimate", by="line", percent=True),
        "Per cent, with 95% intervals",
    ),
    Chart(
        "poverty_by_subgroup",
        "Who is poor",
        "The share of each group below the national value of the line.",
        f"""
        SELECT subgroup, {_ESTIMATE}
        FROM poverty
        WHERE {IN_YEAR} AND scale = $scale AND welfare = $welfare
            AND line = $line AND breakdown = $breakdown
            AND breakdown <> 'all' AND indicator = 'fgt0'
        ORDER BY {BY_SUBGROUP} LIMIT 60
        """,
        Bars("subgroup", "estimate", percent=True),
        "Poverty rate, with 95% intervals",
    ),
    Chart(
        "growth_incidence",
        "Whose welfare grew",
        "The growth of each percentile since the survey's year before.",
        f"""
        SELECT welfare, percentile, {_ESTIMATE}, from_year, prices
        FROM growth_incidence
        WHERE {IN_YEAR} AND scale = $scale
        ORDER BY welfare, percentile
        """,
        Lines("percentile", "estimate", by="welfare", percent=True, x_title="Percentile"),
        "Growth since {from_year} at {prices} prices, with 95% intervals",
    ),
    Chart(
        "grouped_deciles",
        "Shares of the deciles",
        "From grouped data, by each method that gives a valid Lorenz curve.",
        f"""
        SELECT method, indicator[7:]::INTEGER AS decile, estimate, note,
            'Decile, from the poorest' AS axis
        FROM grouped_estimates
        WHERE {IN_YEAR} AND welfare = $welfare AND valid AND indicator LIKE 'decile%'
        ORDER BY method, decile
        """,
        Bars("decile", "estimate", by="method", percent=True, standing=True),
        "Share of the total",
    ),
    Chart(
        "grouped_estimates",
        "Inequality and poverty from grouped data",
        "By the valid fit that is closest to the data. Ratios, where 1 is the whole.",
        f"""
        SELECT welfare, indicator, line, estimate, method, note
        FROM grouped_estimates
        WHERE {IN_YEAR} AND selected AND {_OF_INEQUALITY}
        ORDER BY welfare, {in_order("indicator")}, line
        """,
        Listing(),
        "",
    ),
)
