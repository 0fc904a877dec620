"""Fetching openly licensed tables, each with a record of its source, checksum and licence."""

import codecs
import hashlib
import json
import tomllib
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from mrio_platform.errors import InputError
from mrio_platform.readers.transfer import transfer, without_password

CREDIT = ("title", "licence", "citation", "url")


@dataclass(frozen=True)
class Publication:
    title: str
    url: str
    licence: str = ""
    citation: str = ""
    by_hand: str = ""  # why it has no files
    format: str | None = None
    years: list[int] = field(default_factory=list)  # the first and the last in its files
    files: dict[str, str] = field(default_factory=dict)  # addresses by name


@cache
def _publishers_file() -> dict[str, Any]:
    text = (files("mrio_platform.readers") / "publishers.toml").read_text(encoding="utf-8")
    return tomllib.loads(text)


def format_facts(format: str | None) -> dict[str, Any]:
    """What holds for every release in a format."""
    return dict(_publishers_file()["formats"].get(format, {}))


def publications() -> dict[str, Publication]:
    def completed(entry: dict[str, Any]) -> Publication:
        facts = format_facts(entry.get("format"))
        return Publication(**{key: facts[key] for key in CREDIT if key in facts} | entry)

    entries = _publishers_file().items()
    return {name: completed(entry) for name, entry in entries if name != "formats"}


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
    show: Callable[[int, int], None],
    on_retry: Callable[[str], None],
) -> str:
    """Download to `path`, which appears only when it is whole, and return its SHA-256."""
    with transfer(address, path, show, on_retry) as part:
        if fault := _fault_of(part):
            raise InputError(
                f"{without_password(address)} gave {fault}, not {path.name}. The file may have "
                f"moved: see {publication.url}."
            )
        sha256 = checksum(part)
        if expected not in (None, sha256):
            raise InputError(
                f"{path.name} has the SHA-256 {sha256}, but {expected} was recorded. The publisher "
                "may have revised it. To take the new file, add --force."
            )
        record = {
            **{key: getattr(publication, key) for key in CREDIT},
            "address": without_password(address),
            "retrieved": datetime.now(UTC).isoformat(timespec="seconds"),
            "bytes": part.stat().st_size,
            "sha256": sha256,
        }
        # The record comes first: a file without one would be taken for the user's own.
        record_of(path).write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")
        part.replace(path)
    return sha256


def _fault_of(file: Path) -> str | None:
    """What a server sent in place of the table, if it shows."""
    with file.open("rb") as opened:
        start = opened.read(200).removeprefix(codecs.BOM_UTF8).lstrip()
    if not start or start.startswith(b"<"):
        return "a web page" if start else "nothing"
    if file.suffix in (".zip", ".xlsx") and not zipfile.is_zipfile(file):
        return "no whole archive"
    if file.suffix == ".json":
        try:
            values = json.loads(file.read_bytes())["value"]
        except (ValueError, KeyError, TypeError):
            return "no whole data set"
        return None if values else "a data set without numbers"
    return None
