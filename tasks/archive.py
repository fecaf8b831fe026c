"""Keep the bytes of every new or changed export, before anything else is done with them."""

from dataclasses import replace

from hullwatch.archive.fetching import fetch_changes
from hullwatch.archive.folder import ARCHIVE, Archive
from hullwatch.archive.index import NO_SHIP
from hullwatch.config.fleet import Fleet
from hullwatch.sources.places import open_source
from hullwatch.tasks.results import IngestResult
from hullwatch.tasks.stage import NETWORK_RETRIES, ShipRun, fleet_stage, log, ship_stage


@ship_stage("archive", **NETWORK_RETRIES)
def archive(ship: ShipRun) -> ShipRun:
    fetched = fetch_changes(ship.archive, ship.source, ship.name, again=_backfilled(ship))
    log(f"{ship.name}: archived {fetched:,} files", show=False)
    # Prefect knows a result by its identity, so each stage returns a value of its own.
    return replace(ship)


@fleet_stage("archive files of no ship", **NETWORK_RETRIES)
def archive_unclaimed(fleet: Fleet) -> None:
    """A pattern in fleet.toml may be mistyped, and the files may expire before it is mended."""
    fetched = fetch_changes(Archive(fleet.warehouse / ARCHIVE), open_source(fleet), NO_SHIP)
    log(f"Archived {fetched:,} files that no `files` pattern covers", show=bool(fetched))


def _backfilled(ship: ShipRun) -> set[str]:
    if not ship.backfill:
        return set()
    elsewhere = {
        path
        for path, export in ship.earlier(IngestResult).exports.items()
        if export.contents and not ship.backfill.covers(export.contents.months_with_records)
    }
    return ship.archive.index(ship.name).exports.keys() - elsewhere
