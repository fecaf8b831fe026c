"""The state of the hull from one docking to the next, and the penalty over any of its days."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from hullwatch.config.events import Event
from hullwatch.models.calibration import Period, ReferenceKind
from hullwatch.models.propeller import Floats
from hullwatch.models.trend import Estimate, Rows, Trend
from hullwatch.performance.coverage import OPTIONAL
from hullwatch.performance.drifts import Drift
from hullwatch.performance.sensors import SensorCheck
from hullwatch.performance.timeline import Timeline
from hullwatch.text import INCONCLUSIVE, grade, with_interval

Z_95 = 1.96
# The days at sea that stand for a moment, such as just before a cleaning. The trend lends them its precision.
DAYS_BESIDE = 4
# What no residual can show, as simulated: sensors that wander for months, and the share by which a penalty varies with
# the speeds and loadings of one month and the next.
_WANDERING_SD, _SD_OF_PENALTY = 0.005, 0.025


class DockingInterval(NamedTuple):
    """The days that are measured against one reference."""

    start: date
    end: date
    # The calibration's window. It follows `end` for records that come before the first logged docking.
    clean_from: date
    clean_until: date
    reference_kind: ReferenceKind

    @classmethod
    def of(cls, period: Period) -> "DockingInterval | None":
        window = period.calibration
        if not window.clean_until:
            return None
        return cls(period.measured_from, period.end, window.start, window.clean_until, period.reference_kind)

    @property
    def known_clean(self) -> bool:
        """Whether the penalty is against a clean hull."""
        return self.reference_kind != "first_records"

    @property
    def begins_clean(self) -> bool:
        return self.reference_kind == "dry_dock" and self.start == self.clean_from


class Penalty(NamedTuple):
    """In percent, with its 95 % interval."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return with_interval(*self)

    @property
    def is_inconclusive(self) -> bool:
        return grade(self.low, self.high) == INCONCLUSIVE

    @classmethod
    def of(cls, level: float, sd: float) -> "Penalty":
        return cls(*(100 * float(np.expm1(level + side * Z_95 * sd)) for side in (0, -1, 1)))


@dataclass(frozen=True)
class HullPerformance:
    interval: DockingInterval
    line: Timeline
    # Each is the logarithm of power over the clean ship's.
    hull: Trend
    blades: Trend | None
    sensors: SensorCheck
    # The standard deviation of each day's errors that last for months, which the trend takes for the hull's state.
    slow_sds: Floats
    # The days on which the torque meter is not the calibration's.
    has_new_meter: Rows
    # Of the reference itself. It is the same on every day, so it has no part in a change.
    reference_sd: float = 0.0

    @property
    def delta_power(self) -> Trend:
        return self.sensors.delta_power

    @property
    def drifts(self) -> list[Drift]:
        return self.sensors.drifts

    @property
    def suspect(self) -> Rows:
        return self.sensors.suspect

    @property
    def docked(self) -> Event | None:
        """The dry dock that it begins with."""
        dockings = (e for e in self.line.events if e.event == "dry_dock" and e.date == self.interval.start)
        return next(dockings, None) if self.interval.begins_clean else None

    @property
    def trusted(self) -> Rows:
        """The days that have readings of their own, by sound or corrected sensors."""
        return np.asarray(~self.suspect & (self.line.days["hours"].to_numpy() > 0))

    @property
    def clean_kwh(self) -> Floats:
        """What each day's steady sailing would have taken the clean ship, in a calm."""
        days, exponent = self.line.days, self.line.residuals.corrections.calm["speed"]
        clean = np.exp(self.hull.zero.value - exponent * self.sensors.log_error)
        return np.asarray(days["calm_kw"].to_numpy() * days["steady_hours"].to_numpy() * clean)

    def since_the_last_step(self) -> Rows:
        """The trusted days since the hull last changed, as by a cleaning or a lay-up."""
        last = np.flatnonzero(self.trusted)[-1]
        return self.trusted & (self.line.rows >= max((step for step in self.hull.steps if step <= last), default=0))

    def last_days(self) -> Rows:
        """Those that stand for the hull as it is now."""
        return np.isin(self.line.rows, np.flatnonzero(self.since_the_last_step())[-DAYS_BESIDE:])

    def reports_used(self) -> pd.DataFrame:
        """Their means."""
        means = self.line.residuals.means
        used: pd.DataFrame = means[means["is_reported"] & means["time"].dt.floor("D").isin(self.line.days["date"])]
        return used.assign(report=used["report"].astype(int) if len(used) else np.array([], dtype=int))

    def level(self, chosen: Rows) -> Estimate:
        return level_over([(self, chosen)])

    def shift_from(self, earlier: "HullPerformance") -> Estimate | None:
        """This clean ship against an earlier one. None if a sensor came between them."""
        if earlier.interval.clean_from == self.interval.clean_from:
            return Estimate(0.0, 0.0)
        changes = [e.date for e in self.line.events if e.event == "sensor_change"]
        changed = any(earlier.interval.start < day < self.interval.clean_until for day in changes)
        if changed or any(drift.rows.stop == len(earlier.suspect) for drift in earlier.drifts):
            return None
        now, then = self.hull.zero, earlier.hull.zero
        return Estimate(now.value - then.value, float(np.hypot(np.hypot(now.sd, then.sd), earlier.reference_sd)))

    def widened(self, level: Floats | float, sd: Floats | float, slow_sd: Floats | float) -> Floats:
        """The trend's standard deviation, with the errors that it cannot see."""
        return np.sqrt(np.square(sd) + _WANDERING_SD**2 + np.square(_SD_OF_PENALTY * level) + np.square(slow_sd))

    def to_settle(self, chosen: Rows) -> str:
        """What would narrow the interval of these days most. The optional channels are in order of what they cost."""
        compared = chosen | self.line.during(self.interval.clean_from, self.interval.clean_until)
        lacking = [one for key, one in OPTIONAL.items() if self.line.days[f"no_{key}"][compared].mean() > 1 / 4]
        if scattering := [channel.name for channel in lacking if channel.noise]:
            return f"Logging {scattering[0]} would settle it."
        if drifts := [drift for drift in self.drifts if chosen[drift.rows.start : drift.rows.stop].any()]:
            return f"A check of the {drifts[0].sensor.name} would settle it."
        cure = "A logged dry dock" if self.interval.reference_kind == "sea_trial" else "More days at sea"
        return f"{cure} would settle it" + (f", and logging {lacking[0].name} would help." if lacking else ".")

    def daily(self) -> pd.DataFrame:
        """Each day's penalty with its interval, and what that day alone measured."""
        level = self.hull.values
        reach = Z_95 * self.widened(level, self.hull.sds, np.hypot(self.slow_sds, self.reference_sd))
        logs = {"power_penalty_pct": level, "power_penalty_low_pct": level - reach}
        logs |= {"power_penalty_high_pct": level + reach, "measured_penalty_pct": self.hull.readings}
        figures = {name: np.where(self.trusted, 100 * np.expm1(values), np.nan) for name, values in logs.items()}
        return pd.DataFrame({"date": self.line.days["date"].to_numpy(), **figures})


def level_over(parts: Iterable[tuple[HullPerformance, Rows]]) -> Estimate:
    """The log of calm-water energy over the clean ship's, on the chosen days of each docking interval."""
    clean = fouled = variance = 0.0
    for performance, chosen in parts:
        energy = performance.clean_kwh * chosen * np.exp(performance.hull.values)
        if not energy.any():
            continue
        shares = energy / energy.sum()
        slow_sd = np.hypot(shares @ performance.slow_sds, performance.reference_sd)
        sd = float(performance.widened(*performance.hull.total(shares), slow_sd))
        # A change in the last days of the records is too young to be a step. It must not pass for certainty.
        misses = (performance.hull.readings - performance.hull.values)[chosen & performance.trusted]
        if misses.size and (misses.min() > 2 * sd or misses.max() < -2 * sd):
            sd = float(np.hypot(sd, np.median(misses) / Z_95))
        clean, fouled = clean + float(performance.clean_kwh @ chosen), fouled + energy.sum()
        variance += (sd * energy.sum()) ** 2
    return Estimate(float(np.log(fouled / clean)), float(np.sqrt(variance) / fouled))
