"""A file's header and some of its values, found without a column map."""

import re
from dataclasses import dataclass
from datetime import date, time
from itertools import islice

import pandas as pd

from hullwatch.errors import UnusableFileError
from hullwatch.reading import dates, limits
from hullwatch.reading.containers import open_sheets
from hullwatch.reading.header import plain
from hullwatch.reading.sheets import Row
from hullwatch.reading.table import holds_units, is_blank
from hullwatch.reading.times import read_stamps

_ROWS_READ, _ROWS_KEPT = 30_000, 1500
_TIME_WORDS = re.compile(r"time|date|utc|gmt|epoch|stamp|^ts?$|zeit|tid")
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d(\.\d+)?)?\s*([ap]m)?", re.IGNORECASE)


@dataclass(frozen=True)
class Sample:
    path: str
    # The time column's name, or those of a date column and a clock column.
    time: tuple[str, ...]
    # The other columns, as numbers.
    values: pd.DataFrame
    # What a row under the header says.
    units: dict[str, str]


def take_sample(data: bytes, path: str) -> Sample:
    for _, sheet in open_sheets(data, path):
        rows = [row for row in islice(sheet.rows(), _ROWS_READ) if not is_blank(row)]
        if sample := _from_rows(rows, path):
            return sample
    raise UnusableFileError("it has no header with a time column under it.")


def _from_rows(rows: list[Row], path: str) -> Sample | None:
    widths = pd.Series(
        [sum(bool(str(cell).strip()) for cell in row) for row in rows[: 2 * limits.MAX_ROWS_ABOVE_HEADER]]
    )
    for place, row in enumerate(rows[: min(limits.MAX_ROWS_ABOVE_HEADER, len(rows) - 1)]):
        if widths[place] < max(2, 0.8 * widths[place:].median()) or not holds_units(row):
            continue
        names = [" ".join(str(cell).split()) for cell in row]
        limits.hold_columns(len(names))
        units = rows[place + 1] if holds_units(rows[place + 1]) else ()
        body = rows[place + 1 + bool(units) :]
        cells = pd.DataFrame([list(own) for own in body[:: len(body) // _ROWS_KEPT + 1]], dtype=object)
        cells = cells.reindex(columns=range(len(names))).set_axis(names, axis="columns")
        cells = cells.loc[:, ~cells.columns.duplicated(keep=False) & (cells.columns != "")]
        if len(cells) and (when := _time_columns(cells)):
            values = cells.drop(columns=list(when)).apply(_roughly)
            return Sample(path, when, values, {name: str(unit) for name, unit in zip(names, units, strict=False)})
    return None


def _roughly(cells: "pd.Series[str]") -> "pd.Series[float]":
    """Good enough to guess a unit by. The reader proper is stricter."""
    text = cells.astype(str).str.replace(r",(?=\d{3}\.)|\.(?=\d{3},)|\s", "", regex=True).str.replace(",", ".")
    return pd.to_numeric(text, errors="coerce").astype(float)


def _time_columns(cells: pd.DataFrame) -> tuple[str, ...]:
    head = cells.head(20)
    named_so = sorted(
        head.columns, key=lambda name: (not re.search("utc|gmt", plain(name)), not _TIME_WORDS.search(plain(name)))
    )
    clocks = [
        name
        for name in named_so
        if head[name].map(lambda c: isinstance(c, time) or bool(_CLOCK.fullmatch(str(c)))).all()
    ]
    for name in named_so:
        stamps = read_stamps(head[[name]], None)
        dated = stamps.days is not None and any(map(dates.readings, stamps.days.categories))
        counted = (
            _TIME_WORDS.search(plain(name))
            and pd.notna(stamps.seconds).mean() > 0.5
            and not len(getattr(stamps.days, "categories", ()))
        )
        if dated or counted or isinstance(head[name].iloc[0], date):
            return (name, clocks[0]) if clocks and not (stamps.seconds % 86_400 > 0).any() else (name,)
    return ()
