"""Footprints and other numbers from input-output tables.

The public names are those of `__init__.pyi`. Each loads on first use, so importing stays quick.
"""

from mrio_platform.namespaces import attach

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = attach(__name__, __file__)
