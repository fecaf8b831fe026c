"""Keep the bytes of every new or changed export, before anything else is done with them."""

from dataclasses import replace

from prefect.runtime import task_run

from hullwatch.archive.fetching import Fetched, fetch_changes
from hullwatch.archive.folder import ARCHIVE, Archive
from hullwatch.archive.index import NO_SHIP
from hullwatch.config.fleet import Fleet
from hullwatch.errors import NetworkError
from hullwatch.sources.places import open_source
from hullwatch.tasks.results import IngestResult
from hullwatch.tasks.stage import NETWORK_RETRIES, ShipRun, fleet_stage, log, ship_stage


@ship_stage("archive", **NETWORK_RETRIES)
def archive(ship: ShipRun) -> ShipRun:
    fetched = fetch_changes(ship.archive, ship.source, ship.name, again=_backfilled(ship))
    log(f"{ship.name}: archived {fetched.files:,} files", show=False)
    _retry_if_busy(fetched)
    # Prefect knows a result by its identity, so each stage returns a value of its own.
    return replace(ship)


@fleet_stage("archive files of no ship", **NETWORK_RETRIES)
def archive_unclaimed(fleet: Fleet) -> None:
    """A pattern in fleet.toml may be mistyped, and the files may expire before it is mended."""
    fetched = fetch_changes(Archive(fleet.warehouse / ARCHIVE), open_source(fleet), NO_SHIP)
    log(f"Archived {fetched.files:,} files that no `files` pattern covers", show=bool(fetched.files))
    _retry_if_busy(fetched)


def _retry_if_busy(fetched: Fetched) -> None:
    """On the task's last attempt the run goes on without those files, and the stage `read` tells of them."""
    if fetched.busy and task_run.run_count <= NETWORK_RETRIES["retries"]:
        raise NetworkError(f"The store did not give {len(fetched.busy):,} files, such as {fetched.busy[0]}.")


def _backfilled(ship: ShipRun) -> set[str]:
    if not ship.backfill:
        return set()
    elsewhere = {
        path
        for path, export in ship.earlier(IngestResult).exports.items()
        if export.contents and not ship.backfill.covers(export.contents.months_with_records)
    }
    return ship.archive.index(ship.name).exports.keys() - elsewhere
