"""Marts that compare a year with the one before: drivers of footprints, and productivity."""

from mrio_platform.warehouse.declaration import Column, Mart
from mrio_platform.warehouse.marts.columns import REGION, SECTOR, STRESSOR, UNIT, amount, share

_FROM_YEAR = Column("from_year", "integer", "The year with which `year` is compared.")
_GROWTH = "growth from `from_year` to `year`, where 0.01 is 1%"
_DRIVER = Column(
    "driver",
    "text",
    "What changed, at constant prices. `level` is final demand per head where there is a "
    "`population` row, and in total where there is none.",
    values=(
        "intensity",
        "technology",
        "input_sourcing",
        "final_sourcing",
        "product_mix",
        "level",
        "population",
        "direct",
        "unallocated",
    ),
)


def _decomposition(name: str, account: str) -> Mart:
    return Mart(
        name,
        f"The drivers of the change in `footprints.{account}`, to which they add up.",
        (_FROM_YEAR, REGION, STRESSOR, UNIT, _DRIVER, amount("value", "The driver's effect.")),
        key=("from_year", "region", "stressor", "driver"),
    )


STRUCTURAL_DECOMPOSITION = _decomposition("structural_decomposition", "consumption")
PRODUCTION_DECOMPOSITION = _decomposition("production_decomposition", "production")

SOLOW_RESIDUALS = Mart(
    "solow_residuals",
    "Each sector's productivity growth at observed prices, and its weight in its region's.",
    (
        _FROM_YEAR,
        REGION,
        SECTOR,
        Column(
            "solow_residual",
            "number",
            "Output's growth less that of all inputs; NULL without output or factor accounts.",
            unit=_GROWTH,
            nullable=True,
        ),
        Column(
            "domar_weight",
            "number",
            "The sector's output over its region's factor income.",
            unit="ratio",
            minimum=0,
        ),
    ),
    key=("from_year", "region", "sector"),
)

AGGREGATE_PRODUCTIVITY = Mart(
    "aggregate_productivity",
    "Each region's productivity growth: the Domar-weighted sum of `solow_residuals`.",
    (
        _FROM_YEAR,
        REGION,
        Column(
            "solow_residual",
            "number",
            "Net output's growth less the factors'; NULL where `coverage` is below 0.9.",
            unit=_GROWTH,
            nullable=True,
        ),
        Column("domar_ratio", "number", "The sum of the Domar weights.", unit="ratio", minimum=0),
        share("coverage", "The factor income of the sectors that have a residual."),
    ),
    key=("from_year", "region"),
)
