"""Where a project's files lie, and what to say when a folder holds none."""

import os
from pathlib import Path

from mrio_platform.errors import ProjectError

PROJECT_FILE = "mrio.toml"


def warehouse_of(folder: Path) -> Path:
    return folder / "warehouse"


def no_project(folder: Path) -> ProjectError:
    """The error for a folder without a project file. It names one that is near, if any is."""
    whole = folder.resolve()
    if whole.is_file():
        return ProjectError(f"--project: {folder} is a file. Name the folder of {PROJECT_FILE}.")
    cause = f"There is no {PROJECT_FILE} in {whole}"
    cause += "." if whole.exists() else ": no such folder."
    if misnamed := [path for path in whole.glob("[Mm][Rr][Ii][Oo].*") if path.is_file()]:
        return ProjectError(f"{cause} Rename {misnamed[0].name}, if that is the project file.")
    around = [*sorted(whole.glob("*/")), *whole.parents]
    # Unlike Path.is_file, this does not raise for a folder that we may not enter.
    if near := [path for path in around if os.path.isfile(path / PROJECT_FILE)]:  # noqa: PTH113
        return ProjectError(f'{cause} Did you mean --project "{os.path.relpath(near[0])}"?')
    return ProjectError(
        f"{cause} Name the project's folder with --project, or start one with `mrio init DIR`."
    )
