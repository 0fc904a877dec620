"""Marts of prices, exchange rates, national currencies and chained volumes."""

from mrio_platform.warehouse.declaration import Column, Mart
from mrio_platform.warehouse.marts.columns import REGION, SECTOR, UNIT, amount

_INDEX = "index, 1 in the base year"
_RATE = "national currency for one unit of the table's"
_TABLE_UNIT = Column(
    "table_unit",
    "text",
    "The table's unit. National amounts have its scale and price basis.",
)


def _national(name: str, meaning: str) -> Column:
    return Column(name, "number", meaning, unit="national currency, on the scale of `table_unit`")


def _volume(name: str, meaning: str) -> Column:
    reason = "NULL beyond a year in which it is not positive."
    return amount(name, f"{meaning} {reason}").but(nullable=True)


SECTOR_PRICES = Mart(
    "sector_prices",
    "The price of each sector's output in national currency. `deflators` says what it rests on.",
    (
        REGION,
        SECTOR,
        Column("price", "number", "The price in national currency.", unit=_INDEX, minimum=0),
        Column("imputed", "boolean", "Whether its own deflators or exchange rate were filled in."),
    ),
    key=("region", "sector"),
)

DEFLATORS = Mart(
    "deflators",
    "The deflator behind each price in `sector_prices`, given or filled in.",
    (
        REGION,
        SECTOR,
        Column("base_year", "integer", "The year in which every price is 1."),
        Column(
            "method",
            "text",
            "How the prices were found.",
            values=("value_added", "double_deflation", "ras"),
        ),
        Column(
            "deflator",
            "number",
            "In national currency: of value added under that method, and otherwise of output.",
            unit=_INDEX,
            minimum=0,
        ),
        Column(
            "basis",
            "text",
            "Whether the deflator was given, or which average stands in for it.",
            values=("given", "region_average", "sector_average", "world_average"),
        ),
        Column(
            "price_in_table_currency",
            "number",
            "The sector's price after the change in its exchange rate since the base year.",
            unit=_INDEX,
            minimum=0,
        ),
    ),
    key=("region", "sector"),
)

EXCHANGE_RATES = Mart(
    "exchange_rates",
    "The rates behind the national currencies, given or filled in.",
    (
        REGION,
        Column("exchange_rate", "number", "The year's market rate.", unit=_RATE, minimum=0),
        Column(
            "base_rate",
            "number",
            "The base year's market rate or PPP; the year's own if there is no base year.",
            unit=_RATE,
            minimum=0,
        ),
        Column("imputed", "boolean", "Whether either was filled in."),
    ),
    key=("region",),
)

NATIONAL_CURRENCY_TOTALS = Mart(
    "national_currency_totals",
    "Each sector's sales and costs in its own currency, so do not add up regions.",
    (
        REGION,
        SECTOR,
        _TABLE_UNIT,
        _national("output", "Gross output."),
        _national("intermediate_sales", "Sales to sectors, at home and abroad."),
        _national("final_sales", "Sales to final users, at home and abroad."),
        _national("discrepancy", "Output that the source's row does not account for."),
        _national("intermediate_inputs", "Inputs from the table's sectors, at home and abroad."),
        _national("value_added", "Value added."),
        _national("other_costs", "Taxes, margins, imports from outside, and discrepancy."),
    ),
    key=("region", "sector"),
)

CURRENCY_FLOWS = Mart(
    "currency_flows",
    "What each region sells to each, its own sales included, in the currencies of both.",
    (
        REGION.but(name="seller_region"),
        REGION.but(name="buyer_region"),
        Column("use", "text", "`intermediate`, or a final use."),
        _TABLE_UNIT,
        Column("value", "number", "As in the table.", unit="see `table_unit`"),
        _national("in_sellers_currency", "At the seller's rate."),
        _national("in_buyers_currency", "At the buyer's rate; NULL outside the table.").but(
            nullable=True
        ),
        Column(
            "at_base_rates",
            "number",
            "The seller's currency converted back at `exchange_rates.base_rate`.",
            unit="see `table_unit`",
        ),
    ),
    key=("seller_region", "buyer_region", "use"),
)

CHAINED_VOLUMES = Mart(
    "chained_volumes",
    "Chained Laspeyres volumes by sector. They do not add up: see `chained_region_volumes`.",
    (
        REGION,
        SECTOR,
        UNIT,
        _volume("output", "Gross output."),
        _volume("value_added", "Value added."),
    ),
    key=("region", "sector"),
)

CHAINED_REGION_VOLUMES = Mart(
    "chained_region_volumes",
    "Chained Laspeyres volumes of each region's totals.",
    (REGION, UNIT, _volume("output", "Gross output."), _volume("value_added", "Value added.")),
    key=("region",),
)
