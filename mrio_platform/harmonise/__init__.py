"""Making tables fit together: constructs, balancing, aggregation and linking."""

from mrio_platform.namespaces import attach

__getattr__, __dir__, __all__ = attach(__name__, __file__)
