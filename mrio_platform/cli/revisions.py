"""`mrio diff` and `mrio rollback`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mrio_platform.cli.options import HERE, ProjectFolder, say_waiting
from mrio_platform.cli.stopping import ended_by_ctrl_c
from mrio_platform.errors import MrioError

if TYPE_CHECKING:
    from mrio_platform.warehouse.lake import Lake


def diff(
    project: ProjectFolder = HERE,
    top: Annotated[int, typer.Option(min=1, metavar="N", help="Numbers shown from each mart.")] = 3,
) -> None:
    """Show which numbers last moved most, and which input moved them.

    Example: `mrio diff --top 5`
    """
    import pyarrow as pa

    from mrio_platform.cli.results import write_table
    from mrio_platform.project.dated import year_name
    from mrio_platform.warehouse.differences import differences

    lake = _published(project)
    history = lake.publications()
    if len(history) == 1:
        print(f"There is no publication before number {history[0].number} to compare with.")
        return
    old, new = history[-2:]
    print(
        f"Publication {new.number} ({new.published_at}) against {old.number} ({old.published_at})"
    )
    for year in differences(lake, old, new, top):
        print(f"\n{year.dataset} {year_name(year.year)}: {'; '.join(year.causes)}.")
        if year.moves:
            rows = [
                {name: getattr(move, name) for name in ("mart", "row", "column", "before", "after")}
                for move in year.moves
            ]
            write_table(pa.Table.from_pylist(rows), sys.stdout)
        elif year.causes not in (["added"], ["removed"]):
            print("No number moved.")


def rollback(project: ProjectFolder = HERE) -> None:
    """Restore the publication before the current one. The input files stay as they are.

    Example: `mrio rollback`
    """
    from mrio_platform.report.saving import renew_report
    from mrio_platform.warehouse.lake import report_beside
    from mrio_platform.warehouse.publications import roll_back

    lake = _published(project)
    with lake.locked(on_wait=say_waiting):
        restored = ended_by_ctrl_c(lambda: roll_back(lake))
        if report_beside(lake.marts_file).exists() and (
            fault := ended_by_ctrl_c(lambda: renew_report(lake.marts_file))
        ):
            print(fault, file=sys.stderr)
    print(f"The marts hold publication {restored.number} ({restored.published_at}) again.")
    print("The next whole refresh publishes whatever the input files then say.")


def _published(project: Path) -> "Lake":
    from mrio_platform.project.file import load_project
    from mrio_platform.warehouse.lake import Lake

    lake = Lake(load_project(project).warehouse)
    lake.require_known_format()
    if not lake.publications():
        raise MrioError("Nothing is published yet. Run `mrio refresh` first.")
    return lake
