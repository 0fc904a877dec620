"""Columns that several marts share, so that one name means one thing."""

from mrio_platform.warehouse.declaration import Column

REGION = Column("region", "text", "The region's code, as the publisher wrote it.")
SECTOR = Column("sector", "text", "The sector's code, as the publisher wrote it.")
STRESSOR = Column(
    "stressor", "text", "What is counted, named as in its file. `value_added` is always one."
)
MEASURE = Column(
    "measure",
    "text",
    "What is counted: `output`, `income` (of labour), `employment`, `value_added` or a stressor.",
)
PRODUCT = Column("product", "text", "The product's code, as the publisher wrote it.")
FINAL_USE = Column("final_use", "text", "The final use; `discrepancy` holds the source's row gaps.")
PRODUCER_REGION = Column("producer_region", "text", "The region where it arises.")
PRODUCER_SECTOR = Column("producer_sector", "text", "The sector where it arises.")
CONSUMER_REGION = Column("consumer_region", "text", "The region whose final demand is the cause.")
UNIT = Column("unit", "text", "The unit of this row's amounts.")


def amount(name: str, meaning: str) -> Column:
    """A number in the unit that its row states."""
    return Column(name, "number", meaning, unit="see `unit`")


def share(name: str, meaning: str) -> Column:
    """A ratio, never a percentage. Negative flows can take it outside 0 to 1."""
    return Column(name, "number", meaning, unit="share, where 1 is the whole")


def ratio(name: str, meaning: str, nullable: bool = False) -> Column:
    """One quantity over another of the same kind, which need not be a part of it."""
    return Column(name, "number", meaning, unit="ratio", nullable=nullable)
