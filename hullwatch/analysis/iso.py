"""The four performance indicators, in the style of ISO 19030. docs/method.md says where they depart from it."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from hullwatch.analysis.hull import HullHistory

_DAY = timedelta(days=1)
_QUARTER = timedelta(days=91)
_YEAR = timedelta(days=365)
# A span counts if its sailing covers this share of it, and has this many hours.
_MIN_COVERED_SHARE = 0.5
_MIN_HOURS = 48
# A day whose log power is this far from the trend is an outlier.
_MAX_DISTANCE_FROM_TREND = 0.1


class Indicator(NamedTuple):
    """A row of the table `iso_indicators`."""

    indicator: str
    period_start: date
    period_end: date
    reference_start: date
    reference_end: date
    speed_change_pct: float


class _Performance(NamedTuple):
    first: date
    last: date
    # The mean performance value: speed over the clean ship's at equal power, less one.
    value_pct: float


def indicators(histories: list[HullHistory]) -> Iterator[Indicator]:
    """Yield every indicator that the ship has sailed enough for."""
    yield from _dry_docking([history for history in histories if history.docking])
    for history in histories:
        if history.period.begins_clean:
            yield from _since_docking(history)
        yield from _maintenance_effect(history)


def _dry_docking(docked: list[HullHistory]) -> Iterator[Indicator]:
    """Compare the first year after each docking with the first years after the earlier ones."""
    for place, history in enumerate(docked):
        earlier_years = []
        for earlier in docked[:place]:
            if shift := history.shift_from(earlier):
                start = earlier.period.start
                earlier_years.append(_performance(earlier, start, start + _YEAR, -shift.value))
        first_year = _performance(history, history.period.start, history.period.start + _YEAR)
        yield from _compare("dry_docking", first_year, *earlier_years)


def _since_docking(history: HullHistory) -> Iterator[Indicator]:
    start = history.period.start
    end = history.timeline.date_of(-1) + _DAY
    first_year = _performance(history, start, start + _YEAR)
    yield from _compare("in_service", _performance(history, start + _YEAR, end), first_year)
    if end - start >= 2 * _QUARTER:
        first_quarter = _performance(history, start, start + _QUARTER)
        yield from _compare("maintenance_trigger", _performance(history, end - _QUARTER, end), first_quarter)


def _maintenance_effect(history: HullHistory) -> Iterator[Indicator]:
    work = ("hull_cleaning", "propeller_polish")
    for day in sorted({event.date for event in history.timeline.events if event.event in work}):
        before = _performance(history, day - _QUARTER, day)
        yield from _compare("maintenance_effect", _performance(history, day, day + _QUARTER), before)


def _performance(history: HullHistory, start: date, end: date, shift: float = 0.0) -> _Performance | None:
    """Average the days from `start` until just before `end`, with `shift` added to their log power."""
    timeline = history.timeline
    hull = history.hull
    is_near_trend = abs(hull.readings - hull.values) < _MAX_DISTANCE_FROM_TREND
    rows = np.flatnonzero(history.is_trusted & timeline.during(start, end) & is_near_trend)
    hours = timeline["hours"][rows]
    if hours.sum() < _MIN_HOURS:
        return None
    covered = timeline.date_of(rows[-1]) + _DAY - timeline.date_of(rows[0])
    if covered < _MIN_COVERED_SHARE * max(end - start, _QUARTER):
        return None
    speed_changes = np.expm1(-(hull.readings[rows] + shift) / timeline.readings.corrections.speed_exponent)
    last = min(end - _DAY, timeline.date_of(-1))
    return _Performance(start, last, 100 * float(np.average(speed_changes, weights=hours)))


def _compare(name: str, evaluated: _Performance | None, *references: _Performance | None) -> Iterator[Indicator]:
    known = [reference for reference in references if reference]
    if evaluated and known:
        change_pct = evaluated.value_pct - float(np.mean([reference.value_pct for reference in known]))
        yield Indicator(name, evaluated.first, evaluated.last, known[0].first, known[-1].last, change_pct)
