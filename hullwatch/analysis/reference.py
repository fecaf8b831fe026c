"""What counts as the clean ship: the days after a docking, the yard's curves, or its first or best records."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from hullwatch.analysis.corrections import water_power_ratio
from hullwatch.analysis.regression import Flags, Floats
from hullwatch.analysis.sensors import SensorCheck
from hullwatch.analysis.sources import OPTIONAL_CHANNELS, Source
from hullwatch.analysis.timeline import Timeline
from hullwatch.analysis.trend import Normal, Trend
from hullwatch.config.events import RESETS, Event
from hullwatch.config.sea_trial import SeaTrial
from hullwatch.config.ship import Ship
from hullwatch.papers.charchalis import torque_uncertainty_pct
from hullwatch.records.means import between

ReferenceKind = Literal["dry_dock", "sea_trial", "first_records", "best_seen"]
BEGINNING = date(1900, 1, 1)
END = date(2201, 1, 1)


@dataclass(frozen=True)
class Window:
    """The days that count as clean."""

    start: date
    # Just after the last of them; None if they have too little steady sailing.
    clean_until: date | None
    # Why they give no headline, or else no figures by Logan's method.
    shortfall: str = ""


@dataclass(frozen=True)
class Period:
    """The time from one docking or recalibration until just before the next."""

    start: date
    end: date
    # Its own, or that of the next docking.
    window: Window
    reference_kind: ReferenceKind = "first_records"

    @property
    def is_before_its_window(self) -> bool:
        return self.window.start >= self.end

    @property
    def measured_from(self) -> date:
        return self.start if self.is_before_its_window else self.window.start


class MeasuredPeriod(NamedTuple):
    """The part of a period that has a reference to be measured against."""

    start: date
    end: date
    # The window. It follows `end` for records that come before the first logged docking.
    clean_from: date
    clean_until: date
    reference_kind: ReferenceKind

    @property
    def is_known_clean(self) -> bool:
        """Whether the penalty is against a clean hull."""
        return self.reference_kind in ("dry_dock", "sea_trial")

    @property
    def begins_clean(self) -> bool:
        return self.reference_kind == "dry_dock" and self.start == self.clean_from

    @property
    def end_with_window(self) -> date:
        return max(self.end, self.clean_until)


def measured_periods(periods: Sequence[Period]) -> list[MeasuredPeriod]:
    """Return the parts of these periods whose windows have enough sailing."""
    return [
        MeasuredPeriod(period.measured_from, period.end, period.window.start, clean_until, period.reference_kind)
        for period in periods
        if (clean_until := period.window.clean_until)
    ]


def find_periods(
    days: pd.DataFrame, events: list[Event], ship: Ship, try_window: Callable[[date, date], Window]
) -> list[Period]:
    """Divide a ship's life at its dockings, and choose the reference of each part that has records.

    Parameters
    ----------
    days
        One row per day with records, in order: ``date`` and ``hours_at_sea``.
    try_window
        Returns the window that begins on one day, and ends before another at the latest.
    """
    resets = sorted({event.date for event in events if event.event in RESETS} - {BEGINNING})
    longest_window = timedelta(days=2 * ship.calibration_days)
    periods = []
    for start, end in pairwise([BEGINNING, *resets, END]):
        period_days = between(days, start, end, "date")
        if period_days.empty:
            continue
        dates = period_days["date"].dt.date.tolist()
        days_at_sea = [day for day, hours in zip(dates, period_days["hours_at_sea"], strict=True) if hours]
        opening: date | None = start if start in resets else (days_at_sea or dates)[0]
        while opening:
            closing = min(opening + longest_window, end)
            window = try_window(opening, closing)
            if window.clean_until or dates[-1] < closing:
                break
            # A window that is over and has failed gives way to the ship's next days at sea.
            opened_in_dock = opening == start and opening not in days_at_sea
            earliest = opening if opened_in_dock else closing
            opening = next((day for day in days_at_sea if day >= earliest), None)
        if window.start == start:
            periods.append(Period(start, end, window, "dry_dock"))
        else:
            periods.append(Period(start, end, window, "sea_trial" if ship.reference else "first_records"))
    return [_with_next_docking(period, following) for period, following in pairwise(periods)] + periods[-1:]


def _with_next_docking(period: Period, following: Period) -> Period:
    """Records that have no clean hull before them are measured against the one after."""
    is_following_usable = following.reference_kind == "dry_dock" and following.window.clean_until
    if period.reference_kind == "first_records" and is_following_usable:
        return replace(period, window=following.window, reference_kind="dry_dock")
    return period


def window_end(sailing: pd.DataFrame, hours_needed: float, start: date, latest_end: date, ship: Ship) -> date | None:
    """Return the day after a window: its usual length, or as many days more as it takes to have enough hours.

    `sailing` has the ``time`` and ``hours`` of the steady sailing from `start` until `latest_end`, in order. The
    result is None if all of that is not enough.
    """
    times_with_enough = sailing.loc[sailing["hours"].cumsum() >= hours_needed * (1 - 1e-7), "time"]
    if times_with_enough.empty:
        return None
    usual_end = min(start + timedelta(days=ship.calibration_days), latest_end)
    return max(usual_end, times_with_enough.iloc[0].date() + timedelta(days=1))


def periods_of_sources(sources: list[Source], days: pd.DataFrame, events: list[Event], ship: Ship) -> list[Period]:
    """Return the periods of a ship whose windows any of these sources may fill. Their means need only times and hours.

    Each source's hours count as a share of its `reference_hours`. The shortfall speaks of the last source, which is the
    ship's noon reports.
    """
    shares = [means[["time"]].assign(hours=means["hours"] / profile.reference_hours) for means, profile in sources]
    sailing = pd.concat(shares).sort_values("time")
    reports, profile = sources[-1]

    def try_window(start: date, end: date) -> Window:
        shortfall = (
            f"The window from {start} has {between(reports, start, end)['hours'].sum():.0f} hours in usable noon "
            f"reports, and a calibration needs {profile.reference_hours:g}."
        )
        return Window(start, window_end(between(sailing, start, end), 1.0, start, end, ship), shortfall)

    return find_periods(days, events, ship, try_window)


def days_before_any_step(timeline: Timeline, hull: Trend, is_clean: Flags) -> Flags:
    """Return the days of the window that came before the hull clearly changed."""
    parameters = timeline.parameters.reference
    known_rows = {step.row for step in timeline.hull_steps()}
    for row in hull.steps:
        jump = hull.jump(row)
        days_needed = 1 if row in known_rows else parameters.min_clean_days
        days_before = np.count_nonzero(timeline.hours_on(is_clean)[:row])
        if abs(jump.value) > parameters.real_step_z * jump.sd and days_before >= days_needed:
            is_clean = is_clean & (timeline.rows < row)
    return is_clean


def later_windows(
    timeline: Timeline, period: MeasuredPeriod, hull: Trend, is_sound: Flags, last_start: date
) -> dict[date, Floats]:
    """Return, by their first days, windows as long as the period's own that begin after it and by `last_start`.

    Each is given as the usable hours of its sound days. One that has too few of those is left out.
    """
    parameters = timeline.parameters.reference
    length = period.clean_until - period.clean_from
    first_hours = timeline.hours_on(timeline.during(period.clean_from, period.clean_until)).sum()
    hours_needed = min(parameters.min_window_share * first_hours, parameters.enough_window_hours)
    last_start = min(last_start, timeline.date_of(-1))
    spacing = parameters.window_spacing_days
    offsets = range(spacing, (last_start - period.clean_from).days + 1, spacing)
    starts = {period.clean_from + timedelta(days=offset) for offset in offsets}
    # A hull is at its cleanest just after a step down.
    starts.update(day for day in map(timeline.date_of, hull.steps) if period.clean_from < day <= last_start)

    windows: dict[date, Floats] = {}
    for start in sorted(starts):
        hours = timeline.hours_on(timeline.during(start, start + length) & is_sound)
        if hours.sum() >= hours_needed:
            windows.setdefault(timeline.date_of(int((hours > 0).argmax())), hours)
    return windows


def as_it_left_dock(timeline: Timeline, period: MeasuredPeriod, hull: Trend, window_hours: Floats) -> Floats:
    """Return the weights of the days whose state is that of the hull as it left dock.

    Fouling begins within the window, so most of the weight is on its first day. But a hull does not get cleaner by
    itself: if the window as a whole or a later one reads lower, the first days were stormy, and that one counts.
    """
    parameters = timeline.parameters.reference
    window = window_hours / window_hours.sum()
    is_first_day = timeline.rows == (window > 0).argmax()
    start = (1 - parameters.window_growth_share) * window + parameters.window_growth_share * is_first_day
    last_start = period.clean_from + timedelta(days=parameters.disproving_days)
    later = later_windows(timeline, period, hull, ~np.isnan(hull.readings), last_start)
    candidates = np.array([start, window, *(hours / hours.sum() for hours in later.values())])
    levels = candidates @ hull.values
    if levels[1] - levels.min() > parameters.max_stormy_excess:
        # No weather explains so large a fall, which is left for the alert below_clean.
        levels = levels[:2]
    return np.asarray(candidates[levels.argmin()])


def against_sea_trial(
    timeline: Timeline, hull: Trend, sensors: SensorCheck, trial: SeaTrial, length_m: float | None
) -> tuple[Trend, float] | None:
    """Set the zero of the hull's trend by the yard's curves.

    Against the ship's own past, a sensor's constant error cancels. Against a curve it does not. So the log is scaled to
    the GPS, only light weather is used, and the errors that are left go into the interval.

    Returns
    -------
    The shifted trend, and the standard deviation of its zero. None if the ship has hardly sailed within the curves, or
    they cannot be its own.
    """
    parameters = timeline.parameters.sea_trial
    readings = timeline.readings
    gps_hours = timeline.hours_on(~np.isnan(timeline["gps"]))
    log_scale = 0.0
    if gps_hours.any():
        log_scale = np.average(np.nan_to_num(timeline["gps"] - sensors.log_error), weights=gps_hours)

    means = readings.means[readings.means["time"].dt.floor("D").isin(timeline.days["date"])]
    rows = timeline.days["date"].searchsorted(means["time"].dt.floor("D"))
    speed = means["speed_kn"].to_numpy() / np.exp(log_scale + sensors.log_error[rows])
    measured = np.log(means["power_kw"] / (1 + means["weather_share"])) - sensors.torque_error[rows]
    if readings.ever_had("water"):
        trial_water_ratio = water_power_ratio(trial.water_temperature_c, speed, length_m, timeline.parameters.water)
        measured -= np.log(means["water_ratio"] / trial_water_ratio)
    levels = pd.Series(measured.to_numpy() - trial.log_power(speed, means["mean_draft_m"].to_numpy()))
    levels = levels.mask(means["true_wind_kn"].to_numpy() > parameters.light_wind_kn)

    hours = means["hours"].to_numpy() * (levels.notna().to_numpy() & ~sensors.is_suspect[rows])
    if hours.sum() < parameters.min_hours:
        return None
    hours_by_day = np.bincount(rows, hours, len(timeline)).astype(float)
    level_by_day = levels.groupby(rows).median().reindex(timeline.rows).fillna(0)
    level = float(hours_by_day @ level_by_day / hours_by_day.sum())
    if not parameters.credible_levels[0] < level < parameters.credible_levels[1]:
        return None
    shifted = hull.relative_to(hours_by_day, level)
    zero = Normal(shifted.zero.value + hull.zero.value, shifted.zero.sd)
    return replace(shifted, zero=zero), _sea_trial_sd(timeline, hours_by_day, gps_hours)


def _sea_trial_sd(timeline: Timeline, compared_hours: Floats, gps_hours: Floats) -> float:
    parameters = timeline.parameters.sea_trial
    speed_sd = parameters.unscaled_log_sd
    if gps_hours.any() or not timeline.readings.ever_had("log"):
        days_with_speed = (gps_hours if gps_hours.any() else compared_hours).sum() / 24
        speed_sd = np.hypot(parameters.daily_current_sd / days_with_speed**0.5, timeline.parameters.sensors.currents_sd)
    sds = [
        parameters.trial_sd,
        torque_uncertainty_pct() / 100,
        timeline.readings.corrections.speed_exponent * speed_sd,
        timeline.per_day(lambda profile: profile.consumption_sd).mean(),
    ]
    for key, channel in OPTIONAL_CHANNELS.items():
        sds.append(channel.sea_trial_sd * np.average(timeline[f"no_{key}"], weights=compared_hours))
    return float(np.linalg.norm(sds))
