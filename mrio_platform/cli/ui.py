"""`mrio ui`."""

import os
import socket
import sys
from typing import Annotated

import typer

from mrio_platform.cli.options import HERE, ProjectFolder, Scheduler
from mrio_platform.errors import ProjectError

_HOST = "127.0.0.1"  # the UI has no login


def ui(
    project: ProjectFolder = HERE,
    port: Annotated[int, typer.Option(min=1, max=65535, metavar="N", help="On 127.0.0.1.")] = 3000,
    scheduler: Scheduler = None,
) -> None:
    """Start the Dagster UI and daemon for this project, until Ctrl+C.

    Example: `mrio ui --project mrio-demo --port 3000`
    """
    from mrio_platform.pipeline.catalogue import plan_project
    from mrio_platform.project.file import load_project
    from mrio_platform.warehouse.dagster_home import dagster_home

    plan = plan_project(load_project(project))  # a faulty project file is plainer here than there
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise ProjectError(f"Port {port} cannot be used ({cause}). Try another --port.") from None
    home = dagster_home(plan.lake.root)
    from mrio_platform.assets.instance import open_instance

    with open_instance(home):  # likewise a record of runs that cannot be kept
        pass
    environment = {
        **os.environ,
        "DAGSTER_HOME": str(home),
        "MRIO_PROJECT": str(plan.project.folder),
        "MRIO_SCHEDULER": scheduler or "",
        "PYTHONWARNINGS": "ignore:Function `dev_command` is superseded",
    }
    print(f"The Dagster UI is starting at http://{_HOST}:{port}", file=sys.stderr, flush=True)
    arguments = ["dev", "--module-name", "mrio_platform.assets.definitions"]
    arguments += ["--host", _HOST, "--port", str(port), "--log-level", "warning"]
    os.chdir(home)
    os.execve(sys.executable, [sys.executable, "-m", "dagster", *arguments], environment)
