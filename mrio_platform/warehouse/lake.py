"""The lake: every result, in a folder named after the fingerprint of what it was made from.

    warehouse/format.json
    warehouse/publication.json                          which builds the marts hold
    warehouse/lake/DATASET/YEAR/STEP-FINGERPRINT/       build.json, MART.parquet, other files
    warehouse/lake/DATASET/YEAR/STEP-FINGERPRINT.json   an attempt that failed

A new build never touches a published one, so a failed year keeps its last good results.
"""

import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

from mrio_platform.errors import MrioError
from mrio_platform.warehouse.files import UNFINISHED, beside, flush, read_json, write_json
from mrio_platform.warehouse.records import Build, Key, Publication

FORMAT_VERSION = 1
_BUILD = "build.json"


@dataclass(frozen=True)
class Lake:
    root: Path  # the warehouse folder

    @property
    def marts_file(self) -> Path:
        return self.root / "marts.duckdb"

    def require_known_format(self) -> None:
        stored = read_json(self.root / "format.json")
        if stored is not None and stored["version"] > FORMAT_VERSION:
            raise MrioError(
                f"{self.root} has format {stored['version']}, and this release knows only "
                f"{FORMAT_VERSION}. Upgrade mrio-platform; the warehouse was left untouched."
            )

    def create(self) -> None:
        self.require_known_format()
        if not (self.root / "format.json").exists():
            write_json(self.root / "format.json", {"version": FORMAT_VERSION})

    def publication(self) -> Publication:
        return Publication.model_validate(read_json(self.root / "publication.json") or {})

    def record_publication(self, publication: Publication) -> None:
        write_json(self.root / "publication.json", publication.model_dump(mode="json"))

    def folder(self, key: Key, fingerprint: str) -> Path:
        return self.root / "lake" / key.dataset / str(key.year) / f"{key.step}-{fingerprint}"

    def build(self, key: Key, fingerprint: str) -> Build | None:
        """The build whose files are in the lake."""
        return _read_build(self.folder(key, fingerprint) / _BUILD)

    def latest_attempt(self, key: Key, fingerprint: str) -> Build | None:
        """The failure that no success has followed, or else the build."""
        return _read_build(self._failure(key, fingerprint)) or self.build(key, fingerprint)

    def mart_rows(self, key: Key, fingerprint: str, mart: str) -> Any:
        """A build's rows of a mart, as a pyarrow Table."""
        with pq.ParquetFile(mart_path(self.folder(key, fingerprint), mart)) as file:
            return file.read()

    @contextmanager
    def draft(self, key: Key, fingerprint: str) -> Iterator[Path]:
        """A folder to build in. It is removed unless `commit` has taken it."""
        draft = beside(self.folder(key, fingerprint))
        draft.mkdir(parents=True)
        try:
            yield draft
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def commit(self, key: Key, fingerprint: str, draft: Path, build: Build) -> None:
        for file in draft.rglob("*"):
            if file.is_file():
                flush(file)
        write_json(draft / _BUILD, build.model_dump(mode="json"))
        folder = self.folder(key, fingerprint)
        if folder.exists():
            folder.rename(beside(folder))  # a forced rebuild; `prune` removes the old one
        draft.rename(folder)
        self._failure(key, fingerprint).unlink(missing_ok=True)

    def update(self, key: Key, fingerprint: str, build: Build) -> None:
        write_json(self.folder(key, fingerprint) / _BUILD, build.model_dump(mode="json"))

    def record_failure(self, key: Key, fingerprint: str, build: Build) -> None:
        write_json(self._failure(key, fingerprint), build.model_dump(mode="json"))

    def prune(self, keep: Iterable[tuple[Key, str]]) -> None:
        """Remove all other builds, and what a crash left behind. Needs the warehouse's lock."""
        kept = {path for build in keep for path in (self.folder(*build), self._failure(*build))}
        for path in [*self.root.glob("lake/*/*/*"), *self.root.glob(f"*{UNFINISHED}*")]:
            if path in kept:
                continue
            if path.is_dir():
                (path / _BUILD).unlink(missing_ok=True)  # half a build must not pass for one
                shutil.rmtree(path)
            else:
                path.unlink()
        for folder in [*self.root.glob("lake/*/*/"), *self.root.glob("lake/*/")]:
            if not any(folder.iterdir()):
                folder.rmdir()

    def _failure(self, key: Key, fingerprint: str) -> Path:
        return self.folder(key, fingerprint).with_suffix(".json")


def mart_path(folder: Path, mart: str) -> Path:
    return folder / f"{mart}.parquet"


def _read_build(path: Path) -> Build | None:
    content = read_json(path)
    return None if content is None else Build.model_validate(content)
