"""The nightly job, the backfill and `forget`: one order of work, for different requests."""

from datetime import date
from pathlib import Path
from typing import Any

import joblib
from prefect import State, allow_failure, flow
from prefect.states import Completed
from prefect.task_runners import ThreadPoolTaskRunner
from prefect.utilities.annotations import quote
from threadpoolctl import threadpool_limits

from hullwatch.config.fleet import load_fleet
from hullwatch.errors import UsageError
from hullwatch.flows.hooks import notify_of_failure, print_ending
from hullwatch.flows.old_runs import delete_old_runs
from hullwatch.reading.events import unused_events
from hullwatch.tasks.archive import archive, archive_unclaimed, prune_archive
from hullwatch.tasks.audit import audit_tables, gather
from hullwatch.tasks.calibrate import calibrate
from hullwatch.tasks.decide import decide
from hullwatch.tasks.deliver import notify, report, upload, with_failures
from hullwatch.tasks.estimate import estimate
from hullwatch.tasks.list_exports import Request, list_exports
from hullwatch.tasks.observe import observe
from hullwatch.tasks.publish import publish
from hullwatch.tasks.read import read
from hullwatch.tasks.stage import run_here
from hullwatch.tasks.tabulate import tabulate
from hullwatch.tasks.train_network import train_network
from hullwatch.tasks.validate import validate
from hullwatch.warehouse.keys import Backfill
from hullwatch.warehouse.publishing import RunSummary
from hullwatch.warehouse.runs import Run, hold_lock

# Each ship at work needs a core and up to half a gigabyte. joblib counts only the cores that a container may use.
SHIPS_AT_ONCE = min(joblib.cpu_count(), 4)


def refresh(config: Path, request: Request | None = None) -> State[RunSummary]:
    fleet = load_fleet(config)
    # The ships share the cores already, and threads within the linear algebra would only wait for each other.
    with hold_lock(fleet.warehouse), threadpool_limits(1):
        run = Run(fleet.warehouse)
        delete_old_runs(fleet)
        ships = list_exports(fleet, run, request)
        archive_unclaimed(fleet, wait_for=[ships])

        archived = archive.map(ships)
        ingested = read.map(archived)
        validated = validate.map(ingested)
        observed = observe.map(validated)
        calibrated = calibrate.map(observed)
        trained = train_network.map(calibrated)
        estimated = estimate.map(calibrated)
        decided = decide.map(estimated)
        tabulated = tabulate.map(decided, trained)
        outcomes = gather(
            ships, archived, ingested, validated, observed, calibrated, trained, estimated, decided, tabulated
        )

        # Prefect would draw an edge from every task whose result shares an object with an argument that is not quoted.
        after_the_ships = [allow_failure(future) for future in tabulated]
        audited = run_here(audit_tables, run, quote(ships), quote(outcomes), wait_for=after_the_ships)
        published = run_here(publish, run, audited, unused_events(fleet, [ship.name for ship in ships]))

        after_publishing: dict[str, Any] = {"wait_for": [published], "return_state": True}
        pages = report(quote(fleet), **after_publishing)
        deliveries = {
            "The report was not written": pages,
            "The upload failed": upload(quote(fleet), allow_failure(pages), **after_publishing),
            "A notice was not sent": notify(quote(fleet), **after_publishing),
            "The archive's spare versions were not deleted": prune_archive(quote(fleet), **after_publishing),
        }
        summary = with_failures(run, published.result(), deliveries)
    # Problems do not fail a run that has published. They are its state's message.
    return Completed(data=summary, message="\n".join(summary.problems) or None)


def _options(*on_failure: Any) -> dict[str, Any]:
    return {
        "task_runner": ThreadPoolTaskRunner(max_workers=SHIPS_AT_ONCE),
        "persist_result": False,
        "on_completion": [print_ending],
        "on_failure": [print_ending, *on_failure],
        "on_cancellation": [print_ending],
        "on_crashed": [print_ending, *on_failure],
    }


@flow(**_options(notify_of_failure))
def nightly(config: Path) -> State[RunSummary]:
    """Take in what is new or changed, and publish."""
    return refresh(config)


@flow(**_options())
def backfill(config: Path, ship: str, start: date | None = None, end: date | None = None) -> State[RunSummary]:
    """Read a ship's exports of these days again, recompute and publish."""
    if start and end and start > end:
        raise UsageError(f"The backfill starts on {start}, after its end on {end}. Swap the dates.")
    return refresh(config, Request(ship, backfill=Backfill(start, end)))


@flow(**_options())
def forget(config: Path, ship: str, path: str, earlier_versions: bool = False) -> State[RunSummary]:
    """Drop the exports that are gone and match this path or glob, with their archived copies; recompute and publish.

    With `earlier_versions`, drop only what the export of exactly this path held before it was last overwritten.
    """
    return refresh(config, Request(ship, forget=path, earlier_versions=earlier_versions))
