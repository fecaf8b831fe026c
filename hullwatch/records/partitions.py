"""Cutting a ship's records into months: what each export has in each, and which months can be built together."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.clock import next_month
from hullwatch.config.ship import Role

# All that validating and joining a record looks at lies within this of it, so a month can be built alone.
MARGIN = timedelta(days=1)
# A validation costs much the same however few its records, and memory must not grow with history.
_RECORDS_AT_ONCE = 600_000
# A faulty clock's records lie more than a year from all others, and are few; or fewer than the rest and decades away.
_FAR_DAYS, _VERY_FAR_DAYS = 366, 3660
_FEW_RECORDS, _FEW_SHARE = 5000, 0.1
# The multiplier of the SplitMix64 hash.
_MIXER = np.uint64(0xBF58476D1CE4E5B9)


@dataclass(frozen=True)
class MonthPartition:
    """What one export has in one month."""

    records: int
    # Of its rows in the month and in the margin on either side.
    digest: str


@dataclass(frozen=True)
class Contents:
    """What one export holds."""

    role: Role
    columns: list[str]
    months: dict[date, MonthPartition]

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

    @property
    def columns(self) -> set[tuple[Role, str]]:
        return {(export.role, column) for export in self.exports.values() for column in export.columns}


def month_rows(times: NDArray[np.datetime64], month: date) -> slice:
    """Where a month lies among sorted times."""
    start, end = times.searchsorted(np.array([month, next_month(month)], dtype="datetime64[us]"))
    return slice(int(start), int(end))


def contents_of(records: pd.DataFrame, role: Role) -> Contents:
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
        months[month.item()] = MonthPartition(int(end - start), digest)
    return Contents(role, [column for column in records.columns if column != "time"], months)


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
        if (plan.month - earlier.month).days > _FAR_DAYS:
            clusters.append([])
        clusters[-1].append(plan)
    sizes = [sum(plan.records for plan in cluster) for cluster in clusters]
    main = clusters[sizes.index(max(sizes))]

    def is_stray(cluster: list[MonthPlan], size: int) -> bool:
        days_away = max((cluster[0].month - main[-1].month).days, (main[0].month - cluster[-1].month).days)
        few = size <= _FEW_RECORDS and size < _FEW_SHARE * max(sizes)
        return few or (days_away > _VERY_FAR_DAYS and size < max(sizes) / 2)

    kept = (cluster for cluster, size in zip(clusters, sizes, strict=True) if cluster and not is_stray(cluster, size))
    return [plan for cluster in kept for plan in cluster]


def batches(plans: list[MonthPlan]) -> Iterator[list[MonthPlan]]:
    """Runs of consecutive months with the same columns: each comes out of its batch as it would alone."""
    batch: list[MonthPlan] = []
    for plan in plans:
        joins = batch and plan.month == next_month(batch[-1].month) and plan.columns == batch[-1].columns
        if batch and (not joins or sum(member.records for member in (*batch, plan)) > _RECORDS_AT_ONCE):
            yield batch
            batch = []
        batch.append(plan)
    if batch:
        yield batch
