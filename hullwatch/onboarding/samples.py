"""A file's header, its shape and some of its values, found without a column map."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, time, timedelta
from itertools import chain, islice, takewhile

import numpy as np
import pandas as pd

from hullwatch.config.layouts import LongForm
from hullwatch.errors import UnusableFileError
from hullwatch.onboarding.names import understand
from hullwatch.reading import dates, limits
from hullwatch.reading.clocks import DAY_S, clock_text, read_clocks
from hullwatch.reading.containers import open_sheets
from hullwatch.reading.header import NAMES_A_SHIP, NAMES_A_UNIT, plain
from hullwatch.reading.pairs import compass_point, paired_values
from hullwatch.reading.selection import label
from hullwatch.reading.sheets import Row
from hullwatch.reading.stamps import read_stamps
from hullwatch.reading.table import is_all_text, is_blank
from hullwatch.reading.times import Calendar
from hullwatch.reading.words import says
from hullwatch.reading.zones import Times, zone_in

# A crew writes a logbook each watch or each day. A logger is faster.
BY_HAND = timedelta(hours=3)
_ROWS_READ, _ROWS_KEPT, _MOST_GROUPS = 30_000, 1500, 2000
_TIME_WORDS = re.compile(r"time|date|utc|gmt|epoch|stamp|tick|^ts?$|zeit|tid")
_CLOCK_WORDS = re.compile(r"clock|time|hhmm|^hours?$|^hrs?$|utc|gmt|zeit|tid")
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d(\.\d+)?)?\s*([ap]m)?\s*\S{0,9}", re.IGNORECASE)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_VALUE_WORDS = re.compile(r"val|reading|measure|result|data|wert|verdi")


@dataclass(frozen=True)
class Sample:
    """Of one ship in one file."""

    path: str
    # The time column's name, or those of a date column and a clock column.
    time: tuple[str, ...]
    # The other columns, or in long form the tags, as numbers. They are indexed by time, in order.
    values: pd.DataFrame
    # What a row under the header says, or in long form a column of units.
    units: dict[str, str]
    # Between its records.
    interval: timedelta
    long: LongForm | None = None
    # If the file has a column that names ships: its header, and this ship's name in it.
    ship: tuple[str, str] | None = None


def take_samples(data: bytes, path: str) -> list[Sample]:
    """One for each ship of each sheet that has records."""
    samples = [sample for _, sheet in open_sheets(data, path) for sample in _from_rows(sheet.rows(), path)]
    if not samples:
        raise UnusableFileError("it has no header with a time column under it.")
    return samples


def _from_rows(all_rows: Iterator[Row], path: str) -> list[Sample]:
    rows = (row for row in all_rows if not is_blank(row))
    top = list(islice(rows, 2 * limits.MAX_ROWS_ABOVE_HEADER))
    widths = pd.Series([sum(bool(str(cell).strip()) for cell in row) for row in top])
    for place, row in enumerate(top[: min(limits.MAX_ROWS_ABOVE_HEADER, len(top) - 1)]):
        words = sum(is_all_text([cell]) for cell in row)
        if widths[place] < max(2, 0.8 * widths[place:].median()) or words <= widths[place] / 2:
            continue
        names = [" ".join(str(cell).split()) for cell in row]
        limits.hold_columns(len(names))
        under = list(takewhile(is_all_text, top[place + 1 : place + 4]))
        body = top[place + 1 + len(under) :]
        if body and (when := _time_columns(head := _frame(body, names))):
            units = {name: str(unit) for name, unit in zip(names, under[0] if under else (), strict=False)}
            table = _Table(path, names, when, units, _long_form(head.drop(columns=list(when))), head)
            return table.samples(chain(body, rows))
    return []


def _frame(rows: list[Row], names: list[str]) -> pd.DataFrame:
    cells = pd.DataFrame([list(row) for row in rows], dtype=object)
    cells = cells.reindex(columns=range(len(names)), fill_value="").set_axis(names, axis="columns")
    return cells.loc[:, ~cells.columns.duplicated(keep=False) & (cells.columns != "")]


@dataclass(frozen=True)
class _Table:
    path: str
    names: list[str]
    time: tuple[str, ...]
    units: dict[str, str]
    long: LongForm | None
    head: pd.DataFrame

    def samples(self, rows: Iterable[Row]) -> list[Sample]:
        ship_header = min(
            (name for name in self.head if NAMES_A_SHIP.fullmatch(plain(str(name)))),
            key=lambda name: _roughly(self.head[str(name)]).notna().any(),
            default=None,
        )
        keys = [str(ship_header) if ship_header else None, self.long.tag if self.long else None]
        # A file may be sorted by ship or by tag, so then all of it is read.
        groups = self._thinned(rows if any(keys) else islice(rows, _ROWS_READ), keys)
        samples = []
        for ship in dict.fromkeys(ship for ship, _ in groups):
            own = {tag: group for (its_ship, tag), group in groups.items() if its_ship == ship}
            parts = {tag: self._timed(rows, ship_header) for tag, (rows, _) in own.items()}
            if not (parts := {tag: part for tag, part in parts.items() if len(part)}):
                continue
            densest = max(parts, key=lambda tag: len(parts[tag]) * own[tag][1])
            step = parts[densest].index.to_series().diff().median()
            interval = timedelta(0) if pd.isna(step) else pd.Timedelta(step).to_pytimedelta() / own[densest][1]
            values, units = self._pivoted(parts, densest) if self.long else (parts[""].apply(_roughly), self.units)
            named = (str(ship_header), ship) if ship else None
            samples.append(Sample(self.path, self.time, values, units, interval, self.long, named))
        return samples

    def _thinned(self, rows: Iterable[Row], keys: list[str | None]) -> dict[tuple[str, ...], tuple[list[Row], int]]:
        """For each ship and tag: every so many of its rows, evenly over the file, and how many that is."""
        places = [self.names.index(key) if key else len(self.names) + limits.MAX_COLUMNS for key in keys]
        kept: dict[tuple[str, ...], list[Row]] = defaultdict(list)
        seen, strides = defaultdict[tuple[str, ...], int](int), defaultdict[tuple[str, ...], int](lambda: 1)
        date_place, last_date = self.names.index(self.time[0]), ""
        for row in rows:
            key = tuple(label(row[place]) if place < len(row) else "" for place in places)
            if len(row) <= date_place or (key not in kept and len(kept) >= _MOST_GROUPS):
                continue
            last_date = row[date_place] or last_date
            if seen[key] % strides[key] == 0:
                kept[key].append([*row[:date_place], last_date, *row[date_place + 1 :]])
                if len(kept[key]) >= 2 * _ROWS_KEPT:
                    kept[key], strides[key] = kept[key][::2], 2 * strides[key]
            seen[key] += 1
        return {key: (own, strides[key]) for key, own in kept.items()}

    def _timed(self, rows: list[Row], ship_header: Hashable) -> pd.DataFrame:
        cells = _frame(rows, self.names).drop(columns=[ship_header], errors="ignore")
        cells = cells.drop(columns=list(self.time)).set_axis(_rough_times(cells[list(self.time)], self.path))
        return cells[cells.index.notna() & ~cells.index.duplicated()].sort_index()

    def _pivoted(self, parts: dict[str, pd.DataFrame], densest: str) -> tuple[pd.DataFrame, dict[str, str]]:
        assert self.long
        value, times = self.long.value, parts[densest].index
        unit = next((name for name in self.head if NAMES_A_UNIT.fullmatch(plain(str(name)))), None)
        values = {tag: _roughly(part[value]).reindex(times, method="nearest") for tag, part in parts.items()}
        return pd.DataFrame(values), {tag: label(part[unit].iloc[0]) for tag, part in parts.items() if unit}


def _rough_times(cells: pd.DataFrame, path: str) -> Times:
    """Good enough to lay files side by side. The trial of the draft tells of doubtful dates."""
    try:
        stamps = read_stamps(cells, None, "UTC")
    except UnusableFileError:
        stamps = read_stamps(cells.map(lambda cell: zone_in(str(cell)).rest), None)
    return Calendar([stamps], path, "dmy", "").times([stamps], "UTC")


def _roughly(cells: "pd.Series[str]") -> "pd.Series[float]":
    """Good enough to guess a unit by. The reader proper is stricter."""
    text = cells.astype(str).str.replace(r",(?=\d{3}\.)|\.(?=\d{3},)|\s", "", regex=True).str.replace(",", ".")
    numbers = pd.to_numeric(text, errors="coerce").astype(float)
    if numbers.isna().all() and (clock := text.str.extract(r"^(\d+):(\d\d)$").astype(float))[0].notna().any():
        return clock[0] + clock[1] / 60
    if numbers.isna().all() and says(str(cells.name), "wind|drafts?|draughts?"):
        sizes = text.map({cell: _size_of_a_pair(cell) for cell in text.dropna().unique()}).astype(float)
        if sizes.notna().any():
            return sizes
    if numbers.isna().all() and len(points := text.dropna().unique()) > 1:
        return text.map({point: compass_point(point) for point in points}).astype(float)
    return numbers.where(np.isfinite(numbers))


def _size_of_a_pair(text: str) -> float:
    values = paired_values(text, "")
    return values.get("mean_draft", values.get("true_wind_speed", np.nan))


def _long_form(cells: pd.DataFrame) -> LongForm | None:
    """A column of tags beside one of values, where the headers themselves name no channel."""
    if any(understand(str(name)) for name in cells):
        return None
    numeric = [str(name) for name in cells if _roughly(cells[name]).notna().mean() > 0.5]
    values = [name for name in numeric if _VALUE_WORDS.search(plain(name))] or numeric
    texts = [str(name) for name in cells if name not in numeric and not NAMES_A_SHIP.fullmatch(plain(str(name)))]
    texts = [name for name in texts if not NAMES_A_UNIT.fullmatch(plain(name))]

    def promise(name: str) -> tuple[int, int]:
        tags = cells[name].map(label).unique()
        return sum(bool(understand(tag)) for tag in tags), len(tags)

    return LongForm(tag=max(texts, key=promise), value=values[0]) if values and texts else None


def _time_columns(cells: pd.DataFrame) -> tuple[str, ...]:
    head = cells.head(50)
    named_so = sorted(
        head.columns, key=lambda name: (not re.search("utc|gmt", plain(name)), not _TIME_WORDS.search(plain(name)))
    )
    for name in named_so:
        filled = head.loc[head[name].map(label) != "", [name]]
        stamps = read_stamps(filled.map(lambda c: zone_in(c).rest if isinstance(c, str) else c), None)
        texts = [] if stamps.days is None else list(stamps.days.categories)
        # A bare number is a time only under a header that says so.
        may_be = _TIME_WORDS.search(plain(name)) or _ISO_DATE.match(str(head[name].iloc[0]))
        counted = may_be and not texts and np.isfinite(stamps.seconds).sum() > len(head) / 2
        if any(map(dates.readings, texts)) or counted or (len(filled) and isinstance(filled.iloc[0, 0], date)):
            has_clock = (stamps.seconds % DAY_S > 0).any() or (
                stamps.clocks is not None and stamps.clocks.notna().any()
            )
            clocks = [] if has_clock else [other for other in named_so if other != name and _is_clock(head[other])]
            return (name, *clocks[:1])
    return ()


def _is_clock(cells: "pd.Series[str]") -> bool:
    texts, name = [clock_text(cell) for cell in cells], plain(str(cells.name))
    # Hours under way are no clock, however they are written.
    if re.search("steam|sail|elapsed|since|run|zone|offset|underway|duration", name):
        return False
    if np.mean([isinstance(c, time) or bool(_CLOCK.fullmatch(t)) for c, t in zip(cells, texts, strict=True)]) > 0.8:
        return True
    # Bare numbers, such as 0130, need a header that says so. A column that is mostly 24 counts a day's hours.
    is_a_day = np.mean([text.partition(".")[0] in ("23", "24", "25") for text in texts]) > 0.5
    return bool(_CLOCK_WORDS.search(name) and not is_a_day and np.isfinite(read_clocks(texts)).mean() > 0.8)
