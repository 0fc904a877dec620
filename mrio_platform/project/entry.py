"""What every entry of the project file shares: strict keys, and errors that name the key."""

from collections.abc import Sequence
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from mrio_platform.errors import ProjectError, did_you_mean

PROJECT_FILE = "mrio.toml"

Year = Annotated[int, Field(ge=1, le=9999)]
Text = Annotated[str, Field(min_length=1)]
OneOrMore = Annotated[
    list[Text], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
]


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
        lines = []
        for fault in error.errors():
            cause = fault["msg"].removeprefix("Value error, ")
            if fault["type"] == "missing":
                cause = "this key is needed."
            elif fault["type"] != "value_error":
                cause = f"{cause[0].lower()}{cause[1:]}, not {fault['input']!r}."
            lines.append(str(project_error([*where, *map(str, fault["loc"])], cause)))
        raise ProjectError("\n".join(lines)) from None


def project_error(where: Sequence[str], cause: str) -> ProjectError:
    """An error at a key, such as ("tables", "wiod", "year")."""
    return ProjectError(f"{PROJECT_FILE}{', ' if where else ''}{'.'.join(where)}: {cause}")


def require_known(names: list[str], known: list[str], where: list[str]) -> None:
    for name in names:
        if name not in known:
            hint = did_you_mean(name, known) or f" Choose from: {', '.join(known)}."
            raise project_error(where, f'"{name}" is unknown.{hint}')
