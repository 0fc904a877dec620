"""Fetching openly licensed tables, each with a record of its source, checksum and licence."""

import hashlib
import json
import time
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlsplit

from mrio_platform.errors import InputError, MrioError
from mrio_platform.readers import limits

ATTEMPTS = 4
FIRST_PAUSE_SECONDS = 2.0  # doubles with each attempt
_SILENCE_SECONDS = 60
_PASSING_FAULTS = {408, 425, 429, 500, 502, 503, 504}


@dataclass(frozen=True)
class Publication:
    title: str
    page: str
    licence: str
    credit: str = ""
    format: str | None = None
    years: list[int] = field(default_factory=list)  # the first and the last in its files
    files: dict[str, str] = field(default_factory=dict)  # addresses by name


@dataclass
class Meter:
    """Counts what arrives, in the way that pooch expects of a progress bar."""

    name: str
    show: Callable[[int, int], None]  # bytes so far, and in all (0 if unknown)
    total: int = 0
    count: int = 0

    def update(self, count: int) -> None:
        self.count += count
        limits.require_within(self.name, max(self.count, self.total), limits.FILE_BYTES, "bytes")
        self.show(min(self.count, self.total or self.count), self.total)

    def reset(self) -> None:
        self.count = 0

    def close(self) -> None:
        self.reset()


@cache
def publishers_file() -> dict[str, Any]:
    text = (files("mrio_platform.readers") / "publishers.toml").read_text(encoding="utf-8")
    return tomllib.loads(text)


def publications() -> dict[str, Publication]:
    entries = publishers_file().items()
    return {name: Publication(**entry) for name, entry in entries if name != "formats"}


def at_mirror(address: str, mirror: str) -> str:
    """The same path and query under another base address."""
    parts = urlsplit(address)
    return mirror.rstrip("/") + parts.path + (f"?{parts.query}" if parts.query else "")


def record_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.source.json")


def recorded(path: Path) -> dict[str, Any]:
    """What was noted when this file was fetched; nothing if it came another way."""
    try:
        return dict(json.loads(record_of(path).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def recorded_checksum(path: Path) -> str | None:
    return recorded(path).get("sha256")


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def fetch(
    publication: Publication,
    address: str,
    path: Path,
    expected: str | None,
    meter: Meter,
    on_retry: Callable[[str], None],
) -> str:
    """Download to `path`, which appears only when it is whole, and return its SHA-256."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=path.parent, prefix=".download-") as folder:
        part = Path(folder) / path.name
        _transfer(address, part, meter, on_retry)
        with part.open("rb") as file:
            start = file.read(200).lstrip().lower()
        if not start or start.startswith((b"<!doctype html", b"<html")):
            raise InputError(
                f"{address} gave {'a web page' if start else 'nothing'}, not {path.name}. The file "
                f"may have moved: see {publication.page}."
            )
        sha256 = checksum(part)
        if expected not in (None, sha256):
            raise InputError(
                f"{path.name} has the SHA-256 {sha256}, but {expected} was recorded. The publisher "
                "may have revised it. To take the new file, add --force."
            )
        part.replace(path)
    record = {
        "title": publication.title,
        "address": address,
        "retrieved": datetime.now(UTC).isoformat(timespec="seconds"),
        "bytes": path.stat().st_size,
        "sha256": sha256,
        "licence": publication.licence,
        "credit": publication.credit,
        "page": publication.page,
    }
    record_of(path).write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")
    return sha256


def _transfer(address: str, path: Path, meter: Meter, on_retry: Callable[[str], None]) -> None:
    import pooch

    download = pooch.HTTPDownloader(progressbar=meter, chunk_size=1 << 16, timeout=_SILENCE_SECONDS)
    for attempt in range(1, ATTEMPTS + 1):
        meter.reset()
        with path.open("wb") as file:
            try:
                download(address, file, None)
                return
            except OSError as error:
                if not hasattr(error, "response"):  # the disk's fault, not the network's
                    raise
                status = getattr(error.response, "status_code", None)
                cause = f"the server answered {status}" if status else "the connection failed"
                if isinstance(error, ValueError):
                    raise MrioError(f"{address} is not a web address.") from None
                if attempt == ATTEMPTS or status not in (None, *_PASSING_FAULTS):
                    tries = f", {attempt} times" if attempt > 1 else ""
                    raise MrioError(f"{address}: {cause}{tries}. Nothing was saved.") from None
        on_retry(f"{path.name}: {cause}. Trying again ({attempt + 1} of {ATTEMPTS}).")
        time.sleep(FIRST_PAUSE_SECONDS * 2 ** (attempt - 1))
