"""Partitioning a ship's records by month: what each export has in each month, and which months to build together.

Throughout, a month is given as the date of its first day.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from hullwatch.config.ship import LOG_ROLES, Role
from hullwatch.reading.strays import BRIEF_DAYS, DECADE_DAYS, FAR_DAYS, SMALL_SHARE, StrayLimits
from hullwatch.units import next_month

# Validating and joining a record looks no further from it than this, so a month with these margins can be built alone.
MARGIN = timedelta(days=1)
# Months that lie far from all the ship's others can be strays, as rows within a file can, up to this many records.
MAX_STRAY_RECORDS = 60

# Batches are large because a validation has a fixed cost, and limited because memory must not grow with history.
_MAX_RECORDS_IN_BATCH = 600_000
_SPLITMIX64_MULTIPLIER = np.uint64(0xBF58476D1CE4E5B9)


@dataclass(frozen=True)
class MonthPartition:
    """What one export has in one month."""

    records: int
    # This counts the days that have records.
    days: int
    # The digest covers the export's rows in the month and in the margin on either side.
    digest: str


@dataclass(frozen=True)
class Contents:
    """A summary of what one export holds."""

    role: Role
    # These are the columns of all the shafts of its channels, even of a shaft that the export lacks.
    columns: list[str]
    # These are the columns that each of its logs really has.
    logs: list[list[str]]
    # A month is listed even if only its margins have rows.
    months: dict[date, MonthPartition]
    # An export that was archived as records, and not as bytes, brings its own rule for stray months.
    stray_limits: StrayLimits | None = None

    @property
    def rows(self) -> int:
        """Return the number of records in the export."""
        return sum(partition.records for partition in self.months.values())

    @property
    def months_with_records(self) -> set[date]:
        """Return the months in which the export has records, not counting margins."""
        return {month for month, partition in self.months.items() if partition.records}


@dataclass(frozen=True)
class MonthPlan:
    """The exports from which one month is built."""

    month: date
    # These are the exports with rows in the month or its margins, by path and in order of precedence.
    exports: dict[str, Contents]

    @property
    def records(self) -> int:
        """Return the number of sensor rows in the month, before repeats are removed."""
        return sum(export.months[self.month].records for export in self.exports_of("sensors"))

    def exports_of(self, role: Role) -> list[Contents]:
        """Return the exports of one role."""
        return [export for export in self.exports.values() if export.role == role]

    def logs(self, role: Role) -> set[frozenset[str]]:
        """Return the set of columns of each log of one role."""
        return {frozenset(log) for export in self.exports_of(role) for log in export.logs}

    def columns(self, role: Role) -> set[str]:
        """Return all the columns of the exports of one role."""
        return {column for export in self.exports_of(role) for column in export.columns}


def pack(logs: list[pd.DataFrame]) -> pd.DataFrame:
    """Return an export's logs as one table for storage. Each log has `time` as its first column.

    A single log is returned as it is. Several logs are stacked, with their position in the column `log`. They share
    the columns "0", "1" and so on, so that twenty logs of one tag each need one column and not twenty.
    """
    if len(logs) == 1:
        return logs[0]
    numbered_logs = []
    for position, log in enumerate(logs):
        numbered = log.set_axis(_numbered_columns(log.shape[1] - 1), axis="columns")
        numbered_logs.append(numbered.assign(log=position))
    return pd.concat(numbered_logs, ignore_index=True)


def unpack(packed: pa.Table, logs: list[list[str]]) -> list[pa.Table]:
    """Return the logs that `pack` stacked. `logs` names each one's columns but `time`, as `Contents.logs` does."""
    if len(logs) == 1:
        return [packed]
    log_of_row = packed["log"].to_numpy()
    tables = []
    for position, columns in enumerate(logs):
        table = packed.select(_numbered_columns(len(columns))).filter(log_of_row == position)
        tables.append(table.rename_columns(["time", *columns]))
    return tables


def _numbered_columns(count: int) -> list[str]:
    return ["time", *map(str, range(count))]


def month_rows(times: NDArray[np.datetime64], month: date) -> slice:
    """Return the slice of the sorted `times` that lies in a month."""
    start, end = times.searchsorted(np.array([month, next_month(month)], dtype="datetime64[us]"))
    return slice(int(start), int(end))


def summarise_export(records: pd.DataFrame, role: Role, columns: list[str], logs: list[list[str]]) -> Contents:
    """Summarise an export by month.

    Each month has a digest of its own, so a file that grows every day does not cause its earlier months to be rebuilt.

    Parameters
    ----------
    records
        The result of `pack`, in any order. It needs the column `time`, and all its columns must be eight bytes wide.
    role, columns, logs
        These are passed on to `Contents`.
    """
    order = np.argsort(records["time"].to_numpy(), kind="stable")
    times = records["time"].to_numpy()[order]
    row_hashes = _hash_rows(records)[order]
    days = np.unique(times.astype("datetime64[D]"))
    month_of_day = days.astype("datetime64[M]")
    margin = np.timedelta64(MARGIN)
    months_in_reach = np.unique(np.concatenate([days - margin, days, days + margin]).astype("datetime64[M]"))

    months = {}
    for month in months_in_reach:
        edges = np.array([month - margin, month, month + 1, month + 1 + margin], dtype=times.dtype)
        margin_start, start, end, margin_end = times.searchsorted(edges)
        months[month.item()] = MonthPartition(
            records=int(end - start),
            days=int((month_of_day == month).sum()),
            digest=hashlib.sha256(row_hashes[margin_start:margin_end].tobytes()).hexdigest()[:16],
        )
    return Contents(role, columns, logs, months)


def _hash_rows(records: pd.DataFrame) -> NDArray[np.uint64]:
    hashes = np.zeros(len(records), dtype=np.uint64)
    for _, column in records.items():
        hashes += column.to_numpy().view(np.uint64)
        hashes *= _SPLITMIX64_MULTIPLIER
        hashes ^= hashes >> np.uint64(29)
    return hashes


def plan_months(exports: dict[str, Contents]) -> list[MonthPlan]:
    """Return a plan for each month that has sensor records, in order, leaving out months that a wrong clock made.

    `exports` are keyed by path, and are in order of precedence.
    """
    exports_by_month: dict[date, dict[str, Contents]] = defaultdict(dict)
    for path, export in exports.items():
        for month in export.months:
            exports_by_month[month][path] = export
    plans = [MonthPlan(month, exports_by_month[month]) for month in sorted(exports_by_month)]

    clusters = _split_at_long_gaps([plan for plan in plans if plan.records])
    kept = []
    for cluster in clusters:
        if not _is_stray(cluster, clusters):
            kept += cluster
    return kept


def _split_at_long_gaps(plans: list[MonthPlan]) -> list[list[MonthPlan]]:
    if not plans:
        return []
    clusters = [[plans[0]]]
    for previous, plan in pairwise(plans):
        if (plan.month - previous.month).days > FAR_DAYS:
            clusters.append([])
        clusters[-1].append(plan)
    return clusters


def _count_records(plans: list[MonthPlan]) -> int:
    return sum(plan.records for plan in plans)


def _is_stray(cluster: list[MonthPlan], clusters: list[list[MonthPlan]]) -> bool:
    """Return whether a cluster of months is too small, or too far from the largest cluster, to be believed."""
    largest = max(clusters, key=_count_records)
    size = _count_records(cluster)
    largest_size = _count_records(largest)
    if size < SMALL_SHARE * largest_size and _is_handful(cluster, clusters):
        return True
    days_after = (cluster[0].month - largest[-1].month).days
    days_before = (largest[0].month - cluster[-1].month).days
    return max(days_after, days_before) > DECADE_DAYS and size < largest_size / 2


def _is_handful(cluster: list[MonthPlan], clusters: list[list[MonthPlan]]) -> bool:
    size = _count_records(cluster)
    limits_of_exports = {export.stray_limits for plan in cluster for export in plan.exports_of("sensors")}
    limits = limits_of_exports.pop() if len(limits_of_exports) == 1 else None
    if limits:
        other_months = [plan.month for other in clusters if other is not cluster for plan in other]
        days_apart = min((abs(month - plan.month).days for month in other_months for plan in cluster), default=0)
        return size <= limits.max_records and days_apart > limits.far_days
    days = sum(export.months[plan.month].days for plan in cluster for export in plan.exports_of("sensors"))
    return size <= MAX_STRAY_RECORDS and days <= BRIEF_DAYS


def batches(plans: list[MonthPlan]) -> Iterator[list[MonthPlan]]:
    """Group sorted plans into batches that can be built at once, with the same result as month by month.

    The months of a batch are consecutive, have the same columns, and have a single sensor log.
    """
    batch: list[MonthPlan] = []
    for plan in plans:
        if batch and not _can_extend(batch, plan):
            yield batch
            batch = []
        batch.append(plan)
    if batch:
        yield batch


def _can_extend(batch: list[MonthPlan], plan: MonthPlan) -> bool:
    last = batch[-1]
    if plan.month != next_month(last.month) or len(plan.logs("sensors")) != 1:
        return False
    for role in LOG_ROLES:
        if plan.logs(role) != last.logs(role) or plan.columns(role) != last.columns(role):
            return False
    return _count_records(batch) + plan.records <= _MAX_RECORDS_IN_BATCH
