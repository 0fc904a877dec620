"""Refusing an `--output` that cannot be written, or that would cost the project a file."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from mrio_platform.errors import ProjectError
from mrio_platform.project.dated import YEAR_MARK
from mrio_platform.project.folder import PROJECT_FILE, warehouse_of
from mrio_platform.project.syntax import parse
from mrio_platform.warehouse.lake import Lake


def require_free(output: Path, project: Path) -> None:
    if output.is_dir():
        raise ProjectError(f"--output: {output} is a folder. Name a file.")
    if not output.parent.is_dir():
        raise ProjectError(f"--output: there is no folder {output.parent}.")
    for path in (output.parent, output):
        if path.exists() and not os.access(path, os.W_OK):
            raise ProjectError(f"--output: {path} is read-only. Name another place.")
    if not output.exists():
        return
    for path in _files_of(project):
        pattern = re.escape(str(path.resolve())).replace(re.escape(YEAR_MARK), r"\d{4}")
        if re.fullmatch(pattern, str(output.resolve())):
            raise ProjectError(f"--output: the project needs {output}. Name another file.")


def _files_of(project: Path) -> Iterator[Path]:
    """Any text in the project file counts as a path, so that its keys need not be valid."""
    yield from (project / PROJECT_FILE, Lake(warehouse_of(project)).marts_file)
    with suppress(OSError, ProjectError):
        texts = _texts(parse((project / PROJECT_FILE).read_bytes()))
        yield from (project / text for text in texts)


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)
