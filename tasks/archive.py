"""Keep the bytes of every new or changed export before anything else is done with them, and delete spare ones."""

from dataclasses import replace

from prefect.runtime import task_run

from hullwatch.archive.fetching import Fetched, fetch_changes
from hullwatch.archive.folder import ARCHIVE, Archive
from hullwatch.archive.index import NO_SHIP, named_files
from hullwatch.archive.retention import without_spare_versions
from hullwatch.archive.verifying import known_damage
from hullwatch.config.fleet import Fleet
from hullwatch.environment import utc_now
from hullwatch.errors import NetworkError
from hullwatch.sources.places import open_source
from hullwatch.tasks.results import IngestResult
from hullwatch.tasks.stage import NETWORK_RETRIES, ShipRun, fleet_stage, log, ship_stage


@ship_stage("archive", in_worker=False, **NETWORK_RETRIES)
def archive(ship: ShipRun) -> ShipRun:
    fetched = fetch_changes(ship.archive, ship.source, ship.name, _backfilled(ship), ship.damaged_copies)
    log(f"{ship.name}: archived {fetched.files:,} files", show=False)
    _retry_if_busy(fetched)
    still_damaged = frozenset(file for file in ship.damaged_copies if not ship.archive.is_sound(file))
    if mended := len(ship.damaged_copies - still_damaged):
        log(f"{ship.name}: fetched {mended:,} files again, whose archived copies were damaged")
    return replace(ship, damaged_copies=still_damaged)


@fleet_stage("archive files of no ship", **NETWORK_RETRIES)
def archive_unclaimed(fleet: Fleet) -> None:
    """A pattern in fleet.toml may be mistyped, and the files may expire before it is mended."""
    damaged = known_damage(fleet.warehouse)
    fetched = fetch_changes(Archive(fleet.warehouse / ARCHIVE), open_source(fleet), NO_SHIP, damaged=damaged)
    log(f"Archived {fetched.files:,} files that no `files` pattern covers", show=bool(fetched.files))
    _retry_if_busy(fetched)


@fleet_stage("prune archive")
def prune_archive(fleet: Fleet) -> None:
    """This follows the publish, so that every version has been read by today's map before any is deleted."""
    archive = Archive(fleet.warehouse / ARCHIVE)
    before = archive.saved_indexes()
    after = without_spare_versions(before, utc_now(), archive.is_sound)
    if deleted := len(named_files(before) - named_files(after)):
        archive.replace_indexes(before, after)
    log(f"Deleted {deleted:,} versions that are replaced or forgotten", show=False)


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
