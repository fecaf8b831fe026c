"""Episodes that somebody should act on, each in words."""

import datetime as dt
import shlex
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from hullwatch.config.events import CLEANS, MAINTENANCE, RESETS
from hullwatch.models.trend import Rows, Step
from hullwatch.performance.drifts import FUEL_METER, SPEED_LOG, TORQUE_METER, runs
from hullwatch.performance.hull import Z_95, HullPerformance, Penalty
from hullwatch.text import as_range

FOULING, CLEANING = "fouling_onset", "unlogged_cleaning"
# Lasting: on this many days at sea, a week apart unless the penalty is surely twice the limit.
_LASTING_DAYS, _LASTING = 3, timedelta(days=7)
# An episode goes on until the penalty is this far under the limit, so that noise does not end and restart it.
_SLACK_PCT = 1.0
# A drop of less, or one that is less sure, is no cleaning. Nor is one this near to logged work.
_LEAST_DROP, _DROP_Z, _NEAR_LOGGED = 0.025, 3.5, timedelta(days=21)


class Alert(NamedTuple):
    kind: str
    date: dt.date
    ended: dt.date | None
    size_pct: float | None
    message: str
    subject: str | None = None


def alerts(ship: str, performance: HullPerformance, limit_pct: float) -> list[Alert]:
    return [*_fouling(performance, limit_pct), *_cleanings(ship, performance), *_drifts(ship, performance)]


def episode_end(
    performance: HullPerformance, row: int, kinds: tuple[str, ...], channels: tuple[str | None, ...] = ()
) -> date | None:
    """When an episode that held until just before this row was over: on logged work if there was any."""
    line = performance.line
    over = [line.date_of(row)] if row < len(line.days) else []
    logged = [e for e in line.events if e.event in kinds or (e.event == "sensor_change" and e.channel in channels)]
    return min([*over, *(e.date for e in logged if e.date >= line.date_of(row - 1))], default=None)


def _fouling(performance: HullPerformance, limit: float) -> Iterator[Alert]:
    line, rows = performance.line, np.flatnonzero(performance.trusted)
    daily = performance.daily()
    value, low, high = (daily[f"power_penalty{end}_pct"].to_numpy()[rows] for end in ("", "_low", "_high"))
    # A fouled hull loads the propeller. A faulty speed log does not. Against a sea trial there is no clean ΔPower.
    is_by_trial = performance.interval.reference_kind == "sea_trial"
    corroborated = (performance.delta_power.values > performance.delta_power.sds)[rows] | is_by_trial
    corroborated |= _has_no_rpm(performance)[rows]
    after_step = np.diff(np.searchsorted(performance.hull.steps, rows, "right"), prepend=0) > 0
    cleaned = after_step & (np.diff(value, prepend=0) < 0) & (low < limit)
    above = (value > limit - _SLACK_PCT) & ~cleaned
    for start, end in runs(above):
        sure = start + np.flatnonzero(((low > limit) & corroborated)[start:end])
        if len(sure) < _LASTING_DAYS:
            continue
        if line.date_of(rows[sure[-1]]) - line.date_of(rows[sure[0]]) < _LASTING and low[sure].min() < 2 * limit:
            continue
        began = line.date_of(rows[start + np.argmax(value[start:end] > limit)])
        ended = episode_end(performance, rows[end] if end < len(rows) else len(line.days), CLEANS)
        at = start + value[start:end].argmax() if ended else end - 1
        size = Penalty(value[at], low[at], high[at])
        message = (
            f"The power penalty was above {limit:g} % from {began} to {ended}, and reached {size}."
            if ended
            else f"The power penalty has been above {limit:g} % since {began}, and was {size} on "
            f"{line.date_of(rows[at])}. Have the hull and the propeller inspected, and see the cleaning advice."
        )
        if size.is_inconclusive:
            to_settle = performance.to_settle(line.rows == rows[at])
            message = f"Cannot tell how large the penalty is: {as_range(size.low, size.high)}. {to_settle} {message}"
        yield Alert(FOULING, began, ended, value[at], message)


def _has_no_rpm(performance: HullPerformance) -> Rows:
    """The days on which the propeller cannot be asked, since their noon reports or the calibration's have no rpm."""
    days, interval = performance.line.days, performance.interval
    lacking = days["is_reported"] & days["delta_power"].isna()
    return np.asarray(
        lacking | (lacking[performance.line.during(interval.clean_from, interval.clean_until)].mean() > 0.75)
    )


def unlogged_drops(performance: HullPerformance) -> Iterator[tuple[int, date]]:
    """The row and the likely day of each drop that nothing in the log accounts for."""
    line, trusted = performance.line, performance.trusted
    logged = [e.date for e in line.events if e.event in (*MAINTENANCE, "sensor_change")]
    for row in performance.hull.steps:
        drop, before, after = performance.hull.jump(row), line.date_of(row - 1), line.date_of(row)
        near = [
            trusted & line.during(after + a * _NEAR_LOGGED, after + b * _NEAR_LOGGED) for a, b in ((-99, 0), (0, 1))
        ]
        if min(map(np.count_nonzero, near)) < _LASTING_DAYS or -drop.value < max(_LEAST_DROP, _DROP_Z * drop.sd):
            continue
        sides = [near[0] & (np.cumsum(near[0][::-1])[::-1] <= 10), near[1]]
        explained = any(before - _NEAR_LOGGED <= day <= after + _NEAR_LOGGED for day in logged)
        has_no_rpm = any(_has_no_rpm(performance)[side].mean() > 0.5 for side in sides)
        if not explained and (has_no_rpm or _propeller_runs_lighter(performance, row, *sides)):
            yield row, after - (after - before) // 2


def _propeller_runs_lighter(performance: HullPerformance, row: int, before: Rows, after: Rows) -> bool:
    line, delta_power = performance.line, performance.delta_power
    if line.days["is_reported"].iloc[row] and row not in delta_power.steps:
        # A reported slip is too rough to find a step by itself, but can confirm one whose day it is given.
        delta_power = line.trend("delta_power", [*line.hull_steps(), *map(Step, performance.hull.steps)], [])
    change = delta_power.total(after / after.sum() - before / before.sum())
    return change.value < -Z_95 * change.sd


def _cleanings(ship: str, performance: HullPerformance) -> Iterator[Alert]:
    for row, day in unlogged_drops(performance):
        before, after = (Penalty.of(performance.hull.values[own], 0).value for own in (row - 1, row))
        ended = min((e.date for e in performance.line.events if e.event in CLEANS and e.date > day), default=None)
        message = (
            f"The power penalty dropped from {before:.1f} % to {after:.1f} % around {day}, and no work is logged. "
            f"If the hull was cleaned, confirm it with: hullwatch event add {shlex.quote(ship)} {day} hull_cleaning"
        )
        yield Alert(CLEANING, day, ended, after - before, message)


def _drifts(ship: str, performance: HullPerformance) -> Iterator[Alert]:
    has_gps = bool(performance.line.days["gps"].notna().any())
    evidence = {
        SPEED_LOG: "the propeller" + " and the GPS" * has_gps,
        TORQUE_METER: "the engine's own readings",
        FUEL_METER: "the shaft's power",
    }
    for drift in performance.drifts:
        sensor, began = drift.sensor, performance.line.date_of(drift.rows[0])
        ended = episode_end(performance, drift.rows.stop, RESETS, sensor.channels)
        by = evidence.get(sensor, "the ship's usual loadings")
        by = "the GPS" if performance.line.days["is_reported"].iloc[list(drift.rows)].all() else by
        remedy = "The fuel is worked out from power" if sensor == FUEL_METER else "The penalty is corrected for it"
        message = (
            f"From {began} to {ended} the {sensor.name} read {drift}, by {by}. {remedy}."
            if ended
            else f"Since {began} the {sensor.name} has read {drift}, by {by}. {remedy}. Have it checked, then log "
            f"that with: hullwatch event add {shlex.quote(ship)} DATE sensor_change --channel {sensor.channels[0]}"
        )
        yield Alert(sensor.kind, began, ended, drift.size_pct, message)
