"""The archive's index of each ship's exports.

Every later release has to read these models, so add fields with defaults and remove none.
"""

from datetime import datetime, timedelta

from pydantic import BaseModel

from hullwatch.config.ship import Role
from hullwatch.environment import utc_now

RECORDS_SUFFIX = ".parquet.zst"
# The name of the index of the files that no ship reads.
NO_SHIP = ""


class Version(BaseModel):
    """One content that an export has had."""

    # Its name under archive/files: the export's path, then a digest of the content.
    file: str
    archived_at: datetime
    # The listing's stamp for the export when this version was fetched.
    stamp: str = ""
    # Whether any ship has got records from it.
    has_loaded: bool = False
    # Its uncompressed size in bytes, if that is known.
    size: int | None = None
    # The file of the previous version, if this version begins with all of that one's bytes.
    extends: str | None = None

    @property
    def is_records(self) -> bool:
        """Return whether the version holds the export's records as they were read, and not its bytes."""
        return self.file.endswith(RECORDS_SUFFIX)


class LastLoad(BaseModel):
    """How a ship last got records from one version of an export."""

    role: Role
    file: str
    channels: list[str]
    # The position of the source in the ship's list, from 0.
    source: int = 0
    # That source's LogSource.traits(), by which it is found again when the list has changed.
    source_traits: str = ""
    # The first and last time of the version's records.
    span: tuple[datetime, datetime] | None = None
    # The first and last time of each stretch of those records, if that is known. A long gap ends a stretch.
    stretches: list[tuple[datetime, datetime]] = []


class ArchivedExport(BaseModel):
    """One path's versions, and the use that one ship makes of them."""

    # The oldest comes first. The list is empty until the export has been fetched.
    versions: list[Version] = []
    # The kind of source that reads the export, or None if no `files` pattern of this ship covers it.
    role: Role | None = None
    # The export's stamp in the latest listing, or None if it has vanished.
    listed_stamp: str | None = None
    # Why the latest attempt to fetch it failed.
    fetch_failure: str | None = None
    last_load: LastLoad | None = None
    # The export loaded once, but the latest run could not get those records from it. `forget` then lets the ship go
    # on without it. An unreadable upload does not set this, since the last readable version is still in use.
    no_longer_loads: bool = False
    # How the ship last read the versions before that of `last_load`.
    earlier_loads: list[LastLoad] = []
    # The last three fields name, by their files, the versions that this ship can do without.
    # Newer versions have had all the rows and columns of these since the given time.
    replaced_at: dict[str, datetime] = {}
    # These hold only the rows of other ships.
    without_rows: list[str] = []
    # These were given up by `forget --earlier-versions`.
    forgotten_versions: list[str] = []

    @property
    def is_listed(self) -> bool:
        return self.listed_stamp is not None

    @property
    def is_up_to_date(self) -> bool:
        """Return whether the newest version is the one that the listing shows."""
        return bool(self.versions) and self.versions[-1].stamp == self.listed_stamp

    @property
    def version_files(self) -> list[str]:
        return [version.file for version in self.versions]

    @property
    def current_versions(self) -> list[Version]:
        """Return the version that last loaded and all newer ones, or every version if none of them has loaded."""
        files = self.version_files
        if self.last_load and self.last_load.file in files:
            return self.versions[files.index(self.last_load.file) :]
        return list(self.versions)

    @property
    def loads(self) -> dict[str, LastLoad]:
        """Return how the ship last read each version, by the version's file."""
        return {load.file: load for load in (*self.earlier_loads, self.last_load) if load}

    def forget_versions_before(self, version: Version | None) -> int:
        """Give up the versions before this one, and return how many are now forgotten. None gives up no more."""
        if version:
            files = self.version_files
            self.forgotten_versions = files[: files.index(version.file)]
        return len(self.forgotten_versions)


class Index(BaseModel):
    """One ship's exports, by path. A file that serves several ships is in each one's index, and is stored once."""

    # The ship's name, or NO_SHIP.
    ship: str
    exports: dict[str, ArchivedExport] = {}
    # Paths that `forget` has dropped, for as long as the published tables still list them.
    forgotten: list[str] = []


# The indexes by their ships' names.
Indexes = dict[str, Index]


def named_files(indexes: Indexes) -> set[str]:
    """Return the archived files that any of the indexes names."""
    files: set[str] = set()
    for index in indexes.values():
        for export in index.exports.values():
            files.update(export.version_files)
    return files


def versions_by_path(indexes: Indexes) -> dict[str, list[Version]]:
    """Return the versions that any index has of each path, each once and the oldest first.

    A version's time of arrival is moved back, in place, if it lies in the future.
    """
    found: dict[str, list[Version]] = {}
    for index in indexes.values():
        for path, export in index.exports.items():
            found.setdefault(path, []).extend(export.versions)
    merged = {path: _latest_arrivals(versions) for path, versions in found.items()}
    for versions in merged.values():
        _clamp_to_present(versions)
    return merged


def _latest_arrivals(versions: list[Version]) -> list[Version]:
    in_order = sorted(versions, key=lambda version: (version.archived_at, version.has_loaded))
    latest_by_file = {version.file: version for version in in_order}
    return sorted(latest_by_file.values(), key=lambda version: version.archived_at)


def _clamp_to_present(versions: list[Version]) -> None:
    """Keep the order. A version that came while the clock was ahead would otherwise delay retention until then."""
    limit = utc_now()
    for version in reversed(versions):
        version.archived_at = min(version.archived_at, limit)
        limit = version.archived_at - timedelta(microseconds=1)
