"""The commands that run a flow."""

import logging
import os
from pathlib import Path

import typer

from hullwatch.cli.asking import show_status
from hullwatch.cli.options import FLEET_TOML, Config, Format, Formatted, Verbose
from hullwatch.cli.output import tell

PUBLISHED_WITH_PROBLEMS = 3


class _Progress(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


def show_progress(verbose: bool) -> None:
    """Call it before Prefect is imported. Prefect's log still goes to its server."""
    progress = logging.getLogger("hullwatch.progress")
    progress.handlers, progress.propagate = [_Progress()], False
    progress.setLevel(logging.INFO)
    if not verbose:
        os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"
        os.environ.setdefault("PREFECT_SERVER_LOGGING_LEVEL", "CRITICAL")


def run_nightly(config: Path, verbose: bool) -> list[str]:
    """Returns the problems, after telling them. A mistake in the user's files is told before Prefect starts."""
    from hullwatch.config.fleet import load_fleet
    from hullwatch.exports.assign import assign
    from hullwatch.exports.sources import open_source
    from hullwatch.reading.events import read_events
    from hullwatch.warehouse.published import published_ships

    fleet = load_fleet(config)
    read_events(fleet, {*assign(fleet, open_source(fleet).entries()), *published_ships(fleet.warehouse)})
    show_progress(verbose)
    tell("Starting Prefect")
    from hullwatch.flows.nightly import nightly

    summary = nightly(fleet.path)
    for problem in summary.problems:
        tell(problem)
    return summary.problems


def run(config: Config = FLEET_TOML, form: Formatted = Format.table, verbose: Verbose = False) -> None:
    """The nightly job, once: take in what is new or changed, and publish."""
    from hullwatch.config.fleet import load_fleet

    problems = run_nightly(config, verbose)
    show_status(load_fleet(config).warehouse, form)
    raise typer.Exit(PUBLISHED_WITH_PROBLEMS if problems else 0)
