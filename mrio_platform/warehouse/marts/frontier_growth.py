"""The marts of the study `frontier_growth`."""

from mrio_platform.warehouse.declaration import Column, Mart
from mrio_platform.warehouse.marts.columns import REGION, SECTOR, ratio

_SINCE = Column("from_year", "integer", "The year in which the period starts.")


def _rate(name: str, meaning: str) -> Column:
    return Column(name, "number", meaning, unit="change in the natural logarithm over the period")


FRONTIER_GROWTH = Mart(
    "frontier_growth",
    "Productivity growth at shadow prices: tfp = frontier + efficiency_change, and "
    "frontier = solow_residual + terms_of_trade + switching.",
    (
        _SINCE,
        REGION,
        ratio("growth", "exp(tfp) - 1: 0.1 is ten percent."),
        _rate("tfp", "The growth of domestic final demand less that of factors and the deficit."),
        _rate("efficiency_change", "The movement toward the frontier."),
        _rate("frontier", "The frontier's shift."),
        _rate("solow_residual", "The shift from technical change."),
        _rate("terms_of_trade", "The shift from world prices; with spillovers, from the group."),
        _rate("switching", "What stepwise integration leaves over where industries open or close."),
    ),
    key=("region",),
)

FRONTIER_GROWTH_BY_FACTOR = Mart(
    "frontier_growth_by_factor",
    "The frontier's shift by whose shadow price rises. It adds up to `frontier_growth.frontier`.",
    (
        _SINCE,
        REGION,
        Column(
            "factor",
            "text",
            "`capital`, `labour`, `deficit`, `non_tradable_imports` or `demand_composition`, which "
            "corrects for the prices of final demand.",
        ),
        _rate("contribution", "The change in its price times its amount, over potential income."),
    ),
    key=("region", "factor"),
)

FRONTIER_GROWTH_BY_SECTOR = Mart(
    "frontier_growth_by_sector",
    "Technical change by industry. `contribution` adds up to `frontier_growth.solow_residual`.",
    (
        _SINCE,
        REGION,
        SECTOR,
        ratio("cost_reduction", "The inputs saved per unit of output, at shadow prices."),
        ratio("domar_weight", "Its output on the frontier over potential final demand."),
        _rate("contribution", "The product of the two."),
    ),
    key=("region", "sector"),
)

GROWTH_SOURCES = Mart(
    "growth_sources",
    "The Solow residual by where it is recorded and by where it starts. Each adds up to it.",
    (
        _SINCE,
        REGION,
        SECTOR,
        _rate("recorded", "The industry's own cost reduction, weighted."),
        _rate("caused", "What starts in it, wherever that spills over to."),
        _rate("caused_by_research", "The part of that which its R&D explains."),
        ratio("total_return", "The return to its R&D with spillovers; NULL if it is closed.", True),
    ),
    key=("region", "sector"),
)

RESEARCH_RETURNS = Mart(
    "research_returns",
    "The equation behind `growth_sources`.",
    (
        _SINCE,
        REGION,
        Column(
            "term",
            "text",
            "The coefficient.",
            values=("autonomous", "research_return", "research_spillover"),
        ),
        ratio("estimate", "Its value, as given or as estimated."),
        ratio("se", "Its robust standard error; NULL unless it was estimated.", True),
    ),
    key=("region", "term"),
)
