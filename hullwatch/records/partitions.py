"""Cutting a ship's records into months: what each export has in each, and which months can be built together."""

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
from hullwatch.reading.strays import BRIEF_DAYS, DECADE_DAYS, FAR_DAYS, SMALL_SHARE
from hullwatch.units import next_month

# All that validating and joining a record looks at lies within this of it, so a month can be built alone.
MARGIN = timedelta(days=1)
# A validation costs much the same however few its records, and memory must not grow with history.
_RECORDS_AT_ONCE = 600_000
# Files that lie far from all the ship's others are judged as strays are within a file, if they hold this few records.
HANDFUL = 60
# Format 1 left out up to this many records that lay over a year from the rest. Those that it stored stay as they were.
_FORMAT_1_FEW, _FORMAT_1_FAR_DAYS = 5000, 366
# The multiplier of the SplitMix64 hash.
_MIXER = np.uint64(0xBF58476D1CE4E5B9)


@dataclass(frozen=True)
class MonthPartition:
    """What one export has in one month."""

    records: int
    days: int
    # Of its rows in the month and in the margin on either side.
    digest: str


@dataclass(frozen=True)
class Contents:
    """What one export holds."""

    role: Role
    # All the shafts' columns of its channels; and for each of its logs, those that it really has.
    columns: list[str]
    logs: list[list[str]]
    months: dict[date, MonthPartition]
    # Its bytes were never archived, so its rows were never judged by those around them.
    is_from_format_1: bool = False

    @property
    def rows(self) -> int:
        return sum(partition.records for partition in self.months.values())

    @property
    def months_with_records(self) -> set[date]:
        return {month for month, partition in self.months.items() if partition.records}


@dataclass(frozen=True)
class MonthPlan:
    month: date
    # By path, the exports with rows in the month or its margins, in order of precedence.
    exports: dict[str, Contents]

    @property
    def records(self) -> int:
        return sum(export.months[self.month].records for export in self.exports.values() if export.role == "sensors")

    def logs(self, role: Role) -> set[frozenset[str]]:
        return {frozenset(log) for export in self.exports.values() if export.role == role for log in export.logs}

    def columns(self, role: Role) -> set[str]:
        return {column for export in self.exports.values() if export.role == role for column in export.columns}


def pack(logs: list[pd.DataFrame]) -> pd.DataFrame:
    """An export's logs as one table. Several share numbered columns, so that twenty tags need one and not twenty."""
    if len(logs) == 1:
        return logs[0]
    numbered = (log.set_axis(["time", *map(str, range(log.shape[1] - 1))], axis="columns") for log in logs)
    return pd.concat([log.assign(log=place) for place, log in enumerate(numbered)], ignore_index=True)


def unpack(packed: pa.Table, logs: list[list[str]]) -> list[pa.Table]:
    if len(logs) == 1:
        return [packed]
    places = packed["log"].to_numpy()
    return [
        packed.select(["time", *map(str, range(len(columns)))])
        .filter(places == place)
        .rename_columns(["time", *columns])
        for place, columns in enumerate(logs)
    ]


def month_rows(times: NDArray[np.datetime64], month: date) -> slice:
    """Where a month lies among sorted times."""
    start, end = times.searchsorted(np.array([month, next_month(month)], dtype="datetime64[us]"))
    return slice(int(start), int(end))


def contents_of(records: pd.DataFrame, role: Role, columns: list[str], logs: list[list[str]]) -> Contents:
    """With a digest for each month, so that a file that grows every day does not touch the months that it had."""
    order = np.argsort(records["time"].to_numpy(), kind="stable")
    times = records["time"].to_numpy()[order]
    hashes = np.zeros(len(records), dtype=np.uint64)
    for _, column in records.items():
        hashes += column.to_numpy().view(np.uint64)
        hashes *= _MIXER
        hashes ^= hashes >> np.uint64(29)
    hashes = hashes[order]
    days, margin = np.unique(times.astype("datetime64[D]")), np.timedelta64(MARGIN)
    months = {}
    for month in np.unique(np.concatenate([days - margin, days, days + margin]).astype("datetime64[M]")):
        edges = np.array([month - margin, month, month + 1, month + 1 + margin], dtype=times.dtype)
        before, start, end, after = times.searchsorted(edges)
        digest = hashlib.sha256(hashes[before:after].tobytes()).hexdigest()[:16]
        months[month.item()] = MonthPartition(int(end - start), int((days.astype(month.dtype) == month).sum()), digest)
    return Contents(role, columns, logs, months)


def plan_months(exports: dict[str, Contents]) -> list[MonthPlan]:
    """The months that have sensor records. `exports` are in order of precedence."""
    touching: dict[date, dict[str, Contents]] = defaultdict(dict)
    for path, export in exports.items():
        for month in export.months:
            touching[month][path] = export
    plans = [MonthPlan(month, touching[month]) for month in sorted(touching)]
    return _without_strays([plan for plan in plans if plan.records])


def _without_strays(plans: list[MonthPlan]) -> list[MonthPlan]:
    clusters = [plans[:1]]
    for earlier, plan in pairwise(plans):
        if (plan.month - earlier.month).days > FAR_DAYS:
            clusters.append([])
        clusters[-1].append(plan)
    sizes = [sum(plan.records for plan in cluster) for cluster in clusters]
    main = clusters[sizes.index(max(sizes))]

    def is_stray(cluster: list[MonthPlan], size: int) -> bool:
        days_away = max((cluster[0].month - main[-1].month).days, (main[0].month - cluster[-1].month).days)
        logs = [(plan.month, log) for plan in cluster for log in plan.exports.values() if log.role == "sensors"]
        if all(log.is_from_format_1 for _, log in logs):
            others = (plan.month for other in clusters if other is not cluster for plan in other)
            apart = min((abs(month - own).days for month in others for own, _ in logs), default=0)
            is_few = size <= _FORMAT_1_FEW and apart > _FORMAT_1_FAR_DAYS
        else:
            is_few = size <= HANDFUL and sum(log.months[month].days for month, log in logs) <= BRIEF_DAYS
        is_handful = is_few and size < SMALL_SHARE * max(sizes)
        return is_handful or (days_away > DECADE_DAYS and size < max(sizes) / 2)

    kept = (cluster for cluster, size in zip(clusters, sizes, strict=True) if cluster and not is_stray(cluster, size))
    return [plan for cluster in kept for plan in cluster]


def batches(plans: list[MonthPlan]) -> Iterator[list[MonthPlan]]:
    """Runs of consecutive months with one sensor log and the same columns: each comes out as it would alone."""

    def layout(plan: MonthPlan) -> list[object]:
        return [(plan.logs(role), plan.columns(role)) for role in LOG_ROLES]

    batch: list[MonthPlan] = []
    for plan in plans:
        joins = batch and plan.month == next_month(batch[-1].month) and layout(plan) == layout(batch[-1])
        joins = joins and len(plan.logs("sensors")) == 1
        if batch and (not joins or sum(member.records for member in (*batch, plan)) > _RECORDS_AT_ONCE):
            yield batch
            batch = []
        batch.append(plan)
    if batch:
        yield batch
