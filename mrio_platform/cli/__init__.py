"""The `mrio` command. Each command imports what it needs when it runs, so that help is instant."""

import re
import sys
from inspect import getdoc

import typer

from mrio_platform import __version__
from mrio_platform.cli import files, query, refresh, report, revisions, start, status, ui
from mrio_platform.cli.encoding import prefer_utf8, unspellable
from mrio_platform.cli.stopping import stopping_quietly
from mrio_platform.errors import MrioError, ProjectError, explain

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    context_settings={"help_option_names": ["--help", "-h"]},
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _help(command: object) -> str:
    """Its docstring, with the example on one line that can be copied."""
    return re.sub(r"Example: `(.+)`", "\b\nExample: \\1", getdoc(command) or "")


for command in (
    start.demo,
    start.init,
    files.inspect,
    files.download,
    refresh.refresh,
    status.status,
    query.query,
    report.report,
    ui.ui,
    revisions.diff,
    revisions.rollback,
):
    app.command(help=_help(command))(stopping_quietly()(command))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"mrio-platform {__version__}")
        raise typer.Exit


@app.callback()
def _mrio(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    """From input-output tables to checked marts in one DuckDB file.

    Exit status: 0 done; 1 a check or a step failed; 2 wrong usage or project file.

    Example: mrio demo
    """


def main() -> None:
    prefer_utf8()
    try:
        app(prog_name="mrio")
    except (MrioError, OSError) as error:
        print(explain(error), file=sys.stderr)
        sys.exit(2 if isinstance(error, ProjectError) else 1)
    except UnicodeEncodeError as error:
        print(unspellable(error), file=sys.stderr)
        sys.exit(2)
