"""The state of the hull through one calibration, and the penalty over any of its days."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from hullwatch.config.events import Event
from hullwatch.models.calibration import Period
from hullwatch.models.means import between
from hullwatch.models.propeller import Floats
from hullwatch.models.trend import Estimate, Rows, Step, Trend
from hullwatch.papers.charchalis import torque_uncertainty_pct
from hullwatch.percents import with_interval
from hullwatch.performance.readings import Logged, take_readings
from hullwatch.performance.sensors import TORQUE_CHANNELS, Drift, cross_check_sensors
from hullwatch.performance.timeline import Timeline, day_number

Z_95 = 1.96
# What the readings cannot show: sensors that wander for months, and a penalty that varies with speed and loading.
_LEAST_SD, _SD_OF_PENALTY = 0.003, 0.025
# Where the wind is not logged, a windy season looks like fouling.
_SEASONS_SD = 0.015
# A step this sure inside the calibration's window ends the days that count as clean. One that nothing accounts for
# needs this many before it: a first voyage may just have been an odd one.
_REAL_STEP_Z, _LEAST_CLEAN_DAYS = 4.0, 20


class DockingInterval(NamedTuple):
    """One calibration: from its window's first day until the next docking."""

    start: date
    clean_until: date
    end: date
    known_clean: bool
    logged: Logged

    @classmethod
    def of(cls, period: Period) -> "DockingInterval":
        """Of a period that has a model."""
        calibration = period.calibration
        logged = Logged(*(calibration.limits[0][f"has_{name}"] for name in Logged._fields))
        return cls(calibration.start, calibration.end, period.end, period.known_clean, logged)


class Penalty(NamedTuple):
    """In percent, with its 95 % interval."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return with_interval(*self)

    @classmethod
    def of(cls, level: float, sd: float) -> "Penalty":
        return cls(*(100 * float(np.expm1(level + side * Z_95 * sd)) for side in (0, -1, 1)))


@dataclass(frozen=True)
class HullPerformance:
    interval: DockingInterval
    line: Timeline
    # Each is the logarithm of power over the clean ship's.
    hull: Trend
    delta_power: Trend
    blades: Trend | None
    drifts: list[Drift]
    suspect: Rows
    # The standard deviation that a new torque meter adds on each day.
    meter_sd: Floats

    @property
    def docked(self) -> Event | None:
        """The dry dock that it is calibrated on."""
        return next((e for e in self.line.events if e.event == "dry_dock" and e.date == self.interval.start), None)

    @property
    def trusted(self) -> Rows:
        """The days that have readings of their own, by sound sensors."""
        return np.asarray(~self.suspect & (self.line.days["hours"].to_numpy() > 0))

    @property
    def clean_kwh(self) -> Floats:
        """What each day's steady sailing would have taken the clean ship, in a calm."""
        days = self.line.days
        return np.asarray(days["calm_kw"].to_numpy() * days["steady_hours"].to_numpy() * np.exp(self.hull.zero.value))

    def level(self, chosen: Rows) -> Estimate:
        return level_over([(self, chosen)])

    def shift_from(self, earlier: "HullPerformance") -> Estimate | None:
        """This clean ship against an earlier one. None if a sensor came between them."""
        changes = [e.date for e in self.line.events if e.event == "sensor_change"]
        changed = any(earlier.interval.start < day < self.interval.clean_until for day in changes)
        if changed or earlier.line.daily_residuals is not self.line.daily_residuals or earlier.suspect[-1]:
            return None
        now, then = self.hull.zero, earlier.hull.zero
        return Estimate(now.value - then.value, float(np.hypot(now.sd, then.sd)))

    def widened(self, level: Floats | float, sd: Floats | float, meter_sd: Floats | float) -> Floats:
        least = _LEAST_SD if self.interval.logged.wind else _SEASONS_SD
        return np.sqrt(np.square(sd) + least**2 + np.square(_SD_OF_PENALTY * level) + np.square(meter_sd))

    def daily(self) -> pd.DataFrame:
        """Each day's penalty with its interval, and what that day alone measured."""
        level = self.hull.values
        reach = Z_95 * self.widened(level, self.hull.sds, self.meter_sd)
        logs = {"power_penalty_pct": level, "power_penalty_low_pct": level - reach}
        logs |= {"power_penalty_high_pct": level + reach, "measured_penalty_pct": self.hull.readings}
        figures = {name: np.where(self.trusted, 100 * np.expm1(values), np.nan) for name, values in logs.items()}
        return pd.DataFrame({"date": self.line.days["date"].to_numpy(), **figures})


def level_over(parts: Iterable[tuple[HullPerformance, Rows]]) -> Estimate:
    """The log of calm-water energy over the clean ship's, on the chosen days of each calibration."""
    clean = fouled = variance = 0.0
    for performance, chosen in parts:
        energy = performance.clean_kwh * chosen * np.exp(performance.hull.values)
        if not energy.any():
            continue
        shares = energy / energy.sum()
        level, sd = performance.hull.total(shares)
        own = float(performance.widened(level, sd, shares @ performance.meter_sd))
        # A change in the last days of the records is too young to be a step. It must not pass for certainty.
        misses = (performance.hull.readings - performance.hull.values)[chosen & performance.trusted]
        if misses.size and (misses.min() > 3 * own or misses.max() < -3 * own):
            own = float(np.hypot(own, np.median(misses) / Z_95))
        clean, fouled = clean + float(performance.clean_kwh @ chosen), fouled + energy.sum()
        variance += (own * energy.sum()) ** 2
    return Estimate(float(np.log(fouled / clean)), float(np.sqrt(variance) / fouled))


def follow_hull(
    means: pd.DataFrame, intervals: Sequence[DockingInterval], events: list[Event]
) -> list[HullPerformance]:
    """From half-hour means. Calibrations with the same channels share their corrections, and so can be compared."""
    breaks = np.array(sorted(day_number(event.date) for event in events if event.event != "inspection"))
    performances = []
    for logged, alike in groupby(intervals, lambda interval: interval.logged):
        own = list(alike)
        sailed = between(means, own[0].start, own[-1].end)
        if len(sailed) and (readings := take_readings(sailed, logged, breaks)):
            for interval in own:
                days = between(readings.days, interval.start, interval.end, "date")
                line = Timeline(readings, days, events)
                if (clean := line.rows < line.row(interval.clean_until)) @ days["hours"].to_numpy():
                    performances.append(_hull_performance(interval, line, clean))
    return performances


def _hull_performance(interval: DockingInterval, line: Timeline, clean: Rows) -> HullPerformance:
    sensor_check = cross_check_sensors(line, clean)
    suspect = np.isin(line.rows, [row for drift in sensor_check.drifts for row in drift.rows])
    if not line.weights(clean & ~suspect).any():
        suspect = np.ones(len(clean), dtype=bool)
    sound = np.where(suspect, np.nan, 0)
    hull = line.trend(
        "hull", line.hull_steps(), sensor_check.priors, line.days["hull"].to_numpy() - sensor_check.offset + sound
    )
    for row in hull.steps:
        jump = hull.jump(row)
        needed = 1 if any(step.row == row for step in line.hull_steps()) else _LEAST_CLEAN_DAYS
        if (
            abs(jump.value) > _REAL_STEP_Z * jump.sd
            and np.count_nonzero(line.weights(clean & ~suspect)[:row]) >= needed
        ):
            clean = clean & (line.rows < row)
    zero = line.weights(clean if suspect.all() else clean & ~suspect)
    blades = None
    if line.has("blades", clean):
        steps = line.hull_steps() + [Step(row, 0.03, 0.0002) for row in hull.steps]
        shifts = line.shifts((*TORQUE_CHANNELS, "thrust", "pitch"))
        blades = line.trend("blades", steps, shifts, line.days["blades"].to_numpy() + sound).against(zero)
    new_meter = line.rows >= min(line.sensor_changes(TORQUE_CHANNELS), default=len(clean))
    meter_sd = new_meter * torque_uncertainty_pct() / 100
    return HullPerformance(
        interval, line, hull.against(zero), sensor_check.delta_power, blades, sensor_check.drifts, suspect, meter_sd
    )
