"""Saying which argument is of the wrong type, from a function's own annotations."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from numbers import Integral, Real
from os import PathLike
from types import NoneType, UnionType
from typing import (
    Any,
    Literal,
    ParamSpec,
    TypeVar,
    Union,
    Unpack,
    get_args,
    get_origin,
    get_type_hints,
)

from mrio_platform.errors import InputError, MrioError, did_you_mean

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_NUMBERS: dict[object, type] = {float: Real, int: Integral}
_WORDS = {
    "float": "a number",
    "int": "a whole number",
    "bool": "True or False",
    "str": "text",
    "PathLike": "a file's path",
    "Mapping": "a dict",
    **dict.fromkeys(["Sequence", "Iterable", "Collection"], "a list"),
    "Table": "a Table (from read_table, Table.from_frames or harmonise.symmetric_table)",
    "SupplyUse": "a SupplyUse (from read_supply_use)",
    "SocialAccounts": "a SocialAccounts (from read_social_accounts)",
    "Survey": "a Survey (from read_survey, which also takes a DataFrame)",
    "HouseholdSpending": "the result of households.household_spending",
    "PriceShock": "the result of price_shock",
    "Economy": "the result of models.economy_of",
}


def explained(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """The function, with an `InputError` for a failure that a wrong type of argument explains.

    Types are looked at only after a failure, so whatever works goes on working, at no cost.
    """

    @wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        try:
            return function(*arguments, **keywords)
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            if not isinstance(error, MrioError):
                _require_known(function, keywords)
                for name, value, kind in _given(function, arguments, keywords):
                    require_type(f"{function.__name__}: {name}", value, kind)
            raise

    return call


def require_type(what: str, value: object, kind: Any) -> None:
    if not _fits(value, kind):
        plain = isinstance(value, str | Real | list | tuple | dict | None) and len(repr(value)) < 60
        found = repr(value) if plain else f"this {type(value).__name__}"
        raise InputError(f"{what} must be {_in_words(kind)}, not {found}.") from None


def _require_known(function: Callable[..., object], keywords: Iterable[str]) -> None:
    known: list[str] = []
    for name, parameter in inspect.signature(function).parameters.items():
        if get_origin(parameter.annotation) is Unpack:
            known += get_type_hints(get_args(parameter.annotation)[0])
        elif parameter.kind is parameter.VAR_KEYWORD:
            return
        elif parameter.kind is not parameter.VAR_POSITIONAL:
            known.append(name)
    for name in keywords:
        if name not in known:
            hint = did_you_mean(name, known) or f" It takes {', '.join(known)}."
            raise TypeError(f'{function.__name__}: unknown argument "{name}".{hint}') from None


def _given(
    function: Callable[..., object], arguments: tuple[object, ...], keywords: Mapping[str, object]
) -> Iterable[tuple[str, object, Any]]:
    signature = inspect.signature(function)
    try:
        bound = signature.bind(*arguments, **keywords)
    except TypeError:
        return  # Python's own message says which argument is lacking
    for name, value in bound.arguments.items():
        parameter = signature.parameters[name]
        if parameter.kind is parameter.VAR_POSITIONAL:
            yield from ((name, item, parameter.annotation) for item in value)
        elif get_origin(parameter.annotation) is Unpack:
            kinds = get_type_hints(get_args(parameter.annotation)[0])
            yield from ((key, item, kinds.get(key, Any)) for key, item in value.items())
        elif parameter.kind is not parameter.VAR_KEYWORD:
            yield name, value, parameter.annotation


def _choices(kind: Any) -> tuple[Any, ...]:
    return get_args(kind) if get_origin(kind) in (Union, UnionType) else (kind,)


def _fits(value: Any, kind: Any) -> bool:
    """In doubt it fits: an annotation that is no plain class or collection accepts anything."""
    if len(choices := _choices(kind)) > 1:
        return any(_fits(value, choice) for choice in choices)
    outer, inner = get_origin(kind) or kind, get_args(kind)
    if outer is Literal:
        return isinstance(value, type(inner[0]))
    if outer is Any or not isinstance(outer, type) or getattr(outer, "_is_protocol", False):
        return True
    if outer is Mapping:
        return hasattr(value, "items") and all(_fits(item, inner[1]) for _, item in value.items())
    if _WORDS.get(outer.__name__) == "a list":
        if isinstance(value, list | tuple):
            return all(_fits(item, inner[0]) for item in value)
        return isinstance(value, Iterable) and not isinstance(value, str) and not _is_wide(value)
    return isinstance(value, _NUMBERS.get(outer, outer))


def _is_wide(value: object) -> bool:
    return getattr(value, "ndim", 1) > 1


def _in_words(kind: Any) -> str:
    kinds = [choice for choice in _choices(kind) if choice is not NoneType]
    if any(get_origin(choice) is PathLike for choice in kinds):
        kinds = [choice for choice in kinds if choice is not str]
    words = []
    for choice in kinds:
        outer, inner = get_origin(choice) or choice, get_args(choice)
        if outer is Literal:
            words += [f'"{word}"' for word in inner]
            continue
        word = _WORDS.get(outer.__name__, f"a {outer.__name__}")
        if word in ("a list", "a dict") and isinstance(inner[-1], type | UnionType):
            word += f" (each value {_in_words(_choices(inner[-1])[0])})"
        words.append(word)
    return " or ".join(words)
