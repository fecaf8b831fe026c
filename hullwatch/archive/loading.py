"""Choosing the versions of a ship's archived exports that give its records, and the source that reads each."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise

import pandas as pd

from hullwatch.archive.index import ArchivedExport, Index, LastLoad, Version
from hullwatch.channels import channel_of, lacking
from hullwatch.config.fields import DateOrder
from hullwatch.config.ship import ROLES, Role, Ship
from hullwatch.errors import NoRowsError, OtherColumnsError, UnusableFileError
from hullwatch.reading import dates
from hullwatch.reading.options import ReadOptions
from hullwatch.sources.assign import sources_covering


@dataclass(frozen=True)
class Attempt:
    """What came of reading one version with one set of options."""

    # Why it gave no records; and whether that is for want of the map's columns, or of any row of this ship.
    refusal: str | None = None
    has_other_columns: bool = False
    has_no_rows: bool = False
    # The order of day, month and year that it proves; or one of its dates, if it leaves that order open.
    proves: DateOrder | None = None
    doubtful_date: str | None = None
    # The columns that it has, as the records name them, and their channels.
    columns: tuple[str, ...] = ()
    channels: tuple[str, ...] = ()
    # Its first and last time.
    span: tuple[datetime, datetime] | None = None
    # The name under which the caller keeps its records.
    key: str = ""

    @classmethod
    def refused(cls, error: UnusableFileError) -> "Attempt":
        example = error.example if isinstance(error, dates.AmbiguousDatesError) else None
        return cls(str(error), isinstance(error, OtherColumnsError), isinstance(error, NoRowsError), None, example)

    @classmethod
    def of(cls, logs: list[pd.DataFrame], settled: dates.Settled, key: str) -> "Attempt":
        columns = tuple(sorted({column for log in logs for column in log.columns[1:]}))
        first, last = min(log["time"].min() for log in logs), max(log["time"].max() for log in logs)
        return cls(
            proves=settled.proves,
            doubtful_date=settled.doubtful,
            columns=columns,
            channels=tuple(sorted({channel_of(column).name for column in columns})),
            span=(first.to_pydatetime(), last.to_pydatetime()),
            key=key,
        )


# From a path, one of its versions and the options. It is asked some things twice, so it should remember.
Read = Callable[[str, Version, ReadOptions], Attempt]


@dataclass(frozen=True)
class Loaded:
    """How one export stands today."""

    # The version that gives its records, and its reading.
    version: Version | None = None
    attempt: Attempt | None = None
    # Why its newest version gives none.
    refusal: str | None = None
    # The place of the source that reads it, in the ship's list.
    source: int = 0
    # The refusal is no fault: other files of its source have this ship's rows.
    is_of_others: bool = False
    # The versions before that one, the oldest first, whether or not they can be read.
    earlier: "tuple[VersionReading, ...]" = ()
    # The files of all its versions that hold only the rows of other ships.
    without_rows: tuple[str, ...] = ()

    @property
    def readable(self) -> "list[VersionReading]":
        """The versions that its records may come from, the oldest first."""
        if not (self.version and self.attempt):
            return []
        readings = (*self.earlier, VersionReading(self.version, self.attempt, self.source))
        return [reading for reading in readings if not reading.attempt.refusal]


@dataclass(frozen=True)
class VersionReading:
    version: Version
    attempt: Attempt
    # The place of the source that reads it, in the ship's list.
    source: int


def load_exports(index: Index, ship: Ship, read: Read) -> dict[str, Loaded]:
    """Each file is read alone, and then by what the ship's other files show: their dates' order, and their columns."""
    loader = _Loader(index, ship, read)
    loaded = loader.load_all()
    if loader.settle_dates(loaded):
        loaded = loader.load_all()
    loader.judge_columns(loaded)
    loaded = loader.load_all()
    serving = {(index.exports[path].role, result.source) for path, result in loaded.items() if result.attempt}
    return {
        path: replace(result, is_of_others=result.is_of_others and (index.exports[path].role, result.source) in serving)
        for path, result in sorted(loaded.items())
    }


class _Loader:
    def __init__(self, index: Index, ship: Ship, read: Read) -> None:
        self._index, self._ship, self._read = index, ship, read
        self._sources = {role: ReadOptions.of(index.ship, ship, role) for role in ROLES}
        self._traits = source_traits(ship)
        # By each source's key: all that was tried with it, and the order of dates that this shows.
        self._attempts: dict[str, list[Attempt]] = defaultdict(list)
        self._dates: dict[str, dates.Settled] = {}
        # None until the files have been compared. Then, the sets of columns that other files make complete.
        self._completed: set[tuple[str, ...]] | None = None
        self._ship_lacks: list[tuple[str, ...]] = []

    def load_all(self) -> dict[str, Loaded]:
        return {path: self._load(path, export) for path, export in self._index.exports.items()}

    def settle_dates(self, loaded: dict[str, Loaded]) -> bool:
        """Whether any source has doubtful dates, which its other files may now have settled.

        A logger and a crew need not write dates alike, so only files of one source prove an order for each other.
        """
        spans = (one.span for own in self._attempts.values() for one in own if one.span and not one.doubtful_date)
        certain = [moment.date() for span in spans for moment in span]
        of_earlier_versions = {reading.attempt.key for result in loaded.values() for reading in result.earlier}
        for source, attempts in self._attempts.items():
            doubtful = [attempt.doubtful_date for attempt in attempts if attempt.doubtful_date]
            proving = [attempt for attempt in attempts if attempt.proves]
            # A file may have been sent again in another form, so its earlier versions count only if nothing else does.
            current = [attempt for attempt in proving if attempt.key not in of_earlier_versions]
            proved = {attempt.proves for attempt in current or proving if attempt.proves}
            if doubtful and len(proved) < 2:
                self._dates[source] = dates.Settled([], *proved) if proved else dates.settle_together(doubtful, certain)
        return bool(self._dates)

    def judge_columns(self, loaded: dict[str, Loaded]) -> None:
        logs = [
            (reading.attempt, self._sources["sensors"][reading.source])
            for path, result in loaded.items()
            if self._index.exports[path].role == "sensors"
            for reading in result.readable
        ]
        self._completed = set()
        for attempt, options in logs:
            if attempt.columns not in self._completed and options.missing(attempt.columns):
                # A copy of another file that has lost a column adds nothing to it.
                others = [other for other, _ in logs if not set(attempt.columns) < set(other.columns)]
                beside = {column for other in others if overlap(attempt, other) for column in other.columns}
                self._completed |= set() if options.missing(beside) else {attempt.columns}
        self._ship_lacks = lacking({channel for attempt, _ in logs for channel in attempt.channels}, self._ship.basis)

    def _load(self, path: str, export: ArchivedExport) -> Loaded:
        """A good version that a bad one has replaced counts as still there, like one that has vanished."""
        ship = self._index.ship
        if not export.role:
            cure = (
                f"Move it into {ship}/dexter/, or set `files` and `columns` in [ships.{ship}.sensors] "
                f"or [ships.{ship}.noon_reports]."
            )
            return Loaded(refusal=f"no `files` pattern covers it. {cure}")
        if not export.versions:
            return Loaded(refusal=export.fetch_failure or "it vanished before it could be archived.")
        sources = self._sources[export.role]
        if not sources:
            return Loaded(refusal=f"fleet.toml has no [ships.{ship}.{export.role}] to read it by. Put that back.")
        places = sources_covering(path, ship, self._ship, export.role) or list(range(len(sources)))
        loads = export.loads
        traits = self._traits[export.role]

        def read(version: Version) -> VersionReading:
            attempts = {place: self._attempt(path, version, sources[place]) for place in places}
            is_in_the_exports = export.is_listed and version is export.versions[-1]
            place = _choose_source(attempts, None if is_in_the_exports else loads.get(version.file), traits)
            return VersionReading(version, attempts[place], place)

        # The newest first, back to one that can be read.
        tried = []
        for version in reversed(export.current_versions):
            tried.append(read(version))
            if not tried[-1].attempt.refusal:
                break
        newest, chosen = tried[0], tried[-1]
        result = Loaded(refusal=newest.attempt.refusal, source=newest.source, is_of_others=newest.attempt.has_no_rows)
        if not chosen.attempt.refusal:
            earlier = tuple(map(read, _versions_before(export, chosen.version)))
            result = replace(result, version=chosen.version, attempt=chosen.attempt, source=chosen.source)
            result = replace(result, earlier=earlier)
        of_others = (reading.version.file for reading in (*result.earlier, *tried) if reading.attempt.has_no_rows)
        return replace(result, without_rows=tuple(of_others))

    def _attempt(self, path: str, version: Version, options: ReadOptions) -> Attempt:
        attempt = self._read(path, version, options)
        self._attempts[options.source].append(attempt)
        if attempt.doubtful_date and not options.date_order and (settled := self._dates.get(options.source)):
            # What is only assumed is the last resort of a file that cannot be read without it.
            order = settled.proves or (settled.assumed if attempt.refusal else None)
            attempt = self._read(path, version, replace(options, date_order=order)) if order else attempt
        if attempt.refusal or self._completed is None or options.role != "sensors" or version.is_records:
            return attempt
        if attempt.columns not in self._completed and (missing := options.missing(attempt.columns)):
            return replace(attempt, refusal=options.lacks(missing))
        if self._ship_lacks:
            needed = " and ".join(" or ".join(group) for group in self._ship_lacks)
            return replace(attempt, refusal=f"none of the ship's files has {needed} yet. It is used once one has.")
        return attempt


def source_traits(ship: Ship) -> dict[Role, list[str]]:
    return {role: [source.traits() for source in ship.sources(role)] for role in ROLES}


def _versions_before(export: ArchivedExport, version: Version) -> list[Version]:
    """Less those that were forgotten, and the records of format 1 where the same file's bytes came after them."""
    files = [known.file for known in export.versions]
    up_to_it = export.versions[: files.index(version.file) + 1]
    return [
        earlier
        for earlier, following in pairwise(up_to_it)
        if earlier.file not in export.forgotten_versions and not is_same_content(earlier, following)
    ]


def is_same_content(records: Version, following: Version) -> bool:
    """Whether the first holds what format 1 read from the bytes of the second."""
    return records.is_records and records.stamp == following.stamp


def _choose_source(attempts: dict[int, Attempt], last: LastLoad | None, traits: list[str]) -> int:
    """Return the place of the source that reads a version. `traits` are those of today's sources.

    A version that is gone from the exports stays with the source that last read it, for as long as that finds in it
    what it found before. That source may have moved in the list or been edited, so it is the one most like it.
    """
    if last:
        last_traits = set(last.source_traits.split())

        def distance(place: int) -> tuple[int, bool]:
            differences = last_traits.symmetric_difference(traits[place].split()) if last_traits else ()
            return len(differences), place != last.source

        place = min(attempts, key=distance)
        is_known = bool(last_traits) or place == last.source
        if is_known and not attempts[place].refusal and set(last.channels) <= set(attempts[place].channels):
            return place
    return max(attempts, key=lambda place: _fit(attempts[place]))


def _fit(attempt: Attempt) -> tuple[bool, int, bool, bool]:
    """Of the sources that cover a file, the one that finds the most columns reads it, or says what is wrong."""
    return not attempt.refusal, len(attempt.columns), not attempt.has_other_columns, not attempt.has_no_rows


def overlap(one: Attempt, other: Attempt) -> bool:
    """For half of the shorter one's time: the files of two months may share a midnight."""
    if not (one.span and other.span):
        return False
    shared = min(one.span[1], other.span[1]) - max(one.span[0], other.span[0])
    return shared >= min(one.span[1] - one.span[0], other.span[1] - other.span[0]) / 2
