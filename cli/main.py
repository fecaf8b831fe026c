"""The commands, and what becomes of a failure."""

import errno
import os
import sys
import traceback
from typing import Annotated

import typer

from hullwatch import __version__
from hullwatch.cli import asking, demo, estimate, explain, files, running, serve
from hullwatch.cli.output import tell
from hullwatch.errors import HullwatchError

app = typer.Typer(
    help="What fouling costs each ship, month by month, from the fleet's own logs. Start with `hullwatch demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (
    demo.demo,
    files.init,
    files.check,
    running.run,
    asking.status,
    asking.report,
    explain.explain,
    asking.query,
    running.backfill,
    running.forget,
    serve.serve,
):
    app.command()(command)
events = typer.Typer(help="Log what was done to a ship.", no_args_is_help=True)
events.command("add")(running.add_event)
app.add_typer(events, name="event")
app.add_typer(estimate.app, name="estimate")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"hullwatch {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


def main() -> None:
    try:
        app()
    except BrokenPipeError:
        # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        if {"--verbose", "-v"} & set(sys.argv):
            traceback.print_exc()
        if isinstance(error, HullwatchError):
            tell(str(error))
            sys.exit(error.exit_status)
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            tell("The disk is full. The warehouse is as it was: make room, and run again.")
            sys.exit(1)
        tell(f"hullwatch failed: {type(error).__name__}: {error}\nThe warehouse is as it was. --verbose shows more.")
        sys.exit(1)
