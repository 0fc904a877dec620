"""The marts of the study `dynamics`."""

from mrio_platform.warehouse.declaration import Column, Mart
from mrio_platform.warehouse.marts.columns import REGION, SECTOR, UNIT, amount, ratio, share

_PERIOD = Column("period", "integer", "The period, as numbered in the demand path.")

OUTPUT_PATHS = Mart(
    "output_paths",
    "The output that a demand path needs: output = demand + inputs + replacement + expansion.",
    (
        _PERIOD,
        REGION,
        SECTOR,
        UNIT,
        amount("demand", "Final demand for its product, other than industries' investment."),
        amount("inputs", "Its product used up by industries."),
        amount("replacement", "Its product that replaces worn capital."),
        amount("expansion", "Its product added to capital for the next period."),
        amount("output", "Its output."),
        amount("capital", "The stock that the sector holds."),
        amount("investment", "What the sector buys for that stock, replacement included."),
    ),
    key=("period", "region", "sector"),
)

CAPITAL_VINTAGES = Mart(
    "capital_vintages",
    "Each region's capital along the path, by the period in which it was built.",
    (
        _PERIOD,
        REGION,
        Column("vintage", "integer", "When it was built. The earliest is the opening stock."),
        UNIT,
        amount("capital", "What is left of it; negative for a period of disinvestment."),
        amount("depreciation", "What wears out during the period."),
    ),
    key=("period", "region", "vintage"),
)

BRODY_CONDITION = Mart(
    "brody_condition",
    "Whether each product's use is one depreciation rate times its stocks, as the model assumes.",
    (
        REGION,
        SECTOR,
        ratio("depreciation_rate", "Its use over its stock; NULL if nobody holds any.", True),
        share("gap", "The part of its use that this rate puts in the wrong sectors."),
    ),
    key=("region", "sector"),
)
