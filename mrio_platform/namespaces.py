"""The public namespaces. Each holds the names of its `__init__.pyi`, and loads one on first use."""

import sys
from collections.abc import Callable
from inspect import isfunction
from typing import Any

import lazy_loader

from mrio_platform.arguments import explained
from mrio_platform.errors import did_you_mean

_TOPICS = ("analysis", "harmonise", "households", "models")


def attach(
    package: str, file: str
) -> tuple[Callable[[str], Any], Callable[[], list[str]], list[str]]:
    """A package's `__getattr__`, `__dir__` and `__all__`."""
    load, listed, names = lazy_loader.attach_stub(package, file)

    def attribute(name: str) -> Any:
        if name not in names:
            raise AttributeError(f'{package} has no "{name}".{_hint(name, names, load)}')
        found = load(name)
        if isfunction(found):
            found = explained(found)
            found.__module__ = package  # where pickle must look for it
        setattr(sys.modules[package], name, found)
        return found

    return attribute, listed, names


def _hint(name: str, names: list[str], load: Callable[[str], Any]) -> str:
    if name.startswith("_"):
        return ""
    for topic in _TOPICS:
        if topic in names and name in load(topic).__all__:
            return f' Did you mean "{topic}.{name}"?'
    return did_you_mean(name, names)
