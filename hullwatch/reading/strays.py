"""Finding stray records, which were written while a clock was wrong.

The rows around them in the file distinguish them from genuine records after a lay-up. The limits are judgement: a
wrong clock is corrected within days, whereas a ship that returns to service keeps sailing for longer.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hullwatch.reading.clocks import DAY_S
from hullwatch.reading.zones import Times
from hullwatch.units import DAYS_A_YEAR

# A gap separates two groups of records if it exceeds both this many days and this many sampling intervals.
_GROUP_GAP_DAYS = 20
_GROUP_GAP_INTERVALS = 20
# A group that is this far from all other records is stray, whatever its length.
DECADE_DAYS = 3650
# A group that is FAR_DAYS from all other records is stray if it lasts at most BRIEF_DAYS and has less than
# SMALL_SHARE of the rows of the largest group.
FAR_DAYS = 300
BRIEF_DAYS = 3
SMALL_SHARE = 0.1
# A crew or a logger may keep using the wrong year for this long.
_MAX_WRONG_YEAR_DAYS = 7

# Times in days since the log's earliest record.
Days = NDArray[np.float64]


@dataclass(frozen=True)
class StrayLimits:
    """The rule by which whole months are judged stray, for records that `find_strays` has never checked."""

    # The months are stray if they have at most this many records, and lie over this many days from all others.
    max_records: int
    far_days: int


def find_strays(times: Times) -> NDArray[np.bool_]:
    """Flag the stray records of one log. `times` must be datetime64[us], in the file's order."""
    is_stray = np.zeros(len(times), dtype=bool)
    if len(times) < 3:
        return is_stray
    longest_step_us = abs(np.diff(times.view(np.int64))).max()
    if longest_step_us <= _GROUP_GAP_DAYS * DAY_S * 1e6:
        return is_stray

    days = (times - times.min()) / np.timedelta64(1, "D")
    distinct_days = np.unique(days)
    gaps = np.diff(distinct_days)
    interval = float(np.median(gaps))
    group_starts = distinct_days[1:][gaps > max(_GROUP_GAP_DAYS, _GROUP_GAP_INTERVALS * interval)]
    group_of_row = group_starts.searchsorted(days, side="right")
    group_sizes = np.bincount(group_of_row)
    largest_size = int(group_sizes.max())
    for group in np.flatnonzero(group_sizes < largest_size):
        in_group = group_of_row == group
        if _is_out_of_place(days, in_group, interval) or _is_isolated(days, in_group, largest_size):
            is_stray |= in_group
    return is_stray


def _is_out_of_place(days: Days, in_group: NDArray[np.bool_], interval: float) -> bool:
    """Return whether, for every run of the group's rows, its position in the file shows that its dates are wrong."""
    tolerance = max(3 * interval, 1)
    runs = np.flatnonzero(np.diff(in_group, prepend=False, append=False)).reshape(-1, 2)
    return all(
        _would_fill_gap(days, start, end, interval, tolerance) or _has_wrong_year(days, start, end, tolerance)
        for start, end in runs
    )


def _would_fill_gap(days: Days, start: int, end: int, interval: float, tolerance: float) -> bool:
    """Return whether `days[start:end]` lies outside the gap between its neighbours, but has about that gap's length."""
    if start == 0 or end == len(days):
        return False
    gap_start, gap_end = sorted((days[start - 1], days[end]))
    run = days[start:end]
    if gap_start <= run.min() and run.max() <= gap_end:
        return False
    expected_gap = abs(run[-1] - run[0]) + 2 * interval
    return bool(0.7 * expected_gap <= gap_end - gap_start <= 1.5 * expected_gap + tolerance)


def _has_wrong_year(days: Days, start: int, end: int, tolerance: float) -> bool:
    """Return whether `days[start:end]` is brief, and would adjoin one of its neighbours if it had another year."""
    jumps = np.array([days[row] - days[row - 1] for row in (start, end) if 0 < row < len(days)])
    years = np.round(jumps / DAYS_A_YEAR)
    is_whole_years = (years != 0) & (abs(jumps - years * DAYS_A_YEAR) <= tolerance + 1)
    is_brief = abs(days[end - 1] - days[start]) <= _MAX_WRONG_YEAR_DAYS
    return bool(is_brief and is_whole_years.any())


def _is_isolated(days: Days, in_group: NDArray[np.bool_], largest_size: int) -> bool:
    """Return whether a group is a decade from all other rows, or is brief and far from them."""
    first = days[in_group].min()
    last = days[in_group].max()
    other_days = days[~in_group]
    distance = np.minimum(abs(other_days - first), abs(other_days - last)).min()
    is_brief = last - first <= BRIEF_DAYS and in_group.sum() < SMALL_SHARE * largest_size
    return bool(distance > DECADE_DAYS or (is_brief and distance > FAR_DAYS))
