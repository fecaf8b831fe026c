"""Joining logs that hold different channels, each on its own clock, into one record for each time.

The log with the shaft's power gives the records their times. Each other log adds the values of its nearest reading,
and has records of its own only while the logs before it are silent.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from hullwatch import sql
from hullwatch.channels import Channel, channel_of
from hullwatch.config.ship import Role
from hullwatch.records.merging import Log, merge
from hullwatch.records.shafts import Floats

Rows = NDArray[np.intp]

_LEADING = ("power", "torque", "rpm", "stw", "sog")
# A log's interval is the median of this many steps around each reading, since loggers slow down in port.
_STEPS = 11
_DEFAULT_INTERVAL_S = 60.0
# However seldom it is logged, a speed says nothing of the next hour, nor a draft of the next day.
_LONGEST_S, _LONGEST_SLOW_S = 3600.0, 86_400.0
# A gap is a step of more than one and a half intervals, so outside one a reading is never further off than this.
_UNBROKEN = 0.75


@dataclass(frozen=True)
class Joined:
    # In order of time, each time once.
    records: pd.DataFrame
    source_files: "pd.Categorical[str]"
    # For a column whose values may stand in several records: which of its log's readings each record has.
    readings: dict[str, Rows]
    # The time and source_file, in order of time, of each row that another displaced, or took into its record.
    repeats: pd.DataFrame
    taken_in: pd.DataFrame


def join(exports: dict[str, list[pa.Table]], columns: Collection[str], role: Role) -> Joined:
    """`exports` are in order of precedence, each with its logs. Any of `columns` that none has is left blank."""
    by_columns: dict[frozenset[str], dict[int, pa.Table]] = defaultdict(dict)
    for place, tables in enumerate(exports.values()):
        for table in tables:
            by_columns[frozenset(table.column_names)][place] = table
    logs = sorted(map(merge, by_columns.values()), key=_rank)
    logs = [log for log in logs if len(log.records)] or logs[:1]
    joiner = _Joiner(logs, role) if len(logs) > 1 else None
    records, places = (joiner.records, joiner.exports) if joiner else (logs[0].records, logs[0].exports)
    repeats, taken_in = joiner.rows_without_a_record() if joiner else ([], [logs[0].repeats[:0]])
    paths = pd.Index(list(exports))

    def with_paths(parts: list[pd.DataFrame]) -> pd.DataFrame:
        rows = pd.concat(parts).sort_values("time")
        return pd.DataFrame({"time": rows["time"], "source_file": pd.Categorical.from_codes(rows["export"], paths)})

    return Joined(
        records.reindex(columns=["time", *sorted(columns)]),
        pd.Categorical.from_codes(places, paths),
        joiner.readings if joiner else {},
        with_paths([*(log.repeats for log in logs), *repeats]),
        with_paths(taken_in),
    )


def _channels(log: Log) -> list[Channel]:
    return [channel_of(column) for column in log.records.columns[1:]]


def _rank(log: Log) -> tuple[object, ...]:
    names = {channel.name for channel in _channels(log)}
    is_slow = all(channel.slow for channel in _channels(log))
    return [name not in names for name in _LEADING], is_slow, -log.records.shape[1], list(log.records.columns)


class _Joiner:
    """`logs` are in order of rank."""

    def __init__(self, logs: list[Log], role: Role) -> None:
        self._logs = logs
        self._seconds = [log.records["time"].to_numpy().astype("datetime64[s]").astype(float) for log in logs]
        # A logbook's entries are joined only where they have one time.
        self._intervals = [
            _intervals(seconds, log) * (role == "sensors") for seconds, log in zip(self._seconds, logs, strict=True)
        ]
        own = [self._while_others_are_silent(rank) for rank in range(len(logs))]
        seconds = np.concatenate([self._seconds[rank][rows] for rank, rows in enumerate(own)])
        order = np.argsort(seconds)
        # For each record: its time, the rank of its own log, and its place in that.
        self._time_s = seconds[order]
        self._ranks = np.repeat(np.arange(len(logs)), [len(rows) for rows in own])[order]
        self._picks = self._nearest_readings(np.concatenate(own)[order])
        self.readings: dict[str, Rows] = {}
        self.exports = np.zeros(len(order), dtype=np.intp)
        names = dict.fromkeys(name for log in logs for name in log.records.columns[1:])
        times = self._time_s.astype("datetime64[s]").astype("datetime64[us]")
        self.records = pd.DataFrame({"time": times, **{name: self._column(name) for name in names}}, copy=False)

    def _while_others_are_silent(self, rank: int) -> Rows:
        rows = np.arange(len(self._seconds[rank]))
        for seconds, intervals in zip(self._seconds[:rank], self._intervals, strict=False):
            for side in (-1, 0):
                times = self._seconds[rank][rows]
                near = np.clip(seconds.searchsorted(times) + side, 0, len(seconds) - 1)
                rows = rows[abs(seconds[near] - times) > _UNBROKEN * intervals[near]]
        return rows

    def _nearest_readings(self, own_positions: Rows) -> list[Rows]:
        """For each log: the position in it of each record's reading, or -1."""
        counts = [len(seconds) for seconds in self._seconds]
        readings = {
            "log": np.repeat(np.arange(len(counts)), counts),
            "position": np.concatenate([np.arange(count) for count in counts]),
            "time_s": np.concatenate(self._seconds),
            "interval_s": np.concatenate(self._intervals),
        }
        records = {"record": np.arange(len(self._ranks)), "log": self._ranks, "time_s": self._time_s}
        pivoted = sql.select_table("staging/join_logs", records=pa.table(records), readings=pa.table(readings))
        picks = [np.where(self._ranks == rank, own_positions, -1) for rank in range(len(counts))]
        for rank in pivoted.column_names[1:]:
            rows = pivoted.select(["record", rank]).drop_null()
            picks[int(rank)][rows["record"].to_numpy()] = rows[rank].to_numpy()
        return picks

    def _column(self, name: str) -> Floats:
        """Where several logs have it, the record's own gives it, unless one of the same time takes precedence."""
        values, exports = np.full(len(self._ranks), np.nan), np.full(len(self._ranks), -1)
        ranks = [rank for rank, log in enumerate(self._logs) if name in log.records]
        for rank in ranks:
            log, picks = self._logs[rank], self._picks[rank]
            wins = (self._seconds[rank][picks] == self._time_s) & (log.exports[picks] < exports)
            rows = (picks >= 0) & ((exports < 0) | wins)
            values[rows], exports[rows] = log.records[name].to_numpy()[picks[rows]], log.exports[picks[rows]]
        for rank in ranks:
            if name == min(self._logs[rank].records.columns[1:], key=_importance):
                self.exports[self._ranks == rank] = exports[self._ranks == rank]
        if len(ranks) == 1:
            self.readings[name] = self._picks[ranks[0]]
        return values

    def rows_without_a_record(self) -> tuple[list[pd.DataFrame], list[pd.DataFrame]]:
        """The time and export of the rows that add nothing to a record of their time, and of the other such rows."""
        repeats, taken_in = [], []
        credited, own_exports = np.zeros(len(self._ranks), dtype=bool), self.exports.copy()
        for rank, (log, picks) in enumerate(zip(self._logs, self._picks, strict=True)):
            own_exports[self._ranks == rank] = log.exports[picks[self._ranks == rank]]
        for log, seconds in zip(self._logs, self._seconds, strict=True):
            record = np.minimum(self._time_s.searchsorted(seconds), len(self._time_s) - 1)
            same_time = self._time_s[record] == seconds
            is_source = same_time & (self.exports[record] == log.exports) & ~credited[record]
            credited[record[is_source]] = True
            has_all = np.array([set(log.records) <= set(other.records) for other in self._logs])[self._ranks[record]]
            is_repeat = same_time & has_all & (own_exports[record] < log.exports) & ~is_source
            rows = pd.DataFrame({"time": log.records["time"], "export": log.exports})
            repeats.append(rows[is_repeat])
            taken_in.append(rows[~is_repeat & ~is_source])
        return repeats, taken_in


def _importance(column: str) -> int:
    name = channel_of(column).name
    return _LEADING.index(name) if name in _LEADING else len(_LEADING)


def _intervals(seconds: Floats, log: Log) -> Floats:
    """The usual seconds between readings, around each reading."""
    steps = pd.Series(seconds).diff().rolling(_STEPS, center=True, min_periods=1).quantile(0.5, "lower")
    longest = _LONGEST_SLOW_S if all(channel.slow for channel in _channels(log)) else _LONGEST_S
    return steps.fillna(_DEFAULT_INTERVAL_S).clip(upper=longest).to_numpy()
