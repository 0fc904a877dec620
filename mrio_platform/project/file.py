"""Finding and reading mrio.toml."""

import codecs
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from pydantic import ConfigDict, Field, model_validator

from mrio_platform.errors import ProjectError
from mrio_platform.project.entry import PROJECT_FILE, Entry, Text, project_error, validated
from mrio_platform.project.tables import TableEntry

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")
_RESERVED = {"marts"}


class StudyEntry(Entry):
    """A question with parameters of its own, which its kind validates."""

    model_config = ConfigDict(extra="allow")

    kind: Text


class ProjectFile(Entry):
    tables: dict[str, TableEntry] = Field(default_factory=dict)
    studies: dict[str, StudyEntry] = Field(default_factory=dict)

    @property
    def datasets(self) -> list[str]:
        return [*self.tables, *self.studies]

    @model_validator(mode="after")
    def _usable_names(self) -> Self:
        # A name becomes a folder, perhaps on a disk that ignores case, and a Dagster group.
        taken = set(_RESERVED)
        for name in self.datasets:
            if not _NAME.fullmatch(name):
                raise ValueError(f'the name "{name}" may hold only letters, digits, _ and -.')
            if (plain := name.lower().replace("-", "_")) in taken:
                raise ValueError(f'the name "{name}" is taken. Give each dataset its own.')
            taken.add(plain)
        return self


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
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        document = tomllib.loads(content.decode("utf-16" if is_utf16 else "utf-8-sig"))
    except UnicodeError:
        raise project_error([], "not UTF-8 text. Save the file as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise project_error([], f"not valid TOML. {error}.") from None
    return Project(folder.resolve(), validated(ProjectFile, document))
