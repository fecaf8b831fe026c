"""Which months a ship has, which exports make up each, and which can be built together."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from hullwatch.months import next_month
from hullwatch.pipeline.state import Export
from hullwatch.reading.containers import TABLE_SUFFIXES

# A validation costs much the same however few its records, and memory must not grow with history.
_RECORDS_AT_ONCE = 600_000

# A faulty clock's records lie more than a year from all others, and are few; or fewer than the rest and decades away.
_FAR_DAYS, _VERY_FAR_DAYS = 366, 3660
_FEW_RECORDS, _FEW_SHARE = 5000, 0.1


def precedence(path: str) -> tuple[str, str]:
    """Of two records at one time, that of the file that sorts last by this wins: 2021-05-fixed beats 2021-05."""
    stem = path
    while (suffix := stem[stem.rfind(".") :].lower()) in TABLE_SUFFIXES:
        stem = stem[: -len(suffix)]
    return stem, path


@dataclass(frozen=True)
class Plan:
    month: date
    records: int
    # The exports with rows in the month or its margins, the winner first.
    exports: dict[str, Export]

    @property
    def columns(self) -> set[tuple[str | None, str]]:
        return {(export.role, column) for export in self.exports.values() for column in export.columns}


def plan_months(exports: dict[str, Export]) -> list[Plan]:
    touching: dict[date, dict[str, Export]] = defaultdict(dict)
    for path in sorted(exports, key=precedence, reverse=True):
        for month in exports[path].months:
            touching[month][path] = exports[path]
    plans = [
        Plan(month, sum(export.months[month].records for export in own.values() if export.role == "sensors"), own)
        for month, own in sorted(touching.items())
    ]
    return _without_strays([plan for plan in plans if plan.records])


def _without_strays(plans: list[Plan]) -> list[Plan]:
    eras = [plans[:1]]
    for earlier, plan in pairwise(plans):
        if (plan.month - earlier.month).days > _FAR_DAYS:
            eras.append([])
        eras[-1].append(plan)
    sizes = [sum(plan.records for plan in era) for era in eras]
    main = eras[sizes.index(max(sizes))]

    def is_stray(era: list[Plan], size: int) -> bool:
        days_away = max((era[0].month - main[-1].month).days, (main[0].month - era[-1].month).days)
        few = size <= _FEW_RECORDS and size < _FEW_SHARE * max(sizes)
        return few or (days_away > _VERY_FAR_DAYS and size < max(sizes) / 2)

    return [plan for era, size in zip(eras, sizes, strict=True) if era and not is_stray(era, size) for plan in era]


def batches(plans: list[Plan]) -> Iterator[list[Plan]]:
    """Runs of consecutive months with the same columns: each comes out of its batch as it would alone."""
    batch: list[Plan] = []
    for plan in plans:
        joins = batch and plan.month == next_month(batch[-1].month) and plan.columns == batch[-1].columns
        if batch and (not joins or sum(own.records for own in (*batch, plan)) > _RECORDS_AT_ONCE):
            yield batch
            batch = []
        batch.append(plan)
    if batch:
        yield batch
