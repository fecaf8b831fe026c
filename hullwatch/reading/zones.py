"""Recognising time zones in headers and cells, and converting local times to UTC across daylight-saving changes."""

import re
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.errors import UnusableFileError
from hullwatch.reading.clocks import HOUR_S

Times = NDArray[np.datetime64]

# Hours east of Greenwich, by abbreviation. The abbreviations of the ship's configured time zone take precedence.
# fmt: off
_HOURS_EAST = {
    "z": 0, "ut": 0, "utc": 0, "gmt": 0, "zulu": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1,
    "mesz": 2, "eet": 2, "eest": 3, "msk": 3, "wat": 1, "sast": 2, "eat": 3, "pkt": 5, "ict": 7, "wib": 7, "sgt": 8,
    "hkt": 8, "myt": 8, "pht": 8, "awst": 8, "jst": 9, "kst": 9, "acst": 9.5, "acdt": 10.5, "aest": 10, "aedt": 11,
    "nzst": 12, "nzdt": 13, "ndt": -2.5, "nst": -3.5, "brt": -3, "adt": -3, "edt": -4, "est": -5, "cdt": -5, "mdt": -6,
    "mst": -7, "pdt": -7, "pst": -8, "akdt": -8, "akst": -9, "hst": -10,
}
# fmt: on
# Each of these stands for several zones on the trade routes. CST, for example, is used in Houston and in Shanghai.
_AMBIGUOUS = ("ast", "cst", "gst", "ist", "sst")
_LOCAL = ("lt", "local")
_ABBREVIATIONS_LONGEST_FIRST = sorted([*_HOURS_EAST, *_AMBIGUOUS, *_LOCAL], key=len, reverse=True)

_OFFSET_PATTERN = r"[-+]\s?\d\d?(?:[:.]?\d\d)?"
# This matches an offset or an abbreviation in lower case.
ZONE_PATTERN = rf"(?:(?:utc|gmt)?\s*{_OFFSET_PATTERN}|{'|'.join(_ABBREVIATIONS_LONGEST_FIRST)})"
_ZONE_IN_HEADER = re.compile(
    # The zone starts a word, or is joined to one as in "TimeUTC".
    r"(?:(?<![A-Za-z])|(?<=[a-z])(?=UTC|GMT|Utc)|(?<=TIME|time|DATE|date)(?=UTC|utc))"
    rf"(?i:(?:utc|gmt)\s*{_OFFSET_PATTERN}"
    # A bare negative offset counts only after a bracket or at the start, since "Time-1" names no zone.
    rf"|(?:(?<=[(\[])|^|(?=\+)){_OFFSET_PATTERN}"
    rf"|(?![-+\s]){ZONE_PATTERN}"
    # This may be an IANA name, such as Europe/Oslo.
    r"|[a-z]+/[a-z_/]+)"
    r"(?![A-Za-z\d])"
)


class NamedZone(NamedTuple):
    """A header, split into the time zone that it names and the rest of its text."""

    # An offset, an abbreviation or a name such as Europe/Oslo. It is empty if the header names no zone.
    zone: str
    rest: str


@lru_cache(maxsize=10_000)
def split_zone_from_header(header: str) -> NamedZone:
    """Split a header such as "Time (UTC+2)" into the zone "UTC+2" and the rest, "Time"."""
    header = header.replace("−", "-")
    for match in _ZONE_IN_HEADER.finditer(header):
        zone = match[0]
        if "/" in zone and not is_zone_name(zone):
            continue
        rest = header[: match.start()] + header[match.end() :]
        rest = re.sub(r"\(\s*\)|\[\s*\]", "", rest)
        return NamedZone(zone, rest.strip(" ,_-"))
    return NamedZone("", header)


def is_local(zone: str) -> bool:
    """Return whether a zone only says "local time", so that the ship's `timezone` applies."""
    return zone.lower() in _LOCAL


def is_zone_name(text: str) -> bool:
    """Return whether a text is an IANA time zone name with a region, such as "Europe/Oslo"."""
    if "/" not in text:
        return False
    try:
        ZoneInfo(text)
    except (KeyError, ValueError, OSError):
        return False
    return True


@lru_cache(maxsize=1000)
def utc_offset_seconds(zone: str, timezone: str) -> float:
    """Return the UTC offset in seconds of a zone such as "+02:00" or "CET", or NaN for local time.

    `timezone` is the ship's. An ambiguous abbreviation that it does not use raises UnusableFileError.
    """
    zone = zone.lower().strip()
    if offset := re.search(r"([-+])\s?(\d\d?)[:.]?(\d\d)?$", zone):
        sign, hours, minutes = offset.groups(default="0")
        seconds = float(int(hours) * HOUR_S + int(minutes) * 60)
        return -seconds if sign == "-" else seconds
    # January and July give the ship's abbreviations with and without daylight saving.
    for month in (1, 7):
        moment = datetime(2024, month, 15, tzinfo=ZoneInfo(timezone))
        if str(moment.tzname()).lower() == zone:
            return (moment.utcoffset() or timedelta()).total_seconds()
    if zone in _AMBIGUOUS:
        raise UnusableFileError(
            f'its times are in "{zone.upper()}", which is the name of several time zones. '
            'Set `timezone` to the one that is meant, such as "America/Chicago" or "Asia/Shanghai".'
        )
    return _HOURS_EAST.get(zone, np.nan) * HOUR_S


def to_utc(local: Times, timezone: str) -> Times:
    """Convert a log's local times, in the file's order, to UTC.

    A time in the hour that daylight saving skips becomes NaT. So does a time in the repeated hour, unless the rows
    around it show which occurrence it belongs to.
    """
    if timezone == "UTC":
        return local
    as_summer_time = _localise(local, timezone, is_dst=True)
    as_winter_time = _localise(local, timezone, is_dst=False)
    earlier = np.minimum(as_summer_time, as_winter_time)
    later = np.maximum(as_summer_time, as_winter_time)
    is_ambiguous = earlier < later
    utc: Times = np.where(is_ambiguous, np.datetime64("NaT"), earlier)
    if not is_ambiguous.any():
        return utc

    rows = np.flatnonzero(~np.isnat(earlier))
    steps = np.diff(earlier[rows])
    usual_step = np.median(np.abs(steps)) if len(steps) else np.timedelta64(0)
    is_newest_first = (steps < np.timedelta64(0)).sum() > len(steps) / 2
    if is_newest_first:
        rows = rows[::-1]

    days = local.astype("datetime64[D]")
    for day in np.unique(days[is_ambiguous]):
        hour_rows = rows[is_ambiguous[rows] & (days[rows] == day)]
        is_second_pass = _flag_second_pass(local[hour_rows])
        if is_second_pass is not None:
            utc[hour_rows] = np.where(is_second_pass, later[hour_rows], earlier[hour_rows])
            continue
        # The order does not show the change. Accept an occurrence if it alone continues the log's sampling interval.
        fitting = [
            candidate
            for candidate in (earlier[hour_rows], later[hour_rows])
            if np.isin([candidate[0] - usual_step, candidate[-1] + usual_step], utc).any()
        ]
        if len(fitting) == 1:
            utc[hour_rows] = fitting[0]
    return utc


def _localise(local: Times, timezone: str, *, is_dst: bool) -> Times:
    """Convert to UTC, with `is_dst` deciding every ambiguous time."""
    aware = pd.DatetimeIndex(local).tz_localize(timezone, ambiguous=np.full(len(local), is_dst), nonexistent="NaT")
    return aware.tz_convert(None).to_numpy()


def _flag_second_pass(repeated_hour: Times) -> NDArray[np.bool_] | None:
    """Flag the rows that came after the clock was put back, or return None if their order does not show it."""
    steps_back = np.flatnonzero(repeated_hour[1:] <= repeated_hour[:-1])
    if len(steps_back) != 1:
        return None
    return np.arange(len(repeated_hour)) > int(steps_back[0])
