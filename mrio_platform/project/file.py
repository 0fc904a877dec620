"""Finding and reading mrio.toml."""

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from pydantic import ConfigDict, Field, model_validator

from mrio_platform.errors import InputError, ProjectError
from mrio_platform.project.derived import DerivedEntry
from mrio_platform.project.described import Described
from mrio_platform.project.entry import PROJECT_FILE, Entry, Text, project_error, validated
from mrio_platform.project.national_accounts import SocialAccountsEntry
from mrio_platform.project.refresh import RefreshEntry
from mrio_platform.project.surveys import SurveyEntry
from mrio_platform.project.tables import TableEntry
from mrio_platform.readers.encodings import decode

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")
_WINDOWS_PATH = re.compile(
    r"""[^#']*"[^"\\]*\\(?!["\\]|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})[^"]*\.\w+\""""
)
_RESERVED = {"marts"}


class StudyEntry(Described):
    """A question with parameters of its own, which its kind validates."""

    model_config = ConfigDict(extra="allow")

    kind: Text


class ProjectFile(Entry):
    refresh: RefreshEntry = RefreshEntry()
    tables: dict[str, TableEntry] = Field(default_factory=dict)
    surveys: dict[str, SurveyEntry] = Field(default_factory=dict)
    social_accounts: dict[str, SocialAccountsEntry] = Field(default_factory=dict)
    derived: dict[str, DerivedEntry] = Field(default_factory=dict)
    studies: dict[str, StudyEntry] = Field(default_factory=dict)

    @property
    def datasets(self) -> list[str]:
        return [*self.tables, *self.social_accounts, *self.derived, *self.surveys, *self.studies]

    @model_validator(mode="after")
    def _usable_names(self) -> Self:
        if fault := name_fault(self.datasets):
            raise ValueError(fault)
        return self


def name_fault(names: list[str]) -> str | None:
    """A name becomes a folder, perhaps on a disk that ignores case, and a Dagster group."""
    taken = set(_RESERVED)
    for name in names:
        if not _NAME.fullmatch(name):
            return f'the name "{name}" may hold only letters, digits, _ and -, and at most 64.'
        if (plain := name.lower().replace("-", "_")) in taken:
            return f'the name "{name}" is taken. Give each dataset its own.'
        taken.add(plain)
    return None


@dataclass(frozen=True)
class Project:
    folder: Path
    file: ProjectFile

    @property
    def warehouse(self) -> Path:
        return warehouse_of(self.folder)


def warehouse_of(folder: Path) -> Path:
    return folder / "warehouse"


def load_project(folder: Path) -> Project:
    path = folder / PROJECT_FILE
    try:
        content = path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        raise ProjectError(
            f"There is no {PROJECT_FILE} in {folder.resolve()}. Name the project's folder with "
            "--project, or start one with `mrio init DIR`."
        ) from None
    except OSError as error:
        raise ProjectError(f"{path}: cannot be read ({error.strerror}).") from None
    document = _parse(content)
    return Project(folder.resolve(), validated(ProjectFile, document))


def _parse(content: bytes) -> dict[str, object]:
    try:
        text = decode(PROJECT_FILE, content)
    except InputError as error:
        raise ProjectError(str(error).replace(", or state its encoding", "")) from None
    lines = re.split(r"\r\n|\r|\n", text.rstrip("\x1a"))
    for number, line in enumerate(lines, start=1):
        if _WINDOWS_PATH.match(line):
            cause = "a backslash between double quotes starts an escape. Write paths with /."
            raise ProjectError(f"{PROJECT_FILE}, line {number}: {cause}")
    try:
        return tomllib.loads("\n".join(map(_with_plain_spaces, lines)))
    except tomllib.TOMLDecodeError as error:
        hint = ' Quotes must be straight: ".' if re.search("= *[\u201c\u201e\u2018]", text) else ""
        raise project_error([], f"not valid TOML. {error}.{hint}") from None


def _with_plain_spaces(line: str) -> str:
    """Text pasted from a web page has no-break spaces. Those between quotes are left alone."""
    return re.sub(r"""("[^"]*"|'[^']*')|\xa0""", lambda found: found[1] or " ", line)
