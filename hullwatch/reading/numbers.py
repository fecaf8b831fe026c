"""Cells as numbers. "1,234" is read only when the file's other numbers show which mark is the decimal one."""

import math
import numbers
import re
import unicodedata
from dataclasses import dataclass, field
from datetime import time, timedelta
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.channels import REPORT_TOTALS, WORDED_CHANNELS
from hullwatch.reading.codes import read_code
from hullwatch.reading.header import Found, unit_in
from hullwatch.reading.pairs import compass_point, paired_values

_OTHER = {".": ",", ",": "."}
_WHOLE = re.compile(r"[-+]?\d+(?:[eE][-+]?\d+)?", re.ASCII)
_DOUBTFUL = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\d\s.,].*)")
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{other}]\d{{2,3}})*[{other}]\d{{3}})(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in _OTHER.items()
}
_HOURS_AND_MINUTES = re.compile(
    r"(\d+) ?(?::|h|hrs?) ?([0-5]?\d)(?::([0-5]\d)| ?m(?:ins?)?)?", re.ASCII | re.IGNORECASE
)


@dataclass
class Numbers:
    """A stretch of one column. A doubtful number is held as if its mark were the decimal one, until `settled`."""

    values: NDArray[np.float64]
    # The decimal marks that its other numbers prove.
    marks: set[str] = field(default_factory=set)
    # For each mark: an example, and which values are doubtful.
    doubts: dict[str, tuple[str, NDArray[np.bool_]]] = field(default_factory=dict)
    # How many cells held something other than a number, and the first such.
    unreadable: int = 0
    example: str = ""

    def settled(self, decimal: str) -> NDArray[np.float64]:
        if thousands := self.doubts.get(_OTHER[decimal]):
            return np.where(thousands[1], np.round(self.values * 1000), self.values)
        return self.values


def read_numbers(cells: "pd.Series[Any]", found: Found, *, is_noon_report: bool = False) -> Numbers:
    if pd.api.types.is_numeric_dtype(cells) and found.channel.name not in WORDED_CHANNELS:
        numeric = cells.to_numpy(dtype=float)
        return Numbers(np.where(infinite, np.nan, numeric) if (infinite := np.isinf(numeric)).any() else numeric)
    codes, distinct = pd.factorize(cells.to_numpy(dtype=object), use_na_sentinel=False)
    read = [_read(cell, found) for cell in distinct]
    values = np.array([value if math.isfinite(value) else np.nan for value, _, _ in read], dtype=float)
    if is_noon_report:
        unread = np.flatnonzero(np.isnan(values))
        values[unread] = [_as_a_crew_writes(str(cell).strip(), found) for cell in distinct[unread]]
    result = Numbers(values[codes], {mark for _, mark, doubtful in read if mark and not doubtful})
    for mark in _OTHER:
        doubtful = np.array([is_doubtful and own == mark for _, own, is_doubtful in read], dtype=bool)
        if doubtful.any():
            result.doubts[mark] = str(distinct[doubtful][0]), doubtful[codes]
    junk = [
        code for code in np.flatnonzero(np.isnan(values)) if pd.notna(distinct[code]) and str(distinct[code]).strip()
    ]
    if junk:
        result.unreadable, result.example = int(np.isin(codes, junk).sum()), str(distinct[junk[0]]).strip()
    return result


def _read(cell: object, found: Found) -> tuple[float, str, bool]:
    """The cell's value, its decimal mark, and whether that mark might separate thousands."""
    if found.channel.name in WORDED_CHANNELS:
        return read_code(cell, found.channel.name), "", False
    if found.channel.name == "hours" and (hours := _hours_and_minutes(cell)) is not None:
        return hours / found.unit.factor, "", False
    if not isinstance(cell, str):
        is_number = isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool)
        return float(cell) if is_number else math.nan, "", False  # type: ignore[arg-type]
    text = unicodedata.normalize("NFKC", cell).strip().lstrip("'").replace("−", "-")
    if found.channel.by_compass and (point := compass_point(text)) is not None:
        return point / found.unit.factor, "", False
    if _WHOLE.fullmatch(text):
        return float(text), "", False
    if doubt := _DOUBTFUL.fullmatch(text):
        return float(text.replace(",", ".")), doubt[1], True
    text = _SPACED_THOUSANDS.sub("", text)
    for mark, pattern in _WRITTEN_WITH.items():
        if pattern.fullmatch(text) and re.match(r"[-+]?[.,]?\d", text):
            value = float(text.replace(_OTHER[mark], "").replace(mark, "."))
            return value, mark if "." in text or "," in text else "", False
    if (suffixed := _WITH_UNIT.fullmatch(text)) and unit_in(suffixed[2], found.channel) == found.unit:
        return _read(suffixed[1], found)
    return math.nan, "", False


def _as_a_crew_writes(text: str, found: Found) -> float:
    """NIL for a total, or this channel's half of a cell that holds two values; else NaN."""
    if text.lower() == "nil" and found.channel.name in REPORT_TOTALS:
        return 0.0
    value = paired_values(text, found.name).get(found.channel.name, math.nan)
    return value / found.unit.factor if found.channel.by_compass else value


def _hours_and_minutes(cell: object) -> float | None:
    """ "23:30" or "23h 30m" in hours; or what a workbook makes of the first."""
    if isinstance(cell, timedelta):
        return cell / timedelta(hours=1)
    if not (match := isinstance(cell, str | time) and _HOURS_AND_MINUTES.fullmatch(str(cell).strip())):
        return None
    return int(match[1]) + int(match[2]) / 60 + int(match[3] or 0) / 3600
