"""The files that tasks read, and their checksums."""

import hashlib
import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mrio_platform.errors import InputError, MrioError
from mrio_platform.readers.options import UNSTATED, Conventions
from mrio_platform.readers.records import Records
from mrio_platform.readers.satellites import COLUMNS, read_satellite
from mrio_platform.warehouse.files import read_json, write_json

MISSING = "missing"
_WHOLE = "all"


@dataclass(frozen=True)
class Source:
    """A file, a folder, or one year's rows of a file, as it stood when the plan was made."""

    role: str  # the project file's key
    path: str  # as the project file gives it
    location: Path
    sha256: str
    stamp: str
    size: int
    rows_of: int | None = None
    names: frozenset[str] | None = None  # its stressors or variables; None if we cannot tell

    @property
    def scope(self) -> str:
        return "whole file" if self.rows_of is None else f"rows of {self.rows_of}"

    def may_have(self, name: str) -> bool:
        """An unreadable file may have anything, so that its years fail rather than vanish."""
        return self.names is None or name in self.names

    def has_changed(self) -> bool:
        return _stamp(self.location)[0] != self.stamp


class Sources:
    """Makes Sources, and remembers checksums so that an unchanged file is not read again."""

    def __init__(self, folder: Path, cache: Path, code: str, sketch: bool = False) -> None:
        self._folder, self._cache, self._code, self._sketch = folder, cache, code, sketch
        try:
            stored = read_json(cache) or {}
        except MrioError:
            stored = {}
        self._known: dict[str, Any] = stored.get(code, {})
        self._used: dict[str, Any] = {}

    def file(self, role: str, path: str) -> Source:
        location = self._folder / path
        stamp, size = _stamp(location)
        if self._sketch:
            return Source(role, path, location, stamp, stamp, size)
        sha256 = self._remembered(f"{location} {stamp}", lambda: _checksum(location))
        return Source(role, path, location, sha256, stamp, size)

    def rows(self, role: str, path: str, year: int, conventions: Conventions = UNSTATED) -> Source:
        """One year's rows of a stressor, account or country file, whatever their order."""
        whole = self.file(role, path)
        if self._sketch:
            return whole
        years = self._remembered(
            f"{role} {conventions} {whole.sha256}",
            lambda: _by_year(whole.location, role, conventions),
        )
        if years is None:
            return whole
        sliced = bool(year) and _WHOLE not in years
        sha256, names = whole.sha256, [name for _, names in years.values() for name in names]
        if sliced:
            sha256, names = years.get(str(year), (digest([]), []))
        return Source(
            role, path, whole.location, sha256, whole.stamp, whole.size,
            year if sliced else None, frozenset(names),
        )  # fmt: skip

    def save(self) -> None:
        if self._used != self._known:
            write_json(self._cache, {self._code: self._used})

    def _remembered(self, key: str, compute: Callable[[], Any]) -> Any:
        if key not in self._used:
            known = self._known.get(key)
            self._used[key] = compute() if known in (None, MISSING) else known
        return self._used[key]


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _files(location: Path) -> Iterator[Path]:
    if location.is_dir():
        yield from sorted(path for path in location.rglob("*") if path.is_file())
    else:
        yield location


def _stamp(location: Path) -> tuple[str, int]:
    """Something that any write changes, even one that restores the time, and the size in bytes."""
    try:
        states = [file.stat() for file in _files(location)]
    except OSError:
        return MISSING, 0
    marks = [(state.st_size, state.st_mtime_ns, state.st_ctime_ns) for state in states]
    return digest([marks, list(map(str, _files(location)))]), sum(mark[0] for mark in marks)


def _checksum(location: Path) -> str:
    sums = {}
    try:
        for path in _files(location):
            with path.open("rb") as file:
                name = path.relative_to(location).as_posix()
                sums[name] = hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return MISSING
    return digest(sums) if location.is_dir() else sums["."]


def _by_year(location: Path, role: str, conventions: Conventions) -> dict[str, Any] | None:
    """Each year's checksum and names; None if the file cannot be split. Its tasks will say why."""
    try:
        records = read_satellite(location, role, conventions)
        if "year" not in records:
            return {_WHOLE: _summarise(records, role)}
        years = records.years()
        return {
            str(year): _summarise(records.take(np.flatnonzero(years == year)), role)
            for year in np.unique(years)
        }
    except InputError:
        return None


def _summarise(records: Records, role: str) -> list[Any]:
    named = next((name for name in ("stressor", "variable") if name in COLUMNS[role]), None)
    names = records.text(named, may_be_blank=True) if named else np.array([])
    if named == "variable":  # publishers fill the years that they lack with blanks or zeros
        with suppress(InputError):  # for the year's task to report
            names = names[np.nan_to_num(records.numbers("value", may_be_blank=True)) != 0]
    return [records.checksum(COLUMNS[role]), sorted(set(names))]
