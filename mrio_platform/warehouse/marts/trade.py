"""The marts of trade in value added."""

from mrio_platform.warehouse.declaration import Column, Mart
from mrio_platform.warehouse.marts.columns import (
    PRODUCER_REGION,
    PRODUCER_SECTOR,
    REGION,
    SECTOR,
    STRESSOR,
    UNIT,
    amount,
    share,
)

_EXPORTER = Column("exporter", "text", "The exporting region.")
_IMPORTER = Column("importer", "text", "The region that the exports go to first.")
_EXPORTING_SECTOR = SECTOR.but(meaning="The exporting sector.")
_TRADE = (
    amount("gross_exports", "Sales abroad, for final use and as inputs."),
    amount("gross_imports", "Purchases from abroad."),
    amount("value_added_exports", "The region's value added in final demand abroad."),
    amount("value_added_imports", "Value added from abroad in the region's final demand."),
)
_TERMS = (
    amount("gexp", "All that the exports embody: dc + fc. Over all primary inputs, gross exports."),
    amount("dc", "Domestic content: dva + ddc."),
    amount("dva", "Domestic content on leaving the exporter for the first time: vax + ref."),
    amount("vax", "The part of dva that ends in final demand abroad."),
    amount("davax", "The part of vax that the importer absorbs with no further border crossing."),
    amount("ref", "The part of dva that returns to the exporter's final demand."),
    amount("ddc", "Domestic content that has left the exporter before."),
    amount("fc", "Foreign content: fva + fdc."),
    amount("fva", "Foreign content on leaving the exporter for the first time."),
    amount("fdc", "Foreign content that has left the exporter before."),
    amount("gvc", "What crosses more than one border: gvcb + gvcf."),
    amount("gvcb", "Backward participation: fc + ddc."),
    amount("gvcf", "Forward participation: dva - davax."),
)
_BORIN_MANCINI = "Borin and Mancini's source-based decomposition of gross exports"


def _stages(name: str, meaning: str) -> Column:
    return Column(name, "number", f"{meaning} NULL without output.", unit="stages", nullable=True)


def _of_exports(name: str, meaning: str) -> Column:
    return share(name, f"{meaning}, over gross exports. NULL without exports.").but(nullable=True)


EXPORT_DECOMPOSITION = Mart(
    "export_decomposition",
    "What gross exports embody. Choose one method: its terms add up to the whole, and over all "
    "primary inputs to gross exports.",
    (
        Column(
            "method",
            "text",
            "`kww` is Koopman, Wang and Wei (2014); `borin_mancini` is source-based (2019).",
            values=("kww", "borin_mancini"),
        ),
        STRESSOR,
        _EXPORTER,
        Column(
            "term",
            "text",
            "kww: dva_fin, dva_int, dva_intrex, rdv_fin, rdv_int, ddc, fva_fin, fva_int, fdc. "
            "borin_mancini: vax, ref, ddc, fva, fdc; `exports_by_sector` has their subtotals.",
        ),
        UNIT,
        amount("value", "The term's amount."),
    ),
    key=("method", "stressor", "exporter", "term"),
)

EXPORTS_BY_SECTOR = Mart(
    "exports_by_sector",
    f"{_BORIN_MANCINI}, by exporting sector.",
    (STRESSOR, UNIT, _EXPORTER, _EXPORTING_SECTOR, *_TERMS),
    key=("stressor", "exporter", "sector"),
)

EXPORTS_BY_IMPORTER = Mart(
    "exports_by_importer",
    f"{_BORIN_MANCINI}, by importer.",
    (STRESSOR, UNIT, _EXPORTER, _IMPORTER, *_TERMS),
    key=("stressor", "exporter", "importer"),
)

EXPORTS_BY_SECTOR_AND_IMPORTER = Mart(
    "exports_by_sector_and_importer",
    f"{_BORIN_MANCINI}, by exporting sector and importer.",
    (STRESSOR, UNIT, _EXPORTER, _EXPORTING_SECTOR, _IMPORTER, *_TERMS),
    key=("stressor", "exporter", "sector", "importer"),
)

TRADE_INDICATORS = Mart(
    "trade_indicators",
    "Each region's trade, gross and in value added, and its part in global value chains.",
    (
        REGION,
        UNIT,
        *_TRADE,
        _of_exports("vax_ratio", "Value-added exports"),
        amount("imports_in_exports", "Vertical specialisation: imported inputs in exports."),
        _of_exports("backward_participation", "`imports_in_exports`"),
        _of_exports("forward_participation", "Own income that importers export again"),
    ),
    key=("region",),
)

BILATERAL_BALANCES = Mart(
    "bilateral_balances",
    "Each region's trade with each partner in the table, gross and in value added.",
    (
        REGION,
        Column("partner", "text", "The other region."),
        UNIT,
        *_TRADE,
        amount("gross_balance", "Gross exports less gross imports."),
        amount("value_added_balance", "Value-added exports less value-added imports."),
    ),
    key=("region", "partner"),
)

ORIGIN_OF_EXPORTS = Mart(
    "origin_of_exports",
    "The value added in each region's gross exports, by the region where it arises.",
    (STRESSOR, UNIT, PRODUCER_REGION, _EXPORTER, amount("value", "The amount embodied.")),
    key=("stressor", "producer_region", "exporter"),
)

ORIGIN_BY_SECTOR = Mart(
    "origin_by_sector",
    "What each sector adds to each sector's gross exports and output, and to final demand.",
    (
        STRESSOR,
        UNIT,
        PRODUCER_REGION,
        PRODUCER_SECTOR,
        Column("using_region", "text", "The exporter, or the region whose final demand it is."),
        Column("using_sector", "text", "The exporting sector, or the product consumed."),
        amount("in_exports", "The amount in the using sector's gross exports."),
        amount("in_output", "The amount in its gross output, which counts inputs at each stage."),
        amount("in_final_demand", "The amount in final demand for the product, from any origin."),
    ),
    key=("stressor", "producer_region", "producer_sector", "using_region", "using_sector"),
)

CHAIN_POSITIONS = Mart(
    "chain_positions",
    "Each sector's place in the value chain, after Antràs and Chor (2018).",
    (
        REGION,
        SECTOR,
        _stages("upstreamness", "The average distance to final use."),
        _stages("downstreamness", "The average distance from primary inputs."),
        _stages("upstreamness_corrected", "Upstreamness, corrected for inventories."),
        _stages("downstreamness_corrected", "Downstreamness, corrected for inventories."),
        Column("row_corrected", "boolean", "False if the sector's own row could not be corrected."),
    ),
    key=("region", "sector"),
)
