"""The four performance indicators, in the style of ISO 19030. docs/method.md says where they depart from it."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from hullwatch.performance.hull import HullPerformance

_YEAR, _QUARTER, _DAY = timedelta(days=365), timedelta(days=91), timedelta(days=1)
# A period counts if its sailing spans this share of it, and has this many hours.
_LEAST_SPAN, _LEAST_HOURS = 0.5, 48
# A day this far from the trend is an outlier.
_OUTLYING = 0.1


class Indicator(NamedTuple):
    indicator: str
    period_start: date
    period_end: date
    reference_start: date
    reference_end: date
    speed_change_pct: float


class _Period(NamedTuple):
    start: date
    end: date
    # The mean performance value: speed over the clean ship's at equal power, less one, in percent.
    value: float


def _period(performance: HullPerformance, start: date, end: date, shift: float = 0.0) -> _Period | None:
    line, hull = performance.line, performance.hull
    chosen = performance.trusted & line.during(start, end) & (abs(hull.readings - hull.values) < _OUTLYING)
    hours = line.weights(chosen)[chosen]
    if hours.sum() < _LEAST_HOURS:
        return None
    first, last = (line.date_of(row) for row in np.flatnonzero(chosen)[[0, -1]])
    if last + _DAY - first < _LEAST_SPAN * max(end - start, _QUARTER):
        return None
    values = np.expm1(-(hull.readings[chosen] + shift) / line.residuals.corrections.calm["speed"])
    return _Period(start, min(end - _DAY, line.date_of(-1)), 100 * float(np.average(values, weights=hours)))


def _compare(name: str, period: _Period | None, *references: _Period | None) -> Iterator[Indicator]:
    if period and (known := [own for own in references if own]):
        change = period.value - float(np.mean([own.value for own in known]))
        yield Indicator(name, period.start, period.end, known[0].start, known[-1].end, change)


def indicators(performances: list[HullPerformance]) -> Iterator[Indicator]:
    docked = [own for own in performances if own.docked]
    for place, performance in enumerate(docked):
        start = performance.interval.start
        shifts = [(earlier, performance.shift_from(earlier)) for earlier in docked[:place]]
        years = [
            _period(own, own.interval.start, own.interval.start + _YEAR, -shift.value) for own, shift in shifts if shift
        ]
        yield from _compare("dry_docking", _period(performance, start, start + _YEAR), *years)
    for performance in performances:
        start, end = performance.interval.start, performance.line.date_of(-1) + _DAY
        if performance.interval.begins_clean:
            rest = _period(performance, start + _YEAR, end)
            yield from _compare("in_service", rest, _period(performance, start, start + _YEAR))
            latest = _period(performance, end - _QUARTER, end) if end - start >= 2 * _QUARTER else None
            yield from _compare("maintenance_trigger", latest, _period(performance, start, start + _QUARTER))
        for day in sorted(
            {e.date for e in performance.line.events if e.event in ("hull_cleaning", "propeller_polish")}
        ):
            after, before = _period(performance, day, day + _QUARTER), _period(performance, day - _QUARTER, day)
            yield from _compare("maintenance_effect", after, before)
