"""One calibration's days, and where on them the hull or a sensor may have changed."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.config.events import Event
from hullwatch.models.propeller import Floats
from hullwatch.models.trend import Nuisance, Rows, Step, Trend, fit_trend
from hullwatch.performance.readings import Readings

# Long enough for barnacles to settle. They slough off again under way, so the slope changes too.
_LAY_UP_DAYS, _SLOUGHING = 20, 0.0015
_WORK = {"hull_cleaning": Step(0), "propeller_polish": Step(0, 0.05, 0.0002)}
# For each reading: its usual noise a day; that a voyage; and that a voyage when the loading is not logged.
_NOISE = {
    "hull": (0.015, 0.005, 0.18),
    "delta_power": (0.007, 0.002, 0.05),
    "propeller": (0.006, 0.002, 0.04),
    "gps": (0.018, 0.005, 0.01),
    "fuel": (0.008, 0.004, 0.004),
    "brake": (0.008, 0.002, 0.002),
    "blades": (0.007, 0.002, 0.01),
}
# What the corrections may have got wrong, as the standard deviation of each coefficient.
_HULL_PRIORS = {"speed": 0.2, "draft": 0.3, "trim": 0.02}
_WITNESS_PRIORS = {"rpm": 0.1, "pitch": 0.3, "draft": 0.1}
_MOST_BINS, _MOST_WITNESS_BINS = 260, 130


def day_number(day: date) -> int:
    return (day - date(1970, 1, 1)).days


@dataclass(frozen=True)
class Timeline:
    daily_residuals: Readings
    days: pd.DataFrame
    events: list[Event]

    @property
    def rows(self) -> NDArray[np.intp]:
        return np.arange(len(self.days))

    def date_of(self, row: int) -> date:
        day: date = self.days["date"].iloc[row].date()
        return day

    def row(self, day: date) -> int:
        """The first on or after that day."""
        return int(self.days["day"].to_numpy().searchsorted(day_number(day)))

    def during(self, start: date, end: date) -> Rows:
        return (self.rows >= self.row(start)) & (self.rows < self.row(end))

    def sensor_changes(self, channels: Collection[str | None]) -> list[int]:
        changes = [e for e in self.events if e.event == "sensor_change" and e.channel in channels]
        return sorted({self.row(event.date) for event in changes} - {0, len(self.days)})

    def shifts(self, channels: Collection[str | None], sd: float = 0.05) -> list[Nuisance]:
        """A changed sensor shifts the readings from then on."""
        return [Nuisance((self.rows >= row).astype(float), sd) for row in self.sensor_changes(channels)]

    def hull_steps(self) -> list[Step]:
        """Logged work, and the ends of lay-ups."""
        steps = [_WORK[e.event]._replace(row=self.row(e.date)) for e in self.events if e.event in _WORK]
        idle = np.flatnonzero(np.diff(self.days["day"].to_numpy()) >= _LAY_UP_DAYS) + 1
        return [step for step in steps if step.row < len(self.days)] + [Step(int(row), bend=_SLOUGHING) for row in idle]

    def weights(self, chosen: Rows) -> Floats:
        return np.asarray(self.days["hours"].to_numpy() * chosen)

    def trend(
        self, name: str, steps: Sequence[Step], nuisances: Sequence[Nuisance], readings: Floats | None = None
    ) -> Trend:
        daily_sd, voyage_sd, unloaded_sd = _NOISE[name]
        priors = _HULL_PRIORS if name == "hull" else {} if name == "gps" else _WITNESS_PRIORS
        conditions = [Nuisance(np.nan_to_num(self.days[own].to_numpy()), sd) for own, sd in priors.items()]
        return fit_trend(
            self.days,
            self.days[name].to_numpy() if readings is None else readings,
            steps,
            [*conditions, *nuisances],
            daily_sd=daily_sd,
            voyage_sd=voyage_sd if self.daily_residuals.logged.draft else unloaded_sd,
            most_bins=_MOST_BINS if name == "hull" else _MOST_WITNESS_BINS,
        )

    def has(self, name: str, chosen: Rows) -> bool:
        """Whether a witness spoke on most of these days."""
        weights = self.weights(chosen)
        return bool(weights @ self.days[name].notna().to_numpy() > weights.sum() / 2)
