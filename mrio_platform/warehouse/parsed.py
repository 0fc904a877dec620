"""What readers made of files, by content, so that datasets, years and workers share one parse.

    warehouse/parsed/CONTENT-MANNER/

It can all be made again, and is safe to delete between refreshes.
"""

from collections.abc import Callable, Container
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from mrio_platform.warehouse.files import draft_of, remove, settle


@dataclass(frozen=True)
class ParsedFiles:
    warehouse: Path

    def once(self, content: str, manner: str, write: Callable[[Path], None]) -> Path:
        """The folder that `write` fills. Whoever else wants it meanwhile waits, and then shares it.

        The system frees the lock of a process that dies, and its draft never gets this name.
        """
        folder = self._root / f"{content}-{manner}"
        if not folder.exists():
            self._root.mkdir(parents=True, exist_ok=True)
            with FileLock(folder.with_suffix(".lock")):
                if not folder.exists():
                    with draft_of(folder) as draft:
                        write(draft)
                        settle(draft, folder)
        return folder

    def forget(self, content: str) -> None:
        for path in list(self._root.glob(f"{content}-*")):
            remove(path)

    def prune(self, keep: Container[str]) -> None:
        """Remove other contents, locks, and what a crash left. Needs the warehouse's lock."""
        for path in list(self._root.glob("*")):
            if path.suffix or path.name.partition("-")[0] not in keep:
                remove(path)

    @property
    def _root(self) -> Path:
        return self.warehouse / "parsed"
