"""What every entry of the project file shares: strict keys, and errors that name the key."""

import json
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from mrio_platform.errors import ProjectError, did_you_mean
from mrio_platform.project.folder import PROJECT_FILE

Year = Annotated[int, Field(ge=1, le=9999)]
Text = Annotated[str, Field(min_length=1)]
OneOrMore = Annotated[
    list[Text], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
]

_TYPES = {
    "int_type": "a whole number",
    "float_type": "a number",
    "finite_number": "a finite number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "string_too_short": "some text",
    "list_type": "a list in [ ]",
    "dict_type": "keys with values, as in { key = value }",
    "model_type": "keys with values, as in { key = value }",
}


class Entry(BaseModel):
    """A table of keys. A number in quotes is an error, and so is a key that we do not know."""

    model_config = ConfigDict(frozen=True, strict=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict) and cls.model_config["extra"] == "forbid":
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in given:
                if key not in known:
                    hint = did_you_mean(key, known) or f" The keys are {', '.join(known)}."
                    raise ValueError(f'unknown key "{key}".{hint}')
        return given


AnyEntry = TypeVar("AnyEntry", bound=Entry)


def validated(kind: type[AnyEntry], given: object, where: Sequence[str] = ()) -> AnyEntry:
    """The entry, or a `ProjectError` with a line for each fault."""
    try:
        return kind.model_validate(given)
    except ValidationError as error:
        by_key: dict[tuple[str, ...], list[Mapping[str, Any]]] = {}
        for fault in error.errors():
            by_key.setdefault(_key_of(fault, given), []).append(fault)
        # Where a key may have several types, the one that got furthest is the one that was meant.
        lines = [
            str(project_error([*where, *key], _cause(faults)))
            for key, faults in by_key.items()
            if not any(other != key and other[: len(key)] == key for other in by_key)
        ]
        raise ProjectError("\n".join(lines)) from None


def _key_of(fault: Mapping[str, Any], given: object) -> tuple[str, ...]:
    """The place as the user wrote it, without the names that pydantic gives to types."""
    key = []
    for part in fault["loc"]:
        if isinstance(given, dict) and part in given:
            given = given[part]
            key.append(str(part))
        elif isinstance(given, list) and isinstance(part, int):
            given = given[part]
            if isinstance(given, dict):
                key.append(f"[{part + 1}]")
    return (*key, fault["loc"][-1]) if fault["type"] == "missing" else tuple(key)


def _cause(faults: Sequence[Mapping[str, Any]]) -> str:
    fault = next((fault for fault in faults if fault["type"] not in _TYPES), faults[0])
    message = str(fault["msg"])
    if fault["type"] == "missing":
        return "this key is needed."
    if fault["type"] == "value_error":
        return message.removeprefix("Value error, ")
    found = json.dumps(fault["input"], ensure_ascii=False, default=str)
    if fault["type"] not in _TYPES:
        wanted = message.replace("Input should be", "give").replace("'", '"')
        wanted = wanted.replace("less than or equal to", "at most")
        wanted = wanted.replace("greater than or equal to", "at least")
        wanted = wanted.partition(" after validation")[0]
        return f"{wanted[0].lower()}{wanted[1:]}, not {found}."
    wanted = " or ".join(dict.fromkeys(_TYPES[fault["type"]] for fault in faults))
    quoted = isinstance(fault["input"], str) and ("number" in wanted or "true" in wanted)
    return f"give {wanted}{' without quotes' * quoted}, not {found}."


def project_error(where: Sequence[str], cause: str) -> ProjectError:
    """An error at a key, such as ("tables", "wiod", "year")."""
    key = ".".join(where).replace(".[", "[")
    return ProjectError(f"{PROJECT_FILE}{', ' if key else ''}{key}: {cause}")


def require_known(names: list[str], known: list[str], where: list[str]) -> None:
    for name in names:
        if name not in known:
            hint = did_you_mean(name, known) or f" Choose from: {', '.join(known)}."
            raise project_error(where, f'"{name}" is unknown.{hint}')
