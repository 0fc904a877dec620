"""The marts, one module for each topic. Every `Mart` declared here is published."""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from mrio_platform.warehouse.declaration import Mart


@cache
def marts_by_topic() -> dict[str, list[Mart]]:
    """Each module's marts, in the order of their declaration."""
    modules = {one.name: import_module(f"{__name__}.{one.name}") for one in iter_modules(__path__)}
    return {
        topic: marts
        for topic, module in modules.items()
        if (marts := [item for item in vars(module).values() if isinstance(item, Mart)])
    }


@cache
def all_marts() -> dict[str, Mart]:
    found = [mart for marts in marts_by_topic().values() for mart in marts]
    by_name = {mart.name: mart for mart in sorted(found, key=lambda mart: mart.name)}
    if len(by_name) < len(found):
        raise TypeError("Two marts have the same name, or one module imports another's mart.")
    return by_name
