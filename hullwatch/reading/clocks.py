"""Local clock times as UTC, across changes of daylight saving."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Times = NDArray[np.datetime64]


def to_utc(local: Times, timezone: str) -> Times:
    """A time that never was, or one in the repeated hour that the rows around it cannot place, becomes NaT."""
    if timezone == "UTC":
        return local
    index = pd.DatetimeIndex(local)
    early, late = (
        index.tz_localize(timezone, ambiguous=np.full(len(index), summer), nonexistent="NaT")
        .tz_convert(None)
        .to_numpy()
        for summer in (True, False)
    )
    early, late = np.minimum(early, late), np.maximum(early, late)
    twice = early < late
    utc: Times = np.where(twice, np.datetime64("NaT"), early)
    if not twice.any():
        return utc
    rows = np.flatnonzero(~np.isnat(early))
    steps = np.diff(early[rows])
    if (steps < np.timedelta64(0)).mean() > 0.5 if len(steps) else False:
        rows = rows[::-1]
    usual = np.median(np.abs(steps)) if len(steps) else np.timedelta64(0)
    days = local.astype("datetime64[D]")
    for day in np.unique(days[twice]):
        hour = rows[twice[rows] & (days[rows] == day)]
        second_pass = _second_pass(local[hour])
        if second_pass is not None:
            utc[hour] = np.where(second_pass, late[hour], early[hour])
            continue
        # Each time stands once. It is placed if just one reading keeps the log's beat.
        fits = [
            times for times in (early, late) if np.isin([times[hour[0]] - usual, times[hour[-1]] + usual], utc).any()
        ]
        if len(fits) == 1:
            utc[hour] = fits[0][hour]
    return utc


def _second_pass(hour: Times) -> NDArray[np.bool_] | None:
    """Which rows of the repeated hour came after the clock was put back, if their order shows it."""
    back = np.flatnonzero(hour[1:] <= hour[:-1])
    if len(back) == 1:
        return np.arange(len(hour)) > int(back[0])
    return None
