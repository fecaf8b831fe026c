"""Times of day. A bare number, such as 130, is read by the file's other clock cells."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from functools import lru_cache

import numpy as np

DAY_S = 86_400
_CLOCK = re.compile(r"(\d\d?)(?:[:.h]?(\d\d))?(?:[:.]?(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?|h|hrs)?", re.ASCII)
_BARE = re.compile(r"\d{1,6}(?:[.,]\d+)?(?:e-\d+)?", re.ASCII)
# A workbook keeps 24:00 as the number 1, which is this day.
_EXCEL_DAY_ONE = datetime(1900, 1, 1)


def clock_text(cell: object) -> str:
    """A clock cell of any type as text in lower case."""
    if isinstance(cell, date) and cell == cell:
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        return "24:00" if moment == _EXCEL_DAY_ONE else moment.timetz().isoformat()
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    text = " ".join(str(cell).lower().split()).lstrip("'")
    return text.removesuffix(".0") if _BARE.fullmatch(text) else text


@lru_cache(maxsize=100_000)
def clock_seconds(clock: str) -> float:
    """Since midnight, or NaN."""
    if not (match := _CLOCK.fullmatch(clock)):
        return np.nan
    hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.groups()[:3])
    if match[4]:
        hours = hours % 12 + 12 * (match[4] == "p") if hours <= 12 else np.nan
    total = hours * 3600 + minutes * 60 + seconds
    return total if minutes < 60 and seconds < 61 and total <= DAY_S else np.nan


def read_clocks(texts: Sequence[str]) -> list[float]:
    """The seconds since midnight of a file's distinct clock texts."""
    bare = {text: float(text.replace(",", ".")) for text in texts if _BARE.fullmatch(text)}
    whole = [text for text in bare if text.isdigit()]
    has_fractions = any(not re.fullmatch(r"\d+(\.\d\d)?", text) for text in bare)
    if max(bare.values(), default=0) <= 1 and (has_fractions or len(whole) == len(bare) < len(texts)):
        # A spreadsheet's parts of a day.
        return [bare[text] * DAY_S if text in bare else clock_seconds(text) for text in texts]
    digits = _digits_of_a_clock(whole, among_others=len(whole) < len(texts) / 2)
    return [clock_seconds(text.zfill(digits) if text in bare and text.isdigit() else text) for text in texts]


def _digits_of_a_clock(numbers: list[str], *, among_others: bool) -> int:
    """Six for HHMMSS, four for HHMM and two for hours alone. One mistyped cell does not decide it."""
    if sum(len(number) > 4 for number in numbers) > len(numbers) / 2:
        return 6
    return 4 if among_others or any(len(number) > 2 or int(number) > 24 for number in numbers) else 2
