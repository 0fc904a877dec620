"""Marts on national accounts, and on what harmonisation did to them."""

from mrio_platform.warehouse.declaration import Column, Mart
from mrio_platform.warehouse.marts.columns import PRODUCT, REGION, SECTOR, UNIT, amount, share

PRODUCT_BALANCES = Mart(
    "product_balances",
    "Supply and use of each product: output, imports, margins and taxes equal the three kinds of "
    "use plus the discrepancy.",
    (
        REGION,
        PRODUCT,
        UNIT,
        amount("output", "Domestic output."),
        amount("imports", "Imports."),
        amount("margins", "Trade and transport margins; negative for products that provide them."),
        amount("taxes", "Taxes less subsidies on the product, with VAT."),
        amount("intermediate_use", "Use by industries, at the use table's prices."),
        amount("domestic_final_use", "Final use other than exports, at the use table's prices."),
        amount("exports", "Exports, at the use table's prices."),
        amount("discrepancy", "Supply that the source's use does not account for."),
    ),
    key=("region", "product"),
)

CONSTRUCT_AXIOMS = Mart(
    "construct_axioms",
    "Which of ten Raa's four axioms the construct of a symmetric table meets, on its own data.",
    (
        Column("construct", "text", "How supply and use were turned into coefficients."),
        Column("axiom", "text", "Material or financial balance, or price or scale invariance."),
        Column("holds", "boolean", "Whether the gap is at most 1e-9."),
        share("gap", "The sum of all misses, relative to all intermediate use.").but(minimum=0),
    ),
    key=("axiom",),
)

NEGATIVE_FLOWS = Mart(
    "negative_flows",
    "The flows below zero in a table that was made from supply and use tables.",
    (
        Column("from_sector", "text", "The selling sector."),
        Column("to_sector", "text", "The buying sector."),
        UNIT,
        amount("value", "The flow.").but(maximum=0),
        share("coefficient", "The flow per unit of the buyer's output."),
    ),
    key=("from_sector", "to_sector"),
)

SOCIAL_PAYMENTS = Mart(
    "social_payments",
    "The cells of a social accounting matrix that are not zero.",
    (
        Column("receiver", "text", "The account that is paid: the matrix's row."),
        Column("payer", "text", "The account that pays: the matrix's column."),
        UNIT,
        amount("reported", "The payment in the source."),
        amount("value", "The payment after balancing, which studies use."),
    ),
    key=("receiver", "payer"),
)

LINKED_EXPORTS = Mart(
    "linked_exports",
    "Where linking placed each sector's exports, which equal the sum of the other three amounts.",
    (
        REGION,
        SECTOR,
        UNIT,
        amount("exports", "Exports in the region's own table."),
        amount("to_partners", "What the other regions' imports and the trade shares claim."),
        amount("to_outside", "What is left for buyers outside the linked table."),
        amount("discrepancy", "Minus what the partners claim beyond all exports.").but(maximum=0),
    ),
    key=("region", "sector"),
)
