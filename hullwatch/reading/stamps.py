"""The cells of a time column, each read as far as it can be without the rest of the file."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.reading.clocks import DAY_S, clock_seconds, clock_text
from hullwatch.reading.zones import ZONE, seconds_east

_EXCEL_1970 = 25_569
# Seconds before 1970 at which .NET's ticks and Windows' file times begin. Both count tenths of a microsecond.
_DOTNET_1970, _FILETIME_1970 = 62_135_596_800, 11_644_473_600
# From 1973 to 2128.
_FIRST_EPOCH_S, _LAST_EPOCH_S = 1e8, 5e9
_LONGEST_STAMP = 80
_STAMP = re.compile(
    rf"""(?P<date>.*?[\da-z])
    (?:(?:[\s,_]+(?:-\s|at\s)?|t)
       (?P<clock>\d{{1,2}}[:.h]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?(?:\s*[ap]\.?m\.?)? | \d{{1,2}}\s*[ap]m
                 | (?<=\dt)\d{{4}}(?:\d\d)? | (?<=\d{{8}}[\s_])\d{{4}}(?:\d\d)?)
       \s*(?:\(?(?P<zone>{ZONE})\)?(?:\s\(?[a-z][a-z ]+\)?)?)?
       (?P<year>\s\d{{4}})?)?""",
    re.VERBOSE | re.ASCII,
)
_WITH_BARE_CLOCK = re.compile(rf"(\d{{1,4}}([-/.])\w+\2\d+) (\d{{1,6}})\s*({ZONE})?", re.ASCII)
_CLOCK_AND_ZONE = re.compile(rf"(.*?(?:\d|[ap]\.?m\.?))\s*\(?({ZONE})\)?", re.ASCII)
_ZONE_LETTERS = re.compile(rf"(?<![a-z])(?=[a-z]){ZONE}(?![a-z])", re.IGNORECASE)
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?(?:e\+?\d+)?", re.ASCII)
_PLAIN = r"[12][0-9]{3}-[0-9]{2}-[0-9]{2}[ T][0-9]{2}:[0-9]{2}(:[0-9]{2}(\.[0-9]{1,6})?)?"


@dataclass(frozen=True)
class Stamps:
    """A stretch of the time column. A row's time is its seconds, plus its date text's day and its clock text's time."""

    # Since 1970 on the writer's clock; or, where there is a date text, since that day's midnight.
    seconds: NDArray[np.float64]
    # Seconds east of Greenwich, or NaN where the stamp does not say.
    offsets: NDArray[np.float64]
    days: "pd.Categorical[Any] | None" = None
    clocks: "pd.Categorical[Any] | None" = None
    # The first cell that could not be read.
    example: str = ""
    from_workbook: bool = False


class _Stamp(NamedTuple):
    day: str | None = None
    clock: str | None = None
    seconds: float = np.nan
    offset: float = np.nan


def read_stamps(cells: pd.DataFrame, pattern: str | None, timezone: str = "UTC") -> Stamps:
    """`cells` has one column, or a date column and a clock column. `timezone` says what a zone's letters mean."""
    column = cells.iloc[:, 0]
    if cells.shape[1] == 2:
        if pattern in (None, "epoch"):
            return _with_clocks(_cell_by_cell(column, pattern, timezone), cells.iloc[:, 1], timezone)
        column = pd.Series([*map(_joined, *cells.to_numpy(dtype=object).T)], dtype=object)
    if pd.api.types.is_datetime64_any_dtype(column):
        return _parsed(column, column)
    if pattern not in (None, "epoch"):
        return _by_pattern(column.astype(object), str(pattern), timezone)
    return _all_plain(column) or _cell_by_cell(column, pattern, timezone)


def _joined(day: object, clock: object) -> str:
    text = clock.strip() if isinstance(clock, str) else clock_text(clock)
    return f"{day.date() if isinstance(day, datetime) else day} {text}" if text else ""


def _parsed(times: "pd.Series[Any]", cells: "pd.Series[Any]") -> Stamps:
    offsets = np.full(len(times), 0.0 if times.dt.tz else np.nan)
    naive = times.dt.tz_convert(None) if times.dt.tz else times
    seconds = (naive.to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    return Stamps(seconds, offsets, example=next(map(str, cells[times.isna()]), ""))


def _all_plain(column: "pd.Series[Any]") -> Stamps | None:
    """Times such as 2024-03-14 10:00:00, with or without a Z, are read together and not one by one."""
    if not len(column) or not isinstance(first := column.iloc[0], str):
        return None
    texts = column.astype("str")
    if not texts.str.fullmatch(_PLAIN + "Z" * first.endswith("Z")).all():
        return None
    times = pd.to_datetime(texts, format="ISO8601", errors="coerce")
    return None if times.isna().any() else _parsed(times, texts)


def _by_pattern(column: "pd.Series[Any]", pattern: str, timezone: str) -> Stamps:
    texts = column.map(lambda cell: _for_pattern(cell, pattern))
    has_offsets = "%z" in pattern or ("%" not in pattern and texts.astype(str).str.contains(r":\d\d.*[-+Z]").any())

    def parse(cells: "pd.Series[Any]") -> Stamps:
        without_zone = " ".join(pattern.replace("%Z", "").split())
        return _parsed(pd.to_datetime(cells, format=without_zone, errors="coerce", utc=bool(has_offsets)), column)

    stamps = parse(texts)
    if np.isnan(stamps.seconds).any():
        # strptime knows no 24:00.
        midnights = texts.astype(str).str.replace(r"(?<=[ T])24(:?00(:?00)?)(?![\d:])", r"00\1", regex=True)
        stamps = replace(stamps, seconds=np.fmin(stamps.seconds, parse(midnights).seconds + DAY_S))
    if "%Z" in pattern and not has_offsets:
        zones = (_ZONE_LETTERS.search(str(cell)) for cell in column)
        offsets = np.array([seconds_east(zone[0], timezone) if zone else np.nan for zone in zones])
        stamps = replace(stamps, offsets=offsets)
    return stamps


def _for_pattern(cell: object, pattern: str) -> object:
    if isinstance(cell, date):
        return cell
    text = str(cell).strip() if isinstance(cell, str) else str(cell).removesuffix(".0")
    if "%Z" in pattern:
        text = " ".join(_ZONE_LETTERS.sub("", text).split())
    if clock := re.search(r" (%H%M(%S)?)(?!%)", pattern):
        # strptime would take 130 for 13:00.
        text = re.sub(r"(?<= )\d+$", lambda digits: digits[0].zfill(len(clock[1])), text)
    return text


def _cell_by_cell(column: "pd.Series[Any]", pattern: str | None, timezone: str) -> Stamps:
    codes, distinct = pd.factorize(column.to_numpy(dtype=object), use_na_sentinel=False)
    read = [_read(cell, timezone, epoch=pattern == "epoch") for cell in distinct]
    seconds, offsets = (np.array([stamp[part] for stamp in read], dtype=float)[codes] for part in (2, 3))
    days, clocks = (pd.Categorical(pd.array([stamp[part] for stamp in read], dtype="str"))[codes] for part in (0, 1))
    unread = (str(cell) for cell, stamp in zip(distinct, read, strict=True) if np.isnan(stamp.seconds))
    return Stamps(seconds, offsets, days, clocks, next(unread, ""), any(isinstance(cell, date) for cell in distinct))


def _with_clocks(dates: Stamps, cells: "pd.Series[Any]", timezone: str) -> Stamps:
    """Whatever time of day the date cells have gives way to that of the clock cells."""
    codes, distinct = pd.factorize(cells.to_numpy(dtype=object), use_na_sentinel=False)
    texts = [clock_text(cell) for cell in distinct]
    parts = [(match[1], match[2]) if (match := _CLOCK_AND_ZONE.fullmatch(text)) else (text, "") for text in texts]
    offsets = np.array([seconds_east(zone, timezone) for _, zone in parts], dtype=float)[codes]
    clocks = pd.Categorical(pd.array([clock for clock, _ in parts], dtype="str"))[codes]
    offsets = np.where(np.isnan(offsets), dates.offsets, offsets)
    return replace(dates, seconds=np.floor(dates.seconds / DAY_S) * DAY_S, offsets=offsets, clocks=clocks)


def _read(cell: object, timezone: str, *, epoch: bool) -> _Stamp:
    if isinstance(cell, date) and pd.notna(cell):
        moment = cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
        seconds = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        return _Stamp(seconds=seconds, offset=0.0 if moment.tzinfo else np.nan)
    text = " ".join(str(cell).lower().split()).lstrip("'").removesuffix(".0")
    if len(text) > _LONGEST_STAMP:
        return _Stamp()
    if _NUMBER.fullmatch(text):
        compact = not epoch and text.isdigit() and len(text) in (8, 12, 14) and text.startswith(("19", "20"))
        if not compact:
            return _from_number(text, epoch=epoch)
        text = f"{text[:8]}t{text[8:] or '0000'}"
    if bare := _WITH_BARE_CLOCK.fullmatch(text):
        return _Stamp(bare[1], bare[3], 0.0, seconds_east(bare[4] or "", timezone))
    if not (match := _STAMP.fullmatch(text)) or not any(character.isdigit() for character in text):
        return _Stamp()
    day, offset = match["date"] + (match["year"] or ""), seconds_east(match["zone"] or "", timezone)
    return _Stamp(day, None, clock_seconds(match["clock"] or "00:00"), offset)


def _from_number(text: str, *, epoch: bool) -> _Stamp:
    """Excel counts local days, .NET local ticks, and Unix UTC seconds or their fractions. Their sizes tell which."""
    if re.fullmatch(r"\d[.,]\d{0,7}e\+?\d+", text):
        return _Stamp()  # A spreadsheet has rounded the time away.
    number = float(text.replace(",", "."))
    if not epoch and 20_000 < number < 80_000:
        return _Stamp(seconds=(number - _EXCEL_1970) * DAY_S)
    # As nanoseconds, ticks would be of 1989 to 1991 and file times of 1973 to 1975, when no logger counted those.
    counts = [(number / 1e7 - _DOTNET_1970, np.nan), (number / 1e7 - _FILETIME_1970, 0.0)]
    for seconds, offset in [*counts, *((number / scale, 0.0) for scale in (1, 1e3, 1e6, 1e9))]:
        if _FIRST_EPOCH_S < seconds < _LAST_EPOCH_S:
            return _Stamp(seconds=seconds, offset=offset)
    return _Stamp()
