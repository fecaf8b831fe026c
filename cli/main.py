"""The commands, and what becomes of a failure."""

import os
import sys
import traceback
from typing import Annotated

import typer

from hullwatch import __version__
from hullwatch.cli import asking, demo, estimate, explain, files, running, serve
from hullwatch.environment import accept_any_character, bypass_proxy_for_loopback
from hullwatch.errors import HullwatchError, cause_of
from hullwatch.text import tell

app = typer.Typer(
    help="What fouling costs each ship, month by month, from its logs or noon reports. Start with `hullwatch demo`.",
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
    accept_any_character()
    bypass_proxy_for_loopback()
    try:
        app()
    except BrokenPipeError:
        # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        if {"--verbose", "-v"} & set(sys.argv):
            traceback.print_exc()
        is_expected = isinstance(error, HullwatchError)
        words = f"hullwatch failed: {cause_of(error)}\nThe warehouse is as it was. --verbose shows more."
        tell("\n".join([str(error) if is_expected else words, *getattr(error, "__notes__", [])]))
        sys.exit(getattr(error, "exit_status", 1))
