"""Telling each `notify` URL once that the nightly run fails, and once that it works again."""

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
from hullwatch.report.notices.sending import digest, for_each_url, send
from hullwatch.warehouse.published import CATALOG

_RECORD = "failed_runs.json"


class FailedRuns(BaseModel):
    """Runs that failed one after the other. The record stays until every URL has been told of the recovery."""

    first_at: datetime
    last_at: datetime
    cause: str
    is_over: bool = False
    # Digests of the URLs that have been told of the failure, or, once it is over, of that.
    told: list[str] = []

    def in_words(self) -> str:
        since = f" Runs have failed since {self.first_at:%Y-%m-%d %H:%M}." if self.first_at != self.last_at else ""
        return f"The run of {self.last_at:%Y-%m-%d %H:%M} UTC failed.{since}\n{self.cause}"


def failed_runs(warehouse: Path) -> FailedRuns | None:
    try:
        return FailedRuns.model_validate_json((warehouse / _RECORD).read_bytes())
    except (OSError, ValidationError):
        return None


def tell_of_failure(config: Path, cause: str) -> list[str]:
    """Returns what could not be sent. It works as far as it can with a broken fleet.toml, database or disk."""
    warehouse, urls = salvage_fleet(config)
    now, earlier = utc_now(), failed_runs(warehouse)
    failure = FailedRuns(first_at=now, last_at=now, cause=cause)
    if earlier and not earlier.is_over:
        failure.first_at, failure.told = earlier.first_at, earlier.told
    body = f"{_which_fleet(config)}\n{failure.in_words()}\n{_age_of_figures(warehouse)}"

    def tell(url: str) -> None:
        if digest(url) not in failure.told:
            send(url, f"hullwatch: {config.absolute().parent.name}: the run failed", body, "failure")
            failure.told.append(digest(url))

    problems = for_each_url(urls, tell)
    if urls or warehouse.is_dir():
        with suppress(OSError, HullwatchError):
            _save(warehouse, failure)
    return problems


def tell_of_recovery(fleet: Fleet) -> list[str]:
    """After a publish. Returns what could not be sent, which the next run tries again."""
    failure = failed_runs(fleet.warehouse)
    if not failure:
        return []
    if not failure.is_over:
        failure.is_over, failure.told = True, []
    body = f"{_which_fleet(fleet.path)}\nIt has recovered, and its figures are published again. {failure.in_words()}"

    def tell(url: str) -> None:
        if digest(url) not in failure.told:
            send(url, f"hullwatch: {fleet.path.parent.name}: recovered", body, "success")
            failure.told.append(digest(url))

    problems = for_each_url(fleet.settings.notify, tell)
    if problems:
        _save(fleet.warehouse, failure)
    else:
        (fleet.warehouse / _RECORD).unlink(missing_ok=True)
    return problems


def _save(warehouse: Path, failure: FailedRuns) -> None:
    write_durably(warehouse / _RECORD, failure.model_dump_json().encode())


def _which_fleet(config: Path) -> str:
    return f"The fleet of {config.absolute()} on {socket.gethostname()}."


def _age_of_figures(warehouse: Path) -> str:
    try:
        written = datetime.fromtimestamp((warehouse / CATALOG).stat().st_mtime, UTC)
    except OSError:
        return "No figures are published."
    return f"The published figures are those of {written:%Y-%m-%d %H:%M} UTC."
