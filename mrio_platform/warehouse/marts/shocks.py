"""The marts of price and demand shocks."""

from mrio_platform.warehouse.declaration import Column, Mart
from mrio_platform.warehouse.marts.columns import (
    FINAL_USE,
    MEASURE,
    REGION,
    SECTOR,
    UNIT,
    amount,
    share,
)

FIRST_VALUE = "A sweep gives its first value here."
PARAMETER = Column(
    "parameter", "number", "The value of the swept price, rate or amount.", "as in the project file"
)
_CHANGE = Column("change", "number", "The rise in the producer price.", "relative: 0.01 is 1%")
_COST = amount("cost", "What the same purchases cost more, and any levy on their own fuel.")
_EFFECT = (amount("baseline", "The level in the table."), amount("change", "What the shock adds."))

PRICE_EFFECTS = Mart(
    "price_effects",
    f"A shock's effect on producer prices, passed on through the whole table. {FIRST_VALUE}",
    (REGION, SECTOR, _CHANGE),
    key=("region", "sector"),
)

BUYER_PRICE_EFFECTS = Mart(
    "buyer_price_effects",
    "Final users' prices, only where a levy on purchases sets them apart from `price_effects`.",
    (
        REGION.but(name="buyer_region", meaning="The region of the final users."),
        REGION.but(meaning="The region that makes the product."),
        SECTOR,
        _CHANGE.but(meaning="The rise in the price that they pay."),
    ),
    key=("buyer_region", "region", "sector"),
)

FINAL_USER_COSTS = Mart(
    "final_user_costs",
    "Who pays for a price shock in the end. `cost` adds up to `shock_revenue.revenue`.",
    (
        REGION,
        FINAL_USE,
        UNIT,
        _COST,
        amount("spending", "Its purchases in the table."),
        share("burden", "Cost over spending; NULL without spending.").but(nullable=True),
    ),
    key=("region", "final_use"),
)

SHOCK_REVENUE = Mart(
    "shock_revenue",
    "What each instrument of a price shock raises.",
    (
        REGION.but(meaning="The region that collects."),
        Column(
            "instrument",
            "text",
            "`price`, `border_charge`, `export_rebate`, `own_fuel`, or a change's kind. `cost` and "
            "`factor_cost` go to suppliers and factors, not to the government.",
        ),
        UNIT,
        amount("revenue", "The amount raised, which is negative for a rebate."),
    ),
    key=("region", "instrument"),
)

PRICE_SWEEP = Mart(
    "price_sweep",
    "`price_effects` for each value of a sweep.",
    (PARAMETER, REGION, SECTOR, _CHANGE),
    key=("parameter", "region", "sector"),
)

REVENUE_SWEEP = Mart(
    "revenue_sweep",
    "Each region's revenue, and its final users' cost, for each value of a sweep.",
    (PARAMETER, REGION, UNIT, amount("revenue", "What its government collects."), _COST),
    key=("parameter", "region"),
)

DEMAND_EFFECTS = Mart(
    "demand_effects",
    f"A demand shock's effects, at fixed prices, wherever the baseline is known. {FIRST_VALUE}",
    (REGION, SECTOR, MEASURE, UNIT, *_EFFECT),
    key=("region", "sector", "measure"),
)

DEMAND_SWEEP = Mart(
    "demand_sweep",
    "`demand_effects` by region, for each value of a sweep.",
    (PARAMETER, REGION, MEASURE, UNIT, *_EFFECT),
    key=("parameter", "region", "measure"),
)
