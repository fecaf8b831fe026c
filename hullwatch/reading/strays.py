"""Telling the records of a clock that was wrong for a while from those after a lay-up, by the rows around them.

The limits are judgement: a wrong clock is set right within days, and a ship that sails again goes on for longer.
"""

import numpy as np
from numpy.typing import NDArray

from hullwatch.reading.zones import Times
from hullwatch.units import DAYS_A_YEAR

# Records this far from all others, in days and in the log's own intervals, are a group of their own.
_APART_DAYS, _APART_STEPS = 20, 20
FAR_DAYS, DECADE_DAYS = 300, 3650
# A group that is far away, and within both of these, is no return to service.
BRIEF_DAYS, SMALL_SHARE = 3, 0.1
# For how long a crew or a logger may go on with the wrong year.
_WRONG_YEAR_DAYS = 7

Days = NDArray[np.float64]


def find_strays(times: Times) -> NDArray[np.bool_]:
    """Of one log's times, in microseconds and in the order of its file."""
    strays = np.zeros(len(times), dtype=bool)
    if len(times) < 3 or abs(np.diff(times.view(np.int64))).max() <= _APART_DAYS * 86_400e6:
        return strays
    days = (times - times.min()) / np.timedelta64(1, "D")
    distinct = np.unique(days)
    gaps = np.diff(distinct)
    step = float(np.median(gaps))
    group_of_row = distinct[1:][gaps > max(_APART_DAYS, _APART_STEPS * step)].searchsorted(days, side="right")
    sizes = np.bincount(group_of_row)
    main = days[group_of_row == sizes.argmax()]
    for group in np.flatnonzero(sizes < sizes.max()):
        rows = group_of_row == group
        strays |= rows & (_is_out_of_place(days, rows, step) or _is_lost(days, rows, main))
    return strays


def _is_out_of_place(days: Days, rows: NDArray[np.bool_], step: float) -> bool:
    """Whether the place of each run of these rows in the file shows that its dates are wrong."""
    slack = max(3 * step, 1)
    runs = np.flatnonzero(np.diff(rows, prepend=False, append=False)).reshape(-1, 2)
    return all(
        _fills_the_gap(days, start, end, step, slack) or _has_the_wrong_year(days, start, end, slack)
        for start, end in runs
    )


def _fills_the_gap(days: Days, start: int, end: int, step: float, slack: float) -> bool:
    """Whether a run is dated outside the gap between its neighbours, and would just fill that gap."""
    if start == 0 or end == len(days):
        return False
    earlier, later = sorted((days[start - 1], days[end]))
    run = days[start:end]
    if earlier <= run.min() and run.max() <= later:
        return False
    needed = abs(run[-1] - run[0]) + 2 * step
    return bool(0.7 * needed <= later - earlier <= 1.5 * needed + slack)


def _has_the_wrong_year(days: Days, start: int, end: int, slack: float) -> bool:
    """Whether a run is brief, and would follow or precede a neighbour if it had another year."""
    jumps = np.array([days[row] - days[row - 1] for row in (start, end) if 0 < row < len(days)])
    years = np.round(jumps / DAYS_A_YEAR)
    is_whole_years = (years != 0) & (abs(jumps - years * DAYS_A_YEAR) <= slack + 1)
    return bool(abs(days[end - 1] - days[start]) <= _WRONG_YEAR_DAYS and is_whole_years.any())


def _is_lost(days: Days, rows: NDArray[np.bool_], main: Days) -> bool:
    """Whether they are a moment that is far from all other rows, or lie a decade from most."""
    first, last, others = days[rows].min(), days[rows].max(), days[~rows]
    is_brief = last - first <= BRIEF_DAYS and rows.sum() < SMALL_SHARE * len(main)
    nearest = np.minimum(abs(others - first), abs(others - last)).min()
    return bool(nearest > DECADE_DAYS or (is_brief and nearest > FAR_DAYS))
