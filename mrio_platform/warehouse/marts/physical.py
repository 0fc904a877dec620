"""The marts of the physical model: prices, GDP by origin, exchange rates and abatement."""

from mrio_platform.warehouse.declaration import Column, Mart
from mrio_platform.warehouse.marts.columns import (
    CONSUMER_REGION,
    PRODUCER_REGION,
    REGION,
    SECTOR,
    STRESSOR,
    UNIT,
    amount,
    share,
)

_ORIGIN = Column(
    "origin_region", "text", "Where the income is earned; `outside` stands for an open table's."
)
_CURRENCY = Column("currency", "text", "The unit of this row's money.")
_GDP = amount("value", "The part of GDP; it can be negative.")


def _money(name: str, meaning: str) -> Column:
    return Column(name, "number", meaning, unit="see `currency`")


def _price(name: str, meaning: str) -> Column:
    return Column(name, "number", meaning, unit="`currency` per `unit`")


def _index(name: str, meaning: str) -> Column:
    return Column(name, "number", meaning, unit="index, where 1 is the table's level", minimum=0)


GDP_BY_ORIGIN = Mart(
    "gdp_by_origin",
    "Each region's GDP, its sectors' output less their inputs, by the region that it is owed to.",
    (REGION, _ORIGIN, UNIT, _GDP),
    key=("region", "origin_region"),
)

GDP_BY_PRODUCT = Mart(
    "gdp_by_product",
    "GDP by origin, for each product: what the region sells of it, less what its sectors import.",
    (
        REGION,
        SECTOR.but(meaning="The sector whose product it is, from any origin."),
        _ORIGIN,
        UNIT,
        _GDP,
    ),
    key=("region", "sector", "origin_region"),
)

PRICE_SHARES = Mart(
    "price_shares",
    "Each product's price, by the region whose income it pays.",
    (REGION, SECTOR, _ORIGIN, share("share", "The origin's part of the price.")),
    key=("region", "sector", "origin_region"),
)

PHYSICAL_PRODUCTS = Mart(
    "physical_products",
    "Each product in its own unit, with the price that wages give it.",
    (
        REGION,
        SECTOR,
        UNIT,
        _CURRENCY,
        amount("output", "The quantity made."),
        amount("final_demand", "The quantity that final users take."),
        Column("labour", "number", "The sector's labour.", unit="as given, or value added"),
        _money("wage_bill", "Labour times the region's wage."),
        _price("price", "NULL if nobody makes or buys the product.").but(nullable=True),
    ),
    key=("region", "sector"),
)

BALANCING_RATES = Mart(
    "balancing_rates",
    "The exchange rates that balance payments, with all quantities fixed.",
    (
        REGION,
        UNIT,
        _index("rate", "The currency's value in the numeraire; NULL without trade.").but(
            nullable=True
        ),
        _index("iterated_rate", "The same by iteration; NULL if that fails.").but(nullable=True),
        _index("wage", "The wage in the region's own currency."),
        amount("observed_inflow", "The table's trade deficit."),
        amount("capital_inflow", "The net capital inflow that the rates balance."),
        amount("exports", "Gross exports at the new rates, in the numeraire."),
        amount("imports", "Gross imports at the new rates, in the numeraire."),
    ),
    key=("region",),
)

_UNDER_CAPS = (
    REGION,
    STRESSOR,
    UNIT,
    _CURRENCY,
    amount("cap", "The most that the region may emit; NULL for no limit.").but(nullable=True),
    amount("emissions", "What the region emits, after abatement."),
    amount("abated", "What the region abates."),
    _price("permit_price", "What the world saves if the cap is eased by one unit.").but(minimum=0),
    _money("cost", "The primary inputs that the region's abatement takes, anywhere."),
)

ABATEMENT_REGIONS = Mart(
    "abatement_regions",
    "Each region under the caps. Its GDP is `income` plus `permit_rent`.",
    (
        *_UNDER_CAPS,
        amount("uncapped_emissions", "What the region emits in the table."),
        _money("income", "The income of the region's sectors and of its abatement."),
        _money("permit_rent", "The value of the cap, less what final users need of it."),
    ),
    key=("region",),
)

ABATEMENT_COST_CURVE = Mart(
    "abatement_cost_curve",
    "Each region as all caps are tightened or eased together. Choose one factor before adding up.",
    (Column("cap_factor", "number", "What every cap is multiplied by.", unit="1"), *_UNDER_CAPS),
    key=("cap_factor", "region"),
)

ABATEMENT_SECTORS = Mart(
    "abatement_sectors",
    "Outputs and prices under the caps.",
    (
        REGION,
        SECTOR,
        UNIT,
        amount("uncapped_output", "Output in the table."),
        amount("output", "Output under the caps, at the table's prices."),
        _index("price", "The price, with permits for all that the product causes."),
    ),
    key=("region", "sector"),
)

ABATEMENT_RESPONSIBILITY = Mart(
    "abatement_responsibility",
    "Emissions before abatement, by whose final demand causes them. By producer, `value` and "
    "`cap_effect` add up to `emissions` plus `abated`.",
    (
        STRESSOR,
        UNIT,
        PRODUCER_REGION,
        CONSUMER_REGION,
        amount("value", "The amount, if all production's emissions were abated where caps bind."),
        amount("cap_effect", "The change because the consumer's cap allows some."),
    ),
    key=("producer_region", "consumer_region"),
)

ABATEMENT_GDP = Mart(
    "abatement_gdp",
    "GDP at the prices under the caps, by the region that it is owed to.",
    (REGION, _ORIGIN, UNIT, _GDP, amount("permit_rent", "The part of `value` that is rent.")),
    key=("region", "origin_region"),
)
