"""Models in which something adjusts: programmes, equilibria and estimated behaviour."""

from mrio_platform.namespaces import attach

__getattr__, __dir__, __all__ = attach(__name__, __file__)
