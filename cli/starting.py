"""Getting ready to run a flow."""

import gc
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from hullwatch.cli.output import tell

if TYPE_CHECKING:
    from hullwatch.config.fleet import Fleet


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


def known_ships(fleet: "Fleet") -> list[str]:
    from hullwatch.exports.assign import assign
    from hullwatch.exports.places import open_source
    from hullwatch.warehouse.published import published_ships

    return sorted({*assign(fleet, open_source(fleet).entries()), *published_ships(fleet.warehouse)})


@contextmanager
def loading_flows(fleet: "Fleet", verbose: bool, *, with_workers: bool = True) -> Iterator[None]:
    """Import the flows inside this. What would fail at once is told first, to spare the wait for Prefect."""
    from hullwatch.tasks import workers

    show_progress(verbose)
    if with_workers:
        workers.start()
    # As in tasks/preload.py.
    gc.disable()
    from hullwatch.reading.events import read_events
    from hullwatch.warehouse.runs import hold_lock

    if fleet.events.exists() or not fleet.settings.exports.startswith("s3://"):
        read_events(fleet, known_ships(fleet))
    if fleet.warehouse.exists():
        with hold_lock(fleet.warehouse):
            pass
    tell("Starting Prefect")
    yield
    gc.freeze()
    gc.enable()
