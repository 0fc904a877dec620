"""`mrio demo` and `mrio init`: two ways to a first project."""

import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from mrio_platform.cli.options import HERE, Scheduler, as_folder
from mrio_platform.cli.query import query
from mrio_platform.cli.refresh import SHOW_WARNINGS, bring_up_to_date
from mrio_platform.cli.stopping import ended_by_ctrl_c
from mrio_platform.errors import ProjectError, counted, explain
from mrio_platform.project.folder import PROJECT_FILE

_DEMO_FOLDER = Path("mrio-demo")
_Folder = Annotated[
    Path | None,
    typer.Argument(metavar="DIR", callback=as_folder, help="Made if it is not there yet."),
]
_SameFolder = Annotated[
    Path | None, typer.Option("--project", metavar="DIR", callback=as_folder, help="Same as DIR.")
]


def demo(folder: _Folder = None, project: _SameFolder = None, scheduler: Scheduler = None) -> None:
    """Make a synthetic project, refresh it, and write its report.

    DIR is mrio-demo by default.

    Example: `mrio demo my-demo`
    """
    from mrio_platform.demo import HEADLINE, HEADLINE_QUERY, INTRODUCTION, write_demo
    from mrio_platform.report.saving import write_report
    from mrio_platform.warehouse.lake import report_beside

    folder = _one_of(folder, project) or _DEMO_FOLDER
    with _as_wrong_usage():
        if write_demo(folder):
            print(f"Wrote {folder / PROJECT_FILE}. {INTRODUCTION}", file=sys.stderr)
    plan = ended_by_ctrl_c(lambda: bring_up_to_date(folder, scheduler, quietly=True, report=True))
    page = report_beside(plan.lake.marts_file)
    if not page.exists():
        ended_by_ctrl_c(lambda: write_report(plan.lake.marts_file, page))
    print(f"\n{HEADLINE}\n")
    query(HEADLINE_QUERY, folder)
    print("\nSynthetic data: the regions are fictional, and no number describes the real world.")
    print(f"{counted(len(plan.datasets), 'dataset')} passed the checks, in {plan.lake.marts_file}")
    steps = {
        "mrio query": "the tables, to ask in SQL",
        "mrio ui": "assets, years and checks, in Dagster",
    }
    if warnings := plan.publication.warnings:
        steps[SHOW_WARNINGS] = f"{counted(warnings, 'warning')}, as real data would raise"
    print(f"\nNext:\n  cd {shlex.quote(str(folder))}")
    for command, what in steps.items():
        print(f"  {command:<13} # {what}")
    print("\nFor your own data, start with `mrio init DIR`.")
    print(f"\nOpen the report in a browser, for charts of all this:\n  {page.resolve()}")


def init(folder: _Folder = None, project: _SameFolder = None) -> None:
    """Write a commented project file.

    DIR is the current folder by default.

    Example: `mrio init my-project`
    """
    path = (_one_of(folder, project) or HERE) / PROJECT_FILE
    template = (files("mrio_platform.project") / "template.toml").read_bytes()
    with _as_wrong_usage():
        if path.exists():
            raise ProjectError(f"{path} already exists, and was left as it is.")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(template)
    print(f"Wrote {path}. Name your files in it, then run `mrio refresh` in its folder.")
    print("`mrio inspect FILE` prints the entry that reads a file.")


def _one_of(folder: Path | None, project: Path | None) -> Path | None:
    if folder and project and folder.resolve() != project.resolve():
        raise ProjectError(f"Name one folder, not both {folder} and --project {project}.")
    return folder or project


@contextmanager
def _as_wrong_usage() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ProjectError(explain(error)) from None
