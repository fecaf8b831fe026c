"""Loading a ship's files as a run would, with no warehouse."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from hullwatch.archive.index import ArchivedExport, Index, Version
from hullwatch.archive.loading import Attempt, Loaded, load_exports
from hullwatch.config.ship import Role, Ship
from hullwatch.environment import utc_now
from hullwatch.errors import UnusableFileError
from hullwatch.reading.options import ReadOptions
from hullwatch.reading.reader import Reading, read_export
from hullwatch.records.partitions import Contents, pack, summarise_export


@dataclass(frozen=True)
class TriedFile:
    """The result of reading one file with one set of options."""

    path: str
    options: ReadOptions
    attempt: Attempt
    # A file that was refused has no contents.
    contents: Contents | None = None
    notes: tuple[str, ...] = ()


class Trial:
    """A loader of one ship's files that keeps only the last file's records in memory.

    `fetch` returns the bytes of the file at a path.
    """

    def __init__(self, ship_name: str, ship: Ship, fetch: Callable[[str], bytes]) -> None:
        self._ship_name = ship_name
        self._ship = ship
        self._fetch = fetch
        self._last_key: str | None = None
        self._last_reading: Reading | None = None
        # This holds every reading that was tried, by its attempt's key.
        self.tried: dict[str, TriedFile] = {}

    def load(self, roles: Mapping[str, Role | None]) -> dict[str, Loaded]:
        """Load files together, given the role of each path, and return the result for each path."""
        exports = {
            path: ArchivedExport(role=role, listed_stamp="", versions=[Version(file="", archived_at=utc_now())])
            for path, role in roles.items()
        }
        return load_exports(Index(ship=self._ship_name, exports=exports), self._ship, self._attempt_once)

    def reading_of(self, attempt: Attempt) -> Reading:
        """Return the records of a successful attempt. The file is read again unless it was the last one read."""
        if self._last_reading is not None and self._last_key == attempt.key:
            return self._last_reading
        tried = self.tried[attempt.key]
        return read_export(self._fetch(tried.path), tried.path, tried.options)

    def _attempt_once(self, path: str, _version: Version, options: ReadOptions) -> Attempt:
        key = repr((path, options.source, options.date_order))
        if key not in self.tried:
            self.tried[key] = self._read(path, options, key)
        return self.tried[key].attempt

    def _read(self, path: str, options: ReadOptions, key: str) -> TriedFile:
        try:
            reading = read_export(self._fetch(path), path, options)
        except UnusableFileError as error:
            return TriedFile(path, options, Attempt.refused(error))
        self._last_key = key
        self._last_reading = reading
        columns_by_log = [list(log.columns[1:]) for log in reading.logs]
        contents = summarise_export(pack(reading.logs), options.role, reading.columns, columns_by_log)
        attempt = Attempt.of(reading.logs, reading.dates, key)
        return TriedFile(path, options, attempt, contents, tuple(reading.notes))
