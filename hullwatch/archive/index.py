"""What the archive knows of each export. Every later release has to read these models: add fields, remove none."""

from datetime import datetime, timedelta

from pydantic import BaseModel

from hullwatch.config.ship import Role
from hullwatch.environment import utc_now

RECORDS_SUFFIX = ".parquet.zst"


class Version(BaseModel):
    """One content that a path has had."""

    # Under archive/files: the export's path, then a digest of the content.
    file: str
    archived_at: datetime
    # What the listing said of it when it was fetched.
    stamp: str = ""
    # Whether a ship has got records from it.
    has_loaded: bool = False
    # Of its bytes, unpacked. Format 2 did not note it.
    size: int | None = None
    # The file of the version before it, if it begins with all of that one's bytes.
    extends: str | None = None

    @property
    def is_records(self) -> bool:
        """Format 1 kept an export's records as they were read, and not its bytes."""
        return self.file.endswith(RECORDS_SUFFIX)


class LastLoad(BaseModel):
    """How a ship last got records from one version of an export."""

    role: Role
    file: str
    channels: list[str]
    # The place of the source in the ship's list, from 0.
    source: int = 0
    # That source's LogSource.traits(), by which it is found again when the list has changed.
    source_traits: str = ""
    # Its first and last time.
    span: tuple[datetime, datetime] | None = None


class ArchivedExport(BaseModel):
    # The oldest first. There is none until it has been fetched.
    versions: list[Version] = []
    # The source that reads it: None if no `files` pattern of this ship covers it.
    role: Role | None = None
    # What the latest listing said of it: None if it has vanished.
    listed_stamp: str | None = None
    # Why the latest attempt to fetch it failed.
    fetch_failure: str | None = None
    last_load: LastLoad | None = None
    # It loaded once, and its newest version did not when it was last tried.
    no_longer_loads: bool = False
    # How the ship last read the versions before that of `last_load`.
    earlier_loads: list[LastLoad] = []
    # The rest name versions by their files, and say which of them this ship can do without.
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
        """Whether the newest version is the one that the listing shows."""
        return bool(self.versions) and self.versions[-1].stamp == self.listed_stamp

    @property
    def current_versions(self) -> list[Version]:
        """The one that last loaded, and all that came after it."""
        files = [version.file for version in self.versions]
        start = files.index(self.last_load.file) if self.last_load and self.last_load.file in files else 0
        return self.versions[start:]

    def forget_versions_before(self, version: Version | None) -> int:
        """Give up the versions before this one, and return how many those are."""
        files = [known.file for known in self.versions]
        self.forgotten_versions = files[: files.index(version.file)] if version else self.forgotten_versions
        return len(self.forgotten_versions)

    @property
    def loads(self) -> dict[str, LastLoad]:
        """How the ship last read each version, by its file."""
        return {load.file: load for load in (*self.earlier_loads, self.last_load) if load}


class Index(BaseModel):
    """One ship's exports, by their paths. A file that serves several ships is in each one's index, and stored once."""

    # NO_SHIP for the files that nobody reads.
    ship: str
    exports: dict[str, ArchivedExport] = {}
    # Paths that `forget` has dropped, for as long as the published tables still list them.
    forgotten: list[str] = []


NO_SHIP = ""
Indexes = dict[str, Index]


def versions_by_path(indexes: Indexes) -> dict[str, list[Version]]:
    """All that any index has of each path, the oldest first."""
    found: dict[str, list[Version]] = {}
    for index in indexes.values():
        for path, export in index.exports.items():
            found.setdefault(path, []).extend(export.versions)
    return {path: _each_once(versions) for path, versions in found.items()}


def _each_once(versions: list[Version]) -> list[Version]:
    in_order = sorted(versions, key=lambda version: (version.archived_at, version.has_loaded))
    latest = {version.file: version for version in in_order}
    in_order = sorted(latest.values(), key=lambda version: version.archived_at)
    # A version that came while the clock was ahead would otherwise hold back retention until that date.
    limit = utc_now()
    for version in reversed(in_order):
        version.archived_at = min(version.archived_at, limit)
        limit = version.archived_at - timedelta(microseconds=1)
    return in_order


def named_files(indexes: Indexes) -> set[str]:
    return {
        version.file for index in indexes.values() for export in index.exports.values() for version in export.versions
    }
