"""Combining the versions of a file that is overwritten under one name.

A new version replaces the earlier versions' rows in the stretches of time that it covers, and their other rows are
kept. So a correction wins, and a rolling window, a new year or a half upload loses nothing.
"""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.reading.strays import FAR_DAYS
from hullwatch.reading.times import LONGEST_GAP_IN_A_STRETCH
from hullwatch.reading.zones import Times

Flags = NDArray[np.bool_]

# These limits are judgement.
# Rows are many from this number, if they are also this share of a version or would last this long.
_MANY_ROWS = 5
_MANY_ROWS_SHARE = 0.1
_MANY_ROWS_DURATION = np.timedelta64(7, "D")
# A rolling file keeps about its size. One that falls below this share of it has been started anew.
_RESTARTED_SHARE = 0.8
# A file that is started anew again within this time, as a daily or monthly one is, does so by habit.
_RESTART_HABIT = pd.Timedelta(days=45)
# Port reports are often alike, so one counts as sent again only if its time moved by less than this.
_PORT_REPORT_MOVES = pd.Timedelta(hours=12)
# A report that leaves the start of a rolling file lies this near to the next one, unless its date was mistyped.
_NEXT_REPORT_WITHIN = pd.Timedelta(days=3)


@dataclass
class VersionFacts:
    """What the history knows of one version."""

    # What it holds beside its records, with the number of rows: other columns, ships and tags, and rows without a time.
    unread: dict[str, int]
    # The archive has to keep it even if it gives no rows. It has something that no newer version has, or it deletes
    # rows that would otherwise come back.
    must_be_kept: bool = False
    # The newer version that replaced the last of its rows.
    replaced_by: str | None = None


@dataclass(frozen=True)
class Change:
    """How the newest version differs from those before it, where that is more than a user expects of a file."""

    # Rows that it lacks, and that are kept.
    rows_kept: int = 0
    # Rows that it lacks within the time that it covers, and that are gone.
    rows_removed: int = 0
    # Columns of the records that it lacks, or in which it blanks most values.
    columns_removed: tuple[str, ...] = ()
    # The first time of the latest version that started the file anew.
    restarted_at: str | None = None


@dataclass(frozen=True)
class Part:
    """The rows that one log of one version still gives."""

    version: str
    rows: pd.DataFrame
    first: np.datetime64
    last: np.datetime64

    @classmethod
    def of(cls, version: str, rows: pd.DataFrame) -> "Part":
        """Return the part for these rows, which have the column `time` and may not be empty."""
        times = _times(rows)
        return cls(version, rows, times.min(), times.max())


@dataclass
class History:
    """The rows of one path for one ship. Add its readable versions in the order in which they came."""

    are_reports: bool
    parts: list[Part] = field(default_factory=list)
    versions: dict[str, VersionFacts] = field(default_factory=dict)
    change: Change = field(default_factory=Change)

    def add(self, version: str, logs: list[pd.DataFrame], unread: dict[str, int]) -> None:
        """Replace the rows that a new version covers.

        Parameters
        ----------
        version
            Its name in the archive.
        logs
            Its records, without strays: a frame with `time` for each set of columns, such as each tag of a long file.
        unread
            As in `VersionFacts`.
        """
        previous_version = self.parts[-1].version if self.parts else None
        previous = [part for part in self.parts if part.version == previous_version]
        rows_given = sum(len(log) for log in logs)
        logs = [self._without_mistyped_years(log) for log in logs]
        new_parts = [Part.of(version, log) for log in logs]
        if mistyped_rows := rows_given - _count_rows(new_parts):
            unread = unread | {"rows with a mistyped year": mistyped_rows}
        start = min(part.first for part in new_parts)
        end = max(part.last for part in new_parts)
        self.versions[version] = VersionFacts(unread)

        kept_parts = []
        rows_removed = 0
        blanked_columns: set[str] = set()
        for part in self.parts:
            is_previous = part.version == previous_version
            # A rolling file leaves a part for each night, so those of other times are passed over unread.
            if not is_previous and (part.last < start or part.first > end):
                kept_parts.append(part)
                continue
            # In a long file, each tag has stretches of its own.
            related = [log for log in logs if len(log.columns.intersection(part.rows.columns)) > 1]
            if not related:
                kept_parts.append(part)
                continue
            is_replaced = np.logical_or.reduce([_covered(_times(part.rows), _times(log)) for log in related])
            is_moved = np.zeros(len(part.rows), dtype=bool)
            if self.are_reports:
                is_cut_off = self._cut_off_at_the_edges(part.rows, logs[0])
                is_replaced &= ~is_cut_off
                # Such a report shares its time with a newer one, so a later row at that time need not replace it.
                self.versions[part.version].must_be_kept |= bool(is_cut_off.any())
                if is_previous:
                    is_moved = self._sent_again(part.rows, logs[0])
            if not (is_replaced | is_moved).any():
                kept_parts.append(part)
                continue
            loss = _compare(part.rows[is_replaced & ~is_moved], related)
            rows_removed += loss.rows
            blanked_columns |= loss.blanked_columns
            self._note_replacement(part.version, version, deletes=bool(loss.rows or is_moved.any()), loss=loss)
            remaining = part.rows[~is_replaced & ~is_moved]
            if len(remaining):
                kept_parts.append(Part.of(part.version, remaining))

        for name in {part.version for part in self.parts} - {part.version for part in kept_parts}:
            self.versions[name].replaced_by = version
        if previous:
            self.change = self._describe_change(previous, kept_parts, new_parts, rows_removed, blanked_columns)
        self.parts = kept_parts + new_parts

    def logs(self) -> list[list[Part]]:
        """Return the parts, grouped by their columns. Each group is one log, with its oldest part first."""
        by_columns: dict[frozenset[str], list[Part]] = {}
        for part in self.parts:
            # Reports are one log, whatever their columns.
            columns = frozenset() if self.are_reports else frozenset(part.rows.columns)
            by_columns.setdefault(columns, []).append(part)
        return list(by_columns.values())

    def _note_replacement(self, old: str, new: str, *, deletes: bool, loss: "_Loss") -> None:
        lacks_unread = not Counter(self.versions[old].unread) <= Counter(self.versions[new].unread)
        self.versions[old].must_be_kept |= deletes or loss.has_lost_values or lacks_unread
        self.versions[new].must_be_kept |= deletes

    def _without_mistyped_years(self, log: pd.DataFrame) -> pd.DataFrame:
        """Drop a lone row that lies a year before the rest of its version, at a time that an earlier version has.

        The reader finds such a row by its neighbours, unless the file has too few.
        """
        times = _times(log)
        distinct = np.unique(times)
        if len(distinct) < 2 or distinct[1] - distinct[0] <= np.timedelta64(FAR_DAYS, "D"):
            return log
        for part in self._parts_between(distinct[0], distinct[0]):
            earlier = _times(part.rows)
            has_time = (earlier == distinct[0]).any() and set(part.rows) == set(log)
            has_neighbours = (abs(earlier - distinct[0]) <= LONGEST_GAP_IN_A_STRETCH).sum() > 2
            if has_time and has_neighbours:
                return log.iloc[np.flatnonzero(times != distinct[0])]
        return log

    def _parts_between(self, start: np.datetime64, end: np.datetime64) -> list[Part]:
        return [part for part in self.parts if part.first <= end and start <= part.last]

    def _cut_off_at_the_edges(self, old: pd.DataFrame, new: pd.DataFrame) -> Flags:
        """Flag the reports at the new version's first or last time that it lacks because it was cut between them.

        It was cut there if all its reports of that time are known already, from whichever version.
        """
        is_cut_off = np.zeros(len(old), dtype=bool)
        new_times = _times(new)
        for edge in (new_times.min(), new_times.max()):
            at_edge = _times(old) == edge
            if not at_edge.any():
                continue
            known = [part.rows[_times(part.rows) == edge] for part in self._parts_between(edge, edge)]
            known_contents = pd.concat([_contents(reports, old.columns) for reports in known])
            new_contents = _contents(new[new_times == edge], old.columns)
            if new_contents.isin(known_contents).all():
                is_cut_off[at_edge] = ~_contents(old[at_edge], old.columns).isin(new_contents)
        return is_cut_off

    def _sent_again(self, old: pd.DataFrame, new: pd.DataFrame) -> Flags:
        """Flag the previous version's reports that the new one has at another time, with nothing else changed."""
        vanished = ~old["time"].isin(new["time"])
        if not vanished.any():
            return np.zeros(len(old), dtype=bool)
        old_contents = _contents(old, old.columns)
        new_contents = _contents(new, old.columns)
        new_times = _times(new)
        is_known = np.zeros(len(new), dtype=bool)
        for part in self._parts_between(new_times.min(), new_times.max()):
            is_known |= _count_at(new_times, _times(part.rows)) > 0
        # Reports that are alike cannot be told apart, so only those that are like no other count.
        is_candidate = ~new_contents.duplicated(keep=False) & ~is_known
        time_of_contents = pd.Series(new_times[is_candidate], new_contents[is_candidate])
        new_time = pd.Series(time_of_contents.reindex(old_contents).to_numpy(), old.index)
        is_moved = vanished & new_time.notna() & ~old_contents.duplicated(keep=False)

        has_sailed = old[["distance_nm", "log_distance_nm", "sog_kn", "stw_kn"]].max(axis="columns") > 0
        is_moved &= has_sailed | ((new_time - old["time"]).abs() < _PORT_REPORT_MOVES)
        if not vanished.all():
            has_rolled_off = (new["time"].min() - old["time"]).between(pd.Timedelta(0), _NEXT_REPORT_WITHIN)
            is_moved &= ~(has_rolled_off & (new_time > old["time"].max()))
        return is_moved.to_numpy()

    def _describe_change(
        self, previous: list[Part], kept: list[Part], new: list[Part], rows_removed: int, blanked_columns: set[str]
    ) -> Change:
        start = min(part.first for part in new)
        left_behind = [_times(part.rows) for part in kept if part.version == previous[0].version]
        rolled_off = sum(int((times < start).sum()) for times in left_behind)
        rows_kept = sum(map(len, left_behind))
        has_shrunk = _are_many(rows_kept - rolled_off, previous)

        restarted_at = self.change.restarted_at
        if _count_rows(new) < _RESTARTED_SHARE * _count_rows(previous) and _are_many(rolled_off, previous):
            is_habit = restarted_at and pd.Timestamp(start) - pd.Timestamp(restarted_at) <= _RESTART_HABIT
            has_shrunk = has_shrunk or not is_habit
            restarted_at = str(start)
        return Change(
            rows_kept=rows_kept if has_shrunk else 0,
            rows_removed=rows_removed if _are_many(rows_removed, previous) else 0,
            columns_removed=tuple(sorted(blanked_columns)),
            restarted_at=restarted_at,
        )


@dataclass(frozen=True)
class _Loss:
    """What replaced rows had that the new version lacks."""

    rows: int
    has_lost_values: bool
    # The columns that lose most of their values.
    blanked_columns: set[str]


def _compare(replaced: pd.DataFrame, logs: list[pd.DataFrame]) -> _Loss:
    old_times, old_counts = np.unique(_times(replaced), return_counts=True)
    new_counts = np.max([_count_at(old_times, _times(log)) for log in logs], axis=0)
    still_there = replaced[_count_at(_times(replaced), old_times[new_counts > 0]) > 0]
    values_before = still_there.count()
    values_now = pd.concat([log[_count_at(_times(log), old_times) > 0].count() for log in logs])
    values_now = values_now.groupby(level=0).sum().reindex(values_before.index, fill_value=0)
    is_blanked = (values_now < values_before / 2) & (values_before >= _MANY_ROWS)
    return _Loss(
        rows=int((old_counts - new_counts).clip(min=0).sum()),
        has_lost_values=bool((values_now < values_before).any()),
        blanked_columns=set(values_before.index[is_blanked]),
    )


def _covered(times: Times, new_times: Times) -> Flags:
    """Flag the times that lie within a stretch of the new ones."""
    distinct = np.unique(new_times)
    after = distinct.searchsorted(times).clip(max=len(distinct) - 1)
    before = (after - 1).clip(min=0)
    is_between = (distinct[before] < times) & (times < distinct[after])
    is_short_gap = distinct[after] - distinct[before] <= LONGEST_GAP_IN_A_STRETCH
    return np.asarray((distinct[after] == times) | (is_between & is_short_gap))


def _contents(reports: pd.DataFrame, columns: "pd.Index[str]") -> "pd.Series[int]":
    """Return a hash of each report's figures in these columns."""
    figures = reports.reindex(columns=columns.difference(["time", "hours_to_end"]))
    return pd.util.hash_pandas_object(figures.fillna(np.inf), index=False)


def _are_many(count: int, version: list[Part]) -> bool:
    """Return whether this many of a version's rows are enough to report."""
    if count < _MANY_ROWS:
        return False
    share = count / _count_rows(version)
    span = max(part.last for part in version) - min(part.first for part in version)
    return bool(share >= _MANY_ROWS_SHARE or share * span >= _MANY_ROWS_DURATION)


def _count_at(times: Times, among: Times) -> NDArray[np.intp]:
    """Return how often each of `times` occurs among the others."""
    in_order = np.sort(among)
    return in_order.searchsorted(times, "right") - in_order.searchsorted(times, "left")


def _count_rows(parts: list[Part]) -> int:
    return sum(len(part.rows) for part in parts)


def _times(rows: pd.DataFrame) -> Times:
    return rows["time"].to_numpy()
