"""Bringing a file over HTTP. A retry, or a later transfer, goes on from the last byte."""

import hashlib
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

from mrio_platform.errors import MrioError
from mrio_platform.readers import limits

ATTEMPTS = 4  # in a row that get no further
FIRST_PAUSE_SECONDS = 2.0  # doubles with each attempt
CHUNK_BYTES = 1 << 16
_SILENCE_SECONDS = 60
_PASSING_FAULTS = {408, 416, 425, 429, 500, 502, 503, 504}


@dataclass
class _Transfer:
    address: str
    file: IO[bytes]
    show: Callable[[int, int], None]
    note: Path  # holds `version`

    @property
    def version(self) -> str:
        """That by which the server knows the file that our bytes are of; empty if there is none."""
        return self.note.read_text(encoding="utf-8") if self.note.exists() else ""

    @version.setter
    def version(self, version: str) -> None:
        self.note.write_text(version, encoding="utf-8")

    def go_on(self) -> None:
        """Ask for the rest. A server that cannot give it, or has another version, sends it all."""
        import requests

        headers, have = {"Accept-Encoding": "identity"}, self.file.tell()
        if have and self.version:
            headers |= {"Range": f"bytes={have}-", "If-Range": self.version}
        with requests.get(
            self.address, headers=headers, stream=True, timeout=_SILENCE_SECONDS
        ) as answer:
            told = answer.headers
            if answer.status_code == 416:
                self.version = ""
            answer.raise_for_status()
            if answer.status_code == 206:
                rest = re.fullmatch(rf"bytes {have}-\d+/(\d+)", told.get("Content-Range", ""))
                if rest is None:
                    self.version = ""
                    raise requests.ConnectionError
                total = int(rest[1])
            else:
                self.file.seek(0)
                self.file.truncate()
                tag, length = told.get("ETag", "W/"), told.get("Content-Length", "")
                self.version = told.get("Last-Modified", "") if tag.startswith("W/") else tag
                total = int(length) if length.isdecimal() else 0
                if "Content-Encoding" in told:  # the server counts other bytes than we get
                    self.version, total = "", 0
            for chunk in answer.iter_content(CHUNK_BYTES):
                size = max(self.file.tell() + len(chunk), total)
                limits.require_within(Path(self.file.name).name, size, limits.FILE_BYTES, "bytes")
                self.file.write(chunk)
                self.show(self.file.tell(), total)
        if self.file.tell() < total:
            raise requests.ConnectionError


@contextmanager
def transfer(
    address: str, path: Path, show: Callable[[int, int], None], on_retry: Callable[[str], None]
) -> Iterator[Path]:
    """The whole file, in a temporary folder beside `path`. A part is kept hidden, to go on from.

    `show` hears of the bytes so far, and of those in all (0 if unknown).
    """
    key = hashlib.sha256(without_password(address).encode()).hexdigest()[:12]
    kept = path.with_name(f".unfinished-{key}")
    path.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=path.parent, prefix=".download-") as folder:
        own = Path(folder) / "part"
        try:
            kept.rename(own)  # so that no other transfer adds to it
        except FileNotFoundError:
            own.mkdir()
        with (own / path.name).open("ab") as file:
            under_way = _Transfer(address, file, show, own / ".version")
            try:
                _persist(under_way, path.name, on_retry)
            except BaseException:
                if file.tell() and under_way.version:
                    file.close()
                    with suppress(OSError):  # another transfer has left its own
                        own.rename(kept)
                raise
        yield own / path.name


def _persist(under_way: _Transfer, name: str, on_retry: Callable[[str], None]) -> None:
    import requests

    shown, attempt, furthest = without_password(under_way.address), 0, under_way.file.tell()
    while True:
        try:
            under_way.go_on()
            return
        except requests.RequestException as error:
            if isinstance(error, ValueError):
                raise MrioError(f"{shown} is not a web address.") from None
            status = getattr(error.response, "status_code", None)
        have = under_way.file.tell() if under_way.version else 0
        attempt, furthest = 1 if have > furthest else attempt + 1, max(have, furthest)
        cause = f"the server answered {status}" if status else "the connection failed"
        if attempt == ATTEMPTS or status not in (None, *_PASSING_FAULTS):
            tries = f", {attempt} times" if attempt > 1 else ""
            left = f"Run it again to go on from byte {have:,}." if have else "Nothing was saved."
            raise MrioError(f"{shown}: {cause}{tries}. {left}")
        on_retry(f"{name}: {cause}. Trying again ({attempt + 1} of {ATTEMPTS}).")
        time.sleep(FIRST_PAUSE_SECONDS * 2 ** (attempt - 1))


def without_password(address: str) -> str:
    return re.sub(r"(?<=//)[^/]*@", "", address, count=1)
