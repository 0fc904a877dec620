"""A step is a kind of work. A task is one step for one dataset and year: an asset's partition."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mrio_platform.checks.check import Check, builds
from mrio_platform.checks.expectations import expectations
from mrio_platform.checks.jumps import Comparison
from mrio_platform.pipeline.code_version import code_version
from mrio_platform.pipeline.sources import Source, digest
from mrio_platform.warehouse.declaration import Mart
from mrio_platform.warehouse.records import Key

if TYPE_CHECKING:
    from mrio_platform.pipeline.work import Work


@dataclass(frozen=True, eq=False)
class Step:
    """`run` executes on a Dask worker. It must write all of `marts` and apply all of `checks`.

    With `run_block`, a task first fans out into `Task.blocks` calls on any workers, and `run` finds
    their small results, in order, in `Work.block_results`.

    A step that `spreads` reads a table's flows only through its solver or by `paging.slabs`, and
    makes no second matrix. Only such a step is given a table too large for its worker.
    """

    name: str
    stage: str  # raw, harmonised, coefficients, analyses, studies ...: a tag in the Dagster UI
    description: str
    run: Callable[["Work"], None]
    marts: Sequence[Mart] = ()
    checks: Sequence[Check[...]] = ()
    comparisons: Sequence[Comparison] = ()
    run_block: Callable[["Work", int], Any] | None = None
    spreads: bool = False

    @property
    def all_checks(self) -> list[Check[...]]:
        validation: list[Check[...]] = [expectations] if self.marts else []
        return [builds, *self.checks, *validation]


@dataclass(frozen=True, eq=False)
class Task:
    """It is rebuilt when its settings, its sources, what it needs or the code changed.

    So `settings` holds only what affects this year's result, as plain JSON values.
    """

    step: Step
    dataset: str
    year: int
    needs: Sequence[Key] = ()
    sources: Sequence[Source] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    blocks: int = 0

    def parsed_content(self) -> str | None:
        """Stands for all that the reader of a table is given, which other datasets may share."""
        if "reading" not in self.settings:
            return None
        files = [
            (Path(source.path).name, source.sha256)
            for source in self.sources
            if source.role in ("path", "companions")
        ]
        given = [self.step.name, self.year, self.settings["reading"], files]
        return digest([code_version(), given])[:16]

    def contents(self) -> list[str]:
        """Under which names its files are kept once they are parsed."""
        return [*filter(None, [self.parsed_content()]), *(item.content for item in self.sources)]

    @property
    def key(self) -> Key:
        return Key(self.dataset, self.year, self.step.name)
