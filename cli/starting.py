"""Getting ready to run a flow."""

import logging
import os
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
    """Those of fleet.toml, of the exports, of the archive and of the published tables, by their names of today."""
    from hullwatch.archive.folder import ARCHIVE, Archive
    from hullwatch.archive.ownership import reassign, ships_of
    from hullwatch.sources.places import open_source
    from hullwatch.warehouse.published import published_ships

    indexes = reassign(fleet, open_source(fleet).entries(), Archive(fleet.warehouse / ARCHIVE).indexes())
    return sorted({*ships_of(fleet, indexes), *map(fleet.current_name, published_ships(fleet.warehouse))})


def fail_early(fleet: "Fleet") -> None:
    """Tell what would stop a run at once, to spare the wait for Prefect."""
    from hullwatch.reading.events import read_events
    from hullwatch.sources.places import open_source
    from hullwatch.warehouse.runs import hold_lock

    open_source(fleet)
    # Whether the events' ships exist takes a listing, which a run that has a warehouse makes anyway.
    is_cheap = not (fleet.warehouse.exists() or fleet.settings.exports.startswith("s3://"))
    read_events(fleet, known_ships(fleet) if is_cheap else None)
    if fleet.warehouse.exists():
        with hold_lock(fleet.warehouse):
            pass
