"""The marts of the studies that solve linear programmes."""

from mrio_platform.warehouse.declaration import Column, Mart
from mrio_platform.warehouse.marts.columns import (
    PRODUCT,
    REGION,
    SECTOR,
    STRESSOR,
    UNIT,
    amount,
    ratio,
    share,
)

_PROGRAMME = Column(
    "programme",
    "text",
    "Which one: `free_trade`, `observed_trade`, `no_reallocation`, `choice_of_technique`, "
    "`equilibrium`, or `cap` with its share.",
)
_EXPANSION = ratio("expansion", "The most domestic final demand can be, over the observed.")
_OBSERVED_TRADE = ratio("expansion_observed_trade", "The same with net exports as observed.")
_PER_FACTOR = "`unit` per unit of the factor"

PROGRAMMES = Mart(
    "programmes",
    "Each linear programme that a study solved.",
    (
        REGION,
        _PROGRAMME,
        _EXPANSION,
        UNIT,
        amount("final_demand", "Domestic final demand at the optimum: the primal's value."),
        amount("income", "What the economy is given, at shadow prices: the dual's value."),
        Column(
            "degeneracy", "text", "Which prices or levels are not unique; empty if none is known."
        ),
    ),
    key=("region", "programme"),
)

SHADOW_PRICES = Mart(
    "shadow_prices",
    "What one more unit of each product, factor or foreign currency would add to final demand.",
    (
        REGION,
        _PROGRAMME,
        Column("kind", "text", "What is priced.", values=("product", "factor", "currency")),
        Column("item", "text", "The product's code, `capital`, `labour` or `exchange_rate`."),
        Column("measured_in", "text", "The item's unit, or the account that measures the factor."),
        Column(
            "price",
            "number",
            "The shadow price.",
            "the table's unit per unit of the item",
            minimum=0,
        ),
        Column("unused", "number", "What is left over at the optimum.", "see `measured_in`"),
    ),
    key=("region", "programme", "kind", "item"),
)

OPTIMAL_ACTIVITY = Mart(
    "optimal_activity",
    "Each industry at a programme's optimum.",
    (
        REGION,
        _PROGRAMME,
        SECTOR,
        ratio(
            "activity", "Its size, where 1 is the observed. For `(abatement)`, the amount abated."
        ).but(minimum=0),
        ratio(
            "profit",
            "Value added less factor costs at shadow prices, per unit of output, before any tax on "
            "pollution. It is negative where the industry closes.",
            True,
        ),
    ),
    key=("region", "programme", "sector"),
)

OPTIMAL_TRADE = Mart(
    "optimal_trade",
    "Net exports of tradable products in the programmes where trade is free.",
    (
        REGION,
        _PROGRAMME,
        PRODUCT,
        UNIT,
        amount("observed", "Observed exports less imports."),
        amount("optimal", "Those at the optimum."),
        Column("comparative_advantage", "boolean", "Whether it is made for export at the optimum."),
    ),
    key=("region", "programme", "product"),
)

DETAILS = (PROGRAMMES, SHADOW_PRICES, OPTIMAL_ACTIVITY, OPTIMAL_TRADE)

EFFICIENCY = Mart(
    "efficiency",
    "How far an economy is from its frontier. Efficiency and the three inefficiencies add up to 1.",
    (
        REGION,
        _EXPANSION,
        _OBSERVED_TRADE,
        ratio("expansion_no_reallocation", "The same with no factor leaving its industry either."),
        share("efficiency", "Observed over potential final demand."),
        share("trade_inefficiency", "What the pattern of trade costs."),
        share("allocative_inefficiency", "What the allocation of factors to industries costs."),
        share("x_inefficiency", "What idle capital and labour cost."),
        Column(
            "self_reliant", "boolean", "Whether it can grow without more imports of any product."
        ),
    ),
    key=("region",),
)

PRODUCTION_FUNCTION = Mart(
    "production_function",
    "The most value added that capital, labour and capacities allow. Rows are alternatives.",
    (
        REGION,
        ratio("capital_multiple", "The stock of capital, over the observed."),
        ratio("labour_multiple", "The labour force, over the observed."),
        UNIT,
        amount("value_added", "Value added at world prices."),
        Column("rental", "number", "The marginal product of capital.", _PER_FACTOR, nullable=True),
        Column("wage", "number", "The marginal product of labour.", _PER_FACTOR, nullable=True),
        amount("factor_income", "Both stocks at their marginal products."),
        amount("profit", "The rent of industries at capacity: the rest of `value_added`."),
        Column("active", "integer", "How many industries produce.", minimum=0),
        Column("at_capacity", "integer", "How many are at capacity.", minimum=0),
    ),
    key=("region", "capital_multiple", "labour_multiple"),
)

FREE_TRADE_GAINS = Mart(
    "free_trade_gains",
    "Each economy in the equilibrium of free trade within a group.",
    (
        REGION,
        _EXPANSION,
        _OBSERVED_TRADE,
        ratio("gain", "The first over the second, less 1."),
        UNIT,
        amount("balance", "Its net exports at world prices, with net receipts of quota rents."),
        amount("observed_balance", "Its observed net exports at those prices."),
    ),
    key=("region",),
)

QUOTA_TARIFFS = Mart(
    "quota_tariffs",
    "Import quotas in that equilibrium.",
    (
        REGION.but(meaning="The importing region."),
        PRODUCT,
        UNIT,
        amount("quota", "The limit on net imports."),
        amount("net_imports", "Net imports in the equilibrium."),
        ratio(
            "tariff_equivalent", "The local over the world price, less 1; NULL if that is 0.", True
        ),
        amount("rent", "The quota times the difference in price."),
    ),
    key=("region", "product"),
)

POLLUTION_TAXES = Mart(
    "pollution_taxes",
    "The frontier under a cap on a stressor, and the tax that enforces it. Rows are alternatives.",
    (
        REGION,
        STRESSOR,
        UNIT,
        ratio("cap_share", "The limit, over observed emissions."),
        _EXPANSION,
        amount("cap", "The limit."),
        amount("generated", "What industries and final users emit before abatement."),
        amount("abated", "What is removed."),
        Column("tax", "number", "The cap's shadow price.", "see `tax_unit`", minimum=0),
        Column("tax_unit", "text", "The table's unit per unit of the stressor."),
    ),
    key=("region", "cap_share"),
)

ENERGY_CONTENTS = Mart(
    "energy_contents",
    "Energy products needed for one unit of each other product, both in the table's unit.",
    (
        REGION,
        PRODUCT,
        ratio("direct", "In making it."),
        ratio("total", "In making it and all its other inputs."),
    ),
    key=("region", "product"),
)

NET_ENERGY = Mart(
    "net_energy",
    "Each source's energy balance, per unit of energy that it makes.",
    (
        REGION,
        Column("energy_source", "text", "An energy industry's code, or a proposal's name."),
        ratio("direct", "The energy that it uses itself."),
        ratio("indirect", "The energy content of its other inputs, less that of its by-products."),
        ratio("net", "1 less both."),
        Column("passes", "boolean", "Whether it yields more energy than it takes."),
    ),
    key=("region", "energy_source"),
)
