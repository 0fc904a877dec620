"""Every chart, by the part of the report that shows it."""

from mrio_platform.report.charts import estimated, footprints, production, programmes, shocks, trade
from mrio_platform.report.charts.households import HOUSEHOLDS
from mrio_platform.report.charts.quality import QUALITY
from mrio_platform.report.declaration import Chart

__all__ = ["CHARTS", "HOUSEHOLDS", "QUALITY", "STUDIES", "TABLES"]

TABLES: dict[str, tuple[Chart, ...]] = {
    "Footprints": footprints.FOOTPRINTS,
    "Drivers": footprints.DRIVERS,
    "Trade": trade.TRADE,
    "Production": production.PRODUCTION,
}

# By the kind of study.
STUDIES: dict[str, tuple[Chart, ...]] = {
    **shocks.STUDIES,
    **trade.STUDIES,
    **production.STUDIES,
    **programmes.STUDIES,
    **estimated.STUDIES,
}

CHARTS = {
    chart.name: chart
    for charts in (*TABLES.values(), HOUSEHOLDS, *STUDIES.values(), QUALITY)
    for chart in charts
}
