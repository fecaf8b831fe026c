"""The nightly job."""

from pathlib import Path

from prefect import flow
from prefect.task_runners import ThreadPoolTaskRunner

from hullwatch.config.fleet import load_fleet
from hullwatch.pipeline.fleetwide import RunSummary
from hullwatch.tasks.fleet import gather, list_exports, publish
from hullwatch.tasks.ships import calibrate_and_measure, read_exports, validate_and_join
from hullwatch.warehouse.runs import begin_run, hold_lock

# Each ship at work needs its memory, and Python's lock leaves little to gain from more.
SHIPS_AT_ONCE = 2


@flow(task_runner=ThreadPoolTaskRunner(max_workers=SHIPS_AT_ONCE), persist_result=False)
def nightly(config: Path) -> RunSummary:
    """Take in what is new or changed, and publish."""
    fleet = load_fleet(config)
    with hold_lock(fleet.warehouse):
        run = begin_run(fleet.warehouse)
        ships = list_exports(fleet, run, None)
        read = read_exports.map(ships)
        validated = validate_and_join.map(read)
        measured = calibrate_and_measure.map(validated)
        return publish(run, gather(ships, read, validated, measured))
