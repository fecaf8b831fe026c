"""Bringing a ship's new and changed exports into the archive."""

from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from functools import partial
from typing import NamedTuple

from hullwatch.archive.folder import Archive
from hullwatch.archive.index import ArchivedExport, Version
from hullwatch.clock import utc_now
from hullwatch.sources.folder import BusyFileError, Source, UnreachableFileError

# A request to a bucket is mostly waiting.
_DOWNLOADS_AT_ONCE = 8


class Fetched(NamedTuple):
    files: int
    # Those that failed in a way that may soon pass. Like other failures, they are noted in the index.
    busy: list[str]


def fetch_changes(archive: Archive, source: Source, ship: str, again: Collection[str] = ()) -> Fetched:
    """The exports in `again` are fetched even if the listing shows no change."""
    index = archive.index(ship)
    wanted = [
        path
        for path, export in index.exports.items()
        if export.is_listed and (path in again or not _has_its_bytes(archive, export))
    ]
    for export in index.exports.values():
        export.fetch_failure = None
    busy = []

    def fetch(path: str) -> bool:
        export = index.exports[path]
        try:
            _add_version(export, source.fetch(path, partial(archive.put, path)))
        except UnreachableFileError as error:
            export.fetch_failure = str(error)
            if isinstance(error, BusyFileError):
                busy.append(path)
        return not export.fetch_failure

    try:
        with ThreadPoolExecutor(_DOWNLOADS_AT_ONCE) as pool:
            return Fetched(sum(pool.map(fetch, wanted)), busy)
    finally:
        # What came before a failure is kept, and a retry goes on from there.
        archive.save(index)


def _has_its_bytes(archive: Archive, export: ArchivedExport) -> bool:
    return export.is_up_to_date and not export.versions[-1].is_records and archive.has(export.versions[-1].file)


def _add_version(export: ArchivedExport, file: str) -> None:
    stamp, arrived = export.listed_stamp or "", utc_now()
    if export.versions and export.versions[-1].file == file:
        export.versions[-1].stamp = stamp
        return
    if export.versions:
        # The order of arrival must hold even if the clock has been put back.
        arrived = max(arrived, export.versions[-1].archived_at + timedelta(microseconds=1))
    others = [version for version in export.versions if version.file != file]
    export.versions = [*others, Version(file=file, archived_at=arrived, stamp=stamp)]
