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
from hullwatch.records.partitions import Contents, contents_of, pack


@dataclass(frozen=True)
class Tried:
    """One file, read with one set of options."""

    path: str
    options: ReadOptions
    attempt: Attempt
    contents: Contents | None = None
    notes: tuple[str, ...] = ()


class Trial:
    """Of the files that it has read, only the last one's records are held."""

    def __init__(self, name: str, ship: Ship, fetch: Callable[[str], bytes]) -> None:
        self._name, self._ship, self._fetch = name, ship, fetch
        self._last: tuple[str, Reading] | None = None
        # By their attempts' keys.
        self.tried: dict[str, Tried] = {}

    def load(self, roles: Mapping[str, Role | None]) -> dict[str, Loaded]:
        exports = {
            path: ArchivedExport(role=role, listed_stamp="", versions=[Version(file="", archived_at=utc_now())])
            for path, role in roles.items()
        }
        return load_exports(Index(ship=self._name, exports=exports), self._ship, self._read)

    def reading(self, attempt: Attempt) -> Reading:
        if self._last and self._last[0] == attempt.key:
            return self._last[1]
        tried = self.tried[attempt.key]
        return read_export(self._fetch(tried.path), tried.path, tried.options)

    def _read(self, path: str, _version: Version, options: ReadOptions) -> Attempt:
        key = repr((path, options.source, options.date_order))
        if key not in self.tried:
            try:
                reading = read_export(self._fetch(path), path, options)
            except UnusableFileError as error:
                self.tried[key] = Tried(path, options, Attempt.refused(error))
            else:
                logs = [list(log.columns[1:]) for log in reading.logs]
                contents = contents_of(pack(reading.logs), options.role, reading.columns, logs)
                attempt = Attempt.of(reading.logs, reading.dates, key)
                self.tried[key], self._last = Tried(path, options, attempt, contents, (*reading.notes,)), (key, reading)
        return self.tried[key].attempt
