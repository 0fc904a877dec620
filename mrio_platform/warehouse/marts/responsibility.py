"""The marts of responsibility for emissions, and of the shortcuts to a footprint."""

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

RESPONSIBILITY = Mart(
    "responsibility",
    "Each region's emissions, those of its final users too, by whose final demand causes them. It "
    "adds up to `footprints.production` by producer, and to `consumption` by consumer.",
    (
        STRESSOR,
        UNIT,
        PRODUCER_REGION,
        CONSUMER_REGION,
        amount("value", "The amount caused."),
        share("share", "Of all that the producer emits; NULL if that is zero.").but(nullable=True),
    ),
    key=("stressor", "producer_region", "consumer_region"),
)

SIMPLIFIED_FOOTPRINTS = Mart(
    "simplified_footprints",
    "The consumption-based account under each of Peters and Hertwich's simplifications.",
    (
        Column(
            "simplification",
            "text",
            "no_imports, domestic_technology, one_way_trade, bilateral_totals, trade_shares, "
            "grouped_regions or borrowed_technology.",
        ),
        REGION,
        STRESSOR,
        UNIT,
        amount("footprint", "With the shortcut; NULL if it has no solution.").but(nullable=True),
        amount("full_model", "Without it: `footprints.consumption`."),
        amount("error", "The shortcut less the full model.").but(nullable=True),
        share("relative_error", "The error over the full model's size.").but(nullable=True),
    ),
    key=("simplification", "region", "stressor"),
)

BILATERAL_ACCOUNTS = Mart(
    "bilateral_accounts",
    "Accounts from domestic tables and bilateral trade totals: gross exports carry what arises in "
    "the exporter, whatever the importer does with them.",
    (
        REGION,
        STRESSOR,
        UNIT,
        amount("domestic", "What arises at home for home products, final users' own included."),
        amount("exports", "What arises at home for gross exports."),
        amount("imports", "What arises in the exporting regions for gross imports."),
        amount("production", "domestic + exports."),
        amount("consumption", "domestic + imports."),
        amount("balance", "exports - imports."),
    ),
    key=("region", "stressor"),
)

OUTPUT_ERRORS = Mart(
    "output_errors",
    "The error in each region's output from counting its imported inputs as its own products.",
    (REGION, share("relative_error", "The error's length over output's.").but(nullable=True)),
    key=("region",),
)

_EXOGENOUS = amount("exogenous", "With the table as it is.")
_ENDOGENOUS = amount("endogenous", "With the study's final uses as inputs to production.")

ENDOGENOUS_FOOTPRINTS = Mart(
    "endogenous_footprints",
    "Consumption-based accounts, before and after some final uses are made endogenous.",
    (REGION, STRESSOR, UNIT, _EXOGENOUS, _ENDOGENOUS),
    key=("region", "stressor"),
)

ENDOGENOUS_INTENSITIES = Mart(
    "endogenous_intensities",
    "Stressors per unit of final demand, before and after some final uses are made endogenous.",
    (REGION, SECTOR, STRESSOR, UNIT, _EXOGENOUS, _ENDOGENOUS),
    key=("region", "sector", "stressor"),
)
