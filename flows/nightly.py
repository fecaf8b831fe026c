"""The nightly job and the backfill: one order of work, for different requests."""

from datetime import date
from pathlib import Path

from prefect import State, flow
from prefect.states import Completed
from prefect.task_runners import ThreadPoolTaskRunner

from hullwatch.config.fleet import load_fleet
from hullwatch.errors import UsageError
from hullwatch.pipeline.fleetwide import RunSummary
from hullwatch.pipeline.job import Request
from hullwatch.tasks.fleet import deliver, gather, leave_artifacts, list_exports, notify, publish
from hullwatch.tasks.ships import calibrate_and_measure, read_and_validate
from hullwatch.tasks.workers import SHIPS_AT_ONCE
from hullwatch.warehouse.runs import Run, hold_lock


def refresh(config: Path, request: Request | None = None) -> RunSummary:
    fleet = load_fleet(config)
    with hold_lock(fleet.warehouse):
        run = Run(fleet.warehouse)
        ships = list_exports(fleet, run, request)
        validated = read_and_validate.map(ships)
        measured = calibrate_and_measure.map(validated)
        summary = publish(run, gather(ships, validated, measured))
        summary = deliver(fleet, summary)
        summary = notify(fleet, summary)
        leave_artifacts(fleet)
    return summary


def _outcome(summary: RunSummary) -> State[RunSummary]:
    """Problems do not fail a run that has published. They are its state's message."""
    return Completed(data=summary, message="\n".join(summary.problems) or None)


@flow(task_runner=ThreadPoolTaskRunner(max_workers=SHIPS_AT_ONCE), persist_result=False)
def nightly(config: Path) -> State[RunSummary]:
    """Take in what is new or changed, and publish."""
    return _outcome(refresh(config))


@flow(task_runner=ThreadPoolTaskRunner(max_workers=SHIPS_AT_ONCE), persist_result=False)
def backfill(config: Path, ship: str, start: date | None = None, end: date | None = None) -> State[RunSummary]:
    """Read a ship's exports of these days again, recompute and publish."""
    if start and end and start > end:
        raise UsageError(f"The backfill starts on {start}, after its end on {end}. Swap the dates.")
    return _outcome(refresh(config, Request(ship, start, end)))


@flow(task_runner=ThreadPoolTaskRunner(max_workers=SHIPS_AT_ONCE), persist_result=False)
def forget(config: Path, ship: str, path: str) -> State[RunSummary]:
    """Drop the records of an export that is gone, recompute and publish."""
    return _outcome(refresh(config, Request(ship, forget=path)))
