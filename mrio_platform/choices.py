"""Words that a user gives: one or several, and each one of a fixed few."""

from collections.abc import Collection, Iterable
from typing import Literal, TypeVar, cast, get_args, get_origin, get_type_hints

from mrio_platform.arguments import require_type
from mrio_platform.errors import InputError, did_you_mean

Word = TypeVar("Word", bound=str)


def as_list(words: Iterable[Word]) -> list[Word]:
    """One word alone is a list of one, not of its letters."""
    return [cast(Word, words)] if isinstance(words, str) else list(words)


def require_choice(what: str, word: object, known: Collection[str]) -> None:
    if word not in list(known):
        hint = did_you_mean(str(word), known) or f" Choose from: {', '.join(known)}."
        raise InputError(f'{what}: "{word}" is unknown.{hint}')


def require_each(what: str, words: Iterable[str], known: Collection[str]) -> None:
    for word in as_list(words):
        require_choice(what, word, known)


def require_choices(settings: object) -> None:
    """Check every field of a dataclass whose type is a `Literal` or a number."""
    for name, kind in get_type_hints(type(settings)).items():
        if get_origin(kind) is Literal:
            require_choice(name, getattr(settings, name), get_args(kind))
        elif kind in (float, float | None):
            require_type(name, getattr(settings, name), kind)
