"""Charts of trade in value added, and of the studies of trade and its accounts."""

from mrio_platform.report.charts.clauses import IN_REGION, IN_YEAR, REGIONS, SECTORS
from mrio_platform.report.declaration import Chart
from mrio_platform.report.diagrams import Listing
from mrio_platform.report.plots import Bars, Lines
from mrio_platform.report.words import in_order

_DECOMPOSITION = Chart(
    "export_decomposition",
    "What exports embody",
    "The content of the region's gross exports, by where it arises and where it ends.",
    f"""
    SELECT term, value, unit
    FROM export_decomposition
    WHERE {IN_YEAR} AND stressor = $stressor
        AND exporter = $region AND method = $method
    ORDER BY {in_order("term")}
    """,
    Bars("term", "value"),
)

TRADE = (
    _DECOMPOSITION,
    Chart(
        "value_chain_participation",
        "Taking part in value chains",
        "Backward: imported inputs. Forward: own income that importers export again.",
        """
        SELECT year, backward_participation AS backward, forward_participation AS forward
        FROM trade_indicators
        WHERE dataset = $dataset AND region = $region
        ORDER BY year
        """,
        Lines("year", ("backward", "forward"), percent=True),
        "Share of gross exports",
    ),
)

_BALANCES = Chart(
    "bilateral_balances",
    "Balances with partners",
    "Exports less imports, gross and in value added.",
    """
    SELECT name AS partner, gross_balance AS gross, value_added_balance AS in_value_added, unit
    FROM bilateral_balances
    JOIN (SELECT dataset, region AS partner, name FROM regions) USING (dataset, partner)
    WHERE dataset = $dataset AND year = $year AND region = $region
    ORDER BY abs(gross) DESC, partner LIMIT 12
    """,
    Bars("partner", ("gross", "in_value_added")),
)
_SIMPLIFICATIONS = Chart(
    "simplification_errors",
    "What each shortcut gets wrong",
    "The consumption footprint with a simplification, against the full model.",
    f"""
    SELECT simplification, relative_error, footprint, full_model, unit
    FROM simplified_footprints
    WHERE {IN_REGION} AND stressor = $stressor
    ORDER BY {in_order("simplification")}
    """,
    Bars("simplification", "relative_error", percent=True),
    "Error, relative to the full model",
)
_ENDOGENOUS = Chart(
    "endogenous_footprints",
    "Footprints with final uses as inputs",
    "Consumption footprints, before and after the study's final uses count as inputs.",
    f"""
    SELECT name AS region, exogenous AS as_final_demand, endogenous AS as_inputs, unit
    FROM endogenous_footprints {REGIONS}
    WHERE {IN_YEAR} AND stressor = $stressor
    ORDER BY abs(as_final_demand) DESC, region LIMIT 12
    """,
    Bars("region", ("as_final_demand", "as_inputs")),
)
_PHYSICAL = Chart(
    "physical_products",
    "Products in their own units",
    "Quantities, and the prices that wages give them.",
    f"""
    SELECT name AS product, output, final_demand, unit, price,
        currency || ' per ' || unit AS price_unit
    FROM physical_products {SECTORS}
    WHERE {IN_REGION}
    ORDER BY product
    """,
    Listing(),
    "",
)
_GDP_BY_ORIGIN = Chart(
    "gdp_by_origin",
    "To whom GDP is owed",
    "The output of the region's sectors less their inputs, by where the income is earned.",
    f"""
    SELECT name AS origin, value, unit
    FROM gdp_by_origin
    JOIN (SELECT dataset, region AS origin_region, name FROM regions) USING (dataset, origin_region)
    WHERE {IN_REGION}
    ORDER BY abs(value) DESC, origin LIMIT 10
    """,
    Bars("origin", "value"),
)
_RATES = Chart(
    "balancing_rates",
    "Exchange rates that balance payments",
    "How far each currency's value must move against the numeraire, with quantities fixed.",
    f"""
    SELECT name AS region, round(rate - 1, 9) AS change
    FROM balancing_rates {REGIONS}
    WHERE {IN_YEAR}
    ORDER BY abs(change) DESC, region LIMIT 15
    """,
    Bars("region", "change", percent=True),
    "Change in the currency's value",
)
_INFLOWS = Chart(
    "balancing_inflows",
    "The deficits that the rates balance",
    "Each region's trade deficit in the table, and the inflow of capital that the study gives it.",
    f"""
    SELECT name AS region, observed_inflow AS in_the_table, capital_inflow AS in_the_study, unit
    FROM balancing_rates {REGIONS}
    WHERE {IN_YEAR}
    ORDER BY abs(in_the_table) DESC, region LIMIT 12
    """,
    Bars("region", ("in_the_table", "in_the_study")),
)
_ABATEMENT = Chart(
    "abatement",
    "Emissions under the caps",
    "What each region still emits, and what it abates.",
    f"""
    SELECT name AS region, emissions, abated, unit, stressor
    FROM abatement_regions {REGIONS}
    WHERE {IN_YEAR}
    ORDER BY abated DESC, emissions DESC, region LIMIT 12
    """,
    Bars("region", ("emissions", "abated"), stacked=True),
    "{stressor}, {unit}",
)
_COST_CURVE = Chart(
    "abatement_costs",
    "The cost of tighter caps",
    "The primary inputs that all regions' abatement takes, as the caps move together.",
    f"""
    SELECT cap_factor, sum(cost) AS cost, currency
    FROM abatement_cost_curve
    WHERE {IN_YEAR}
    GROUP BY cap_factor, currency
    ORDER BY cap_factor
    """,
    Lines("cap_factor", "cost", x_title="Caps, as a multiple of the study's"),
    "{currency}",
)

STUDIES = {
    "value_chains": (_DECOMPOSITION, _BALANCES),
    "simplifications": (_SIMPLIFICATIONS,),
    "endogenous_demand": (_ENDOGENOUS,),
    "physical": (_PHYSICAL, _GDP_BY_ORIGIN),
    "balancing_rates": (_RATES, _INFLOWS),
    "abatement": (_ABATEMENT, _COST_CURVE),
}
