"""Inequality and poverty from household surveys, with standard errors from their design."""

from mrio_platform.namespaces import attach

__getattr__, __dir__, __all__ = attach(__name__, __file__)
