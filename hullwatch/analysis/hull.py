"""The state of the hull from one docking to the next, and the penalty over any of its days."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from hullwatch.analysis.drifts import Drift
from hullwatch.analysis.parameters import Z_95
from hullwatch.analysis.reference import MeasuredPeriod
from hullwatch.analysis.regression import Flags, Floats
from hullwatch.analysis.sensors import SensorCheck
from hullwatch.analysis.sources import OPTIONAL_CHANNELS
from hullwatch.analysis.timeline import Timeline
from hullwatch.analysis.trend import Normal, Trend
from hullwatch.analysis.uncertainty import total_sd
from hullwatch.config.events import Event
from hullwatch.text import INCONCLUSIVE, grade, with_interval

# A channel that this share of the days lack is worth asking for.
_LACKING_SHARE = 1 / 4


class Penalty(NamedTuple):
    """In percent, with its 95 % interval."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return with_interval(*self)

    @property
    def sd(self) -> float:
        """In points, as if the interval were even."""
        return (self.high - self.low) / 2 / Z_95

    @property
    def is_inconclusive(self) -> bool:
        return grade(self.low, self.high) == INCONCLUSIVE

    @classmethod
    def of(cls, level: Normal) -> "Penalty":
        """Convert the logarithm of power over the clean ship's."""
        return cls(*(100 * float(np.expm1(level.value + side * Z_95 * level.sd)) for side in (0, -1, 1)))

    def as_columns(self, name: str) -> dict[str, float]:
        return {f"{name}_pct": self.value, f"{name}_low_pct": self.low, f"{name}_high_pct": self.high}


@dataclass(frozen=True)
class HullHistory:
    """The fitted hull over one period. All its arrays have a value for each day of the timeline."""

    period: MeasuredPeriod
    timeline: Timeline
    # Each is the logarithm of power over the clean ship's. Only a ship with a thrust meter has the blades' share.
    hull: Trend
    blades: Trend | None
    sensors: SensorCheck
    # From uncertainty.slow_error_sds.
    slow_sds: Floats
    # The days on which the torque meter is not the reference's.
    has_new_meter: Flags
    # The error of a sea trial or of the best days as the reference. It is constant, so it has no part in a change.
    reference_sd: float = 0.0

    @property
    def drifts(self) -> list[Drift]:
        return self.sensors.drifts

    @property
    def docking(self) -> Event | None:
        """The dry dock that the period begins with."""
        if not self.period.begins_clean:
            return None
        dockings = (event for event in self.timeline.events if event.event == "dry_dock")
        return next((event for event in dockings if event.date == self.period.start), None)

    @cached_property
    def is_trusted(self) -> Flags:
        """The days that have readings of their own, by sound or corrected sensors."""
        return np.asarray(~self.sensors.is_suspect & (self.timeline["hours"] > 0))

    @cached_property
    def is_in_window(self) -> Flags:
        return self.timeline.during(self.period.clean_from, self.period.clean_until)

    @cached_property
    def clean_kwh(self) -> Floats:
        """What each day's steady sailing would have taken the clean ship, in a calm."""
        exponent = self.timeline.readings.corrections.speed_exponent
        clean_level = np.exp(self.hull.zero.value - exponent * self.sensors.log_error)
        return np.asarray(self.timeline["calm_kw"] * self.timeline["steady_hours"] * clean_level)

    @cached_property
    def daily(self) -> pd.DataFrame:
        """Each day's penalty with its interval, and what that day alone measured. All are NaN unless it is trusted."""
        level = self.hull.values
        slow_sds = np.hypot(self.slow_sds, self.reference_sd)
        margin = Z_95 * total_sd(level, self.hull.sds, slow_sds, self.timeline.parameters.uncertainty)
        levels = {
            "power_penalty_pct": level,
            "power_penalty_low_pct": level - margin,
            "power_penalty_high_pct": level + margin,
            "measured_penalty_pct": self.hull.readings,
        }
        percents = {name: np.where(self.is_trusted, 100 * np.expm1(values), np.nan) for name, values in levels.items()}
        return pd.DataFrame({"date": self.timeline["date"], **percents})

    def trusted_penalties(self) -> tuple[Floats, Floats, Floats]:
        """Return the penalty of each trusted day in percent, and the low and high ends of its interval."""
        daily = self.daily[self.is_trusted]
        return (
            daily["power_penalty_pct"].to_numpy(),
            daily["power_penalty_low_pct"].to_numpy(),
            daily["power_penalty_high_pct"].to_numpy(),
        )

    def level_on(self, chosen: Flags) -> Normal:
        """Return the logarithm of energy over the clean ship's, on these days."""
        return level_over([(self, chosen)])

    def since_last_step(self) -> Flags:
        """Flag the trusted days since the hull last changed, as by a cleaning or a lay-up."""
        last_row = np.flatnonzero(self.is_trusted)[-1]
        last_step = max((step for step in self.hull.steps if step <= last_row), default=0)
        return self.is_trusted & (self.timeline.rows >= last_step)

    def latest_days(self) -> Flags:
        """Flag the days that stand for the hull as it is now."""
        day_count = self.timeline.parameters.uncertainty.days_for_a_moment
        return np.isin(self.timeline.rows, np.flatnonzero(self.since_last_step())[-day_count:])

    def current_penalty(self) -> Penalty:
        """Return the penalty of `latest_days`. It is the one figure that stands for the ship now."""
        latest_days = self.latest_days()
        level = self.level_on(latest_days)
        unsettled_sd = self.timeline.per_day(lambda profile: profile.unsettled_sd)[latest_days].mean()
        return Penalty.of(Normal(level.value, float(np.hypot(level.sd, unsettled_sd))))

    def reports_used(self) -> pd.DataFrame:
        """Return the means of the noon reports that this period uses, with each one's ``row`` in the timeline."""
        means = self.timeline.readings.means_of(fine_grained=False)
        dates = means["time"].dt.floor("D")
        is_used = dates.isin(self.timeline.days["date"])
        rows = self.timeline.days["date"].searchsorted(dates[is_used])
        used: pd.DataFrame = means[is_used].astype({"report": int})
        return used.assign(row=rows)

    def shift_from(self, earlier: "HullHistory") -> Normal | None:
        """Return the level of this period's clean ship against an earlier one's. None if a sensor came between them."""
        if earlier.period.clean_from == self.period.clean_from:
            return Normal(0.0, 0.0)
        changes = [event.date for event in self.timeline.events if event.event == "sensor_change"]
        if any(earlier.period.start < day < self.period.clean_until for day in changes):
            return None
        if any(drift.rows.stop == len(earlier.timeline) for drift in earlier.drifts):
            return None
        sd = np.linalg.norm([self.hull.zero.sd, earlier.hull.zero.sd, earlier.reference_sd])
        return Normal(self.hull.zero.value - earlier.hull.zero.value, float(sd))

    def what_would_settle(self, chosen: Flags) -> str:
        """Return a sentence on what would narrow the interval of these days most."""
        compared = chosen | self.is_in_window
        lacking = [
            channel
            for key, channel in OPTIONAL_CHANNELS.items()
            if self.timeline[f"no_{key}"][compared].mean() > _LACKING_SHARE
        ]
        for channel in lacking:
            if channel.noise_sd:
                return f"Logging {channel.name} would settle it."
        for drift in self.drifts:
            if chosen[drift.rows.start : drift.rows.stop].any():
                return f"A check of the {drift.sensor.name} would settle it."
        cure = "A logged dry dock" if self.period.reference_kind == "sea_trial" else "More days at sea"
        if lacking:
            return f"{cure} would settle it, and logging {lacking[0].name} would help."
        return f"{cure} would settle it."

    def head(self, day_count: int) -> "HullHistory":
        """Return the history of the first days."""
        return replace(
            self,
            timeline=replace(self.timeline, days=self.timeline.days.iloc[:day_count]),
            hull=self.hull.head(day_count),
            blades=self.blades and self.blades.head(day_count),
            sensors=self.sensors.head(day_count),
            slow_sds=self.slow_sds[:day_count],
            has_new_meter=self.has_new_meter[:day_count],
        )


def level_over(parts: Iterable[tuple[HullHistory, Flags]]) -> Normal:
    """Return the logarithm of calm-water energy over the clean ship's, on the chosen days of one or more periods.

    The periods have references of their own, so their errors are independent.
    """
    clean_kwh = 0.0
    fouled_kwh = 0.0
    variance = 0.0
    for history, chosen in parts:
        energy = history.clean_kwh * chosen * np.exp(history.hull.values)
        if not energy.any():
            continue
        shares = energy / energy.sum()
        level = history.hull.weighted_sum(shares)
        slow_sd = np.hypot(shares @ history.slow_sds, history.reference_sd)
        sd = float(total_sd(level.value, level.sd, slow_sd, history.timeline.parameters.uncertainty))
        clean_kwh += float(history.clean_kwh @ chosen)
        fouled_kwh += energy.sum()
        variance += (sd * energy.sum()) ** 2
    return Normal(float(np.log(fouled_kwh / clean_kwh)), float(np.sqrt(variance) / fouled_kwh))
