"""A sensor's error on each day, and the episodes in which it is worth an alert."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hullwatch.models.propeller import Floats
from hullwatch.models.trend import Rows


class Sensor(NamedTuple):
    # Of its alert.
    kind: str
    name: str
    # A logged change of one of these ends an episode. One with no channel named may be of any sensor.
    channels: tuple[str | None, ...]
    # The error that is worth an alert, and the one at which an episode begins and ends: logarithms, or metres.
    alert_at: float
    episode_from: float


# The log's and the torque meter's alerts come at errors of 2 to 4 points of penalty, since 1 % of speed is 3 % of
# power. An unlogged shaft generator or a change of fuel moves the fuel by up to 15 %. Half a metre at one end is
# about 2 points of penalty, and twice what a crew's ballasting varies by.
SPEED_LOG = Sensor("speed_log_drift", "speed log", ("stw", None), 0.012, 0.004)
TORQUE_METER = Sensor("torque_meter_drift", "torque meter", ("torque", "power", "rpm", None), 0.02, 0.007)
FUEL_METER = Sensor("fuel_meter_drift", "fuel meter", ("fuel", None), 0.17, 0.05)
FORWARD_GAUGE = Sensor("draft_gauge_drift", "forward draft gauge", ("forward_draft", None), 0.5, 0.15)
AFT_GAUGE = Sensor("draft_gauge_drift", "aft draft gauge", ("aft_draft", None), 0.5, 0.15)

# An error has to be this many standard deviations, on this many days at sea.
CREDIBLE_Z, _CREDIBLE_DAYS = 3.0, 4


class Errors(NamedTuple):
    """By how much a sensor reads high on each day."""

    values: Floats
    sds: Floats


class Drift(NamedTuple):
    sensor: Sensor
    # The days that it touches.
    rows: range
    # At its largest: a logarithm, or metres.
    error: float

    @property
    def is_in_metres(self) -> bool:
        return self.sensor.kind == AFT_GAUGE.kind

    @property
    def size_pct(self) -> float | None:
        return None if self.is_in_metres else 100 * float(np.expm1(self.error))

    def __str__(self) -> str:
        size = f"{abs(self.error):.1f} m" if self.size_pct is None else f"{abs(self.size_pct):.1f} %"
        return f"up to {size} {'high' if self.error > 0 else 'low'}"


def episodes(sensor: Sensor, errors: Errors, is_read: Rows, within: Rows) -> Iterator[Drift]:
    size = abs(errors.values)
    credible = (size > sensor.alert_at) & (size > CREDIBLE_Z * errors.sds) & is_read
    for start, end in runs(within & (size > sensor.episode_from)):
        if (sure := errors.values[start:end][credible[start:end]]).size >= _CREDIBLE_DAYS:
            yield Drift(sensor, range(start, end), float(sure[abs(sure).argmax()]))


def runs(chosen: Rows) -> list[list[int]]:
    """The start and the end of each run of chosen rows."""
    edges: list[list[int]] = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2).tolist()
    return edges


def rows_of(drifts: list[Drift], days: int) -> Rows:
    return np.isin(np.arange(days), [row for drift in drifts for row in drift.rows])
