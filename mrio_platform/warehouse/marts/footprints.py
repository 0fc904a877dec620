"""The footprint marts."""

from mrio_platform.warehouse.declaration import Column, Mart
from mrio_platform.warehouse.marts.columns import (
    CONSUMER_REGION,
    FINAL_USE,
    PRODUCER_REGION,
    REGION,
    SECTOR,
    STRESSOR,
    UNIT,
    amount,
)

_PRODUCTION = amount(
    "production", "What arises in the region, `direct` and `unallocated` included."
)
_CONSUMPTION = amount(
    "consumption",
    "What the region's final demand causes anywhere, `direct` and `unallocated` included.",
)
_DIRECT = amount("direct", "What households and other final users emit themselves.")
_CONSUMER = CONSUMER_REGION.but(name="region")
_LEAVES_OUT = "It adds up to `footprints.consumption` less `direct` and `unallocated`."

FOOTPRINTS = Mart(
    "footprints",
    "Production- and consumption-based accounts: consumption = production + imports - exports.",
    (
        REGION.but(meaning=f"{REGION.meaning} `outside` buys what an open table exports."),
        STRESSOR,
        UNIT,
        _PRODUCTION,
        _CONSUMPTION,
        amount("imports", "What arises abroad for this region's final demand."),
        amount("exports", "What arises here for other regions' final demand."),
        _DIRECT,
        amount("unallocated", "What sectors without output emit. It stays in their region."),
    ),
    key=("region", "stressor"),
)

FOOTPRINTS_PER_HEAD = Mart(
    "footprints_per_head",
    "The accounts per person, for regions whose population is given.",
    (
        REGION,
        STRESSOR,
        UNIT,
        Column("population", "number", "The region's population.", unit="persons", minimum=0),
        _PRODUCTION,
        _CONSUMPTION,
    ),
    key=("region", "stressor"),
)

EMBODIED_FLOWS = Mart(
    "embodied_flows",
    f"What arises in one region's sectors for a region's final demand, its own too. {_LEAVES_OUT}",
    (
        STRESSOR,
        UNIT,
        PRODUCER_REGION,
        CONSUMER_REGION,
        amount("value", "The amount embodied."),
    ),
    key=("stressor", "producer_region", "consumer_region"),
)

FOOTPRINTS_BY_PRODUCT = Mart(
    "footprints_by_product",
    f"A region's footprint by the product that it consumes. {_LEAVES_OUT}",
    (
        _CONSUMER,
        SECTOR.but(meaning="The sector whose product is consumed, from any origin."),
        STRESSOR,
        UNIT,
        amount("value", "The amount embodied along the product's whole supply chain."),
    ),
    key=("region", "sector", "stressor"),
)

FOOTPRINTS_BY_EMITTER = Mart(
    "footprints_by_emitter",
    f"A region's footprint by the sector where it arises. {_LEAVES_OUT}",
    (
        _CONSUMER,
        SECTOR.but(meaning="The sector where the stressor arises, in any region."),
        STRESSOR,
        UNIT,
        amount("value", "The amount that arises in the sector."),
    ),
    key=("region", "sector", "stressor"),
)

FOOTPRINTS_BY_FINAL_USE = Mart(
    "footprints_by_final_use",
    "A region's footprint by final use. `embodied` and `direct` add up to "
    "`footprints.consumption` less `unallocated`.",
    (
        _CONSUMER,
        FINAL_USE,
        STRESSOR,
        UNIT,
        amount("embodied", "The amount embodied in its purchases."),
        _DIRECT,
    ),
    key=("region", "final_use", "stressor"),
)

INTENSITIES = Mart(
    "intensities",
    "Stressors per unit of each sector's product.",
    (
        REGION,
        SECTOR,
        STRESSOR,
        UNIT,
        amount("direct", "What arises in the sector itself, per unit of output."),
        amount(
            "total",
            "What arises along the whole supply chain, per unit of final demand. It is "
            "`multipliers.simple`: unlike `multipliers.total`, it has no induced spending.",
        ),
    ),
    key=("region", "sector", "stressor"),
)
