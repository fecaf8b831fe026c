"""Fetching a ship's new and changed exports into the archive."""

import hashlib
from collections.abc import Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from functools import partial
from typing import NamedTuple

from hullwatch.archive.folder import Archive, file_name
from hullwatch.archive.index import ArchivedExport, Version
from hullwatch.environment import utc_now
from hullwatch.sources.folder import BusyFileError, Source, UnreachableFileError

# A request to a bucket spends most of its time waiting.
_CONCURRENT_DOWNLOADS = 8


class Fetched(NamedTuple):
    """The result of fetching one ship's exports."""

    # The number of exports that were archived.
    files: int
    # The paths whose failure may soon pass. Like other failures, they are noted in the index.
    busy: list[str]


def fetch_changes(
    archive: Archive, source: Source, ship: str, again: Collection[str] = (), damaged: Collection[str] = ()
) -> Fetched:
    """Archive a ship's new and changed exports, and save its index.

    Parameters
    ----------
    ship
        The ship's name, or NO_SHIP. Its index must already have today's listing.
    again
        Paths to fetch even if they are unchanged.
    damaged
        Archived files that are damaged. An export is fetched again if its newest version is among them.
    """
    index = archive.index(ship)
    wanted = []
    for path, export in index.exports.items():
        export.fetch_failure = None
        if export.is_listed and (path in again or not _has_current_bytes(archive, export, damaged)):
            wanted.append(path)
    busy = []

    def fetch(path: str) -> bool:
        export = index.exports[path]
        try:
            version = source.fetch(path, partial(_store_version, archive, path, export))
        except UnreachableFileError as error:
            export.fetch_failure = str(error)
            if isinstance(error, BusyFileError):
                busy.append(path)
            return False
        _add_version(export, version)
        return True

    try:
        with ThreadPoolExecutor(_CONCURRENT_DOWNLOADS) as pool:
            fetched_count = sum(pool.map(fetch, wanted))
        return Fetched(fetched_count, busy)
    finally:
        # What was fetched before a failure is kept, so that a retry continues from there.
        archive.save(index)


def _has_current_bytes(archive: Archive, export: ArchivedExport, damaged: Collection[str]) -> bool:
    if not export.is_up_to_date:
        return False
    newest = export.versions[-1]
    return not newest.is_records and archive.has(newest.file) and newest.file not in damaged


def _store_version(archive: Archive, path: str, export: ArchivedExport, chunks: Iterator[bytes]) -> Version:
    """Store the bytes, and note whether they begin with all the bytes of the previous version."""
    previous = export.versions[-1] if export.versions else None
    prefix_size = previous.size if previous and previous.size else 0
    prefix_digest = hashlib.sha256()
    size = 0

    def measure_chunks() -> Iterator[bytes]:
        nonlocal size
        for chunk in chunks:
            prefix_digest.update(chunk[: max(prefix_size - size, 0)])
            size += len(chunk)
            yield chunk

    file = archive.put(path, measure_chunks())
    version = Version(file=file, archived_at=utc_now(), stamp=export.listed_stamp or "", size=size)
    if previous and previous.file == file_name(path, prefix_digest.hexdigest()):
        version.extends = previous.file
    return version


def _add_version(export: ArchivedExport, new: Version) -> None:
    if export.versions:
        previous = export.versions[-1]
        if previous.file == new.file:
            previous.stamp = new.stamp
            previous.size = new.size
            return
        # The order of arrival must hold even if the clock has been put back.
        new.archived_at = max(new.archived_at, previous.archived_at + timedelta(microseconds=1))
    # An earlier content that comes again becomes the newest version, and the ship needs it again.
    export.versions = [version for version in export.versions if version.file != new.file]
    export.versions.append(new)
    export.replaced_at = {file: time for file, time in export.replaced_at.items() if file != new.file}
    export.forgotten_versions = [file for file in export.forgotten_versions if file != new.file]
