"""A file, a folder or an archive, as a list of files. Nothing is ever unpacked onto the disk."""

import gzip
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, TypeAlias

from mrio_platform.errors import InputError, listing
from mrio_platform.readers import limits
from mrio_platform.readers.options import ChoiceNeeded

_Opener: TypeAlias = Callable[[], AbstractContextManager[Any]]
_DEEPEST = 2  # archives within archives
_LITTER = re.compile(r"(^|/)(__MACOSX/|\.[^/.]|~\$)|\.source\.json$")


@dataclass(frozen=True, eq=False)
class Member:
    path: PurePosixPath  # from the folder or the archive that the user named
    on_disk: Path  # the file itself, or the archive that holds it
    size: int
    _opener: _Opener

    @property
    def name(self) -> str:
        return self.path.name

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with _faults_named(str(self.path)), self._opener() as file:
            yield file

    def read(self, limit: int = limits.WORKBOOK_BYTES) -> bytes:
        """All of a file that is parsed in memory."""
        limits.require_within(self.name, self.size, limit, "bytes")
        parts, total = [], 0
        with self.open() as file:
            while part := file.read(1 << 24):
                parts.append(part)
                limits.require_within(self.name, total := total + len(part), limit, "bytes")
        return b"".join(parts)

    def start(self, count: int = 1 << 16) -> bytes:
        with self.open() as file:
            return file.read(count)


def members(*paths: Path) -> list[Member]:
    """Every file at these paths, looking into folders, zip archives and gzip files."""
    found: list[Member] = []
    for path in paths:
        with _faults_named(str(path)):
            files = [path]
            if path.is_dir():
                files = [file for file in sorted(path.rglob("*")) if file.is_file()]
            for file in files:
                name = PurePosixPath(path.name, file.relative_to(path).as_posix())
                if file == path or not _LITTER.search(file.relative_to(path).as_posix()):
                    member = Member(name, file, file.stat().st_size, partial(file.open, "rb"))
                    found += _unpacked(member, depth=0)
    return found


def matching(files: Iterable[Member], pattern: str) -> list[Member]:
    """Those whose name fits a regular expression, in any letter case."""
    return [file for file in files if re.fullmatch(pattern, file.name, re.IGNORECASE)]


def the_one(files: Iterable[Member], pattern: str, what: str, where: Path) -> Member:
    found = matching(files, pattern)
    if not found:
        raise InputError(f"{where.name}: {what} is missing.")
    if len(found) > 1:
        names = listing(file.path for file in found)
        raise InputError(f"{where.name}: several files could be {what}: {names}. Name one.")
    return found[0]


def of_year(
    files: list[Member], year: int | None, year_of: Callable[[str], int | None], where: Path
) -> Member:
    """The only file, or the one whose name has the year."""
    years = {year_of(file.name) for file in files}
    if len(files) > 1 and year is None and None not in years and len(years) > 1:
        raise ChoiceNeeded(where.name, "year", sorted(map(str, years)))
    if len(files) > 1 and year is not None:
        files = [file for file in files if year_of(file.name) == year]
    return the_one(files, ".*", f"the table of {year}" if year else "the table", where)


def beside(path: Path, pattern: str) -> list[Path]:
    """The files and folders next to a path whose names fit a regular expression."""
    try:
        others = sorted(path.parent.iterdir())
    except OSError:
        return []
    fits = re.compile(pattern, re.IGNORECASE).fullmatch
    return [other for other in others if other != path and fits(other.name)]


def _unpacked(file: Member, depth: int) -> list[Member]:
    limits.require_within(str(file.path), file.size, limits.FILE_BYTES, "bytes")
    if file.path.suffix.lower() == ".gz":
        return [Member(file.path.with_suffix(""), file.on_disk, file.size, partial(_gunzip, file))]
    if file.path.suffix.lower() != ".zip":
        return [file]
    if depth == _DEEPEST:
        raise InputError(f"{file.path}: archives are nested more than {_DEEPEST} deep.")
    with file.open() as packed, zipfile.ZipFile(packed) as archive:
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    limits.require_within(file.name, len(entries), limits.ARCHIVE_FILES, "files")
    total = sum(entry.file_size for entry in entries)
    limits.require_within(file.name, total, limits.ARCHIVE_BYTES, "unpacked bytes")
    found: list[Member] = []
    for entry in entries:
        name = entry.filename.replace("\\", "/").lstrip("/")
        if entry.flag_bits & 1:
            raise InputError(f"{file.path}: {name} needs a password. Unpack the archive first.")
        if not _LITTER.search(name):
            opener = partial(_unzip, file, entry.filename)
            inner = Member(file.path / name, file.on_disk, entry.file_size, opener)
            found += _unpacked(inner, depth + 1)
    return found


@contextmanager
def _unzip(archive: Member, name: str) -> Iterator[IO[bytes]]:
    with archive._opener() as packed, zipfile.ZipFile(packed) as opened, opened.open(name) as file:
        yield file


@contextmanager
def _gunzip(archive: Member) -> Iterator[gzip.GzipFile]:
    with archive._opener() as packed, gzip.GzipFile(fileobj=packed) as file:
        yield file


@contextmanager
def _faults_named(name: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{name}: there is no such file.") from None
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError):
        raise InputError(f"{name}: not a whole archive. Is it cut off or damaged?") from None
    except NotImplementedError:
        raise InputError(f"{name}: packed by an unusual method. Unpack it first.") from None
    except OSError as error:
        raise InputError(f"{name}: cannot be read ({error.strerror or error}).") from None
