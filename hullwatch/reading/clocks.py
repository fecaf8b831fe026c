"""Parsing times of day. The meaning of a bare number, such as 130, is inferred from the file's other clock cells."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from functools import lru_cache

import numpy as np

HOUR_S = 3600
DAY_S = 86_400

_CLOCK = re.compile(
    r"(?P<hours>\d\d?)(?:[:.h]?(?P<minutes>\d\d))?(?:[:.]?(?P<seconds>\d\d(?:[.,]\d+)?))?"
    r"\s*(?:(?P<meridiem>[ap])\.?m\.?|h|hrs)?",
    re.ASCII,
)
_BARE_NUMBER = re.compile(r"\d{1,6}(?:[.,]\d+)?(?:e-\d+)?", re.ASCII)
# A workbook stores 24:00 as the number 1, which is read as this date.
_EXCEL_DAY_ONE = datetime(1900, 1, 1)


def clock_text(cell: object) -> str:
    """Return a clock cell of any type as lower-case text."""
    # pandas' NaT is an instance of date, and is not equal to itself.
    if isinstance(cell, date) and cell == cell:
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        return "24:00" if moment == _EXCEL_DAY_ONE else moment.timetz().isoformat()
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    text = " ".join(str(cell).lower().split()).lstrip("'")
    return text.removesuffix(".0") if _BARE_NUMBER.fullmatch(text) else text


@lru_cache(maxsize=100_000)
def clock_seconds(clock: str) -> float:
    """Return the seconds since midnight of a lower-case text such as "1:30 pm", or NaN if it is not a time of day."""
    match = _CLOCK.fullmatch(clock)
    if not match:
        return np.nan
    hours = float(match["hours"])
    minutes = float(match["minutes"] or 0)
    seconds = _to_float(match["seconds"] or "0")
    if match["meridiem"]:
        if hours > 12:
            return np.nan
        hours %= 12
        if match["meridiem"] == "p":
            hours += 12
    total = hours * HOUR_S + minutes * 60 + seconds
    return total if minutes < 60 and seconds < 61 and total <= DAY_S else np.nan


def read_clocks(texts: Sequence[str]) -> list[float]:
    """Return the seconds since midnight of each of a file's distinct clock texts, with NaN for unreadable ones.

    Bare numbers are read in one way throughout the file: as fractions of a day, as hours, as HHMM or as HHMMSS.
    """
    numbers = {text: _to_float(text) for text in texts if _BARE_NUMBER.fullmatch(text)}
    integers = [text for text in numbers if text.isdigit()]

    # A spreadsheet stores a time as a fraction of a day. A number with two decimals may be HH.MM, so it proves nothing.
    has_fractions = any(not re.fullmatch(r"\d+(\.\d\d)?", text) for text in numbers)
    has_integers_among_clocks = len(integers) == len(numbers) < len(texts)
    if max(numbers.values(), default=0) <= 1 and (has_fractions or has_integers_among_clocks):
        return [numbers[text] * DAY_S if text in numbers else clock_seconds(text) for text in texts]

    width = _clock_width(integers, are_minority=len(integers) < len(texts) / 2)
    padded = [text.zfill(width) if text in numbers and text.isdigit() else text for text in texts]
    return [clock_seconds(text) for text in padded]


def _clock_width(integers: list[str], *, are_minority: bool) -> int:
    """Return 6 for HHMMSS, 4 for HHMM or 2 for hours alone. One mistyped cell is not enough to choose HHMMSS."""
    if sum(len(text) > 4 for text in integers) > len(integers) / 2:
        return 6
    if are_minority or any(len(text) > 2 or int(text) > 24 for text in integers):
        return 4
    return 2


def _to_float(text: str) -> float:
    return float(text.replace(",", "."))
