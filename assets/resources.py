"""The resource through which assets reach the warehouse and the Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from mrio_platform.pipeline.refresh import Refresh, open_refresh
from mrio_platform.project.file import load_project

RESOURCE = "warehouse"


@dataclass(frozen=True)
class Warehouse:
    """A run from the UI opens a refresh of its own. The command line hands in one under way."""

    folder: Path
    scheduler: str | None = None
    under_way: Refresh | None = None

    @contextmanager
    def refresh(self) -> Iterator[Refresh]:
        if self.under_way is not None:
            yield self.under_way
            return
        with open_refresh(load_project(self.folder), self.scheduler) as refresh:
            yield refresh
