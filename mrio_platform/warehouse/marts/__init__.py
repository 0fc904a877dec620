"""The marts, one module for each topic. Every `Mart` declared here is published."""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from mrio_platform.warehouse.declaration import Mart


@cache
def all_marts() -> dict[str, Mart]:
    modules = [import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__)]
    found = {item for module in modules for item in vars(module).values() if isinstance(item, Mart)}
    by_name = {mart.name: mart for mart in sorted(found, key=lambda mart: mart.name)}
    if len(by_name) < len(found):
        raise TypeError("Two marts have the same name.")
    return by_name
