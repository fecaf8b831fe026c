"""From a file's stamps to UTC times, once its dates and clocks can be judged as a whole."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.config.fields import DateOrder
from hullwatch.errors import UnusableFileError
from hullwatch.reading import dates
from hullwatch.reading.clocks import DAY_S, read_clocks
from hullwatch.reading.stamps import Stamps
from hullwatch.reading.zones import Times, to_utc

_EARLIEST_S, _LATEST_S = (np.datetime64(day, "s").astype(float) for day in ("1900-01-01", "2200-01-01"))


class Calendar:
    """What the date texts and clock texts of one file mean."""

    def __init__(self, stretches: Sequence[Stamps], name: str, fallback: DateOrder | None, cure: str) -> None:
        for stamps in stretches:
            _refuse_swapped_by_excel(stamps)
        days, clocks = _texts([stamps.days for stamps in stretches]), _texts([stamps.clocks for stamps in stretches])
        self.settled = dates.settle(days, name, fallback, cure)
        midnights = ((day - date(1970, 1, 1)).days * DAY_S if day else np.nan for day in self.settled.dates)
        self._days = dict(zip(days, midnights, strict=True))
        self._clocks = dict(zip(clocks, read_clocks(clocks), strict=True))

    def times(self, stretches: Sequence[Stamps], timezone: str) -> Times:
        """Of one log's rows in their order: in UTC, to the second. Unreadable ones are NaT."""
        parts = [
            stamps.seconds + _looked_up(stamps.days, self._days) + _looked_up(stamps.clocks, self._clocks)
            for stamps in stretches
        ]
        seconds = np.concatenate(parts).round()
        offsets = np.concatenate([stamps.offsets for stamps in stretches])
        local = np.isnan(offsets)
        seconds = np.where(local, seconds, seconds - offsets)
        seconds[(seconds < _EARLIEST_S) | (seconds > _LATEST_S)] = np.nan
        times = seconds.astype("datetime64[s]").astype("datetime64[us]")
        times[local] = to_utc(times[local], timezone)
        return times

    def unreadable_example(self, stamps: Stamps) -> str:
        unread = (text for text, value in (*self._days.items(), *self._clocks.items()) if np.isnan(value))
        return stamps.example or next(unread, "")


def _texts(columns: "list[pd.Categorical[Any] | None]") -> list[str]:
    return sorted({text for column in columns if column is not None for text in column.categories})


def _looked_up(texts: "pd.Categorical[Any] | None", seconds: dict[str, float]) -> NDArray[np.float64] | float:
    return 0.0 if texts is None else np.array([*(seconds[text] for text in texts.categories), 0.0])[texts.codes]


def past_a_carried_date(times: Times, is_carried: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Rows that took their date from a row above, though their clock has since gone round to another day."""
    steps = np.diff(times, prepend=times[:1]) / np.timedelta64(1, "s")
    direction = -1 if (steps[is_carried] < 0).sum() > (steps[is_carried] > 0).sum() else 1
    # An hour back is the end of daylight saving.
    gone_round = is_carried & (steps * direction < -3600)
    return pd.Series(gone_round).groupby(np.cumsum(~is_carried)).cummax().to_numpy(dtype=bool)


def _refuse_swapped_by_excel(stamps: Stamps) -> None:
    """Excel in another locale takes 03/04 for a date, the wrong way round, and leaves 13/04 as text."""
    if not stamps.from_workbook or stamps.days is None:
        return
    left = [text for text in stamps.days.categories if len({"dmy", "mdy"} & dates.readings(text).keys()) == 1]
    seconds = stamps.seconds[stamps.days.codes < 0]
    taken = pd.to_datetime(seconds[(seconds > _EARLIEST_S) & (seconds < _LATEST_S)], unit="s")
    if left and (taken.day <= 12).all() and (taken.day != taken.month).any():
        raise UnusableFileError(
            f'Excel left some dates as text ("{left[0]}") and may have swapped day and month in the others. '
            "Send the file that the workbook was made from."
        )
