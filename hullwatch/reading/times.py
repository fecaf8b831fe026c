"""The time column: text, numbers or a workbook's dates, to UTC."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.config.ship import DateOrder
from hullwatch.errors import UnusableFileError
from hullwatch.reading import dates
from hullwatch.reading.clocks import Times, to_utc

_DAY_S = 86_400
_EXCEL_1970 = 25_569
_EARLIEST, _LATEST = np.datetime64("1900-01-01"), np.datetime64("2200-01-01")
_STAMP = re.compile(
    r"""(?P<date>.*?[\da-z])
    (?:(?:[\s,_]+(?:-\s|at\s)?|t)
       (?P<clock>\d{1,2}[:.]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?(?:\s*[ap]\.?m\.?)? | \d{1,2}\s*[ap]m
                 | (?<=\dt)\d{4}(?:\d\d)? | (?<=\d{8}[\s_])\d{4}(?:\d\d)?)
       \s*(?P<zone>z|(?:utc|gmt)?\s*[-+]\d\d?(?::?\d\d)?|utc|gmt)?
       (?P<year>\s\d{4})?)?""",
    re.VERBOSE | re.ASCII,
)
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?(?:e\+?\d+)?")


@dataclass(frozen=True)
class Stamps:
    """A stretch of the time column, read as far as it can be before day and month are settled."""

    # Since 1970 on the writer's clock; or, where there is a date text, since that day's midnight.
    seconds: NDArray[np.float64]
    # Seconds east of Greenwich, or NaN where the stamp does not say.
    offsets: NDArray[np.float64]
    days: "pd.Categorical[Any] | None" = None
    # The first cell that could not be read.
    example: str = ""
    from_workbook: bool = False


def read_stamps(cells: pd.DataFrame, pattern: str | None) -> Stamps:
    """`cells` has one column, or a date column and a clock column."""
    column = cells.iloc[:, 0] if cells.shape[1] == 1 else pd.Series([*map(_joined, *cells.to_numpy().T)], dtype=object)
    if pd.api.types.is_datetime64_any_dtype(column):
        return _parsed(column, column)
    column = column.astype(object)
    if pattern not in (None, "epoch"):
        texts = column.map(lambda cell: cell.strip() if isinstance(cell, str) else cell)
        return _parsed(pd.to_datetime(texts, format=pattern, errors="coerce", utc="%z" in str(pattern)), column)
    read = [_read(cell, epoch=pattern == "epoch") for cell in column]
    seconds, offsets = (np.array([stamp[part] for stamp in read], dtype=float) for part in (1, 2))
    days = pd.Categorical(pd.array([stamp[0] for stamp in read], dtype="str"))
    unread = [cell for cell, stamp in zip(column, read, strict=True) if np.isnan(stamp[1])]
    return Stamps(seconds, offsets, days, str(unread[0]) if unread else "", any(isinstance(c, date) for c in column))


def _joined(day: object, clock: object) -> str:
    return f"{day.date() if isinstance(day, datetime) else day} {clock}" if str(clock).strip() else ""


def _parsed(times: "pd.Series[Any]", cells: "pd.Series[Any]") -> Stamps:
    offsets = np.full(len(times), 0.0 if times.dt.tz else np.nan)
    naive = times.dt.tz_convert(None) if times.dt.tz else times
    seconds = (naive.to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    return Stamps(seconds, offsets, example=next(map(str, cells[times.isna()]), ""))


def _read(cell: object, *, epoch: bool) -> tuple[str | None, float, float]:
    """One cell's date text, seconds and offset."""
    if isinstance(cell, date) and pd.notna(cell):
        moment = cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
        return None, moment.replace(tzinfo=moment.tzinfo or UTC).timestamp(), 0.0 if moment.tzinfo else np.nan
    text = " ".join(str(cell).lower().split()).lstrip("'").removesuffix(".0")
    if _NUMBER.fullmatch(text):
        compact = not epoch and text.isdigit() and len(text) in (8, 12, 14) and text.startswith(("19", "20"))
        if not compact:
            return None, *_from_number(text, epoch=epoch)
        text = f"{text[:8]}t{text[8:] or '0000'}"
    if not (match := _STAMP.fullmatch(text)) or not any(character.isdigit() for character in text):
        return None, np.nan, np.nan
    return match["date"] + (match["year"] or ""), _clock_seconds(match["clock"] or "00:00"), _offset(match["zone"])


def _from_number(text: str, *, epoch: bool) -> tuple[float, float]:
    """Excel counts local days, and Unix counts UTC seconds or their fractions. Their sizes do not overlap."""
    if re.fullmatch(r"\d[.,]\d{0,7}e\+?\d+", text):
        return np.nan, np.nan  # A spreadsheet has rounded the time away.
    number = float(text.replace(",", "."))
    if not epoch and 20_000 < number < 80_000:
        return (number - _EXCEL_1970) * _DAY_S, np.nan
    for scale in (1, 1e3, 1e6, 1e9):
        if 1e8 < number / scale < 5e9:
            return number / scale, 0.0
    return np.nan, np.nan


@lru_cache(maxsize=100_000)
def _clock_seconds(clock: str) -> float:
    match = re.fullmatch(r"(\d\d?)(?:[:.]?(\d\d))?(?:[:.]?(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?", clock)
    if not match:
        return np.nan
    hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.groups()[:3])
    if match[4]:
        hours = hours % 12 + 12 * (match[4] == "p") if hours <= 12 else np.nan
    total = hours * 3600 + minutes * 60 + seconds
    return total if minutes < 60 and seconds < 61 and total <= _DAY_S else np.nan


def _offset(zone: str | None) -> float:
    if not zone:
        return np.nan
    match = re.search(r"([-+])(\d\d?):?(\d\d)?$", zone)
    return float(f"{match[1]}1") * (int(match[2]) * 3600 + int(match[3] or 0) * 60) if match else 0.0


def to_times(
    stretches: list[Stamps], name: str, timezone: str, fallback: DateOrder | None, cure: str
) -> tuple[Times, dates.Settled]:
    """The UTC times of a whole file, to the second, and how its dates were settled. Unreadable ones are NaT."""
    texts = sorted({text for stamps in stretches if stamps.days is not None for text in stamps.days.categories})
    settled = dates.settle(texts, name, fallback, cure)
    midnights = {
        t: (d - date(1970, 1, 1)).days * _DAY_S if d else np.nan for t, d in zip(texts, settled.dates, strict=True)
    }
    parts = []
    for stamps in stretches:
        _refuse_swapped_by_excel(stamps)
        starts = [] if stamps.days is None else [midnights[text] for text in stamps.days.categories]
        parts.append(stamps.seconds + np.array([*starts, 0.0])[-1 if stamps.days is None else stamps.days.codes])
    seconds = np.concatenate(parts).round()
    offsets = np.concatenate([stamps.offsets for stamps in stretches])
    local = np.isnan(offsets)
    times = np.where(local, seconds, seconds - offsets).astype("datetime64[s]").astype("datetime64[us]")
    times[(times < _EARLIEST) | (times > _LATEST)] = np.datetime64("NaT")
    times[local] = to_utc(times[local], timezone)
    return times, settled


def _refuse_swapped_by_excel(stamps: Stamps) -> None:
    """Excel in another locale takes 03/04 for a date, the wrong way round, and leaves 13/04 as text."""
    if not stamps.from_workbook or stamps.days is None:
        return
    left = [text for text in stamps.days.categories if len({"dmy", "mdy"} & dates.readings(text).keys()) == 1]
    taken = pd.to_datetime(stamps.seconds[stamps.days.codes < 0], unit="s").dropna()
    if left and (taken.day <= 12).all() and (taken.day != taken.month).any():
        raise UnusableFileError(
            f'Excel left some dates as text ("{left[0]}") and may have swapped day and month in the others. '
            "Send the file that the workbook was made from."
        )
