"""Parsing a file once. A refresh keeps what was parsed on disk, for all its years and workers."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path
from typing import Any, Protocol, TypeAlias

import pyarrow as pa

Part: TypeAlias = tuple[int, Any]  # a year, and a pyarrow Table with some of its content

_WHOLE = "whole.arrows"


class Store(Protocol):
    def is_split(self, path: Path) -> bool:
        """Whether years take their own shares of this file."""

    def folder(self, path: Path, how: Hashable, write: Callable[[Path], None]) -> Path | None:
        """What `write` made of this content in this way, now or earlier. None if it is not kept."""


STORE: ContextVar[Store | None] = ContextVar("store", default=None)


def parsed_once(path: Path, how: Hashable, parse: Callable[[], Any], remember: bool = False) -> Any:
    """The pyarrow Table that `parse` gives. `how` must hold all that it depends on but the file.

    Outside a refresh, the few files used last are remembered in this process if that is asked.
    """
    store = STORE.get()
    if store and (kept := store.folder(path, how, lambda into: _save(parse(), into / _WHOLE))):
        return load(kept / _WHOLE)
    if not remember or not path.exists():
        return parse()
    state = path.stat()
    remembered = _slot(path.resolve(), state.st_size, state.st_mtime_ns, state.st_ctime_ns, how)
    if not remembered:
        remembered.append(parse())
    return remembered[0]


def split_once(
    path: Path, how: Hashable, split: Callable[[], Iterable[Part]]
) -> Mapping[int, Sequence[Path]] | None:
    """Each year's parts of a file, to `load` in order. None unless a refresh splits the file."""

    def write(into: Path) -> None:
        for number, (year, part) in enumerate(split()):
            _save(part, into / f"{year}-{number:09}.arrows")

    store = STORE.get()
    if not (store and store.is_split(path) and (kept := store.folder(path, how, write))):
        return None
    parts = defaultdict(list)
    for file in sorted(kept.glob("*.arrows")):
        parts[int(file.name.partition("-")[0])].append(file)
    return dict(parts)


def parts_of(path: Path, how: Hashable, split: Callable[[], Iterable[Part]]) -> Iterable[Part]:
    """All that `split` gives, by way of the store if there is one."""
    if (kept := split_once(path, how, split)) is None:
        return split()
    return ((year, load(file)) for year, files in kept.items() for file in files)


def load(file: Path) -> Any:
    with pa.OSFile(str(file)) as opened:
        return pa.ipc.open_stream(opened).read_all()


def _save(table: Any, file: Path) -> None:
    options = pa.ipc.IpcWriteOptions(compression="zstd")
    with file.open("wb") as opened, pa.ipc.new_stream(opened, table.schema, options=options) as out:
        out.write_table(table)


@lru_cache(maxsize=4)
def _slot(*key: Hashable) -> list[Any]:
    return []
