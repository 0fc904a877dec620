"""`mrio demo` and `mrio init`: two ways to a first project."""

import shlex
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from mrio_platform.cli.query import query
from mrio_platform.cli.refresh import refresh
from mrio_platform.errors import ProjectError

_DEMO_FOLDER = Path("mrio-demo")
_Folder = Annotated[Path | None, typer.Argument(metavar="DIR", show_default=False)]
_SameFolder = Annotated[Path | None, typer.Option("--project", metavar="DIR", help="Same as DIR.")]


def demo(folder: _Folder = None, project: _SameFolder = None) -> None:
    """Make a synthetic project in DIR (default: mrio-demo), refresh it, and show results.

    Example: `mrio demo my-demo`
    """
    from mrio_platform.demo import HEADLINE_QUERY, write_demo

    folder = folder or project or _DEMO_FOLDER
    write_demo(folder)
    refresh(folder)
    print("\nSynthetic data: the regions are fictional, and no number describes the real world.\n")
    query(HEADLINE_QUERY, folder)
    where = f"--project {shlex.quote(str(folder))}"
    print(f'\nNext:\n  mrio status {where}\n  mrio query {where} "SHOW TABLES"\n  mrio ui {where}')


def init(folder: _Folder = None, project: _SameFolder = None) -> None:
    """Write a commented project file into DIR (default: the current folder).

    Example: `mrio init my-project`
    """
    from mrio_platform.project.entry import PROJECT_FILE

    path = (folder or project or Path()) / PROJECT_FILE
    if path.exists():
        raise ProjectError(f"{path} already exists, and was left as it is.")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes((files("mrio_platform.project") / "template.toml").read_bytes())
    print(f"Wrote {path}. Name your files in it, then run `mrio refresh`.")
