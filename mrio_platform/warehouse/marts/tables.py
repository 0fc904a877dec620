"""Marts that summarise a table."""

from mrio_platform.warehouse.declaration import Mart
from mrio_platform.warehouse.marts.columns import REGION, SECTOR, UNIT, amount, share

SECTOR_TOTALS = Mart(
    "sector_totals",
    "Each sector's output, which equals its two kinds of sales plus the discrepancy.",
    (
        REGION,
        SECTOR,
        UNIT,
        amount("output", "Gross output.").but(minimum=0),
        amount("intermediate_sales", "Sales to sectors, at home and abroad."),
        amount("final_sales", "Sales to final users, at home and abroad."),
        amount("discrepancy", "Output that the source's row does not account for."),
        amount("value_added", "The source's value added, or else output minus inputs."),
    ),
    key=("region", "sector"),
)

COST_SHARES = Mart(
    "cost_shares",
    "Each sector's costs per unit of output. The four shares add up to 1.",
    (
        REGION,
        SECTOR,
        share("domestic_inputs", "Inputs from the sector's own region."),
        share("imported_inputs", "Inputs from the table's other regions."),
        share("value_added", "Value added; 1 for a sector without output."),
        share("other_costs", "Taxes, margins, imports from outside the table, and discrepancy."),
    ),
    key=("region", "sector"),
)
