"""What the advice and the costs need of a fitted hull. It is plain data, so a new price refits nothing."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from hullwatch.analysis.alerts import Alert, Drop
from hullwatch.analysis.drifts import FUEL_METER
from hullwatch.analysis.hull import HullHistory, Penalty
from hullwatch.analysis.maintenance import WorkEffect
from hullwatch.analysis.parameters import Z_95
from hullwatch.config.events import Event


@dataclass(frozen=True)
class Condition:
    """The hull on its last days at sea."""

    measured_on: date
    penalty: Penalty
    # In points of penalty. It is 0 unless the trend is credibly rising.
    growth_pct_a_day: float
    is_against_clean_hull: bool
    what_would_settle: str


@dataclass(frozen=True)
class OpenDrift:
    """A sensor that the penalty rests on, and that still drifts."""

    sensor: str
    # In words, such as "up to 3.1 % low".
    error: str
    since: date


@dataclass(frozen=True)
class Findings:
    # The logged events that have taken place.
    events: list[Event]
    alerts: list[Alert]
    work: list[WorkEffect]
    unlogged_drops: list[Drop]
    # None if there is no figure since the latest docking that has one.
    condition: Condition | None
    last_measured: date | None
    open_drift: OpenDrift | None
    # The first day of each span in which the fuel meter drifted, and the day after its last.
    fuel_meter_drifts: list[tuple[date, date]]


def last_measured(histories: list[HullHistory]) -> date | None:
    """Return the last day that has a trusted reading."""
    for history in reversed(histories):
        if history.is_trusted.any():
            return history.timeline.date_of(np.flatnonzero(history.is_trusted)[-1])
    return None


def current_condition(history: HullHistory) -> Condition | None:
    """Describe the end of a period. None if it has no trusted day."""
    measured_on = last_measured([history])
    if not measured_on:
        return None
    latest_days = history.latest_days()
    penalty = Penalty.of(history.level_on(latest_days))
    return Condition(
        measured_on,
        penalty,
        growth_pct_a_day=_credible_slope(history) * (100 + penalty.value),
        is_against_clean_hull=history.period.is_known_clean,
        what_would_settle=history.what_would_settle(latest_days),
    )


def _credible_slope(history: HullHistory) -> float:
    """Return the trend's slope a day, over the shortest span since its last step in which it is credibly rising."""
    day = history.timeline["day"]
    since_last_step = history.since_last_step()
    last_day = day[since_last_step][-1]
    for span_days in history.timeline.parameters.condition.growth_spans_days:
        is_recent = since_last_step & (day >= last_day - span_days)
        offsets = np.where(is_recent, day - day[is_recent].mean(), 0)
        slope = history.hull.weighted_sum(offsets / max(offsets @ offsets, 1))
        if slope.value > Z_95 * slope.sd:
            return slope.value
    return 0.0


def find_open_drift(histories: list[HullHistory], alerts: list[Alert]) -> OpenDrift | None:
    """Return the first drift whose alert has not ended. The fuel meter's does not count: no penalty rests on it."""
    open_alerts = {(alert.kind, alert.date) for alert in alerts if not alert.ended}
    for history in histories:
        for drift in history.drifts:
            since = history.timeline.date_of(drift.rows[0])
            if drift.sensor != FUEL_METER and (drift.sensor.alert_kind, since) in open_alerts:
                return OpenDrift(drift.sensor.name, str(drift), since)
    return None


def fuel_meter_drifts(histories: list[HullHistory]) -> list[tuple[date, date]]:
    """Return the spans from just after the meter's last sound day at sea until its next, days in port included."""
    spans = []
    for history in histories:
        timeline = history.timeline
        for rows in (drift.rows for drift in history.drifts if drift.sensor == FUEL_METER):
            start = timeline.date_of(rows.start - 1) + timedelta(days=1) if rows.start else history.period.start
            end = timeline.date_of(rows.stop) if rows.stop < len(timeline) else history.period.end
            spans.append((start, end))
    return spans
