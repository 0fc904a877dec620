"""The marts of multipliers, linkages, extractions, paths and national accounts."""

from mrio_platform.warehouse.declaration import Column, Mart
from mrio_platform.warehouse.marts.columns import (
    CONSUMER_REGION,
    MEASURE,
    PRODUCER_REGION,
    PRODUCER_SECTOR,
    PRODUCT,
    REGION,
    SECTOR,
    STRESSOR,
    UNIT,
    amount,
    ratio,
    share,
)

_IDLE = " NULL for a sector without output."

MULTIPLIERS = Mart(
    "multipliers",
    "What one more unit of final demand for a sector's product calls for, in all sectors together.",
    (
        REGION,
        SECTOR,
        MEASURE,
        UNIT,
        amount("simple", "In production alone."),
        amount(
            "total",
            "With households' spending out of value added, and what they emit themselves. NULL if "
            "the table has no households, or no other final demand.",
        ).but(nullable=True),
        share("coverage", "The part of the output called for whose measure is known."),
    ),
    key=("region", "sector", "measure"),
)

LINKAGES = Mart(
    "linkages",
    "Backward and forward linkages. backward = internal + external + spillover.",
    (
        REGION,
        SECTOR,
        ratio("backward", "Output called for by a unit of final demand: a Leontief column sum."),
        ratio("forward", f"Output fed by a unit of primary inputs: a Ghosh row sum.{_IDLE}", True),
        ratio("dispersion", f"`backward` over its mean in the region.{_IDLE}", True),
        ratio("sensitivity", f"The Leontief row sum over its mean in the region.{_IDLE}", True),
        Column(
            "role",
            "text",
            "`key` if dispersion and sensitivity both exceed 1; else the one that is, or `weak`.",
            values=("key", "backward", "forward", "weak"),
        ),
        ratio("internal", "The part of `backward` that never leaves the region.", True),
        ratio("external", "The part that returns to the region through others' inputs.", True),
        ratio("spillover", "The part that arises in other regions."),
    ),
    key=("region", "sector"),
)

INCOME_MULTIPLIERS = Mart(
    "income_multipliers",
    "Miyazawa's multipliers between regions' households, who spend in proportion to value added.",
    (
        Column("spender_region", "text", "The region that is given one unit of income."),
        Column("earner_region", "text", "The region whose income rises."),
        ratio("first_round", "What it earns from the first round of spending."),
        ratio("multiplier", "What it gets in all rounds, the unit given included."),
    ),
    key=("spender_region", "earner_region"),
)

SAM_MULTIPLIERS = Mart(
    "sam_multipliers",
    "What each account of a social accounting matrix receives for a unit paid in from outside.",
    (
        Column("injected_into", "text", "The endogenous account that is paid the unit."),
        Column("account", "text", "The account that receives."),
        Column("leakage", "boolean", "Whether it is exogenous. Those rows add up to the unit."),
        ratio("first_round", "What the first account pays it straight away."),
        ratio("multiplier", "What it receives in all rounds, the unit itself included."),
    ),
    key=("injected_into", "account"),
)

GDP_COMPONENTS = Mart(
    "gdp_components",
    "GDP at market prices from supply and use. Each approach's rows add up to it.",
    (
        REGION,
        Column(
            "approach",
            "text",
            "How it is measured.",
            values=("production", "expenditure", "income"),
        ),
        Column("component", "text", "A term of the approach; deductions are negative."),
        UNIT,
        amount("value", "The amount."),
    ),
    key=("approach", "component"),
)

VAT_RATES = Mart(
    "vat_rates",
    "Effective rates of value-added tax.",
    (
        REGION,
        PRODUCT,
        UNIT,
        amount("vat", "The tax collected on the product."),
        amount("base", "Domestic final use less margins and the tax."),
        ratio("rate", "`vat` over `base`; NULL where the base is zero.", True),
    ),
    key=("product",),
)

VAT_BY_INDUSTRY = Mart(
    "vat_by_industry",
    "Value-added tax imputed to industries: vat = on_sales - deducted + on_trade.",
    (
        REGION,
        SECTOR.but(meaning="The industry, or `(imports)` for products that none makes."),
        UNIT,
        amount("on_sales", "Its output at the effective rates."),
        amount("deducted", "Its inputs at the effective rates."),
        amount(
            "on_trade", "Its market share of the tax on imports, less the exemption of exports."
        ),
        amount("vat", "Its net contribution."),
    ),
    key=("sector",),
)

EXTRACTION_LOSSES = Mart(
    "extraction_losses",
    "What the whole table loses if some sectors make nothing. Rows are alternatives.",
    (
        REGION.but(meaning="The extracted region; several are joined by +, and * is all."),
        SECTOR.but(meaning="The extracted sector; several are joined by +, and * is all."),
        MEASURE,
        UNIT,
        amount("loss", "The fall in all sectors together."),
        amount("own", "The part that arose in what is extracted."),
        share("share", "The loss over the table's total; NULL if that is zero.").but(nullable=True),
    ),
    key=("region", "sector", "measure"),
)

STRUCTURAL_PATHS = Mart(
    "structural_paths",
    "The largest supply chains in a region's embodied footprint.",
    (
        CONSUMER_REGION,
        STRESSOR,
        UNIT,
        Column("rank", "integer", "1 for the largest, without regard to sign.", minimum=1),
        Column("depth", "integer", "The number of sales between sectors on the way.", minimum=0),
        Column("path", "text", "The sectors, from the producer to the product consumed."),
        PRODUCER_REGION,
        PRODUCER_SECTOR,
        Column("product_region", "text", "The region that makes the product consumed."),
        Column("product_sector", "text", "The sector that makes it."),
        amount("value", "What arises along just this path."),
        share("share", "Its part of the embodied footprint.").but(nullable=True),
        share("cumulative_share", "The part in all paths down to this rank.").but(nullable=True),
    ),
    key=("consumer_region", "stressor", "rank"),
)
