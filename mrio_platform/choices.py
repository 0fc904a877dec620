"""Refusing a word that is not one of a fixed few."""

from collections.abc import Collection
from typing import Literal, get_args, get_origin, get_type_hints

from mrio_platform.arguments import require_type
from mrio_platform.errors import InputError, did_you_mean


def require_choice(what: str, word: object, known: Collection[str]) -> None:
    if word not in list(known):
        hint = did_you_mean(str(word), known) or f" Choose from: {', '.join(known)}."
        raise InputError(f'{what}: "{word}" is unknown.{hint}')


def require_choices(settings: object) -> None:
    """Check every field of a dataclass whose type is a `Literal` or a number."""
    for name, kind in get_type_hints(type(settings)).items():
        if get_origin(kind) is Literal:
            require_choice(name, getattr(settings, name), get_args(kind))
        elif kind in (float, float | None):
            require_type(name, getattr(settings, name), kind)
