"""Choosing the versions of a ship's archived exports that give its records, and the source that reads each."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import pairwise

import numpy as np
import pandas as pd

from hullwatch.archive.index import ArchivedExport, Index, LastLoad, Version
from hullwatch.channels import channel_of, lacking
from hullwatch.config.fields import DateOrder
from hullwatch.config.ship import ROLES, Role, Ship
from hullwatch.errors import NoRowsError, OtherColumnsError, UnusableFileError
from hullwatch.reading import dates
from hullwatch.reading.options import ReadOptions
from hullwatch.reading.times import find_stretches
from hullwatch.sources.assign import sources_covering


@dataclass(frozen=True)
class Attempt:
    """The result of reading one version with one set of options."""

    # Why the version gave no records.
    refusal: str | None = None
    # It was refused because it lacks the map's columns.
    has_other_columns: bool = False
    # It was refused because it has no row of this ship.
    has_no_rows: bool = False
    # The order of day, month and year that its dates prove.
    proves: DateOrder | None = None
    # One of its dates, if they leave that order open.
    doubtful_date: str | None = None
    # The columns that it has, as the records name them, and their channels.
    columns: tuple[str, ...] = ()
    channels: tuple[str, ...] = ()
    # Its first and last time.
    span: tuple[datetime, datetime] | None = None
    # The first and last time of each stretch of its records. A long gap ends a stretch.
    stretches: tuple[tuple[datetime, datetime], ...] = ()
    # The name under which the caller keeps its records.
    key: str = ""

    @classmethod
    def refused(cls, error: UnusableFileError) -> "Attempt":
        """Return the attempt that ended with this error."""
        return cls(
            refusal=str(error),
            has_other_columns=isinstance(error, OtherColumnsError),
            has_no_rows=isinstance(error, NoRowsError),
            doubtful_date=error.example if isinstance(error, dates.AmbiguousDatesError) else None,
        )

    @classmethod
    def of(cls, logs: list[pd.DataFrame], settled: dates.Settled, key: str) -> "Attempt":
        """Return the attempt that gave these logs, each of which has `time` as its first column."""
        columns = tuple(sorted({column for log in logs for column in log.columns[1:]}))
        stretches = find_stretches(np.concatenate([log["time"].to_numpy() for log in logs]))
        return cls(
            proves=settled.proves,
            doubtful_date=settled.doubtful,
            columns=columns,
            channels=tuple(sorted({channel_of(column).name for column in columns})),
            span=(stretches[0][0], stretches[-1][1]),
            stretches=tuple(stretches),
            key=key,
        )


# Reads one version of a path with the given options. It is called repeatedly with the same arguments, so it should
# cache its results.
Read = Callable[[str, Version, ReadOptions], Attempt]


@dataclass(frozen=True)
class VersionReading:
    """One version, as read by the source that was chosen for it."""

    version: Version
    attempt: Attempt
    # The position of that source in the ship's list.
    source: int


@dataclass(frozen=True)
class Loaded:
    """How one export loads with today's column map."""

    # Its newest readable version, and the result of reading that.
    version: Version | None = None
    attempt: Attempt | None = None
    # Why its newest version gives no records.
    refusal: str | None = None
    # The position of the source that reads it, in the ship's list.
    source: int = 0
    # The refusal is not a fault: the file is for other ships, and other files of its source have this ship's rows.
    is_for_other_ships: bool = False
    # The versions before `version`, the oldest first, whether or not they can be read.
    earlier: tuple[VersionReading, ...] = ()
    # The files of all its versions that hold only the rows of other ships.
    without_rows: tuple[str, ...] = ()

    @property
    def readable(self) -> list[VersionReading]:
        """Return the versions that the export's records may come from, the oldest first."""
        if not (self.version and self.attempt):
            return []
        readings = (*self.earlier, VersionReading(self.version, self.attempt, self.source))
        return [reading for reading in readings if not reading.attempt.refusal]


def load_exports(index: Index, ship: Ship, read: Read) -> dict[str, Loaded]:
    """Return how each of a ship's exports loads, sorted by path.

    Each file is first read alone. It is then read in the light of the ship's other files, which may settle the order
    of its dates or supply the columns that it lacks.
    """
    loader = _Loader(index, ship, read)
    loaded = loader.load_all()
    if loader.settle_dates(loaded):
        loaded = loader.load_all()
    loader.compare_columns(loaded)
    loaded = loader.load_all()

    sources_with_rows = {(index.exports[path].role, result.source) for path, result in loaded.items() if result.attempt}
    for path, result in loaded.items():
        if result.is_for_other_ships and (index.exports[path].role, result.source) not in sources_with_rows:
            loaded[path] = replace(result, is_for_other_ships=False)
    return dict(sorted(loaded.items()))


class _Loader:
    def __init__(self, index: Index, ship: Ship, read: Read) -> None:
        self._index = index
        self._ship = ship
        self._read = read
        self._sources = {role: ReadOptions.of(index.ship, ship, role) for role in ROLES}
        self._traits = source_traits(ship)
        # By each source's key: every attempt that was made with it, and the order of dates that those show.
        self._attempts: dict[str, list[Attempt]] = defaultdict(list)
        self._date_orders: dict[str, dates.Settled] = {}
        # The incomplete sets of columns that other files complete. It is None until `compare_columns` has run.
        self._completed_columns: set[tuple[str, ...]] | None = None
        # The groups of channels of which the ship needs one, and none of its files has any.
        self._channels_lacking: list[tuple[str, ...]] = []

    def load_all(self) -> dict[str, Loaded]:
        return {path: self._load(path, export) for path, export in self._index.exports.items()}

    def settle_dates(self, loaded: dict[str, Loaded]) -> bool:
        """Settle the order of each source's ambiguous dates by its other files. Return whether to read again.

        A logger and a crew need not write dates alike, so only files of one source prove an order for each other.
        """
        certain_days = self._unambiguous_days()
        earlier_keys = {reading.attempt.key for result in loaded.values() for reading in result.earlier}
        for source, attempts in self._attempts.items():
            doubtful = [attempt.doubtful_date for attempt in attempts if attempt.doubtful_date]
            if not doubtful:
                continue
            proving = [attempt for attempt in attempts if attempt.proves]
            # A file may have been sent again in another form, so its earlier versions count only if nothing else does.
            current = [attempt for attempt in proving if attempt.key not in earlier_keys]
            proved_orders = {attempt.proves for attempt in current or proving if attempt.proves}
            if not proved_orders:
                self._date_orders[source] = dates.infer_date_order_across_files(doubtful, certain_days)
            elif len(proved_orders) == 1:
                self._date_orders[source] = dates.Settled([], proved_orders.pop())
        return bool(self._date_orders)

    def _unambiguous_days(self) -> list[date]:
        """Return the first and last day of each file whose dates are not in doubt."""
        days: list[date] = []
        for attempts in self._attempts.values():
            for attempt in attempts:
                if attempt.span and not attempt.doubtful_date:
                    days.extend(time.date() for time in attempt.span)
        return days

    def compare_columns(self, loaded: dict[str, Loaded]) -> None:
        """Find the sensor logs whose missing columns are in other files of the same time, and what the ship lacks."""
        readings = [
            reading
            for path, result in loaded.items()
            if self._index.exports[path].role == "sensors"
            for reading in result.readable
        ]
        attempts_by_columns = defaultdict(list)
        for reading in readings:
            attempts_by_columns[reading.attempt.columns].append(reading.attempt)
        self._completed_columns = set()
        for reading in readings:
            columns = reading.attempt.columns
            options = self._sources["sensors"][reading.source]
            if columns in self._completed_columns or not options.missing(columns):
                continue
            if not options.missing(_columns_at_same_time(reading.attempt, attempts_by_columns)):
                self._completed_columns.add(columns)
        channels = {channel for reading in readings for channel in reading.attempt.channels}
        self._channels_lacking = lacking(channels, self._ship.basis)

    def _load(self, path: str, export: ArchivedExport) -> Loaded:
        """Load an export. If its newest version cannot be read, the last good one is used, as if it had vanished."""
        ship = self._index.ship
        role = export.role
        if not role:
            cure = (
                f"Move it into {ship}/dexter/, or set `files` and `columns` in [ships.{ship}.sensors] "
                f"or [ships.{ship}.noon_reports]."
            )
            return Loaded(refusal=f"no `files` pattern covers it. {cure}")
        if not export.versions:
            return Loaded(refusal=export.fetch_failure or "it vanished before it could be archived.")
        sources = self._sources[role]
        if not sources:
            return Loaded(refusal=f"fleet.toml has no [ships.{ship}.{role}] to read it by. Put that back.")
        positions = sources_covering(path, ship, self._ship, role) or list(range(len(sources)))
        loads = export.loads

        def read_version(version: Version) -> VersionReading:
            attempts = {position: self._attempt(path, version, sources[position]) for position in positions}
            is_in_the_exports = export.is_listed and version is export.versions[-1]
            last_load = None if is_in_the_exports else loads.get(version.file)
            position = _choose_source(attempts, last_load, self._traits[role])
            return VersionReading(version, attempts[position], position)

        # Go back from the newest version to one that can be read.
        tried = []
        for version in reversed(export.current_versions):
            tried.append(read_version(version))
            if not tried[-1].attempt.refusal:
                break
        newest = tried[0]
        chosen = tried[-1]
        result = Loaded(
            refusal=newest.attempt.refusal, source=newest.source, is_for_other_ships=newest.attempt.has_no_rows
        )
        if not chosen.attempt.refusal:
            result = replace(
                result,
                version=chosen.version,
                attempt=chosen.attempt,
                source=chosen.source,
                earlier=tuple(read_version(version) for version in _versions_before(export, chosen.version)),
            )
        without_rows = [reading.version.file for reading in (*result.earlier, *tried) if reading.attempt.has_no_rows]
        return replace(result, without_rows=tuple(without_rows))

    def _attempt(self, path: str, version: Version, options: ReadOptions) -> Attempt:
        attempt = self._read(path, version, options)
        self._attempts[options.source].append(attempt)
        if order := self._date_order_for(attempt, options):
            attempt = self._read(path, version, replace(options, date_order=order))
        if attempt.refusal or options.role != "sensors" or version.is_records:
            return attempt
        if refusal := self._refusal_for_columns(attempt, options):
            return replace(attempt, refusal=refusal)
        return attempt

    def _date_order_for(self, attempt: Attempt, options: ReadOptions) -> DateOrder | None:
        """Return the order in which to read a file's ambiguous dates, if its source's other files give one."""
        settled = self._date_orders.get(options.source)
        if not settled or not attempt.doubtful_date or options.date_order:
            return None
        if settled.proves:
            return settled.proves
        # An order that is only assumed is the last resort of a file that cannot be read without it.
        return settled.assumed if attempt.refusal else None

    def _refusal_for_columns(self, attempt: Attempt, options: ReadOptions) -> str | None:
        if self._completed_columns is None:
            return None
        if attempt.columns not in self._completed_columns:
            missing = options.missing(attempt.columns)
            if missing:
                return options.lacks(missing)
        if self._channels_lacking:
            needed = " and ".join(" or ".join(group) for group in self._channels_lacking)
            return f"none of the ship's files has {needed} yet. It is used once one has."
        return None


def source_traits(ship: Ship) -> dict[Role, list[str]]:
    """Return the `traits` of each of the ship's sources, by role and in the order of fleet.toml."""
    return {role: [source.traits() for source in ship.sources(role)] for role in ROLES}


def is_same_content(version: Version, following: Version) -> bool:
    """Return whether `version` holds the records that were read from the bytes that `following` holds."""
    return version.is_records and version.stamp == following.stamp


def overlap(first: Attempt, second: Attempt) -> bool:
    """Return whether two files share half of the shorter one's time. Consecutive months may share just a midnight."""
    if not (first.span and second.span):
        return False
    first_start, first_end = first.span
    second_start, second_end = second.span
    shared = min(first_end, second_end) - max(first_start, second_start)
    shorter = min(first_end - first_start, second_end - second_start)
    return shared >= shorter / 2


def _columns_at_same_time(attempt: Attempt, attempts_by_columns: dict[tuple[str, ...], list[Attempt]]) -> set[str]:
    """Return the columns of a file together with those of the files that overlap it."""
    columns = set(attempt.columns)
    for other_columns, others in attempts_by_columns.items():
        # A file that has only some of another's columns is a faulty copy of it, so the other does not complete it.
        is_fuller_copy = set(attempt.columns) < set(other_columns)
        if is_fuller_copy or columns.issuperset(other_columns):
            continue
        if any(overlap(attempt, other) for other in others):
            columns.update(other_columns)
    return columns


def _versions_before(export: ArchivedExport, version: Version) -> list[Version]:
    """Return the earlier versions, except forgotten ones and records whose bytes are in the next version."""
    position = export.version_files.index(version.file)
    forgotten = set(export.forgotten_versions)
    return [
        earlier
        for earlier, following in pairwise(export.versions[: position + 1])
        if earlier.file not in forgotten and not is_same_content(earlier, following)
    ]


def _choose_source(attempts: dict[int, Attempt], last_load: LastLoad | None, traits: list[str]) -> int:
    """Return the position of the source that reads a version. `traits` are those of today's sources.

    A version that is gone from the exports stays with the source that last read it, for as long as that source finds
    the same channels in it. The source may have been moved or edited, so the most similar one is taken for it.
    """
    if last_load:
        last_traits = set(last_load.source_traits.split())

        def dissimilarity(position: int) -> tuple[int, bool]:
            differences = last_traits.symmetric_difference(traits[position].split()) if last_traits else ()
            return len(differences), position != last_load.source

        position = min(attempts, key=dissimilarity)
        attempt = attempts[position]
        is_recognised = bool(last_traits) or position == last_load.source
        if is_recognised and not attempt.refusal and set(last_load.channels) <= set(attempt.channels):
            return position
    return max(attempts, key=lambda position: _rank(attempts[position]))


def _rank(attempt: Attempt) -> tuple[bool, int, bool, bool]:
    """Rank a source's attempt. The one that finds the most columns reads the file, or says what is wrong with it."""
    return not attempt.refusal, len(attempt.columns), not attempt.has_other_columns, not attempt.has_no_rows
