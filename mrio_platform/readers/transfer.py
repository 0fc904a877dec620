"""Bringing a file over HTTP, with retries that go on from the last byte."""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from mrio_platform.errors import MrioError
from mrio_platform.readers import limits

ATTEMPTS = 4
FIRST_PAUSE_SECONDS = 2.0  # doubles with each attempt
CHUNK_BYTES = 1 << 16
_SILENCE_SECONDS = 60
_PASSING_FAULTS = {408, 416, 425, 429, 500, 502, 503, 504}


@dataclass
class _Transfer:
    address: str
    file: IO[bytes]
    show: Callable[[int, int], None]
    version: str | None = None  # by which the server knows the file that our bytes are of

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
                self.version = None
            answer.raise_for_status()
            if answer.status_code == 206:
                rest = re.fullmatch(rf"bytes {have}-\d+/(\d+)", told.get("Content-Range", ""))
                if rest is None:
                    self.version = None
                    raise requests.ConnectionError
                total = int(rest[1])
            else:
                self.file.seek(0)
                self.file.truncate()
                tag, length = told.get("ETag", "W/"), told.get("Content-Length", "")
                self.version = told.get("Last-Modified") if tag.startswith("W/") else tag
                total = int(length) if length.isdecimal() else 0
                if "Content-Encoding" in told:  # the server counts other bytes than we get
                    self.version, total = None, 0
            for chunk in answer.iter_content(CHUNK_BYTES):
                size = max(self.file.tell() + len(chunk), total)
                limits.require_within(Path(self.file.name).name, size, limits.FILE_BYTES, "bytes")
                self.file.write(chunk)
                self.show(self.file.tell(), total)
        if self.file.tell() < total:
            raise requests.ConnectionError


def transfer(
    address: str, path: Path, show: Callable[[int, int], None], on_retry: Callable[[str], None]
) -> None:
    """`show` hears of the bytes so far, and of those in all (0 if unknown)."""
    import requests

    shown = without_password(address)
    with path.open("wb") as file:
        own = _Transfer(address, file, show)
        for attempt in range(1, ATTEMPTS + 1):
            try:
                own.go_on()
                return
            except requests.RequestException as error:
                if isinstance(error, ValueError):
                    raise MrioError(f"{shown} is not a web address.") from None
                status = getattr(error.response, "status_code", None)
                cause = f"the server answered {status}" if status else "the connection failed"
                if attempt == ATTEMPTS or status not in (None, *_PASSING_FAULTS):
                    tries = f", {attempt} times" if attempt > 1 else ""
                    raise MrioError(f"{shown}: {cause}{tries}. Nothing was saved.") from None
            on_retry(f"{path.name}: {cause}. Trying again ({attempt + 1} of {ATTEMPTS}).")
            time.sleep(FIRST_PAUSE_SECONDS * 2 ** (attempt - 1))


def without_password(address: str) -> str:
    return re.sub(r"(?<=//)[^/]*@", "", address, count=1)
