"""Bringing a ship's new and changed exports into the archive."""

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

# A request to a bucket is mostly waiting.
_DOWNLOADS_AT_ONCE = 8


class Fetched(NamedTuple):
    files: int
    # Those that failed in a way that may soon pass. Like other failures, they are noted in the index.
    busy: list[str]


def fetch_changes(
    archive: Archive, source: Source, ship: str, again: Collection[str] = (), damaged: Collection[str] = ()
) -> Fetched:
    """Archive a ship's new and changed exports, those whose path is in `again`, and those whose copy is `damaged`."""
    index = archive.index(ship)
    wanted = [
        path
        for path, export in index.exports.items()
        if export.is_listed
        and (path in again or not _has_its_bytes(archive, export) or export.versions[-1].file in damaged)
    ]
    for export in index.exports.values():
        export.fetch_failure = None
    busy = []

    def fetch(path: str) -> bool:
        export = index.exports[path]
        try:
            _add_version(export, source.fetch(path, partial(_archive_version, archive, path, export)))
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


def _archive_version(archive: Archive, path: str, export: ArchivedExport, pieces: Iterator[bytes]) -> Version:
    """Keep the bytes, and note whether they begin with all those of the version before."""
    previous = export.versions[-1] if export.versions else None
    prefix_size = previous.size or 0 if previous else 0
    prefix_digest = hashlib.sha256()
    size = 0

    def measured() -> Iterator[bytes]:
        nonlocal size
        for piece in pieces:
            prefix_digest.update(piece[: max(prefix_size - size, 0)])
            size += len(piece)
            yield piece

    file = archive.put(path, measured())
    version = Version(file=file, archived_at=utc_now(), stamp=export.listed_stamp or "", size=size)
    if previous and previous.file == file_name(path, prefix_digest.hexdigest()):
        version.extends = previous.file
    return version


def _add_version(export: ArchivedExport, new: Version) -> None:
    if export.versions and export.versions[-1].file == new.file:
        export.versions[-1].stamp = new.stamp
        export.versions[-1].size = new.size
        return
    if export.versions:
        # The order of arrival must hold even if the clock has been put back.
        new.archived_at = max(new.archived_at, export.versions[-1].archived_at + timedelta(microseconds=1))
    # An earlier content that comes again is the newest now.
    export.versions = [*(version for version in export.versions if version.file != new.file), new]
    export.replaced_at = {file: time for file, time in export.replaced_at.items() if file != new.file}
    export.forgotten_versions = [file for file in export.forgotten_versions if file != new.file]
