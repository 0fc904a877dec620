"""A folder as pymrio saves it, which is also how EXIOBASE 3 is published."""

import io
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from mrio_platform.errors import InputError, listing
from mrio_platform.readers.bundle import Member, matching, members
from mrio_platform.readers.encodings import decode
from mrio_platform.readers.matrix_text import Labels, Matrix, MatrixText
from mrio_platform.readers.options import UNSTATED, Conventions
from mrio_platform.readers.workbook import Book

_PARAMETERS = "file_parameters.json"
_PARQUET = (".parquet", ".par", ".parq")


@dataclass(frozen=True)
class SavedFolder:
    """The system itself, or one of its extensions."""

    path: PurePosixPath
    parameters: dict[str, Any]
    files: dict[str, Member]
    conventions: Conventions

    def __contains__(self, key: str) -> bool:
        return key in self.parameters["files"]

    def matrix(self, key: str, is_square: bool = False) -> Matrix:
        file, headers, labels = self._file(key)
        if file.path.suffix in _PARQUET:
            frame = _parquet(file)
            values = np.array(frame, dtype=float, order="C")
            rows, columns = (list(map(_labels, side)) for side in frame.axes)
            return Matrix(file.name, rows, columns, values)
        text = MatrixText(file, headers, labels, self.conventions)
        return text.read(text.width if is_square else None)

    def units(self) -> dict[Labels, str]:
        if "unit" not in self:
            return {}
        file = self._file("unit")[0]
        if file.path.suffix in _PARQUET:
            given = _parquet(file).iloc[:, 0].dropna()
            return {_labels(label): str(unit) for label, unit in given.items()}
        grid = Book(file, self.conventions).grid("")  # its stated number of labels can be wrong
        rows = map(grid.row, range(1, len(grid.cells)))
        return {tuple(row[:-1]): row[-1] for row in rows if row[-1]}

    def _file(self, key: str) -> tuple[Member, int, int]:
        try:
            entry = self.parameters["files"][key]
            name, headers, labels = entry["name"], entry["nr_header"], entry["nr_index_col"]
            shape = int(headers), int(labels)
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{self.path / _PARAMETERS} does not describe {key}.") from None
        if name not in self.files:
            raise InputError(f"{self.path}: {name} is missing.")
        if name.endswith((".pkl", ".pickle")):
            raise InputError(
                f"{self.path / name}: a pickle can run code, and is not read. Save the system as "
                "text or Parquet."
            )
        return self.files[name], *shape


def open_saved(
    paths: Sequence[Path], conventions: Conventions
) -> tuple[SavedFolder, list[SavedFolder]]:
    """The system at these paths, and its extensions."""
    files = members(*paths)
    folders = []
    for file in matching(files, _PARAMETERS):
        parameters = _json(file)
        if not isinstance(parameters.get("files"), dict):
            raise InputError(f"{file.path} lists no files.")
        own = {other.name: other for other in files if other.path.parent == file.path.parent}
        folders.append(SavedFolder(file.path.parent, parameters, own, conventions))
    systems = [folder for folder in folders if folder.parameters.get("systemtype") == "IOSystem"]
    if not systems:
        raise InputError(
            f"{paths[0].name}: there is no {_PARAMETERS} of a whole system. Name the folder or the "
            "archive that holds it."
        )
    if len(systems) > 1:
        found = listing(system.path for system in systems)
        raise InputError(f"{paths[0].name} holds several systems: {found}. Name one.")
    return systems[0], [folder for folder in folders if folder is not systems[0]]


def lists_population(path: Path) -> bool:
    return "population" in open_saved([path], UNSTATED)[0]


def _json(file: Member) -> dict[str, Any]:
    try:
        document = json.loads(decode(file.name, file.read()))
    except json.JSONDecodeError as error:
        raise InputError(f"{file.path}, line {error.lineno}: not valid JSON.") from None
    return document if isinstance(document, dict) else {}


def _parquet(file: Member) -> pd.DataFrame:
    try:
        return pd.read_parquet(io.BytesIO(file.read(limit=file.size)))
    except pa.ArrowException:
        raise InputError(f"{file.path}: not a whole Parquet file. Is it cut off?") from None


def _labels(label: object) -> Labels:
    return tuple(map(str, label)) if isinstance(label, tuple) else (str(label),)
