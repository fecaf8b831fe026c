"""Fitting the state of the hull: from means to daily residuals, sensor checks, the trend and its reference."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from hullwatch.config.events import Event
from hullwatch.config.sea_trial import SeaTrial
from hullwatch.config.ship import Ship
from hullwatch.models.means import between
from hullwatch.models.propeller import Floats
from hullwatch.models.trend import Rows, Step, Trend
from hullwatch.papers.charchalis import torque_uncertainty_pct
from hullwatch.performance.coverage import OPTIONAL, with_stand_ins
from hullwatch.performance.draft_gauges import check_draft_gauges
from hullwatch.performance.drifts import AFT_GAUGE, FORWARD_GAUGE, TORQUE_METER, Drift
from hullwatch.performance.hull import DockingInterval, HullPerformance
from hullwatch.performance.residuals import DailyResiduals, daily_residuals
from hullwatch.performance.sensors import cross_check_sensors
from hullwatch.performance.splicing import spliced
from hullwatch.performance.timeline import Timeline, day_number
from hullwatch.performance.trial_reference import against_sea_trial

# An engine wears, its meter drifts and its bunkers vary, each by about half a percent between dockings.
_FUEL_BASIS_SD = 0.008
# Noon reports have those errors, and each crew has its own way with the soundings and the wind. Their power curve is
# not fitted, and its exponent may be off by this much: that scales the penalty, and with no rpm to tell ordered speed
# from lost speed, it turns a change of speed into one of penalty too.
_REPORTS_BASIS_SD, _EXPONENT_SD = 0.011, 0.25
# At equal rpm, a ship loses about this share of its penalty in speed.
_SHARE_IN_SPEED = 0.22
# About a month of reports at sea.
_MONTH_DAYS = 21
# Against a sea trial, the engine's consumption itself is needed. Makers give it to within 5 %. Noon reports
# read high by about as much again: changes of speed within a day, and weather that the noon's wind does not show.
_CONSUMPTION_SD, _REPORTED_CONSUMPTION_SD = 0.05, 0.07
# Divers who clean a hull may polish the blades too, which gains 3 % or so (Atlar and others).
_BLADES_AT_A_STEP = Step(0, jump_sd=0.03, slope_sd=0.0002)
# A corrected draft is good to a decimetre or two, which is this much power.
_CORRECTED_DRAFT_SD = 0.008
# A step this sure inside the calibration's window ends the days that count as clean. One that nothing accounts for
# needs this many before it: a first voyage may just have been an odd one.
_REAL_STEP_Z, _LEAST_CLEAN_DAYS = 4.0, 20


def follow_hull(
    ship: Ship,
    means: pd.DataFrame,
    reports: pd.DataFrame,
    intervals: Sequence[DockingInterval],
    events: list[Event],
    sea_trial: SeaTrial | None = None,
) -> list[HullPerformance]:
    """From a logger's half-hour means and the noon reports' own, either of which may be empty.

    All the intervals share their corrections, and so can be compared.
    """
    if not intervals:
        return []
    if ship.basis == "fuel" or means.empty:
        # The engine cannot vouch for a power that is its own, and a new fuel meter is a new meter of power.
        means = means.assign(fuel_kg_h=np.nan, brake_power_kw=np.nan)
        events = [event._replace(channel="power") if event.channel == "fuel" else event for event in events]
    means, reports = (_within(own, intervals) for own in (means, reports))
    means, gauge_drifts = _with_gauges_corrected(means, intervals, events) if len(means) else (means, {})
    if not (residuals := _residuals(means, reports, events)):
        return []
    performances = []
    for interval in intervals:
        days = between(residuals.days, interval.start, max(interval.end, interval.clean_until), "date")
        line = Timeline(residuals, days, events)
        clean, own_days = line.during(interval.clean_from, interval.clean_until), line.row(interval.end)
        if line.weights(clean).any() and own_days:
            gauges = [_on_the_line(drift, line) for drift in gauge_drifts.get(interval, [])]
            performance = _hull_performance(ship, interval, line, clean, gauges)
            if interval.reference_kind == "sea_trial" and sea_trial:
                performance = _by_sea_trial(ship, performance, sea_trial)
            performances.append(_first_days(performance, own_days))
    return performances


def _within(means: pd.DataFrame, intervals: Sequence[DockingInterval]) -> pd.DataFrame:
    means = between(means, intervals[0].start, intervals[-1].end) if len(means) else means
    return with_stand_ins(means) if len(means) else means


def _residuals(means: pd.DataFrame, reports: pd.DataFrame, events: list[Event]) -> DailyResiduals | None:
    breaks = np.array(sorted(day_number(event.date) for event in events if event.event != "inspection"))
    logged = daily_residuals(means, breaks) if len(means) else None
    reported = daily_residuals(reports, breaks, about=means if logged else None) if len(reports) else None
    return spliced(logged, reported) if logged and reported else logged or reported


def _on_the_line(drift: Drift, line: Timeline) -> Drift:
    """A gauge's drift has its rows among the logger's days, between which reported ones may have come."""
    logged = np.flatnonzero(~line.days["is_reported"])
    return drift._replace(rows=range(logged[drift.rows.start], logged[drift.rows.stop - 1] + 1))


def _with_gauges_corrected(
    means: pd.DataFrame, intervals: Sequence[DockingInterval], events: list[Event]
) -> tuple[pd.DataFrame, dict[DockingInterval, list[Drift]]]:
    channels = {*FORWARD_GAUGE.channels, *AFT_GAUGE.channels}
    changes = [event.date for event in events if event.event == "sensor_change" and event.channel in channels]
    corrected, drifts = means.copy(), dict[DockingInterval, list[Drift]]()
    for interval in intervals:
        sailed = between(means, interval.start, max(interval.end, interval.clean_until))
        drifts[interval] = []
        if sailed["trim_m"].notna().any():
            sailed, drifts[interval] = check_draft_gauges(sailed, interval.clean_from, interval.clean_until, changes)
            drafts = between(sailed, interval.start, interval.end)[["mean_draft_m", "trim_m"]]
            corrected.loc[drafts.index, drafts.columns] = drafts
    return corrected, drifts


def _hull_performance(
    ship: Ship, interval: DockingInterval, line: Timeline, clean: Rows, gauges: list[Drift]
) -> HullPerformance:
    sensors = cross_check_sensors(line, clean, ship.usual_consumption_g_kwh)
    if not line.weights(clean & ~sensors.suspect).any():
        sensors = replace(sensors, suspect=np.ones(len(clean), dtype=bool))
    errors = np.where(sensors.suspect, np.nan, sensors.torque_error)
    readings = line.days["hull"].to_numpy() - errors + line.residuals.corrections.calm["speed"] * sensors.log_error
    hull = line.trend("hull", line.hull_steps(), sensors.nuisances, readings)
    sound = clean if sensors.suspect.all() else clean & ~sensors.suspect
    zero = line.weights(_before_any_step(line, hull, sound))
    blades = None
    if line.has("blades", clean):
        steps = line.hull_steps() + [_BLADES_AT_A_STEP._replace(row=row) for row in hull.steps]
        shifts = line.shifts((*TORQUE_METER.channels, "thrust", "pitch"))
        blades = line.trend("blades", steps, shifts, line.days["blades"].to_numpy() - errors).against(zero)

    meter = np.searchsorted(line.sensor_changes(TORQUE_METER.channels), line.rows, "right")
    has_new_meter = meter != meter[zero.argmax()]
    variances = sensors.sds**2 + (has_new_meter * torque_uncertainty_pct() / 100) ** 2
    variances += _variances_of_the_basis(ship, line, hull.against(zero), zero)
    for key, channel in OPTIONAL.items():
        lacking = line.days[f"no_{key}"].to_numpy()
        variances += np.maximum(lacking, np.average(lacking, weights=zero)) * channel.slow_sd**2
    for drift in gauges:
        variances[drift.rows.start : drift.rows.stop] += _CORRECTED_DRAFT_SD**2
    sensors = replace(sensors, drifts=[*sensors.drifts, *gauges])
    return HullPerformance(interval, line, hull.against(zero), blades, sensors, np.sqrt(variances), has_new_meter)


def _variances_of_the_basis(ship: Ship, line: Timeline, hull: Trend, zero: Floats) -> Floats:
    """Of the errors that come of having no torque meter, or no logger, on a day or at the reference."""
    days = line.days
    by_reports = np.maximum(days["is_reported"], np.average(days["is_reported"], weights=zero))
    speed = (np.log(days["speed_cubed"]) / 3).rolling(_MONTH_DAYS, center=True, min_periods=1).mean()
    no_rpm = days["is_reported"] & days["rpm"].isna() & (days["hours"] > 0)
    without_rpm = np.maximum(no_rpm, np.average(no_rpm, weights=zero))
    unexplained = np.hypot(without_rpm * (speed - np.average(speed, weights=zero)), _SHARE_IN_SPEED * hull.values)
    of_reports = _REPORTS_BASIS_SD**2 + (_EXPONENT_SD * unexplained) ** 2
    return np.asarray(by_reports * of_reports + (1 - by_reports) * _FUEL_BASIS_SD**2 * (ship.basis == "fuel"))


def _before_any_step(line: Timeline, hull: Trend, clean: Rows) -> Rows:
    """The days of the calibration before the hull changed."""
    known = {step.row for step in line.hull_steps()}
    for row in hull.steps:
        jump, needed = hull.jump(row), 1 if row in known else _LEAST_CLEAN_DAYS
        if abs(jump.value) > _REAL_STEP_Z * jump.sd and np.count_nonzero(line.weights(clean)[:row]) >= needed:
            clean = clean & (line.rows < row)
    return clean


def _by_sea_trial(ship: Ship, performance: HullPerformance, trial: SeaTrial) -> HullPerformance:
    """Where the ship has hardly sailed within the curves, its own first records are the reference after all."""
    compared = against_sea_trial(performance.line, performance.hull, performance.sensors, trial, ship.length)
    if not compared:
        return replace(performance, interval=performance.interval._replace(reference_kind="first_records"))
    reported = performance.line.days["is_reported"].mean()
    by_fuel = reported * _REPORTED_CONSUMPTION_SD + (1 - reported) * _CONSUMPTION_SD * (ship.basis == "fuel")
    sd = float(np.hypot(compared[1], by_fuel))
    return replace(performance, hull=compared[0], reference_sd=sd, blades=None)


def _first_days(performance: HullPerformance, days: int) -> HullPerformance:
    """Without the days of a calibration that follows the interval."""
    line = performance.line
    return replace(
        performance,
        line=replace(line, days=line.days.iloc[:days]),
        hull=performance.hull.first(days),
        blades=performance.blades and performance.blades.first(days),
        sensors=performance.sensors.first(days),
        slow_sds=performance.slow_sds[:days],
        has_new_meter=performance.has_new_meter[:days],
    )
