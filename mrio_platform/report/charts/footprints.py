"""Charts of a table's footprints, and of what drove them."""

from mrio_platform.report.charts.clauses import IN_REGION, IN_YEAR, REGIONS, SECTORS
from mrio_platform.report.declaration import Chart
from mrio_platform.report.diagrams import Flows, Listing, Map
from mrio_platform.report.plots import Bars, Lines, Waterfall
from mrio_platform.report.words import in_order

_ACCOUNTS = ("production", "consumption")

FOOTPRINTS = (
    Chart(
        "footprint_totals",
        "In brief",
        "Consumption is production, plus what imports embody, less what exports embody.",
        f"""
        SELECT production, imports AS in_imports, exports AS in_exports, consumption, unit
        FROM footprints
        WHERE {IN_REGION} AND stressor = $stressor
        ORDER BY unit
        """,
        Listing(tiles=True),
    ),
    Chart(
        "footprints_over_time",
        "Production against consumption",
        "What arises in the region, and what its final demand causes anywhere.",
        """
        SELECT year, production, consumption, unit
        FROM footprints
        WHERE dataset = $dataset AND stressor = $stressor AND region = $region
        ORDER BY year
        """,
        Lines("year", _ACCOUNTS),
    ),
    Chart(
        "net_imports_map",
        "Net imports",
        "Consumption less production. Above zero, a region causes more than arises in it.",
        f"""
        SELECT name AS region, iso3, consumption - production AS net_imports, unit
        FROM footprints {REGIONS}
        WHERE {IN_YEAR} AND stressor = $stressor
        ORDER BY net_imports DESC, region
        """,
        Map("net_imports", around_zero=True),
    ),
    Chart(
        "embodied_flows",
        "Embodied in trade",
        "What arises abroad for the region, and in the region for others.",
        f"""
        WITH trade AS (
            SELECT dataset, 'imports' AS direction, consumer_region AS region,
                producer_region AS abroad, value, unit
            FROM embodied_flows
            WHERE {IN_YEAR} AND stressor = $stressor AND consumer_region = $region
            UNION ALL
            SELECT dataset, 'exports', producer_region, consumer_region, value, unit
            FROM embodied_flows
            WHERE {IN_YEAR} AND stressor = $stressor AND producer_region = $region
        ), ranked AS (
            SELECT *, row_number() OVER (PARTITION BY direction ORDER BY -abs(value), abroad) AS n
            FROM trade WHERE abroad <> region
        )
        SELECT own.name AS region, direction, if(n <= 6, other.name, 'All others') AS partner,
            sum(value) AS value, unit
        FROM ranked JOIN regions AS own USING (dataset, region)
        JOIN regions AS other ON (other.dataset, other.region) = (ranked.dataset, ranked.abroad)
        GROUP BY 1, 2, 3, 5
        ORDER BY direction DESC, partner = 'All others', value DESC, partner
        """,
        Flows(),
    ),
    Chart(
        "footprints_by_region",
        "The largest footprints",
        "Regions by what their final demand causes, beside what arises in them.",
        f"""
        SELECT name AS region, production, consumption, unit
        FROM footprints {REGIONS}
        WHERE {IN_YEAR} AND stressor = $stressor
        ORDER BY abs(consumption) DESC, region LIMIT 12
        """,
        Bars("region", _ACCOUNTS),
    ),
    Chart(
        "footprints_by_product",
        "The footprint by product",
        "Along each product's supply chain, without what final users emit.",
        f"""
        SELECT name AS product, value, unit
        FROM footprints_by_product {SECTORS}
        WHERE {IN_REGION} AND stressor = $stressor
        ORDER BY abs(value) DESC, product LIMIT 10
        """,
        Bars("product", "value"),
    ),
    Chart(
        "footprints_per_head_map",
        "Consumption per head",
        "What a region's final demand causes, for each of its people.",
        f"""
        SELECT name AS region, iso3, consumption, unit
        FROM footprints_per_head {REGIONS}
        WHERE {IN_YEAR} AND stressor = $stressor
        ORDER BY consumption DESC, region
        """,
        Map("consumption"),
    ),
)

DRIVERS = (
    Chart(
        "drivers_of_all_years",
        "Drivers over all years",
        "What changed the consumption footprint: the yearly effects, added up.",
        f"""
        WITH steps AS (
            SELECT * FROM structural_decomposition
            WHERE dataset = $dataset AND stressor = $stressor AND region = $region
        ), span AS (
            SELECT min(from_year) || ' to ' || max(year)
                || if(sum(year - from_year) < max(year) - min(from_year), ', with gaps', '')
                AS years
            FROM (SELECT DISTINCT from_year, year FROM steps)
        )
        SELECT driver, sum(value) AS value, unit, years
        FROM steps, span
        GROUP BY driver, unit, years
        ORDER BY {in_order("driver")}
        """,
        Waterfall("driver", "value"),
        "{unit}, {years}",
    ),
    Chart(
        "drivers",
        "Drivers in one year",
        "What changed the consumption footprint, at constant prices.",
        f"""
        SELECT driver, value, unit, from_year || ' to ' || year AS years
        FROM structural_decomposition
        WHERE {IN_REGION} AND stressor = $stressor
        ORDER BY {in_order("driver")}
        """,
        Waterfall("driver", "value"),
        "{unit}, {years}",
    ),
)
