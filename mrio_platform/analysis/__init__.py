"""Questions put to a table. Each function returns a frame with its mart's columns."""

from mrio_platform.namespaces import attach

__getattr__, __dir__, __all__ = attach(__name__, __file__)
