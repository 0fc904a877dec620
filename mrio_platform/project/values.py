"""The kinds of value that keys of several entries take."""

from typing import Annotated, Any, TypeAlias, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field

from mrio_platform.project.entry import OneOrMore, Year

Item = TypeVar("Item")


def _listed(given: Any) -> Any:
    return given if isinstance(given, list) else [given]


def _distinct(values: list[Any]) -> list[Any]:
    if len(set(values)) < len(values):
        raise ValueError("a value is listed twice.")
    return values


Amount = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]
PositiveShare = Annotated[float, Field(gt=0, le=1)]
Names = Annotated[OneOrMore, Field(min_length=1)]
Years = Annotated[list[Year], Field(min_length=1)]

# A single value stands for a list of one.
Listed: TypeAlias = Annotated[list[Item], BeforeValidator(_listed)]
Some: TypeAlias = Annotated[list[Item], Field(min_length=1), BeforeValidator(_listed)]
Distinct = AfterValidator(_distinct)
Sweep = Annotated[Some[float], Distinct]
