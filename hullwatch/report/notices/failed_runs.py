"""Notifying each `notify` URL once that the nightly run fails, and once that it works again."""

import socket
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from pydantic import BaseModel, ValidationError

from hullwatch.config.fleet import Fleet
from hullwatch.config.salvage import salvage_fleet
from hullwatch.durable import write_durably
from hullwatch.environment import utc_now
from hullwatch.errors import HullwatchError
from hullwatch.report.notices.sending import for_each_url, send, url_digest
from hullwatch.warehouse.published import CATALOG

_RECORD_FILE = "failed_runs.json"


class FailedRuns(BaseModel):
    """A record of consecutive failed runs. It is kept until every URL has been notified of the recovery."""

    first_at: datetime
    last_at: datetime
    cause: str
    is_over: bool = False
    # The digests of the URLs that have been notified of the failure or, once it is over, of the recovery.
    told: list[str] = []

    def in_words(self) -> str:
        """Return when the runs failed, and the last failure's cause on a line of its own."""
        text = f"The run of {self.last_at:%Y-%m-%d %H:%M} UTC failed."
        if self.first_at != self.last_at:
            text += f" Runs have failed since {self.first_at:%Y-%m-%d %H:%M}."
        return f"{text}\n{self.cause}"


def load_failed_runs(warehouse: Path) -> FailedRuns | None:
    """Return the warehouse's record of failed runs, or None if it has none that can be read."""
    try:
        return FailedRuns.model_validate_json((warehouse / _RECORD_FILE).read_bytes())
    except (OSError, ValidationError):
        return None


def send_failure_notice(config: Path, cause: str) -> list[str]:
    """Record a failed run, notify the URLs that do not know of it yet, and return a message for each URL that failed.

    `config` is the path of fleet.toml. This does as much as it can if that file, the database or the disk is broken.
    """
    warehouse, urls = salvage_fleet(config)
    now = utc_now()
    failure = FailedRuns(first_at=now, last_at=now, cause=cause)
    earlier = load_failed_runs(warehouse)
    if earlier and not earlier.is_over:
        failure.first_at = earlier.first_at
        failure.told = earlier.told

    title = f"hullwatch: {config.absolute().parent.name}: the run failed"
    body = f"{_fleet_in_words(config)}\n{failure.in_words()}\n{_publication_time_in_words(warehouse)}"
    problems = for_each_url(urls, lambda url: _send_once(failure, url, title, body, "failure"))
    if urls or warehouse.is_dir():
        with suppress(OSError, HullwatchError):
            _save(warehouse, failure)
    return problems


def send_recovery_notice(fleet: Fleet) -> list[str]:
    """Notify the URLs that failed runs have ended, if there were any, and return a message for each URL that failed.

    Call this after publishing. The next run tries again to send whatever could not be sent.
    """
    failure = load_failed_runs(fleet.warehouse)
    if not failure:
        return []
    if not failure.is_over:
        failure.is_over = True
        failure.told = []

    title = f"hullwatch: {fleet.path.parent.name}: recovered"
    body = f"{_fleet_in_words(fleet.path)}\nIt has recovered, and its figures are published again. {failure.in_words()}"
    problems = for_each_url(fleet.settings.notify, lambda url: _send_once(failure, url, title, body, "success"))
    if problems:
        _save(fleet.warehouse, failure)
    else:
        (fleet.warehouse / _RECORD_FILE).unlink(missing_ok=True)
    return problems


def _send_once(failure: FailedRuns, url: str, title: str, body: str, kind: str) -> None:
    if url_digest(url) not in failure.told:
        send(url, title, body, kind)
        failure.told.append(url_digest(url))


def _save(warehouse: Path, failure: FailedRuns) -> None:
    write_durably(warehouse / _RECORD_FILE, failure.model_dump_json().encode())


def _fleet_in_words(config: Path) -> str:
    return f"The fleet of {config.absolute()} on {socket.gethostname()}."


def _publication_time_in_words(warehouse: Path) -> str:
    try:
        published_at = datetime.fromtimestamp((warehouse / CATALOG).stat().st_mtime, UTC)
    except OSError:
        return "No figures are published."
    return f"The published figures are those of {published_at:%Y-%m-%d %H:%M} UTC."
