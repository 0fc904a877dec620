"""Charts of the studies that solve linear programmes, and of energy balances."""

from mrio_platform.report.charts.clauses import IN_REGION, IN_YEAR, PRODUCTS, REGIONS, SECTORS
from mrio_platform.report.declaration import Chart
from mrio_platform.report.diagrams import Listing
from mrio_platform.report.plots import Bars, Lines, Waterfall

_ACTIVITY = Chart(
    "optimal_activity",
    "Industries at the optimum",
    "How much each industry grows or shrinks. At -100% it closes.",
    f"""
    SELECT name AS sector, activity - 1 AS change
    FROM optimal_activity {SECTORS}
    WHERE {IN_REGION} AND programme = $programme
        AND sector <> '(abatement)'
    ORDER BY abs(change) DESC, sector LIMIT 16
    """,
    Bars("sector", "change", percent=True),
    "Change from the observed activity",
)
_PROGRAMMES = Chart(
    "programmes",
    "The programmes solved",
    "The most that domestic final demand can be, and its ratio to the observed.",
    f"""
    SELECT name AS region, programme, expansion, final_demand, unit, degeneracy AS not_unique
    FROM programmes {REGIONS}
    WHERE {IN_YEAR}
    ORDER BY region, programme
    """,
    Listing(),
    "",
)
_EFFICIENCY = Chart(
    "efficiency",
    "The distance to the frontier",
    "Observed final demand, and the three losses that separate it from its potential.",
    f"""
    SELECT
        unnest(['observed', 'pattern_of_trade', 'allocation_of_factors', 'idle_factors']) AS part,
        unnest([efficiency, trade_inefficiency, allocative_inefficiency, x_inefficiency]) AS share
    FROM efficiency
    WHERE {IN_REGION}
    ORDER BY share DESC, part
    """,
    Bars("part", "share", percent=True),
    "Share of potential final demand",
)
_GAINS = Chart(
    "free_trade_gains",
    "Gains from free trade",
    "How much more final demand each economy can have than at its best with trade as observed.",
    f"""
    SELECT name AS region, gain
    FROM free_trade_gains {REGIONS}
    WHERE {IN_YEAR}
    ORDER BY gain DESC, region
    """,
    Bars("region", "gain", percent=True),
    "Gain in potential final demand",
)
_TAXES = Chart(
    "pollution_taxes",
    "The tax that enforces each cap",
    "The cap's shadow price.",
    f"""
    SELECT cap_share, tax, tax_unit, stressor
    FROM pollution_taxes
    WHERE {IN_REGION}
    ORDER BY cap_share
    """,
    Lines("cap_share", "tax", x_title="The cap, over observed emissions"),
    "{stressor}: {tax_unit}",
)
_COST_OF_CAPS = Chart(
    "pollution_frontier",
    "What each cap leaves of final demand",
    "The most that domestic final demand can be under the cap.",
    f"""
    SELECT cap_share, expansion - 1 AS change
    FROM pollution_taxes
    WHERE {IN_REGION}
    ORDER BY cap_share
    """,
    Lines("cap_share", "change", percent=True, x_title="The cap, over observed emissions"),
    "Change from the observed",
)
_NET_ENERGY = Chart(
    "net_energy",
    "Net energy",
    "What each source uses itself and through its inputs. It passes if the net is above zero.",
    f"""
    SELECT name AS energy_source, direct, indirect, net
    FROM net_energy
    JOIN (SELECT dataset, sector AS energy_source, name FROM sectors)
        USING (dataset, energy_source)
    WHERE {IN_REGION}
    ORDER BY net DESC, energy_source
    """,
    Bars("energy_source", ("direct", "indirect", "net")),
    "Per unit of energy made",
)
_ENERGY_CONTENTS = Chart(
    "energy_contents",
    "The energy in other products",
    "What making a product takes itself, and with all its other inputs.",
    f"""
    SELECT name AS product, direct, total
    FROM energy_contents {PRODUCTS}
    WHERE {IN_REGION}
    ORDER BY total DESC, product LIMIT 10
    """,
    Bars("product", ("direct", "total")),
    "Energy per unit made, both in the table's unit",
)
_GROWTH = Chart(
    "frontier_growth",
    "Sources of productivity growth",
    "The growth of total factor productivity at shadow prices.",
    f"""
    SELECT unnest(['technical_change', 'terms_of_trade', 'switching', 'efficiency_change']) AS part,
        unnest([solow_residual, terms_of_trade, switching, efficiency_change]) AS value, from_year
    FROM frontier_growth
    WHERE {IN_REGION}
    ORDER BY value DESC, part
    """,
    Waterfall("part", "value", percent=True),
    "Logarithmic growth since {from_year}",
)
_GROWTH_BY_SECTOR = Chart(
    "frontier_growth_by_sector",
    "Technical change by industry",
    "Each industry's saving of inputs, weighted by its size on the frontier.",
    f"""
    SELECT name AS sector, contribution, from_year
    FROM frontier_growth_by_sector {SECTORS}
    WHERE {IN_REGION}
    ORDER BY abs(contribution) DESC, sector LIMIT 10
    """,
    Bars("sector", "contribution", percent=True),
    "Logarithmic growth since {from_year}",
)

STUDIES = {
    "efficiency": (_EFFICIENCY, _ACTIVITY),
    "choice_of_technique": (_ACTIVITY, _PROGRAMMES),
    "free_trade": (_GAINS, _ACTIVITY),
    "pollution_cap": (_TAXES, _COST_OF_CAPS),
    "net_energy": (_NET_ENERGY, _ENERGY_CONTENTS),
    "frontier_growth": (_GROWTH, _GROWTH_BY_SECTOR),
}
