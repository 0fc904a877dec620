"""A refresh's progress on standard error: a bar on a terminal, a line for each year in a log."""

import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress, SpinnerColumn, TimeElapsedColumn

from mrio_platform.project.dated import year_name
from mrio_platform.warehouse.records import Key


@contextmanager
def show_progress(keys: Sequence[Key]) -> Iterator[Callable[[Key], None]]:
    """Yields the function to call as each task ends."""
    console = Console(stderr=True)
    left = Counter(key[:2] for key in keys)
    columns = SpinnerColumn(), *Progress.get_default_columns()[:2], MofNCompleteColumn()
    with Progress(
        *columns,
        TimeElapsedColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
    ) as progress:
        bar = progress.add_task("starting" if keys else "publishing", total=len(keys) + 1)

        def advance(key: Key) -> None:
            left[key[:2]] -= 1
            name = f"{key.dataset} {year_name(key.year)}"
            doing = f"{name} {key.step}" if left.total() else "validating and publishing"
            progress.update(bar, advance=1, description=doing)
            if not console.is_terminal and not left[key[:2]]:
                done = sum(not count for count in left.values())
                print(f"[{done}/{len(left)}] {name}", file=sys.stderr)

        yield advance
