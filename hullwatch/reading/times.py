"""Converting a file's timestamps to UTC.

`stamps` parses each cell by itself. Some dates ("03/04/2024") and clock times ("130") can only be interpreted once the
whole file has been seen, and this module does that second step.
"""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.config.fields import DateOrder
from hullwatch.errors import UnusableFileError
from hullwatch.reading import dates
from hullwatch.reading.clocks import DAY_S, HOUR_S, read_clocks
from hullwatch.reading.stamps import Stamps
from hullwatch.reading.zones import Times, to_utc

_UNIX_EPOCH = date(1970, 1, 1)
# A time outside this range, in seconds since 1970, counts as unreadable.
_EARLIEST_S = np.datetime64("1900-01-01", "s").astype(float)
_LATEST_S = np.datetime64("2200-01-01", "s").astype(float)
# This limit is judgement. Rows that a file's new version leaves out over a shorter gap were deleted on purpose.
LONGEST_GAP_IN_A_STRETCH = np.timedelta64(7, "D")


class Calendar:
    """Interpret the date texts and clock texts of one file, using all of them as evidence.

    Parameters
    ----------
    stretches
        The file's whole time column, in the chunks in which it was read.
    name
        The file's name, which may contain a date.
    fallback
        The order of day, month and year to use if the file does not show it.
    cure
        The advice that ends the error message if the order remains ambiguous.

    Raises
    ------
    UnusableFileError
        If the dates are ambiguous, mix two orders, or appear to have been altered by Excel.
    """

    def __init__(self, stretches: Sequence[Stamps], name: str, fallback: DateOrder | None, cure: str) -> None:
        for stamps in stretches:
            _check_not_swapped_by_excel(stamps)
        date_texts = _distinct_texts([stamps.days for stamps in stretches])
        clock_texts = _distinct_texts([stamps.clocks for stamps in stretches])
        self.settled = dates.settle(date_texts, name, fallback, cure)
        midnights = [(day - _UNIX_EPOCH).days * DAY_S if day else np.nan for day in self.settled.dates]
        self._seconds_by_date = dict(zip(date_texts, midnights, strict=True))
        self._seconds_by_clock = dict(zip(clock_texts, read_clocks(clock_texts), strict=True))

    def times(self, stretches: Sequence[Stamps], timezone: str) -> Times:
        """Return the times of one log's rows in UTC, rounded to the second, with NaT for unreadable ones.

        `stretches` must be in the file's order, which resolves the repeated hour at the end of daylight saving.
        `timezone` applies to the timestamps that give no offset.
        """
        seconds = np.concatenate([self._seconds_as_written(stamps) for stamps in stretches]).round()
        offsets = np.concatenate([stamps.offsets for stamps in stretches])
        is_local = np.isnan(offsets)
        seconds = np.where(is_local, seconds, seconds - offsets)
        seconds[(seconds < _EARLIEST_S) | (seconds > _LATEST_S)] = np.nan
        times = seconds.astype("datetime64[s]").astype("datetime64[us]")
        times[is_local] = to_utc(times[is_local], timezone)
        return times

    def unreadable_example(self, stamps: Stamps) -> str:
        """Return an unreadable cell, date or clock time to quote in a message, or "" if there is none."""
        if stamps.example:
            return stamps.example
        for text, seconds in (*self._seconds_by_date.items(), *self._seconds_by_clock.items()):
            if np.isnan(seconds):
                return text
        return ""

    def _seconds_as_written(self, stamps: Stamps) -> NDArray[np.float64]:
        midnights = _look_up_seconds(stamps.days, self._seconds_by_date)
        times_of_day = _look_up_seconds(stamps.clocks, self._seconds_by_clock)
        return stamps.seconds + midnights + times_of_day


def flag_stale_carried_dates(times: Times, is_carried: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Flag the rows that inherited their date from a row above, although their clock has since passed midnight.

    `times` is in the file's order, which may run forwards or backwards. `is_carried` flags the rows whose date cell
    was blank.
    """
    steps_s = np.diff(times, prepend=times[:1]) / np.timedelta64(1, "s")
    is_newest_first = (steps_s[is_carried] < 0).sum() > (steps_s[is_carried] > 0).sum()
    if is_newest_first:
        steps_s = -steps_s
    # A step back of up to an hour may be the end of daylight saving.
    passes_midnight = is_carried & (steps_s < -HOUR_S)
    date_group = np.cumsum(~is_carried)
    return pd.Series(passes_midnight).groupby(date_group).cummax().to_numpy(dtype=bool)


def find_stretches(times: Times) -> list[tuple[datetime, datetime]]:
    """Return the first and last time of each run of times without a long gap, in order. `times` may not be empty."""
    in_order = np.sort(times, kind="stable").astype("datetime64[us]", copy=False)
    stretches = np.split(in_order, np.flatnonzero(np.diff(in_order) > LONGEST_GAP_IN_A_STRETCH) + 1)
    return [(stretch[0].item(), stretch[-1].item()) for stretch in stretches]


def _distinct_texts(columns: "list[pd.Categorical[Any] | None]") -> list[str]:
    return sorted({text for column in columns if column is not None for text in column.categories})


def _look_up_seconds(
    texts: "pd.Categorical[Any] | None", seconds_by_text: dict[str, float]
) -> NDArray[np.float64] | float:
    if texts is None:
        return 0.0
    seconds = [seconds_by_text[text] for text in texts.categories]
    # A row without a text has the code -1, which selects the final zero.
    seconds_by_code: NDArray[np.float64] = np.array([*seconds, 0.0])
    return seconds_by_code[np.asarray(texts.codes)]


def _check_not_swapped_by_excel(stamps: Stamps) -> None:
    """Refuse a workbook in which Excel appears to have swapped day and month.

    Excel in another locale converts 03/04 to a date the wrong way round, and leaves 13/04 as text.
    """
    if not stamps.from_workbook or stamps.days is None:
        return
    left_as_text = [text for text in stamps.days.categories if len({"dmy", "mdy"} & dates.readings(text).keys()) == 1]
    seconds = stamps.seconds[stamps.days.codes < 0]
    converted = pd.to_datetime(seconds[(seconds > _EARLIEST_S) & (seconds < _LATEST_S)], unit="s")
    if left_as_text and (converted.day <= 12).all() and (converted.day != converted.month).any():
        raise UnusableFileError(
            f'Excel left some dates as text ("{left_as_text[0]}") and may have swapped day and month in the others. '
            "Send the file that the workbook was made from."
        )
