"""Finding and reading mrio.toml."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from pydantic import ConfigDict, Field, model_validator

from mrio_platform.errors import ProjectError, explain
from mrio_platform.project.derived import DerivedEntry
from mrio_platform.project.described import Described
from mrio_platform.project.entry import Entry, Text, validated
from mrio_platform.project.folder import PROJECT_FILE, no_project, warehouse_of
from mrio_platform.project.national_accounts import SocialAccountsEntry
from mrio_platform.project.refresh import RefreshEntry
from mrio_platform.project.surveys import SurveyEntry
from mrio_platform.project.syntax import composed, parse
from mrio_platform.project.tables import TableEntry

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")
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

    @model_validator(mode="before")
    @classmethod
    def _under_headings(cls, given: dict[str, Any]) -> dict[str, Any]:
        for section, entries in given.items():
            if isinstance(entries, list) and section in cls.model_fields:
                raise ValueError(f"write [{section}.NAME], with single brackets and a name.")
            if not isinstance(entries, dict):
                raise ValueError(f'"{section}" needs a heading above it, such as [tables.world].')
            named = section in cls.model_fields and section != "refresh"
            if named and not all(isinstance(entry, dict | list) for entry in entries.values()):
                raise ValueError(f"[{section}] needs a name of your choice: [{section}.NAME].")
        return given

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


def load_project(folder: Path) -> Project:
    path = folder / PROJECT_FILE
    try:
        content = path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        raise no_project(folder) from None
    except OSError as error:
        raise ProjectError(explain(error)) from None
    return Project(folder.resolve(), validated(ProjectFile, composed(parse(content), folder)))
